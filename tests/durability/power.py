"""A disk that can lose power, modelled by watching a real folder.

It finds changes by comparing, so it sees writes through maps and by h5py too. Until its file is synced,
a changed page may hold any of its contents since the last sync, or noise, and the file may have any of
its sizes. Until its folder is synced, each change of a name may be lost, whatever became of the others.
A rename is one change, of the folder that it leads to.
"""

import os
import stat
from typing import NamedTuple

PAGE = 4096


class Renaming(NamedTuple):
    """Entries (folder, name, node or None) that change together. The last says whose sync covers them."""

    serial: int
    entries: tuple


class Moment(NamedTuple):
    """All that the disk might hold. Nodes are numbers, and the root is 0."""

    folders: dict  # node -> {name: node}, as synced
    files: dict  # node -> its contents as synced, and then as seen since
    renamings: tuple

    @property
    def unsynced(self):
        return [*self.renamings, *(node for node, contents in self.files.items() if len(contents) > 1)]

    def image(self, fate, random):
        """Return {path: bytes, or None for a folder}, given the fate of each unsynced thing."""
        folders = {node: dict(names) for node, names in self.folders.items()}
        for renaming in self.renamings:
            if fate(renaming) in ("keep", "garble") or (fate(renaming) == "mix" and random.random() < 0.5):
                _enter(folders, renaming)

        def walk(folder, prefix):
            for name, node in sorted(folders[folder].items()):
                if node in folders:
                    yield prefix + name, None
                    yield from walk(node, f"{prefix}{name}/")
                else:
                    yield prefix + name, _survivor(self.files[node], fate(node), random)

        return dict(walk(0, ""))


class Disk:
    """What the root holds at the start counts as synced."""

    def __init__(self, root):
        self._folders, self._files, self._renamings = {}, {}, []
        self._open = {}  # inode -> node and descriptor, which keeps the inode from being used again
        self._seen = set()
        self._serial = 0
        self._node(root, os.stat(root).st_ino, None)
        self.look()
        for renaming in self._renamings:
            _enter(self._folders, renaming)
        self._files = {node: contents[-1:] for node, contents in self._files.items()}
        self._renamings = []

    def look(self):
        """Note what has changed."""
        entries, queue = set(), list(self._open.values())
        for folder, descriptor in queue:
            if folder in self._folders:
                for entry in list(os.scandir(descriptor)):
                    if entry.inode() not in self._open:
                        queue.append(self._node(entry.name, entry.inode(), descriptor))
                    entries.add((folder, entry.name, self._open[entry.inode()][0]))
        self._note_names(self._seen - entries, entries - self._seen)
        self._seen = entries
        named = {0} | {node for _, _, node in entries}
        for inode, (node, descriptor) in list(self._open.items()):
            if node in self._files:
                data = os.pread(descriptor, os.fstat(descriptor).st_size, 0)
                if data != self._files[node][-1]:
                    self._files[node] += (data,)
            if node not in named:
                os.close(self._open.pop(inode)[1])

    def moment(self):
        self.look()
        reached = [0]
        for folder in reached:
            if folder in self._folders:
                waiting = [
                    node for r in self._renamings for at, _, node in r.entries if at == folder and node
                ]
                reached += {*self._folders[folder].values(), *waiting} - {*reached}
        self._renamings = [r for r in self._renamings if r.entries[-1][0] in reached]
        files = {node: self._files[node] for node in reached if node in self._files}
        return Moment({n: dict(names) for n, names in self._folders.items()}, files, tuple(self._renamings))

    def covered_by(self, target):
        """Return the unsynced things that a sync of an open file, or of a folder, would make durable."""
        node = self._find(target)
        return [node] if node in self._files else [r for r in self._renamings if r.entries[-1][0] == node]

    def sync(self, target):
        for thing in self.covered_by(target):
            if thing in self._files:
                self._files[thing] = self._files[thing][-1:]
            else:
                _enter(self._folders, thing)
                self._renamings.remove(thing)

    def fail_sync(self, target):
        """The system forgets the pages that it could not write, though they may have reached the disk."""
        if (node := self._find(target)) in self._files:
            synced, size = self._files[node][0], len(self._files[node][-1])
            with open(target.name, "r+b") as file:
                file.write(synced[:size].ljust(size, b"\0"))

    def close(self):
        for _, descriptor in self._open.values():
            os.close(descriptor)

    def _find(self, target):
        return self._open[os.stat(target.fileno() if hasattr(target, "fileno") else target).st_ino][0]

    def _node(self, name, inode, parent):
        node, descriptor = len(self._folders) + len(self._files), os.open(name, os.O_RDONLY, dir_fd=parent)
        if stat.S_ISDIR(os.fstat(descriptor).st_mode):
            self._folders[node] = {}
        else:
            self._files[node] = (b"",)
        self._open[inode] = node, descriptor
        return node, descriptor

    def _note_names(self, gone, new):
        moved, taken = {node for _, _, node in new}, {entry[:2] for entry in new}
        changes = [[(*e[:2], None)] for e in sorted(gone) if e[2] not in moved and e[:2] not in taken]
        changes += [[*((*old[:2], None) for old in gone if old[2] == e[2]), e] for e in sorted(new)]
        for entries in changes:
            self._serial += 1
            self._renamings.append(Renaming(self._serial, tuple(entries)))


def fates(moment, random, depth):
    """Yield ways to lose power, as a description and a function from an unsynced thing to its fate."""
    if depth < 2:
        fate = random.choice(["drop", "garble", "mix", "mix"])
        yield f"{fate} all", lambda _: fate
        return
    for fate in ("keep", "drop", "garble", "mix"):
        yield f"{fate} all", lambda _, fate=fate: fate
    for thing in moment.unsynced if depth > 2 else ():
        yield from fates_of_one(moment, thing)


def fates_of_one(moment, thing):
    pairs = [("drop", "keep"), ("keep", "drop")]
    if thing in moment.files:
        pairs[1:1] = [("garble", "keep"), ("first", "keep")]
    for fate, rest in pairs:
        yield f"{fate} {thing}, {rest} the rest", lambda t, f=fate, r=rest: f if t == thing else r


def restore(image, root):
    root.mkdir()
    for name, data in image.items():
        if data is None:
            (root / name).mkdir()
        else:
            (root / name).write_bytes(data)


def _enter(folders, renaming):
    for folder, name, node in renaming.entries:
        if node is None:
            folders[folder].pop(name, None)
        else:
            folders[folder][name] = node


def _survivor(contents, fate, random):
    if len(contents) == 1 or fate in ("drop", "first", "keep"):
        return contents[{"first": min(1, len(contents) - 1), "keep": -1}.get(fate, 0)]
    size, pages = len(random.choice(contents) if fate == "mix" else max(contents, key=len)), []
    for start in range(0, size, PAGE):
        held = list(dict.fromkeys(data[start : start + PAGE].ljust(PAGE, b"\0") for data in contents))
        if len(held) > 1:
            held = [random.randbytes(PAGE), *(held if fate == "mix" else ())]
        pages.append(random.choice(held))
    return b"".join(pages)[:size]
