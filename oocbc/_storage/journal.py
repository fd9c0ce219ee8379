"""The journal: a header page, then one record for each commit since the snapshot."""

import io
import secrets
from contextlib import suppress
from pathlib import Path

import numpy as np

from oocbc._errors import DamageError
from oocbc._storage import disk, lock
from oocbc._storage.disk import PAGE
from oocbc._storage.records import Record, decode, encode

JOURNAL = "journal"


class Journal:
    """One journal file. Starting anew replaces the file, and a reader then opens the new one."""

    def __init__(self, folder: Path) -> None:
        self.path = folder / JOURNAL
        self._file: io.FileIO | None = None
        try:
            with io.FileIO(self.path) as file:
                self._header = file.read(PAGE)
        except FileNotFoundError:
            raise self._damaged("is missing") from None
        found = decode(np.frombuffer(self._header, np.uint8), 0)
        if found is None:
            raise self._damaged("has a header that fails its checksum")
        self.base = self._last = found[0].sequence  # the snapshot's, when the journal was started
        self.sealed: bool = found[0].facts["sealed"]
        self.size = PAGE

    @classmethod
    def start(cls, folder: Path, sequence: int, sealed: bool) -> "Journal":
        """Replace the journal with an empty one. A sealed one stays empty."""
        header = Record(sequence, {"sealed": sealed, "id": secrets.token_hex(16)}, [])
        disk.replace_file(folder / JOURNAL, [b"".join(encode(header))])
        journal = cls(folder)
        if not sealed:
            journal._file = disk.open_for_writing(journal.path)
        return journal

    @property
    def appendable(self) -> bool:
        """Only its starter appends to a journal, and never after a failure."""
        return self._file is not None

    def append(self, record: Record) -> None:
        """Write a record and sync it. This is the moment of commit."""
        assert self._file is not None
        data = b"".join(encode(record))
        with lock.held(self._file, exclusive=True):
            try:
                disk.write(self._file, self.size, data)
                disk.sync(self._file)
            except BaseException:
                with suppress(OSError):
                    disk.truncate(self._file, self.size)
                    disk.sync(self._file)
                raise
        self.size += len(data)
        self._last = record.sequence

    def read_on(self) -> list[Record] | None:
        """Return the records not yet read, or None if the file has been replaced."""
        with io.FileIO(self.path) as file:
            if file.read(PAGE) != self._header:
                return None
            if file.seek(0, io.SEEK_END) == self.size:
                return []
            with lock.held(file, exclusive=False):
                file.seek(self.size)
                data = np.frombuffer(file.readall(), np.uint8)
        if self.sealed:
            raise self._damaged("has grown since it was sealed")
        records, position = [], 0
        while found := decode(data, position):
            record, position = found
            records.append(record)
            if record.sequence != self._last + len(records):
                raise self._damaged(f"lacks record {self._last + len(records)}")
        # What is left is the torn end of a commit that never returned, unless a whole record follows it.
        if any(decode(data, later) for later in range(position + PAGE, len(data), PAGE)):
            raise self._damaged(f"fails its checksum at byte {self.size + position}, before its last record")
        self.size += position
        self._last += len(records)
        return records

    def close(self) -> None:
        if self._file is not None:
            self._file.close()
            self._file = None

    def _damaged(self, how: str) -> DamageError:
        return DamageError(
            f"The journal {self.path} {how}, so updates may be lost. "
            "Restore the index from a copy, or build it again."
        )
