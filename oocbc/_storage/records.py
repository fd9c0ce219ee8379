"""The checksummed record that the snapshot, the journal and the score log are made of.

A record sets some facts, and some or all entries of some tables. docs/format.md gives the bytes.
"""

import functools
import json
import secrets
import struct
import zlib
from typing import Any, NamedTuple

import numpy as np

from oocbc._storage.disk import PAGE
from oocbc._types import Array

_MAGIC = b"OOCR"
_FRAME = struct.Struct("<4sIQQQ")  # magic, CRC-32 of all that follows it, sequence, size, size of the JSON
_SIZES = struct.Struct("<QQQ")
_ZEROS = bytes(PAGE)
_to_json = json.JSONEncoder(separators=(",", ":"), check_circular=False).encode


class Patch(NamedTuple):
    table: str
    size: int  # of the whole table
    at: Array | None  # uint32 positions, or None for all of them
    values: Array


class Record(NamedTuple):
    sequence: int
    facts: dict[str, Any]
    patches: list[Patch]


class Stamp(NamedTuple):
    """Names one checkpoint. Its snapshot and its journal both begin with it."""

    lineage: str  # the same for all checkpoints of an index
    generation: int  # counts them, and is 0 in format 1
    id: str
    sealed: bool  # the journal stays empty

    @classmethod
    def after(cls, last: "Stamp | None", sealed: bool) -> "Stamp":
        name = secrets.token_hex(16)
        return cls(last.lineage, last.generation + 1, name, sealed) if last else cls(name, 1, name, sealed)

    @classmethod
    def of(cls, header: Record) -> "Stamp":
        name, facts = header.facts["id"], header.facts
        return cls(facts.get("lineage", name), facts.get("generation", 0), name, facts["sealed"])

    @property
    def salt(self) -> int:
        """Starts the checksums of what follows the checkpoint, so that no other's records pass."""
        return int(self.id[:8], 16) if self.generation else 0

    def header(self, sequence: int) -> bytes:
        return b"".join(encode(Record(sequence, self._asdict(), [])))


def encode(record: Record, salt: int = 0, unit: int = PAGE) -> list[Any]:
    """Return buffers that add up to a multiple of `unit` bytes, so that no two records share a page."""
    listing: list[Any] = []
    body: list[Any] = []
    size = _FRAME.size
    for table, length, at, values in record.patches:
        inline, count = values.dtype.hasobject, None if at is None else len(at)
        listing.append((table, length, count, inline, values.tolist() if inline else _describe(values.dtype)))
        for array in (at, None if inline else values):
            if array is not None and (used := array.nbytes):
                body.append(array.tobytes() if used < PAGE else array.view(np.uint8))
                if used % 8:
                    body.append(_ZEROS[: -used % 8])
                size += used + -used % 8
    text = _to_json((record.facts, listing)).encode()
    text += b" " * (-len(text) % 8)
    size += len(text)
    body = [_SIZES.pack(record.sequence, size + -size % unit, len(text)), text, *body, _ZEROS[: -size % unit]]
    if size < PAGE:
        body = [b"".join(body)]
    for part in body:
        salt = zlib.crc32(part, salt)
    return [_MAGIC + salt.to_bytes(4, "little"), *body]


def claimed_size(data: bytes) -> int:
    """Return the size of the record that seems to start here, or 0."""
    return _FRAME.unpack_from(data)[3] if len(data) >= _FRAME.size and data.startswith(_MAGIC) else 0


def decode(data: Array, start: int, salt: int = 0) -> tuple[Record, int] | None:
    """Return the record at `start`, as views of the data, and where it ends. None if it is not whole."""
    if start + _FRAME.size > len(data):
        return None
    magic, checksum, sequence, size, text_size = _FRAME.unpack_from(data.data, start)
    end = start + size
    if (
        magic != _MAGIC
        or size <= _FRAME.size
        or end > len(data)
        or zlib.crc32(data[start + 8 : end].data, salt) != checksum
    ):
        return None
    position = start + _FRAME.size

    def take(dtype: np.dtype[Any], count: int) -> Array:
        nonlocal position
        array = data[position : position + count * dtype.itemsize].view(dtype)
        position += array.nbytes + -array.nbytes % 8
        return array

    facts, listing = json.loads(take(np.dtype("u1"), text_size).tobytes())
    patches = []
    for table, length, count, inline, content in listing:
        at = None if count is None else take(np.dtype("<u4"), count)
        if inline:
            values = np.fromiter(map(_tupled, content), object, len(content))
        else:
            dtype = np.dtype(content if isinstance(content, str) else [tuple(field) for field in content])
            values = take(dtype, length if count is None else count)
        patches.append(Patch(table, length, at, values))
    return Record(sequence, facts, patches), end


@functools.cache
def _describe(dtype: np.dtype[Any]) -> object:
    return dtype.descr if dtype.names else dtype.str


def _tupled(value: Any) -> Any:
    return tuple(map(_tupled, value)) if type(value) is list else value
