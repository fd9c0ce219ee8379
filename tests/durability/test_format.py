"""A reader that knows only docs/format.md sees what oocbc sees."""

import json
import math
import struct
import zlib

import numpy as np
import pytest

import oocbc
from oocbc._storage.ledger import Ledger
from tests.durability.stories import HOUSE
from tests.durability.taps import PACKAGE

pytestmark = pytest.mark.usefixtures("no_syncs")
WORD = 2**64


def records(data, salt=0):
    while data.startswith(b"OOCR"):
        checksum, sequence, size, text = struct.unpack_from("<4xIQQQ", data)
        if checksum != zlib.crc32(data[8:size], salt):
            return
        assert size % 8 == text % 8 == 0
        yield sequence, *json.loads(data[32 : 32 + text]), bytearray(data[32 + text : size])
        data = data[size:]


def commits(path):
    header, *snapshot = records((path / "snapshot").read_bytes())
    journal, stamp = (path / "journal").read_bytes(), header[1]
    assert (len(snapshot), next(records(journal))) == (2, header)
    assert sorted(stamp) == ["generation", "id", "lineage", "sealed"]
    yield from snapshot
    if stamp["sealed"]:
        return
    salt, log, position = int(stamp["id"][:8], 16), (path / "scores").read_bytes(), 4096
    for sequence, facts, patches, body in records(journal[4096:], salt):
        size = facts.pop("logged")
        yield sequence, facts, patches, body
        yield from records(log[position : position + size], salt)
        position += size
    assert struct.unpack_from("<QQQI", log) == (
        sequence,
        sequence,
        facts["version"],
        zlib.crc32(log[:24], salt),
    )


def take(body, kind, count):
    kind = np.dtype(kind if isinstance(kind, str) else list(map(tuple, kind)))
    size = count * kind.itemsize
    values = np.frombuffer(bytes(body[:size]), kind).tolist()
    del body[: size + -size % 8]
    return values


def load(path):
    facts, tables = {}, {}
    for _, noted, patches, body in commits(path):
        facts |= noted
        for name, length, count, inline, content in patches:
            at = range(length) if count is None else take(body, "<u4", count)
            values = content if inline else take(body, content, len(at))
            table = tables[name] = [] if count is None else tables[name]
            table += [0] * (length - len(table))
            for position, value in zip(at, values, strict=True):
                table[position] = tuple(value) if isinstance(value, list) else value
        assert not any(body)
    return facts, tables


def mix(*values):
    distance, sigma, dependency = struct.unpack("<3Q", struct.pack("<3d", *values))
    return (distance << 21 | distance >> 43) % WORD ^ (sigma << 43 | sigma >> 21) % WORD ^ dependency


def node_hash(slot, *values):
    a = mix(*values) ^ (slot + 1) * 0x9E3779B97F4A7C15 % WORD
    b = (a ^ a >> 32) * 0xD6E8FEB86659FD93 % WORD
    return 0 if mix(*values) == mix(math.inf, 0, 0) else b ^ b >> 29


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"sources": "core"},
        {"sources": "none", "multigraph": True},
        {"sources": "none", "cutoff": 2, "origins": {0: 2}},
        {"epsilon": 0.3},
    ],
)
def test_the_records_are_as_described(options, path):
    page = (PACKAGE.parent / "docs/format.md").read_text(encoding="utf-8")
    with oocbc.build(HOUSE, path, **options) as index:
        for edge in [(1, 4), (4, "é"), (0, ("a", 2**70))]:
            index.add_edge(*edge)
        (facts, tables), ledger = load(path), Ledger(path).load()
    assert facts == ledger.facts
    assert tables == {name: values.tolist() for name, values in ledger._tables.items()}
    assert [name for name in (*facts, *facts.get("layout", ()), *tables) if f"`{name}`" not in page] == []


def test_the_rows_and_their_sums_are_as_described(path):
    oocbc.build(HOUSE, path).close()
    facts, tables = load(path)
    layout = facts["layout"] | {"dependency": "<f8"}
    for row in range(layout["rows"]):
        chunk, within = divmod(row, layout["chunk_rows"])
        distance, sigma, dependency = (
            np.fromfile(path / f"columns.zarr/{name}/c.{chunk}.0", layout[name]).reshape(-1, layout["width"])
            for name in ("distance", "sigma", "dependency")
        )
        distance = np.where(distance == 255, math.inf, distance)
        cells = enumerate(zip(distance[within], sigma[within], dependency[within], strict=True))
        hashes = (node_hash(v, d, s, 0) + (node_hash(v, math.inf, 0, x) << 32) for v, (d, s, x) in cells)
        assert sum(hashes) % WORD == tables["row_sum"][row]
