"""Which version each stored row holds, in memory and on disk.

The ledger's `row_version` is a promise: the row on disk is whole and reflects that version. So a
chunk's rows are marked MISSING before its first write, and marked again only after it is synced.
`versions` says what a row reflects as this process sees it, which is more.

    event             versions      row_version    chunk
    begin_write       stays         MISSING        dirty
    write             new version   MISSING        dirty
    skipped by dd     new version   stays          stays
    settle            stays         the same       clean
    crash             row_version   stays          clean
"""

import dataclasses
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager

import numpy as np

from oocbc._engine.state import State
from oocbc._errors import DamageError, LimitError
from oocbc._graph.adjacency import Graph, Net
from oocbc._methods.costs import amount
from oocbc._progress import on_step
from oocbc._storage import disk, staging
from oocbc._storage.columns import Block, Columns
from oocbc._storage.layout import BLOCK, MAX_LABEL_BYTES, Layout, unreachable
from oocbc._storage.store import label_text
from oocbc._types import Array

MISSING = -1
SLICE_BYTES = 128 << 20  # a long write syncs after this much, or after a 32nd of the columns if that is more
_MARKS = ("row_version", "row_sum")


class Rows:
    def __init__(self, state: State) -> None:
        self._state, self._ledger = state, state.ledger
        self.columns = Columns(state.ledger.folder, Layout(**state.facts["layout"]))
        self.versions: Array = self._ledger["row_version"].copy()
        self.checksum: Array = self._ledger["row_sum"].copy()
        self.split_sums: bool = state.facts.get("split_sums", False)
        self.trusted = np.zeros(len(self.versions), np.uint8)  # see `trust`
        self.dirty: set[int] = set()  # chunks written since their last sync

    @staticmethod
    def describe(state: State, layout: Layout) -> None:
        """Enter columns in a new ledger, with every row missing."""
        state.ledger.note(layout=dataclasses.asdict(layout), labelled=False, split_sums=True)
        state.ledger.replace("row_version", np.full(layout.rows, MISSING, np.int64))
        state.ledger.replace("row_sum", np.zeros(layout.rows, np.uint64))

    def inherit(self, old: "Rows") -> None:
        """After a rollback, keep the rows that were written for versions that still stand."""
        if old.layout == self.layout:
            self.dirty = {c for c in old.dirty if (self.versions[self.columns.rows_of([c])] == MISSING).all()}
            mine = self.columns.rows_of(self.dirty)
            mine = mine[old.versions[mine] <= self._state.version]
            self.checksum[mine], self.versions[mine] = old.checksum[mine], old.versions[mine]

    @property
    def layout(self) -> Layout:
        return self.columns.layout

    @property
    def sources(self) -> Array:
        """The source of each row, or -1."""
        return _resized(self._ledger["source"], self.layout.rows, -1)

    @property
    def targets(self) -> Array:
        """The node of each column, or -1. Only a core leaves out some nodes, and has an order of its own."""
        if self._state.kind == "core":
            return self._ledger["target"]
        return np.where(self._ledger["rank"] >= 0, np.arange(self._state.slots), -1)

    def columns_of(self, slots: Array) -> Array:
        """The column of each of some slots, or -1."""
        return _places(self.targets, self._state.slots)[slots] if self._state.kind == "core" else slots

    def current(self) -> Array:
        """The rows that have a source and reflect the present version."""
        return np.flatnonzero((self.versions == self._state.version) & (self.sources >= 0))

    def any_behind(self) -> bool:
        return bool(((self.versions != MISSING) & (self.versions < self._state.version)).any())

    def verify(self) -> None:
        for chunk in self.columns.chunks_of(np.flatnonzero(self.versions != MISSING)):
            if problem := self.columns.shortfall(chunk):
                raise DamageError(problem)

    def slices(self, rows: Array, at_least: int = 0) -> Iterator[Array]:
        """Split sorted rows into runs of whole chunks, each of which is worth a sync."""
        layout = self.layout
        size = max(SLICE_BYTES, layout.nbytes // 32, at_least)
        group = rows // (layout.chunk_rows * max(size * layout.chunks // layout.nbytes, 1))
        yield from np.split(rows, np.flatnonzero(np.diff(group)) + 1) if len(rows) else ()

    # The marks

    def lose(self, rows: Array) -> None:
        """Give up the contents of some rows, from the next commit on."""
        rows = rows[rows < self.layout.rows]
        self.versions[rows] = MISSING
        self._ledger.put("row_version", rows, MISSING)

    def begin_write(self, rows: Array) -> None:
        """Get ready to write some rows."""
        chunks = set(self.columns.chunks_of(rows)) - self.dirty
        covered = self.columns.rows_of(chunks)
        self._ledger.put("row_version", covered[self._ledger["row_version"][covered] != MISSING], MISSING)
        if chunks:
            self._ledger.commit(only=_MARKS)
        for chunk in sorted(chunks):
            self.columns.store.prepare(chunk)
            self.dirty.add(chunk)

    @contextmanager
    def syncing(self) -> Iterator[Callable[[Collection[int]], None]]:
        """Yield what syncs chunks, from any thread.

        After a failure the system may have dropped the unwritten pages of any dirty chunk, so all are lost.
        That failure is raised even if another thread's error, or Ctrl-C, came first.
        """
        failed: list[OSError] = []

        def sync(chunks: Collection[int]) -> None:
            try:
                self.columns.sync(chunks)
            except OSError as error:
                failed.append(error)
                raise

        try:
            yield sync
        finally:
            if failed:
                self.versions[self.columns.rows_of(self.dirty)] = MISSING
                raise failed[0]

    def settle(self, chunks: Collection[int]) -> None:
        """Sync some chunks. From the next commit on, all clean rows have the marks that they deserve."""
        with self.syncing() as sync:
            sync(self.dirty.intersection(chunks))
        self.dirty.difference_update(chunks)
        differing = (self.versions != self._ledger["row_version"]) | (
            self.checksum != self._ledger["row_sum"]
        )
        differing[self.columns.rows_of(self.dirty)] = False
        rows = np.flatnonzero(differing)
        self._ledger.put("row_version", rows, self.versions[rows])
        self._ledger.put("row_sum", rows, self.checksum[rows])

    # The shape

    def needed_layout(self) -> Layout:
        state, layout = self._state, self.layout
        most = {"all": None, "random": state.facts["sample"], "list": layout.rows}[state.kind]
        layout = layout.with_room(len(self._ledger["source"]), state.slots, most)
        return layout.holding(np.inf, 0) if state.facts["tolerance"] else layout

    def reshape(self, layout: Layout) -> None:
        """Move to other columns, by way of a copy. Rows keep their checksums, and must fit or be missing."""
        if layout == self.layout:
            return
        ledger, folder = self._ledger, self._ledger.folder / staging.RESHAPED
        disk.remove(folder)
        if (free := disk.free_space(folder)) < layout.nbytes:
            raise LimitError(
                f"The columns must grow to {amount(layout.nbytes)}, beside the present ones for a while, and "
                f"{amount(free)} is free. Free some space and try again. No finished update is lost."
            )
        new = Columns(folder, layout)
        disk.make_folder(folder)
        new.store.create()
        self._copy_to(new)
        self.columns.unmap()
        self.trusted = np.pad(self.trusted[: layout.rows], (0, max(layout.rows - len(self.trusted), 0)))
        ledger.put("row_version", np.flatnonzero(self.versions == MISSING), MISSING)
        ledger.replace("row_version", _resized(ledger["row_version"], layout.rows, MISSING))
        ledger.replace("row_sum", _resized(ledger["row_sum"], layout.rows, 0))
        ledger.note(layout=dataclasses.asdict(layout), labelled=False)
        staging.announce(ledger, staging.RESHAPED)
        ledger.commit(only=(*_MARKS, "layout", "labelled", "staged"))
        staging.install(ledger)
        self.columns, self.dirty = Columns(ledger.folder, layout), set()
        self.versions = _resized(self.versions, layout.rows, MISSING)
        self.checksum = _resized(self.checksum, layout.rows, 0)

    def _copy_to(self, new: Columns) -> None:
        old, count = self.columns, min(BLOCK, self.layout.chunk_rows, new.layout.chunk_rows)
        narrow, wide = old.new_block(count), new.new_block(count)
        for cells, fill in zip(wide, new.layout.fills, strict=True):
            cells[:] = fill
        firsts = np.unique(np.flatnonzero(self.versions != MISSING) // count) * count
        for chunk in (chunks := new.chunks_of(firsts)):
            new.store.prepare(chunk)
        for first in firsts.tolist():
            if not old.read(first, narrow):
                raise DamageError(old.shortfall(first // old.layout.chunk_rows))
            _widen(narrow, wide)
            new.write(first, wide)
            on_step.get()()
        new.sync(chunks)

    # The labels

    def label_texts(self) -> dict[str, list[str]]:
        """What the `source` and `node` arrays should hold."""
        labels, targets = self._ledger["label"], _resized(self.targets, self.layout.width, -1)
        nodes, texts = targets[targets >= 0], np.full(len(labels) + 1, "", object)  # the last serves -1
        texts[nodes] = [label_text(label) for label in labels[nodes].tolist()]
        return {"source": texts[self.sources].tolist(), "node": texts[targets].tolist()}

    def write_labels(self) -> None:
        texts = self.label_texts()
        longest = max(len(text.encode()) for text in texts["node"]) if self.layout.store == "hdf5" else 0
        if longest > self.layout.label_bytes:
            self.reshape(dataclasses.replace(self.layout, label_bytes=min(2 * longest, MAX_LABEL_BYTES)))
        self._ledger.sync()  # or the commit that outdated the labels might be lost
        for dimension, column in texts.items():
            self.columns.store.write_labels(dimension, column)
        self._ledger.note(labelled=True)


def net_among(state: State, slots: Array) -> Net:
    """Return the graph among some slots, numbered by their places. A slot of -1 gives an isolated node."""
    place = _places(slots, state.slots)
    tail, head = place[state.ledger["tail"]], place[state.ledger["head"]]
    kept = (tail >= 0) & (head >= 0)
    weight = None if state.weight is None else state.weight[kept]
    return Graph(len(slots), tail[kept], head[kept], weight, state.directed, state.facts["tolerance"]).net


def _places(slots: Array, count: int) -> Array:
    """Invert a list of slots. What it lacks has the place -1, and so has -1."""
    place = np.full(count + 1, -1)
    place[slots], place[-1] = np.arange(len(slots)), -1
    return place


def _resized(table: Array, size: int, fill: int) -> Array:
    return np.append(table[:size], np.full(max(size - len(table), 0), fill, table.dtype))


def _widen(narrow: Block, wide: Block) -> None:
    old, new = narrow[0], wide[0][:, : narrow[0].shape[1]]  # the distances
    with np.errstate(invalid="ignore"):  # a missing row holds anything
        for source, target in zip(narrow, wide, strict=True):
            target[:, : old.shape[1]] = source
    if old.dtype != new.dtype:
        new[old == unreachable(old.dtype)] = unreachable(new.dtype)
