"""From tables, which hold a node's sixteen lanes together, to rows, which hold a source's nodes together.

Rows are given as bytes with the size of a cell, so one compilation serves every column type.
"""

from oocbc._jit import helper, jit
from oocbc._kernels.lanes.brandes import Trail
from oocbc._kernels.lanes.vector import (
    LANES,
    Vector,
    load,
    store,
    store_float64,
    store_uint8,
    store_uint16,
    store_uint32,
    where,
    zip_high,
    zip_low,
)
from oocbc._types import Array, Floats

TILE_ROWS = 2 * LANES + 1  # of the table that `write_rows` works in


@jit
def tabulate_levels(trail: Trail, levels: int, table: Floats) -> None:
    """Put each visit's level in the table. Without weights these are the distances."""
    for level in range(levels):
        visits = slice(trail.levels[level, 0], trail.levels[level + 1, 0])
        node, mask = trail.node[visits], trail.mask[visits]
        for at in range(len(node)):
            store(table, node[at], where(mask[at], float(level), load(table, node[at])))


@jit
def write_rows(table: Floats, seen: Array, fill: float, rows: Array, size: int, tile: Floats) -> None:
    """Fill every cell of up to 16 rows: from the table where `seen`, and with `fill` elsewhere.

    Cells of 8 bytes are floats. Narrower ones are unsigned, and hold their maximum for anything larger.
    """
    count, stride = rows.shape
    last = tile[2 * LANES].view(rows.dtype)
    for first in range(0, stride // size, LANES):
        for k in range(LANES):
            v = first + k
            if v < len(seen):
                store(tile, k, where(seen[v], load(table, v), fill))
            else:
                store(tile, k, fill)
        _transpose(tile)
        offset = first * size
        for lane in range(count):
            if offset + LANES * size <= stride:
                _store_cells(rows, lane * stride + offset, size, load(tile, lane))
            else:
                _store_cells(last, 0, size, load(tile, lane))
                for byte in range(stride - offset):
                    rows[lane, offset + byte] = last[byte]


@helper
def _transpose(tile: Floats) -> None:
    """Transpose the first 16 rows by four perfect shuffles, to the next 16 and back."""
    for step in range(4):
        source = step % 2 * LANES
        for k in range(LANES // 2):
            a, b = load(tile, source + k), load(tile, source + LANES // 2 + k)
            store(tile, LANES - source + 2 * k, zip_low(a, b))
            store(tile, LANES - source + 2 * k + 1, zip_high(a, b))


@helper
def _store_cells(raw: Array, offset: int, size: int, cells: Vector) -> None:
    if size == 8:
        store_float64(raw, offset, cells)
    elif size == 4:
        store_uint32(raw, offset, cells)
    elif size == 2:
        store_uint16(raw, offset, cells)
    else:
        store_uint8(raw, offset, cells)
