"""Facts and tables in memory, made durable by a snapshot and a journal.

Of their meaning the ledger knows only which tables are scores, and that the fact `version` counts updates.
So a new fact or table needs no change here. A writer changes them and commits; to roll back, it reloads.
"""

import io
import os
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from oocbc._errors import DamageError
from oocbc._graph.adjacency import with_room
from oocbc._storage import disk, folder
from oocbc._storage.journal import Journal, News
from oocbc._storage.names import DAMAGED_JOURNAL, JOURNAL, SNAPSHOT
from oocbc._storage.records import Patch, Record, Stamp, decode, encode
from oocbc._types import Array

DERIVED = ("node_score", "node_peak", "edge_score", "edge_peak")  # kept apart: they can be recomputed
JOURNAL_LIMIT = 16 << 20  # with the score log; or twice the snapshot, if that is more
_PIECES = 256  # a table that one commit changes more often is written whole
_NOWHERE = np.empty(0, np.uint32)


class Ledger:
    def __init__(self, folder: Path) -> None:
        """Start empty. Either `load`, or fill it and `checkpoint`."""
        self.folder = folder
        self.facts: dict[str, Any] = {}
        self.sequence = 0  # counts commits
        self.loss: str | None = None  # which updates the last load could not find
        self._tables: dict[str, Array] = {}
        self._room: dict[str, Array] = {}  # each table is the start of one of these
        self._changed: dict[str, list[Array] | None] = {}  # positions, or None for a whole table
        self._noted: set[str] = set()
        self._journal: Journal | None = None
        self._stamp: Stamp | None = None
        self._snapshot_size = 0

    def __getitem__(self, table: str) -> Array:
        return self._tables[table]

    def __contains__(self, table: str) -> bool:
        return table in self._tables

    @property
    def tables(self) -> list[str]:
        return list(self._tables)

    # Changing

    def note(self, **facts: Any) -> None:
        """Set facts, whose values JSON must be able to hold."""
        self.facts.update(facts)
        self._noted.update(facts)

    def replace(self, table: str, values: Array) -> None:
        """Create or replace a one-dimensional table. The ledger keeps the array itself."""
        self._tables[table] = self._room[table] = np.ascontiguousarray(values)
        self._changed[table] = None

    def put(self, table: str, at: Array, values: Any) -> None:
        """Set some entries of a table."""
        self._tables[table][at] = values
        self.touch(table, at)

    def touch(self, table: str, at: Array) -> None:
        """Say that some entries were set in place."""
        positions = self._changed.setdefault(table, []) if len(at) else None
        if positions is not None:
            positions.append(at)
            if len(positions) > _PIECES or 2 * sum(map(len, positions)) > len(self._tables[table]):
                self._changed[table] = None

    def extend(self, table: str, size: int, fill: int = 0) -> None:
        """Add entries to a table until it has `size` of them."""
        start = len(self._tables[table])
        if size > start:
            self._room[table] = with_room(self._room[table], size)
            self._tables[table] = self._room[table][:size]
            self._changed.setdefault(table, [])
            if fill:
                self.put(table, np.arange(start, size), fill)

    def append(self, table: str, values: Array) -> None:
        start = len(self._tables[table])
        self.extend(table, start + len(values))
        self.put(table, np.arange(start, start + len(values)), values)

    # Writing

    def begin(self) -> None:
        """Prepare for a commit, with nothing changed yet: start a journal, or trim a long one."""
        journal, limit = self._journal, max(JOURNAL_LIMIT, 2 * self._snapshot_size)
        if not (journal and journal.appendable and journal.size_with_scores < limit):
            self.checkpoint()

    def commit(
        self, only: Collection[str] | None = None, sync: bool = True, log_scores: bool = False
    ) -> None:
        """Commit all changes, or those to the named facts and tables.

        With `sync`, this commit and all before it are durable, as they must be before a write that relies
        on them. With `log_scores`, the scores are not, so they must follow from the rest.
        """
        assert self._journal is not None
        facts = {name: self.facts[name] for name in self._noted if only is None or name in only}
        tables = [name for name in self._changed if only is None or name in only]
        if not facts and not tables:
            return self._journal.sync() if sync else None
        record, scores = Record(self.sequence + 1, facts, []), Record(self.sequence + 1, {}, [])
        for name in tables:
            part = scores if log_scores and name in DERIVED else record
            part.patches.append(self._patch(name, self._changed.pop(name)))
        self._noted.difference_update(facts)
        self._journal.append(record, scores if scores.patches else None, sync)
        self.sequence += 1

    def sync(self) -> None:
        """Make all commits durable, even those of an earlier writer."""
        if self._journal is not None and self._journal.appendable:
            self._journal.sync()
        elif not self._is_sealed:
            self.checkpoint()

    def checkpoint(self, sealed: bool = False) -> None:
        """Write everything to a new snapshot, then empty the journal. Both are in the newest format."""
        self.release()
        folder.upgrade(self.folder)
        stamp = self._stamp = Stamp.after(self._stamp, sealed)
        given = [self._patch(name, None) for name in self._tables if name not in DERIVED]
        derived = [self._patch(name, None) for name in self._tables if name in DERIVED]
        parts = [stamp.header(self.sequence)]
        parts += encode(Record(self.sequence, self.facts, given))
        parts += encode(Record(self.sequence, {}, derived))
        disk.replace_file(self.folder / SNAPSHOT, parts)
        self._snapshot_size = sum(map(len, parts))
        self._changed, self._noted = {}, set()
        self._journal = Journal.start(self.folder, stamp, self.sequence, self.facts["version"])

    def seal(self) -> None:
        """Leave all in the snapshot, so that any later change to either file counts as damage."""
        if not self._is_sealed:
            self.checkpoint(sealed=True)

    def accept_loss(self) -> None:
        """Go on from what a salvage has found, and keep the journal as it was."""
        with suppress(FileNotFoundError):
            disk.replace_file(self.folder / DAMAGED_JOURNAL, [(self.folder / JOURNAL).read_bytes()])
        self.checkpoint()

    def succeed(self, old: "Ledger") -> None:
        """Take the place of another ledger, from the next checkpoint on."""
        self.folder, self.sequence = old.folder, self.sequence + old.sequence + 1
        self._stamp = old._stamp

    def release(self) -> None:
        if self._journal is not None:
            self._journal.close()

    @property
    def format(self) -> int:
        return folder.FORMAT if self._stamp and self._stamp.generation else 1

    @property
    def _is_sealed(self) -> bool:
        journal = self._journal
        return bool(journal and journal.sealed and journal.stamp == self._stamp and self.format > 1)

    def _patch(self, table: str, positions: list[Array] | None) -> Patch:
        values = self._tables[table]
        if positions is None:
            return Patch(table, len(values), None, values)
        at = positions[0] if len(positions) == 1 else np.concatenate([_NOWHERE, *positions])
        return Patch(table, len(values), np.ascontiguousarray(at, np.uint32), values.take(at))

    # Reading

    def load(self, salvage: bool = False) -> "Ledger":
        """Read the last commit, dropping changes since. Scores that are lost are left out.

        `salvage` makes do with damaged scores, and with the part of a damaged journal that can be read.
        """
        self.release()
        self._journal, news = None, None
        while news is None:  # a writer's checkpoint can come between our reads
            journal = Journal(self.folder)
            stamp = self._read_snapshot(salvage)
            journal.follow(stamp, self.sequence)
            news = journal.read_on()
        self._stamp = stamp or journal.stamp
        self._take(news, salvage)
        self._journal = journal
        return self

    def refresh(self) -> dict[str, list[Array] | None] | None:
        """Take in what another process has committed, if anything, and say where each table may differ."""
        journal, self._journal = self._journal, None  # so that an interrupted refresh is done again
        news = journal.read_on() if journal else None
        if news is None:
            return dict.fromkeys(self.load()._tables)
        changed = self._take(news, salvage=False) if news.records or news.flaw else None
        self._journal = journal
        return changed

    def _take(self, news: News, salvage: bool) -> dict[str, list[Array] | None]:
        if news.scores is None:
            self._drop_scores()
        has_scores = DERIVED[0] in self
        records = [
            record for record in (*news.records, *(news.scores or ())) if record.sequence > self.sequence
        ]
        for record in sorted(records, key=lambda record: record.sequence):
            self._apply(record, has_scores)
        changed, self._changed = self._changed, {}
        self.loss = _loss(self.folder, news, self.facts["version"])
        if news.flaw and not salvage:
            raise DamageError(
                f"{self.loss} Restore the index from a copy, or run `oocbc check --repair` "
                f"to go on from version {self.facts['version']}."
            )
        return changed

    def _read_snapshot(self, salvage: bool) -> Stamp | None:
        path = self.folder / SNAPSHOT
        try:
            data = _read(path, salvage)
        except FileNotFoundError:
            raise DamageError(f"The snapshot {path} is missing. Restore the index from a copy.") from None
        given, stamp = decode(data, 0), None
        if given is not None and not given[0].patches:
            stamp = Stamp.of(given[0])
            given = decode(data, given[1])
        if given is None:
            raise DamageError(
                f"The graph in the snapshot {path} fails its checksum. "
                "Restore the index from a copy, or build it again."
            )
        derived = decode(data, given[1])
        self.facts, self._tables, self._room = {}, {}, {}
        self._apply(given[0], True)
        if derived is not None and derived[1] == len(data):
            self._apply(derived[0], True)
        elif not salvage:
            raise DamageError(
                f"The scores in the snapshot {path} fail their checksum. "
                "Run `oocbc check --repair` to recompute them."
            )
        self._changed, self._noted, self._snapshot_size = {}, set(), len(data)
        return stamp

    def _apply(self, record: Record, with_scores: bool) -> None:
        self.facts.update(record.facts)
        for table, size, at, values in record.patches:
            if not with_scores and table in DERIVED:
                continue
            if at is None:
                self.replace(table, values if values.flags.writeable else values.copy())
            else:
                self.extend(table, size)
                self.put(table, at, values)
        self.sequence = record.sequence

    def _drop_scores(self) -> None:
        for table in DERIVED:
            self._tables.pop(table, None)


def _loss(path: Path, news: News, version: int) -> str | None:
    """Say which updates cannot be read."""
    if news.version > version + 1:
        lost = f"Versions {version + 1} to {news.version} are lost."
    elif news.version > version:
        lost = f"Version {news.version} is lost."
    else:
        lost = f"Any version after {version} is lost."
    if news.flaw:
        return f"The journal {path / JOURNAL} {news.flaw}. {lost}"
    if news.version > version:
        return f"The last updates to {path} were never synced, and did not reach the disk. {lost}"
    return None


def _read(path: Path, salvage: bool) -> Array:
    """Read a file. `np.fromfile` takes a failed read for the end, and a sound file would look damaged."""
    with io.FileIO(path) as file:
        data = np.zeros(os.fstat(file.fileno()).st_size, np.uint8)
        try:
            disk.fill(file, data)
        except OSError:
            if not salvage:  # which can do without the scores, at the end
                raise
    return data
