"""One worker's rows: an ordinary index of listed sources, with the coordinator's slots and edge ids.

A share lives in the first numbered subfolder of its place that no other worker has locked. So workers
need no names, may share a disk, and find their rows again after a restart.
"""

import dataclasses
import itertools
import os
import socket
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import numpy as np

from oocbc._cluster import owners
from oocbc._cluster.messages import Holding, Owner, Partial, Place, Room, Sparse, Stale
from oocbc._cluster.outline import Outline, difference
from oocbc._engine.engine import Engine
from oocbc._engine.options import Settings
from oocbc._engine.state import State
from oocbc._errors import DamageError, InputError, LockedError, StorageError
from oocbc._graph.changes import NO_SLOTS, Change
from oocbc._methods.estimate import estimate
from oocbc._methods.exact import Exact
from oocbc._progress import on_step
from oocbc._storage import disk, folder, staging
from oocbc._storage.columns import STORES
from oocbc._storage.ledger import Ledger
from oocbc._storage.lock import WriterLock
from oocbc._storage.names import JOURNAL, LEDGER_FILES, LOCK, MARKER, ORPHANED, OWNER, RESHAPED, TEMPORARY
from oocbc._types import Array, Floats

_FEW = 32  # a share adapts if this many sources and edges differ, or an eighth of them. Else it starts anew.
_CONTENTS = (*LEDGER_FILES, RESHAPED, *(store.name for store in STORES.values()))
_IDENTITY = (ORPHANED, OWNER, MARKER, LOCK)
_OWN = {name + end for name in (*_CONTENTS, *_IDENTITY) for end in ("", TEMPORARY)}


class _WatchedLedger(Ledger):
    """Reports each transaction and each slice of a build before it begins."""

    def __init__(self, folder: Path, watch: Callable[[Ledger], None]) -> None:
        super().__init__(folder)
        self._watch = watch

    def begin(self) -> None:
        self._watch(self)
        super().begin()


class Share:
    """The jobs that a coordinator can ask for, one at a time."""

    def __init__(self, place: Place, settings: Settings) -> None:
        self.place, self.settings = place, settings
        self.stop = threading.Event()  # set when nobody waits for the present job any more
        self.built = 0
        self._lock: WriterLock | None = None
        self._locked: os.stat_result | None = None  # the file that the lock is on
        self._folder = Path()
        self._engine: Engine | None = None
        self._in_line = False  # it has taken every job of this session
        self._plan: State | list[Change] = []  # a share to build, or the changes to this one

    # Coming into line

    def claim(self) -> Holding:
        """Take a folder, and say what it holds."""
        self._in_line, self.built = False, 0
        if not self._in_place():
            self._abandon()
            self._lock, self._folder = _first_free(_base(self.place))
            self._locked = (self._folder / LOCK).stat()
        if self.place.owner is not None:
            owners.sign(self._folder, self.place.owner)
        try:
            state = self._load().state
        except DamageError:  # it is empty, or will be derived again
            self._release_engine()
            return Holding(None, NO_SLOTS)
        return Holding(Outline.of(state).digest(), state.sources)

    def plan(self, sources: Array, graph: Outline | None) -> Room:
        """Find the way to these sources of the coordinator's graph, which is None if the share has it."""
        own = None if self._engine is None else Outline.of(self._engine.state)
        target = graph or own
        assert target is not None
        changes = None if own is None else _shortcut(own, target, self._open.state.sources, sources)
        if changes is None:
            self._plan = target.fill(_WatchedLedger(self._folder, self._watch), sources)
            needed = estimate(self._plan, self.settings).disk
        else:
            self._plan, needed = changes, _bytes(self._folder)
            if len(sources) > self._open.state.facts["layout"]["rows"]:  # larger columns go beside these
                needed += estimate(target.fill(Ledger(self._folder), sources), self.settings).disk
        held = sum(map(_bytes, _numbered(self._folder.parent)))
        return Room(self.locate(), needed, disk.free_space(self._folder) + held)

    def align(self) -> None:
        """Go the way that `plan` found."""
        plan, self._plan = self._plan, []
        if isinstance(plan, State):
            self._start_anew(plan)
        if folder.contents(self._folder) != "index":
            self._build()
        for change in plan if isinstance(plan, list) else ():
            self._commit(change)
        self.flush()
        self._in_line, self.built = True, len(self._open.state.sources)

    def tidy(self) -> None:
        """Delete the rows that are to be replaced, and the shares beside this one that nobody has claimed."""
        if isinstance(self._plan, State):
            self._release_engine()
            disk.remove(self._folder / JOURNAL)  # first, since nothing loads without it
            disk.sync_folder(self._folder)
            folder.mark(self._folder, finished=False)
            _clear(self._folder)
        remove_unclaimed(self._folder.parent)

    def neighbours(self) -> set[Owner]:
        return set(owners.survey(_base(self.place).parent).values()) - {self.place.owner}

    def mark_orphans(self, gone: set[Owner], grace: float) -> set[tuple[str, Owner]]:
        return owners.mark(_base(self.place).parent, gone, grace)

    # Working

    def update(self, change: Change) -> tuple[Partial, int]:
        """Return the change in the scores, and how many rows were repaired."""
        if not self._in_line:
            raise Stale("Its share has missed a change.")
        before = [scores.copy() for scores in self._scores()]
        repaired = self._commit(change)
        gains = [scores.copy() for scores in self._scores()]
        for gain, old in zip(gains, before, strict=True):
            gain[: len(old)] -= old
        return Partial(*map(Sparse.of, gains)), repaired

    def scores(self) -> Partial:
        return Partial(*map(Sparse.of, self._scores()))

    def flush(self, catch_up: bool = True) -> None:
        self._open.flush(catch_up)

    def check(self, full: bool) -> list[str]:
        return self._open.check(full)

    def repair(self) -> list[str]:
        return self._open.repair()

    def release(self) -> None:
        try:
            if self._engine is not None and self._in_line and self._in_place():
                self._engine.ledger.seal()
        finally:
            self._abandon()

    def discard(self) -> None:
        """Delete the shares in this place, but for those that another index has claimed since."""
        self._abandon()
        remove_unclaimed(base := _base(self.place), self.place.owner)
        with suppress(OSError):  # the last worker on this disk succeeds
            base.rmdir()

    # Looking on, beside a writer if there is one

    def locate(self) -> tuple[str, str]:
        return socket.gethostname(), str(_base(self.place))

    def inspect(self, full: bool) -> list[tuple[Array, list[str]]]:
        return inspect(_base(self.place), self.settings, full)

    def recover_from(self, error: BaseException) -> None:
        """After a failed job, trust only the disk. What is damaged there is not worth keeping."""
        self._in_line = False
        if isinstance(error, StorageError):
            self._release_engine()
            with suppress(OSError):
                if isinstance(error, DamageError) and self._in_place():
                    disk.remove(self._folder / JOURNAL)
            self._abandon()  # a worker that is excluded is never told to

    @property
    def _open(self) -> Engine:
        if self._engine is None or not self._in_place():
            raise Stale(f"The share {self._folder} has been deleted.")
        return self._engine

    def _in_place(self) -> bool:
        """Files that are deleted or replaced while open go on taking writes, so look."""
        if self._lock is None or self._locked is None or not (self._folder / JOURNAL).exists():
            return False
        lock = self._folder / LOCK
        return lock.exists() and os.path.samestat(lock.stat(), self._locked)

    def _scores(self) -> tuple[Floats, Floats]:
        ledger = self._open.ledger
        return ledger["node_score"], ledger["edge_score"]

    def _load(self) -> Engine:
        found = folder.contents(self._folder)
        if found not in ("index", "unfinished"):
            raise DamageError(f"{self._folder} holds no share.")
        if found == "index" and self._engine is not None and self._engine.settings == self.settings:
            self._engine.refresh()  # it keeps the rows that it has not synced yet
        else:
            self._release_engine()
            ledger = _WatchedLedger(self._folder, self._watch).load()
            self._engine = Engine(ledger, self.settings, Exact, self._lock)
            staging.recover(ledger)
        if found == "index":
            self._engine.method.verify()
            self._engine.restore_scores()
        return self._engine

    def _start_anew(self, state: State) -> None:
        state.ledger.checkpoint()
        self._engine = Engine(state.ledger, self.settings, Exact, self._lock, state)

    def _build(self) -> None:
        with self._open.transaction() as method:
            method.build()
        folder.mark(self._folder, finished=True)

    def _commit(self, change: Change) -> int:
        """A share counts versions on its own, for it may take two steps to undo one."""
        engine, edges = self._open, change.edges.copy()
        edges["version"] = engine.state.version + 1
        return engine.update(change._replace(edges=edges)).repaired

    def _watch(self, ledger: Ledger) -> None:
        on_step.get()()
        if self.stop.is_set():
            raise Stale("The coordinator has stopped waiting.")
        if not self._in_line:
            self.built = int(np.count_nonzero(ledger["row_version"] >= 0))

    def _release_engine(self) -> None:
        engine, self._engine = self._engine, None
        if engine is not None:
            engine.release()

    def _abandon(self) -> None:
        lock, self._lock, self._in_line = self._lock, None, False
        try:
            self._release_engine()
        finally:
            if lock is not None:
                lock.release()


def inspect(base: Path, settings: Settings, full: bool) -> list[tuple[Array, list[str]]]:
    """Return the sources and the problems of each share in a folder, and change nothing."""
    found = []
    for path in _numbered(base):
        try:
            if folder.contents(path) == "index":
                engine = Engine.open(
                    path, False, dataclasses.replace(settings, cluster=None, worker_dir=None), Exact
                )
                try:
                    found.append((engine.state.sources, engine.check(full)))
                finally:
                    engine.abandon()
        except StorageError as error:
            found.append(
                (NO_SLOTS, [f"A worker's rows must be recomputed by `oocbc check --repair`: {error}"])
            )
    return found


def remove_unclaimed(base: Path, owner: Owner | None = None) -> None:
    for path in _numbered(base):
        if owner is not None and owners.read(path) not in (owner, None):
            continue
        with suppress(LockedError, OSError):  # a neighbour may be at the same job
            lock = WriterLock(path)
            try:
                disk.remove(path / JOURNAL)
                _clear(path)
                for name in _IDENTITY:
                    disk.remove(path / name)
                path.rmdir()
            finally:
                lock.release()


def _clear(path: Path) -> None:
    """Delete a share's own files, and no others. Those that say whose it is stay."""
    for name in _OWN.difference(_IDENTITY):
        disk.remove(path / name)


def _bytes(path: Path) -> int:
    total = 0
    for parent, _, names in os.walk(path):
        for name in names:
            with suppress(OSError):  # a neighbour may be replacing it
                total += os.stat(os.path.join(parent, name)).st_size
    return total


def _shortcut(own: Outline, target: Outline, held: Array, sources: Array) -> list[Change] | None:
    """Return the changes that lead to the target, or None if building it is the better way."""
    if own.traits != target.traits:
        return None
    steps = difference(own, target, held, sources)
    edges = sum(len(step.edges) for step in steps)
    moved = sum(len(step.leaving) + len(step.entering) for step in steps)
    if edges > _FEW + len(target.tail) // 8 or moved > _FEW + len(sources) // 8:
        return None
    return [c for c in steps if any(map(len, (c.edges, c.born, c.dead, c.entering, c.leaving)))]


def _base(place: Place) -> Path:
    base = Path(place.folder).expanduser().absolute()
    if place.host is not None and (place.host != socket.gethostname() or not base.parent.is_dir()):
        raise InputError(
            f"It runs on {socket.gethostname()}, where the index's folder is out of reach. "
            "Give `worker_dir`, a folder on each worker's own disk."
        )
    return base


def _numbered(base: Path) -> list[Path]:
    found = (path for path in base.glob("[0-9]*") if path.name.isdecimal() and _is_ours(path))
    return sorted(found, key=lambda path: int(path.name))


def _is_ours(path: Path) -> bool:
    """Whether a folder is a share, or what is left of one, or empty."""
    try:
        names = set(os.listdir(path))
    except (FileNotFoundError, NotADirectoryError, PermissionError):
        return False
    return LOCK in names or MARKER in names or names <= _OWN


def _first_free(base: Path) -> tuple[WriterLock, Path]:
    for path in itertools.chain(_numbered(base), (base / str(n) for n in itertools.count())):
        if path.exists() and not _is_ours(path):
            continue
        disk.make_folder(path)
        with suppress(LockedError):
            return WriterLock(path), path
    raise AssertionError("the numbers have no end")
