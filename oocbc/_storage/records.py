"""The checksummed record that both the snapshot and the journal are made of.

A record sets some facts, and some or all entries of some tables. docs/format.md gives the bytes.
"""

import functools
import json
import struct
import zlib
from typing import Any, NamedTuple

import numpy as np

from oocbc._storage.disk import PAGE
from oocbc._types import Array

_MAGIC = b"OOCR"
_FRAME = struct.Struct("<4sIQQQ")  # magic, CRC-32 of all that follows it, sequence, size, size of the JSON


class Patch(NamedTuple):
    table: str
    size: int  # of the whole table
    at: Array | None  # uint32 positions, or None for all of them
    values: Array


class Record(NamedTuple):
    sequence: int
    facts: dict[str, Any]
    patches: list[Patch]


def encode(record: Record) -> list[Any]:
    """Return buffers that add up to a whole number of pages, so that no two records share one."""
    listing: list[Any] = []
    body: list[Any] = []
    for table, size, at, values in record.patches:
        as_json = values.dtype == object
        content = values.tolist() if as_json else _describe(values.dtype)
        listing.append([table, size, None if at is None else len(at), as_json, content])
        for array in (at, None if as_json else values):
            if array is not None and array.size:
                body += [array.view(np.uint8), bytes(-array.nbytes % 8)]
    text = json.dumps([record.facts, listing], separators=(",", ":")).encode()
    body.insert(0, text + b" " * (-len(text) % 8))
    size = _FRAME.size + sum(map(len, body))
    body.append(bytes(-size % PAGE))
    sizes = (record.sequence, size + len(body[-1]), len(body[0]))
    checksum = zlib.crc32(_FRAME.pack(_MAGIC, 0, *sizes)[8:])
    for part in body:
        checksum = zlib.crc32(part, checksum)
    return [_FRAME.pack(_MAGIC, checksum, *sizes), *body]


def decode(data: Array, start: int) -> tuple[Record, int] | None:
    """Return the record at `start`, as views of the data, and where it ends. None if it is not whole."""
    if start + _FRAME.size > len(data):
        return None
    magic, checksum, sequence, size, text_size = _FRAME.unpack_from(data.data, start)
    end = start + size
    if (
        magic != _MAGIC
        or size < PAGE
        or end > len(data)
        or zlib.crc32(data[start + 8 : end].data) != checksum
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
    for table, length, count, as_json, content in listing:
        at = None if count is None else take(np.dtype("<u4"), count)
        if as_json:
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
