"""Current distances and path counts without writing the columns: a stored row, plus its patches.

Nodes are numbered as in their region. Each source has a log of changed cells, kept as linked blocks in one
pool. A record is a node, then a distance and a path count in the widths of the columns. A long log is folded
into a copy of the row, which the pool holds too. A source whose log cannot take a record is searched for from
then on. That is always right, because the patches are only a cache.
"""

from typing import NamedTuple

import numpy as np

from oocbc._jit import helper, jit, routine
from oocbc._kernels.columns.cells import (
    Cells,
    copy_cell,
    dist_of,
    fits,
    node_hash,
    peek,
    poke,
    read_count,
    read_distance,
    sigma_of,
    unpack,
    write,
)
from oocbc._kernels.scalar.search import Row
from oocbc._types import Array, Floats

# What a source's patches apply to
SEARCH = 0  # nothing
COLD = 1  # a stored row that the caller has yet to map and verify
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
    column: Array  # a node's place in a stored row. Those that came later have none.
    aligned: int  # so many of the first nodes are their own places
    pool: int  # an address
    width: int  # of a copied row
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
        if STORED <= patches.base[source] <= BLANK and count * _record_bytes(patches) >= _row_bytes(patches):
            _copy(patches, source)
        if patches.base[source] == COPIED:
            _fold(patches, source)


@helper
def _row_bytes(patches: Patches) -> int:
    return patches.width * (patches.dist_bytes + patches.sigma_bytes)


@routine
def _copy(patches: Patches, source: int) -> None:
    blocks = _row_bytes(patches) // (RECORDS * _record_bytes(patches)) + 1
    if patches.used[FRESH] + blocks > len(patches.following):
        return
    to = _block_address(patches, patches.used[FRESH])
    patches.used[FRESH] += blocks
    d, s, address = patches.dist_bytes, patches.sigma_bytes, patches.address[source]
    held, sigma = len(patches.column) * (patches.base[source] == STORED), to + patches.width * d
    for v in range(patches.width):
        if v < held:
            copy_cell(address[0] + patches.column[v] * d, to + v * d, d)
            copy_cell(address[1] + patches.column[v] * s, sigma + v * s, s)
        else:
            write(to, v, d, np.inf)
            write(sigma, v, s, 0.0)
    address[0], address[1] = to, sigma
    patches.base[source] = COPIED


@routine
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
def load(patches: Patches, source: int, base: int, nodes: int, row: Row) -> None:
    """Fill a row's `dist` and `sigma`. The caller reads the source's `base`, which another thread may set."""
    dist, sigma, d, s, held = row.dist, row.sigma, patches.dist_bytes, patches.sigma_bytes, 0
    cells = Cells(patches.address[source, 0], patches.address[source, 1], 0, d, s)
    if base == COPIED:
        held = min(patches.width, nodes)
        unpack(cells, held, dist, sigma)
    elif base == STORED:
        held, first = len(patches.column), patches.aligned
        unpack(cells, first, dist, sigma)
        _gather(cells, patches.column[first:], dist[first:], sigma[first:])
    for v in range(held, nodes):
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


@helper
def _gather(cells: Cells, column: Array, dist: Floats, sigma: Floats) -> None:
    if cells.dist_bytes == 1 and cells.sigma_bytes == 2:  # the usual widths, without a branch for each cell
        for v in range(len(column)):
            dist[v], sigma[v] = read_distance(cells.dist, column[v], 1), read_count(cells.sigma, column[v], 2)
    else:
        for v in range(len(column)):
            dist[v], sigma[v] = dist_of(cells, column[v]), sigma_of(cells, column[v])


# Writing back. `address` has a row of the columns for each source, and `column` each node's place, or -1.


@jit
def list_pages(patches: Patches, sources: Array, address: Array, column: Array, page: int, out: Array) -> int:
    """List the pages of the logged cells, two for each at most, and return their number."""
    found = 0
    for i, source in enumerate(sources):
        block = patches.log[source, FIRST]
        for left in range(patches.log[source, COUNT], 0, -RECORDS):
            for k in range(min(left, RECORDS)):
                place = column[
                    peek(_block_address(patches, block) + k * _record_bytes(patches), 0, np.uint32)
                ]
                out[found] = (address[i, 0] + place * patches.dist_bytes) & -page
                out[found + 1] = (address[i, 1] + place * patches.sigma_bytes) & -page
                found += 2 * (place >= 0)
            block = patches.following[block]
    return found


@jit
def write_patches(patches: Patches, sources: Array, address: Array, column: Array, checksum: Array) -> None:
    """Write the cells that differ, and keep each source's checksum."""
    d, s = patches.dist_bytes, patches.sigma_bytes
    for i, source in enumerate(sources):
        row, block = Cells(address[i, 0], address[i, 1], 0, d, s), patches.log[source, FIRST]
        copy = Cells(patches.address[source, 0], patches.address[source, 1], 0, d, s)
        for v in range(min(patches.width, len(column)) if patches.base[source] == COPIED else 0):
            checksum[i] += _put(row, column[v], dist_of(copy, v), sigma_of(copy, v))
        for left in range(patches.log[source, COUNT], 0, -RECORDS):
            for k in range(min(left, RECORDS)):
                at = _block_address(patches, block) + k * _record_bytes(patches)
                dist, sigma = read_distance(at + 4, 0, d), read_count(at + 4 + d, 0, s)
                checksum[i] += _put(row, column[peek(at, 0, np.uint32)], dist, sigma)
            block = patches.following[block]


@helper
def _put(row: Cells, place: int, dist: float, sigma: float) -> np.uint64:
    """Return what to add to the checksum."""
    if place < 0:
        return np.uint64(0)
    old_dist, old_sigma = dist_of(row, place), sigma_of(row, place)
    if dist != old_dist:
        write(row.dist, place, row.dist_bytes, dist)
    if sigma != old_sigma:
        write(row.sigma, place, row.sigma_bytes, sigma)
    return np.uint64(node_hash(place, dist, sigma, 0.0) - node_hash(place, old_dist, old_sigma, 0.0))
