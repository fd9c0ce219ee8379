"""Adjacency matrices: telling one from a list of edges, and listing its entries."""

from enum import IntEnum

import numpy as np

from oocbc._graph.edgelist import has_one_way_arc
from oocbc._readers.base.listing import Listing
from oocbc._readers.base.options import Options
from oocbc._types import Array, Floats

WIDEST_EDGE = 4  # source, target, weight and time
MAY_BE_MATRIX = (
    "Read a square of numbers as one edge to a row. If it is an adjacency matrix, give --format matrix."
)


class Resemblance(IntEnum):
    NONE = 0
    POSSIBLE = 1
    LIKELY = 2


def resemblance(cells: Floats) -> Resemblance:
    """Judge the top rows of a square of numbers, which has NaN where a cell is empty."""
    size = cells.shape[1]
    cells = np.nan_to_num(cells, posinf=0.0, neginf=0.0)
    square = cells[:, : len(cells)]
    if size < 3:
        return Resemblance.NONE
    diagonal, wide = square.diagonal(), size > WIDEST_EDGE
    fractional = bool((cells[:, :2] % 1).any())  # in the columns that would name the nodes
    with np.errstate(over="ignore"):
        symmetric = np.allclose(square, square.T)
    binary = np.isin(cells, (0, 1)).all()
    if not diagonal.any() or binary or size > 10 or symmetric + fractional + wide >= 2:
        return Resemblance.LIKELY
    has_gaps = np.count_nonzero(square == 0) > np.count_nonzero(diagonal == 0)
    if wide or fractional or (symmetric and (has_gaps or (diagonal == diagonal[0]).all())):
        return Resemblance.POSSIBLE
    return Resemblance.NONE


def is_edge(cells: Array) -> Array:
    """A cell that is zero, empty or infinitely long holds no edge."""
    found: Array = (cells != 0) & np.isfinite(cells)
    return found


def from_entries(
    labels: Array, row: Array, column: Array, values: Array, options: Options, symmetric: bool | None = None
) -> Listing:
    """Read entry (i, j) as an edge from i to j. The entries come row by row, and none is zero."""
    edges = Listing(labels, row, column, format="matrix")
    if symmetric is None and not options.directed:
        mirror = np.lexsort((row, column))
        symmetric = np.array_equal(row, column[mirror]) and np.array_equal(column, row[mirror])
        symmetric = symmetric and np.array_equal(values, values[mirror])
    if symmetric:  # the mirror image is not a repeat
        edges, values = edges.among(row <= column), values[row <= column]
    elif options.directed is None and (row < column).any() and (row > column).any():
        uneven = options.weighted and not np.allclose(values, values[np.lexsort((row, column))])
        if uneven or has_one_way_arc(row, column):
            edges = edges.guessing(
                "Read the matrix as undirected, though it is not symmetric. Give --directed or --undirected."
            )
    if not (options.weighted or options.function):
        return edges
    return edges.with_weights(values.astype(int) if values.dtype == bool else values, "value")
