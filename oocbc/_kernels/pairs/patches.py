"""Current distances and path counts without touching the columns: a stored row, plus its patches.

Each source has a log of changed cells, kept as linked blocks in one pool. A record is a node, then a
distance and a path count in the widths of the columns. A long log is folded into a copy of the row, which
the pool holds too. A source whose log cannot take a record is searched for from then on. That is always
right, because the patches are only a cache.
"""

from typing import NamedTuple

import numpy as np

from oocbc._graph.adjacency import Net
from oocbc._jit import helper, jit
from oocbc._kernels.columns.cells import (
    Cells,
    copy_cell,
    fits,
    peek,
    poke,
    read_count,
    read_distance,
    unpack,
    write,
)
from oocbc._kernels.scalar.search import Row, search
from oocbc._types import Array

# What a source's patches apply to
SEARCH = 0  # nothing
COLD = 1  # a stored row that the caller has yet to map and read ahead
STORED = 2
BLANK = 3  # the row of a node without edges
COPIED = 4  # a row in the pool

FIRST, LAST, COUNT, VISIBLE = range(4)
FRESH, SPARE, SPARES = range(3)  # of Patches.used: the first block never used; one given back, and how many
RECORDS = 32  # in a block
_LONGEST = 16  # a log with this many records for each node takes about as long as a search


class Patches(NamedTuple):
    base: Array  # by source
    address: Array  # source by (distance, sigma)
    log: Array  # source by (FIRST block, LAST block, COUNT of records, those VISIBLE to `load`)
    following: Array  # by block
    used: Array
    pool: int  # an address
    width: int
    dist_bytes: int
    sigma_bytes: int


@helper
def _record_bytes(patches: Patches) -> int:
    return 4 + patches.dist_bytes + patches.sigma_bytes


@helper
def _block_address(patches: Patches, block: int) -> int:
    return patches.pool + block * RECORDS * _record_bytes(patches)


@helper
def _take_block(patches: Patches) -> int:
    """Return -1 if there is none."""
    used = patches.used
    if used[SPARES]:
        block = used[SPARE]
        used[SPARE] = patches.following[block]
        used[SPARES] -= 1
        return int(block)
    if used[FRESH] == len(patches.following):
        return -1
    used[FRESH] += 1
    return int(used[FRESH] - 1)


@helper
def patch(patches: Patches, source: int, v: int, dist: float, sigma: float) -> None:
    """Log a cell. It stays hidden until `publish`."""
    if patches.base[source] == SEARCH:
        return
    log = patches.log[source]
    place = log[COUNT] & (RECORDS - 1)
    if place == 0:
        block = -1 if log[COUNT] > _LONGEST * len(patches.base) else _take_block(patches)
        if block < 0:
            patches.base[source] = SEARCH
            return
        if log[COUNT]:
            patches.following[log[LAST]] = block
        else:
            log[FIRST] = block
        log[LAST] = block
    if not fits(dist, sigma, patches.dist_bytes, patches.sigma_bytes):
        patches.base[source] = SEARCH
        return
    at = _block_address(patches, log[LAST]) + place * _record_bytes(patches)
    poke(at, 0, np.uint32(v))
    write(at + 4, 0, patches.dist_bytes, dist)
    write(at + 4 + patches.dist_bytes, 0, patches.sigma_bytes, sigma)
    log[COUNT] += 1


@helper
def publish(patches: Patches, source: int, nodes: int) -> None:
    """Show the records. Copy the row once its log is as large, and from then on keep the log short."""
    count = patches.log[source, VISIBLE] = patches.log[source, COUNT]
    if 8 * count >= patches.width >= nodes:
        if patches.base[source] == STORED and count * _record_bytes(patches) >= _row_bytes(patches):
            _copy(patches, source)
        if patches.base[source] == COPIED:
            _fold(patches, source)


@helper
def _row_bytes(patches: Patches) -> int:
    return patches.width * (patches.dist_bytes + patches.sigma_bytes)


@jit
def _copy(patches: Patches, source: int) -> None:
    blocks = _row_bytes(patches) // (RECORDS * _record_bytes(patches)) + 1
    if patches.used[FRESH] + blocks > len(patches.following):
        return
    to = _block_address(patches, patches.used[FRESH])
    patches.used[FRESH] += blocks
    for column, size in enumerate((patches.dist_bytes, patches.sigma_bytes)):
        start = patches.address[source, column]
        for i in range(patches.width * size):
            poke(to, i, peek(start, i, np.uint8))
        patches.address[source, column] = to
        to += patches.width * size
    patches.base[source] = COPIED


@jit
def _fold(patches: Patches, source: int) -> None:
    """Write the log into the copy of the row, and give back its blocks."""
    log, d, s = patches.log[source], patches.dist_bytes, patches.sigma_bytes
    dist, sigma, block = patches.address[source, 0], patches.address[source, 1], log[FIRST]
    for left in range(log[COUNT], 0, -RECORDS):
        at = _block_address(patches, block)
        for _ in range(min(left, RECORDS)):
            v = peek(at, 0, np.uint32)
            copy_cell(at + 4, dist + v * d, d)
            copy_cell(at + 4 + d, sigma + v * s, s)
            at += _record_bytes(patches)
        block = patches.following[block]
        patches.used[SPARES] += 1
    patches.following[log[LAST]], patches.used[SPARE] = patches.used[SPARE], log[FIRST]
    log[COUNT] = log[VISIBLE] = 0


@jit
def load(net: Net, patches: Patches, source: int, row: Row, stored: bool) -> float:
    """Fill a row's `dist` and `sigma`, by a search unless `stored`. Return what `search` does, or 0."""
    if not stored:
        return search(net, source, row)
    dist, sigma, d, s = row.dist, row.sigma, patches.dist_bytes, patches.sigma_bytes
    held = 0 if patches.base[source] == BLANK else min(patches.width, len(dist))
    unpack(Cells(patches.address[source, 0], patches.address[source, 1], 0, d, s), held, dist, sigma)
    for v in range(held, len(dist)):
        dist[v], sigma[v] = np.inf, 0.0
    dist[source], sigma[source] = 0.0, 1.0
    row.reached[0] = -1
    block, size = patches.log[source, FIRST], _record_bytes(patches)
    for left in range(patches.log[source, VISIBLE], 0, -RECORDS):
        at = _block_address(patches, block)
        for _ in range(min(left, RECORDS)):
            v = peek(at, 0, np.uint32)
            dist[v], sigma[v] = read_distance(at + 4, 0, d), read_count(at + 4 + d, 0, s)
            at += size
        block = patches.following[block]
    return 0.0
