"""From tables, which hold a node's sixteen lanes together, to rows, which hold a source's nodes together.

Rows are given as bytes with the size of a cell, so one compilation serves every column type.
"""

from oocbc._jit import helper, jit
from oocbc._kernels.lanes.brandes import Trail
from oocbc._kernels.lanes.vector import (
    LANES,
    Vector,
    load,
    load_lane,
    splat,
    store,
    store_float64,
    store_uint8,
    store_uint16,
    store_uint32,
    where,
)
from oocbc._types import Array, Floats

# Rows often lie a multiple of a page apart, and so compete for one set of the cache. Hence each takes a whole
# run of cells in its turn, from a tile that stays in the first level.
_RUN = 8 * LANES
TILE_ROWS = _RUN + 1  # of the table that `write_rows` works in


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
    width, last = stride // size, tile[_RUN].view(rows.dtype)
    for first in range(0, width, _RUN):
        masks, reached = seen[first : first + _RUN], 0
        for k in range(len(masks)):
            reached |= masks[k]
        for k in range(len(masks) if reached else 0):
            store(tile, k, where(masks[k], load(table, first + k), fill))
        for k in range(len(masks) if reached else 0, _RUN):
            store(tile, k, fill)
        whole, rest = divmod(min(width - first, _RUN), LANES)
        for lane in range(count):
            for k in range(0, whole * LANES, LANES):
                cells = load_lane(tile, k, lane) if reached else splat(fill)
                _store_cells(rows, lane * stride + (first + k) * size, size, cells)
            if rest:
                _store_cells(last, 0, size, load_lane(tile, whole * LANES, lane))
                for byte in range(rest * size):
                    rows[lane, (first + whole * LANES) * size + byte] = last[byte]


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
