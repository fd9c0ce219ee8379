"""Facts and tables in memory, made durable by a snapshot and a journal.

The ledger does not know what they mean. A writer changes them and commits; to roll back, it reloads.
"""

import io
import os
from collections.abc import Collection
from pathlib import Path
from typing import Any

import numpy as np

from oocbc._errors import DamageError
from oocbc._graph.adjacency import with_room
from oocbc._storage import disk
from oocbc._storage.journal import Journal
from oocbc._storage.records import Patch, Record, decode, encode
from oocbc._types import Array

SNAPSHOT = "snapshot"
DERIVED = ("node_score", "node_peak", "edge_score", "edge_peak")  # checksummed apart: they can be recomputed
JOURNAL_LIMIT = 16 << 20  # or twice the snapshot, if that is more
_PIECES = 256  # a table that one commit changes more often is written whole


class Ledger:
    def __init__(self, folder: Path) -> None:
        """Start empty. Either `load`, or fill it and `checkpoint`."""
        self.folder = folder
        self.facts: dict[str, Any] = {}
        self.sequence = 0  # counts commits
        self._tables: dict[str, Array] = {}
        self._room: dict[str, Array] = {}  # each table is the start of one of these
        self._changed: dict[str, list[Array] | None] = {}  # positions, or None for a whole table
        self._noted: set[str] = set()
        self._journal: Journal | None = None
        self._snapshot_size = 0

    def __getitem__(self, table: str) -> Array:
        return self._tables[table]

    def __contains__(self, table: str) -> bool:
        return table in self._tables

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
        journal = self._journal
        if journal is not None and journal.sealed and journal.base == self.sequence:
            self._journal = Journal.start(self.folder, self.sequence, sealed=False)
        elif not (
            journal and journal.appendable and journal.size < max(JOURNAL_LIMIT, 2 * self._snapshot_size)
        ):
            self.checkpoint()

    def commit(self, only: Collection[str] | None = None) -> None:
        """Make the changes durable: all of them, or those to the named facts and tables."""
        assert self._journal is not None
        facts = {name: self.facts[name] for name in self._noted if only is None or name in only}
        tables = [name for name in self._changed if only is None or name in only]
        if facts or tables:
            patches = [self._patch(name, self._changed.pop(name)) for name in tables]
            self._noted.difference_update(facts)
            self._journal.append(Record(self.sequence + 1, facts, patches))
            self.sequence += 1

    def checkpoint(self, sealed: bool = False) -> None:
        """Write everything to a new snapshot, then empty the journal."""
        self.release()
        given = [self._patch(name, None) for name in self._tables if name not in DERIVED]
        derived = [self._patch(name, None) for name in self._tables if name in DERIVED]
        parts = encode(Record(self.sequence, self.facts, given)) + encode(Record(self.sequence, {}, derived))
        disk.replace_file(self.folder / SNAPSHOT, parts)
        self._snapshot_size = sum(map(len, parts))
        self._changed, self._noted = {}, set()
        self._journal = Journal.start(self.folder, self.sequence, sealed)

    def seal(self) -> None:
        """Leave all in the snapshot, so that any later change to either file counts as damage."""
        if not (self._journal and self._journal.sealed):
            self.checkpoint(sealed=True)

    def release(self) -> None:
        if self._journal is not None:
            self._journal.close()

    def _patch(self, table: str, positions: list[Array] | None) -> Patch:
        values = self._tables[table]
        if positions is None:
            return Patch(table, len(values), None, values)
        at = np.concatenate([np.empty(0, np.uint32), *positions], dtype=np.uint32, casting="unsafe")
        return Patch(table, len(values), at, values[at])

    # Reading

    def load(self, salvage: bool = False) -> "Ledger":
        """Read the last commit, dropping changes since. `salvage` leaves out damaged derived tables."""
        self.release()
        self._journal, records = None, None
        while records is None:  # a writer's checkpoint can come between our reads
            journal = Journal(self.folder)
            whole = self._read_snapshot(salvage)
            records = journal.read_on()
        if journal.base > self.sequence:
            raise DamageError(
                f"The snapshot in {self.folder} is older than its journal. Restore both from the same copy."
            )
        for record in records:
            if record.sequence > self.sequence:
                self._apply(record._replace(patches=[p for p in record.patches if whole or p.table in self]))
        if not whole:
            self._tables = {name: values for name, values in self._tables.items() if name not in DERIVED}
        self._journal = journal
        return self

    def refresh(self) -> bool:
        """Take in what another process has committed. Return whether there was anything."""
        journal, self._journal = self._journal, None  # so that an interrupted refresh is done again
        records = journal.read_on() if journal else None
        if records is None:
            self.load()
            return True
        for record in records:
            self._apply(record)
        self._journal = journal
        return bool(records)

    def _read_snapshot(self, salvage: bool) -> bool:
        """Return whether the derived tables were sound."""
        path = self.folder / SNAPSHOT
        try:
            data = _read(path, salvage)
        except FileNotFoundError:
            raise DamageError(f"The snapshot {path} is missing. Restore the index from a copy.") from None
        given = decode(data, 0)
        if given is None:
            raise DamageError(
                f"The graph in the snapshot {path} fails its checksum. "
                "Restore the index from a copy, or build it again."
            )
        derived = decode(data, given[1])
        whole = derived is not None and derived[1] == len(data)
        if not whole and not salvage:
            raise DamageError(
                f"The scores in the snapshot {path} fail their checksum. "
                "Run `oocbc check --repair` to recompute them."
            )
        self.facts, self._tables, self._room = {}, {}, {}
        self._changed, self._noted, self._snapshot_size = {}, set(), len(data)
        self._apply(given[0])
        if derived is not None:
            self._apply(derived[0])
        return whole

    def _apply(self, record: Record) -> None:
        self.facts.update(record.facts)
        for table, size, at, values in record.patches:
            if at is None:
                self.replace(table, values if values.flags.writeable else values.copy())
            else:
                self.extend(table, size)
                self._tables[table][at] = values
        self._changed.clear()
        self.sequence = record.sequence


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
