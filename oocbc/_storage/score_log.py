"""The file that is never synced: the scores that each update changed, and the last commit that returned.

After a power cut any of it may be gone, but what passes its checksum is true.
"""

import io
import struct
import zlib
from pathlib import Path
from typing import NamedTuple

import numpy as np

from oocbc._storage import disk
from oocbc._storage.disk import PAGE
from oocbc._storage.names import SCORE_LOG
from oocbc._storage.records import Record, decode, encode

_RECEIPT = struct.Struct("<QQQ")
_TRIES = 3  # a read that meets a write may see part of it


class Receipt(NamedTuple):
    """Written after a commit, and after its sync if it has one."""

    sequence: int
    synced: int  # the last commit that is durable
    version: int


class ScoreLog:
    """The part of the file that follows one checkpoint. The next writes over it, to keep its cached pages."""

    def __init__(self, folder: Path, salt: int) -> None:
        self.path, self.size = folder / SCORE_LOG, PAGE
        self._salt = salt
        self._file: io.FileIO | None = None

    def start(self, receipt: Receipt) -> None:
        self._file = disk.open_for_writing(self.path)
        self.publish(receipt)

    def append(self, record: Record) -> int:
        """Return the record's size."""
        assert self._file is not None
        parts, start = encode(record, self._salt, unit=8), self.size
        for part in [b"".join(parts)] if sum(map(len, parts)) < 16 * PAGE else parts:
            disk.write(self._file, self.size, part)
            self.size += len(part)
        return self.size - start

    def publish(self, receipt: Receipt) -> None:
        assert self._file is not None
        data = _RECEIPT.pack(*receipt)
        disk.write(self._file, 0, data + self._checksum(data))

    def receipt(self) -> Receipt | None:
        for _ in range(_TRIES):
            data = self._read(0, _RECEIPT.size + 4)
            if data[_RECEIPT.size :] == self._checksum(data[: _RECEIPT.size]):
                return Receipt(*_RECEIPT.unpack_from(data))
        return None

    def read_on(self, size: int) -> list[Record]:
        """Return the records in the next bytes, as far as they are whole."""
        data, records, position = np.frombuffer(self._read(self.size, size), np.uint8), [], 0
        self.size += size
        while found := decode(data, position, self._salt):
            record, position = found
            records.append(record)
        return records

    def close(self) -> None:
        if self._file is not None:
            self._file.close()
            self._file = None

    def _checksum(self, data: bytes) -> bytes:
        return zlib.crc32(data, self._salt).to_bytes(4, "little")

    def _read(self, offset: int, size: int) -> bytes:
        try:
            with io.FileIO(self.path) as file:
                return disk.read(file, offset, size)
        except FileNotFoundError:
            return b""
