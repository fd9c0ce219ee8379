"""The journal: a header page, one record for each commit since the snapshot, and then zeros.

The zeros are written ahead, so that syncing a commit sets no size and no block. A commit's scores may go
to the score log instead, whose receipt tells readers how far to read, and tells damage from a torn commit.
"""

import io
import os
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from oocbc._storage import disk, lock
from oocbc._storage.disk import PAGE
from oocbc._storage.names import JOURNAL
from oocbc._storage.records import Record, Stamp, claimed_size, decode, encode
from oocbc._storage.score_log import Receipt, ScoreLog

_FIRST_ROOM, _MOST_GROWTH = 64 * PAGE, 256 * PAGE


class News(NamedTuple):
    """What a journal has gained."""

    records: list[Record]
    scores: list[Record] | None  # from the score log, or None if it has lost some
    flaw: str | None  # why commits that were durable, or may have been, cannot be read
    version: int  # the highest that is known to have been committed, or 0


class Journal:
    """One journal file. Starting anew replaces the file, and a reader then opens the new one."""

    def __init__(self, folder: Path) -> None:
        self.path, self.size = folder / JOURNAL, PAGE
        self.stamp: Stamp | None = None
        self._file: io.FileIO | None = None
        self._log = ScoreLog(folder, 0)
        self._flaw: str | None = None
        self._base = self._last = self._salt = self._room = self._version = 0
        self._is_current = self._is_read = False
        self._unsynced: list[bytes] = []  # the last records
        try:
            with io.FileIO(self.path) as file:
                self._header = file.read(PAGE)
        except FileNotFoundError:
            self._header, self._flaw = b"", "is missing"
            return
        if found := decode(np.frombuffer(self._header, np.uint8), 0):
            self.stamp, self._base = Stamp.of(found[0]), found[0].sequence
        else:
            self._flaw = "has a header that fails its checksum"

    @property
    def sealed(self) -> bool:
        return self.stamp is not None and self.stamp.sealed

    def follow(self, stamp: Stamp | None, sequence: int) -> None:
        """Take the snapshot that the records must belong to. That of format 1 has no stamp."""
        own, self._last = self.stamp, sequence
        self._salt = stamp.salt if stamp else 0
        self._log = ScoreLog(self.path.parent, self._salt)
        if own is None:
            return
        if own == stamp or (stamp is None and not own.generation and self._base <= sequence):
            self._is_current, self._last = True, self._base
        elif stamp is not None and own.lineage != stamp.lineage:
            self._flaw = "belongs to another index"
        elif stamp is None or own.generation >= stamp.generation:
            self._flaw = "is newer than the snapshot, or from another copy"

    # Writing

    @classmethod
    def start(cls, folder: Path, stamp: Stamp, sequence: int, version: int) -> "Journal":
        """Replace the journal with an empty one."""
        room, file = PAGE if stamp.sealed else _FIRST_ROOM, None
        try:
            with disk.replacing(folder / JOURNAL) as temporary:
                file = disk.open_for_writing(temporary)
                lock.hold(file)  # before a reader can find the file, so that neither ever waits
                disk.write(file, 0, stamp.header(sequence).ljust(room, b"\0"))
                disk.sync(file)
            journal = cls(folder)
            journal.follow(stamp, sequence)
            file.name = journal.path
            if stamp.sealed:
                disk.remove(journal._log.path)
            else:
                journal._log.start(Receipt(sequence, sequence, version))
                journal._file, journal._room, journal._version, file = file, room, version, None
            return journal
        finally:
            if file is not None:
                lock.let_go(file)

    @property
    def appendable(self) -> bool:
        """Only its starter appends to a journal, and never after a failure."""
        return self._file is not None

    @property
    def size_with_scores(self) -> int:
        return self.size + self._log.size

    def append(self, record: Record, scores: Record | None, sync: bool) -> None:
        """Write a commit, and publish it. The record's facts gain notes of the journal's own."""
        assert self._file is not None
        synced, version = self._last - len(self._unsynced), record.facts.get("version", self._version)
        try:
            if scores is not None:
                record.facts["logged"] = self._log.append(scores)
            if self._unsynced:
                record.facts["synced"] = synced
            data = b"".join(encode(record, self._salt))
            disk.write(self._file, self.size, self._with_room(data))
            if sync:
                disk.sync(self._file)
            self._log.publish(Receipt(record.sequence, record.sequence if sync else synced, version))
        except BaseException:
            self._give_up()
            raise
        self.size += len(data)
        self._last, self._version = record.sequence, version
        if sync:
            self._unsynced.clear()
        else:
            self._unsynced.append(data)

    def sync(self) -> None:
        assert self._file is not None
        if self._unsynced:
            try:
                disk.sync(self._file)
                self._log.publish(Receipt(self._last, self._last, self._version))
            except BaseException:
                self._give_up()
                raise
            self._unsynced.clear()

    def close(self) -> None:
        file, self._file = self._file, None
        if file is not None:
            lock.let_go(file)
        self._log.close()

    def _with_room(self, data: bytes) -> bytes:
        """Follow a record that reaches the end of the file with more zeros."""
        if self.size + len(data) <= self._room:
            return data
        self._room = max(self.size + len(data), self._room + min(self._room, _MOST_GROWTH))
        return data.ljust(self._room - self.size, b"\0")

    def _give_up(self) -> None:
        """Cut off a commit that no reader has seen. A failed sync may have dropped those before it too."""
        assert self._file is not None
        try:
            with suppress(OSError):
                if (receipt := self._log.receipt()) is None or receipt.sequence == self._last:
                    disk.truncate(self._file, self.size)
                    if earlier := b"".join(self._unsynced):
                        disk.write(self._file, self.size - len(earlier), earlier)
                    disk.sync(self._file)
        finally:
            self.close()

    # Reading

    def read_on(self) -> News | None:
        """Return the commits not yet read, or None if the file has been replaced."""
        try:
            with io.FileIO(self.path) as file:
                if file.read(PAGE) != self._header:
                    return None
                news = self._read_on(file)
                if news.flaw or news.records:  # a checkpoint may have come between the reads
                    return news if os.path.samestat(os.fstat(file.fileno()), self.path.stat()) else None
                return news
        except FileNotFoundError:
            return None if self._header else self._read_on(None)

    def _read_on(self, file: io.FileIO | None) -> News:
        has_writer = file is not None and lock.is_held(file)  # if not, the file will never change again
        receipt, flaw = self._log.receipt(), self._flaw
        found = self._scan(file) if file is not None and self._is_current else []
        if has_writer and found and not (receipt and receipt.sequence >= found[-1][0].sequence):
            latest = self._log.receipt()
            found = [entry for entry in found if latest is None or entry[0].sequence <= latest.sequence]
        records = [record for record, _ in found]
        if found:
            self._last, self.size = records[-1].sequence, found[-1][1]
        durable, version = (receipt.synced, receipt.version) if receipt else (0, 0)
        if file is not None and self._is_current and not (self._is_read or has_writer):
            for later in self._beyond(file):
                durable = max(durable, later.facts.get("synced", later.sequence - 1))
                version = max(version, later.facts.get("version", 0))
            if self.sealed and os.fstat(file.fileno()).st_size > PAGE:
                flaw = "has grown since it was sealed"
        if durable > self._last and flaw is None:
            flaw = f"is damaged or cut short at byte {self.size:,}" if self._is_current else "is an older one"
        self._is_read = True
        return News(records, self._scores(records), flaw, version)

    def _scan(self, file: io.FileIO) -> list[tuple[Record, int]]:
        """Return the whole records that come next in sequence, and where each ends."""
        found: list[tuple[Record, int]] = []
        position = self.size
        while entry := self._record_at(file, position):
            if entry[0].sequence != self._last + len(found) + 1:
                break
            found.append(entry)
            position = entry[1]
        return found

    def _beyond(self, file: io.FileIO) -> list[Record]:
        pages = range(self.size, os.fstat(file.fileno()).st_size, PAGE)
        return [entry[0] for position in pages if (entry := self._record_at(file, position))]

    def _record_at(self, file: io.FileIO, position: int) -> tuple[Record, int] | None:
        data = disk.read(file, position, PAGE)
        size = claimed_size(data)
        if PAGE < size <= os.fstat(file.fileno()).st_size - position:
            data = disk.read(file, position, size)
        found = size and decode(np.frombuffer(data, np.uint8), 0, self._salt)
        return (found[0], position + size) if found else None

    def _scores(self, records: list[Record]) -> list[Record] | None:
        """Take the journal's own notes out of the records, and read the scores that they point to."""
        sizes = {
            record.sequence: record.facts.pop("logged") for record in records if "logged" in record.facts
        }
        for record in records:
            record.facts.pop("synced", None)
        scores = self._log.read_on(sum(sizes.values())) if sizes else []
        return scores if [record.sequence for record in scores] == list(sizes) else None
