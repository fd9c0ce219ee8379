"""Current distances and path counts without touching the columns: a stored row, plus its patches.

Each source has a log of changed cells, kept as linked blocks in one pool. A record is a node, then a
distance and a path count in the widths of the columns. A source whose log cannot take a record is
searched for from then on. That is always right, because the patches are only a cache.
"""

from typing import NamedTuple

import numpy as np

from oocbc._graph.adjacency import Net
from oocbc._jit import helper, jit
from oocbc._kernels.cells import Cells, fits, peek, poke, read_count, read_distance, unpack, write
from oocbc._kernels.search import Row, search
from oocbc._types import Array

# What a source's patches apply to
SEARCH = 0  # nothing
COLD = 1  # a stored row that the caller has yet to map and read ahead
STORED = 2
BLANK = 3  # the row of a node without edges

FIRST, LAST, COUNT, VISIBLE = range(4)
RECORDS = 32  # in a block
_LONGEST = 16  # a log with this many records for each node takes about as long as a search


class Patches(NamedTuple):
    base: Array  # by source
    address: Array  # source by (distance, sigma)
    log: Array  # source by (FIRST block, LAST block, COUNT of records, those VISIBLE to `load`)
    following: Array  # by block
    used: Array  # one entry: the blocks given out
    pool: int  # an address
    width: int
    dist_bytes: int
    sigma_bytes: int


@helper
def _record_bytes(patches: Patches) -> int:
    return 4 + patches.dist_bytes + patches.sigma_bytes


@helper
def patch(patches: Patches, source: int, v: int, dist: float, sigma: float) -> None:
    """Log a cell. It stays hidden until `publish`."""
    if patches.base[source] == SEARCH:
        return
    log = patches.log[source]
    place = log[COUNT] & (RECORDS - 1)
    if place == 0:
        block = patches.used[0]
        if block == len(patches.following) or log[COUNT] > _LONGEST * len(patches.base):
            patches.base[source] = SEARCH
            return
        patches.used[0] = block + 1
        if log[COUNT]:
            patches.following[log[LAST]] = block
        else:
            log[FIRST] = block
        log[LAST] = block
    if not fits(dist, sigma, patches.dist_bytes, patches.sigma_bytes):
        patches.base[source] = SEARCH
        return
    at = patches.pool + (log[LAST] * RECORDS + place) * _record_bytes(patches)
    poke(at, 0, np.uint32(v))
    write(at + 4, 0, patches.dist_bytes, dist)
    write(at + 4 + patches.dist_bytes, 0, patches.sigma_bytes, sigma)
    log[COUNT] += 1


@helper
def publish(patches: Patches, source: int) -> None:
    patches.log[source, VISIBLE] = patches.log[source, COUNT]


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
        at = patches.pool + block * RECORDS * size
        for _ in range(min(left, RECORDS)):
            v = peek(at, 0, np.uint32)
            dist[v], sigma[v] = read_distance(at + 4, 0, d), read_count(at + 4 + d, 0, s)
            at += size
        block = patches.following[block]
    return 0.0
