"""The sweep of Kourtellis et al.: repair stored rows in place, and write only the cells that change."""

from typing import NamedTuple

import numpy as np

from oocbc._graph.adjacency import Net
from oocbc._graph.gains import Gains
from oocbc._jit import helper, jit
from oocbc._kernels.columns.cells import (
    Cells,
    delta_of,
    dist_of,
    fits,
    node_hash,
    sigma_of,
    split_hash,
    write,
)
from oocbc._kernels.columns.repair import (
    MOVED,
    Draft,
    concerns,
    discard,
    new_dist,
    new_sigma,
    repair_dependencies,
    repair_paths,
)
from oocbc._kernels.scalar.search import MAX_PATHS
from oocbc._types import Array


class Table(NamedTuple):
    """The stored rows."""

    address: Array  # row by column
    checksum: Array
    dist_bytes: int
    sigma_bytes: int
    split: bool  # the checksums are


class Part(NamedTuple):
    rows: Array
    limit: Array  # a row in which more nodes move is left as it is
    done: Array


class Swept(NamedTuple):
    farthest: float  # if it stopped at a row that does not fit, what the columns must hold
    most: float
    repaired: int  # rows that had anything to change


@helper
def _cells(table: Table, row: int) -> Cells:
    at = table.address[row]
    return Cells(at[0], at[1], at[2], table.dist_bytes, table.sigma_bytes)


@jit
def mark_affected(net: Net, changes: Array, table: Table, rows: Array, affected: Array) -> None:
    for i in range(len(rows)):
        affected[i] = concerns(net, changes, _cells(table, rows[i]))


@jit
def probe(
    net: Net, changes: Array, changed: Array, table: Table, row: int, draft: Draft, gains: Gains
) -> tuple[int, int, int]:
    """Draft the repair of a row, and write nothing.

    Return how many nodes move, how many arcs lead to them, and how many of `draft.nodes` it touched.
    """
    cells = _cells(table, row)
    moved, arcs = repair_paths(net, changes, cells, draft), 0
    for v in draft.nodes[:moved]:
        arcs += int(net.into.stop[v] - net.into.start[v])
    count = repair_dependencies(net, changes, changed, cells, draft, moved, gains)
    discard(draft, count)
    return moved, arcs, count


@jit
def sweep(
    net: Net, changes: Array, changed: Array, table: Table, part: Part, draft: Draft, gains: Gains
) -> Swept:
    """Repair some rows and add their gains. A row is written whole or not at all."""
    repaired = 0
    for i, row in enumerate(part.rows):
        cells = _cells(table, row)
        moved = repair_paths(net, changes, cells, draft)
        if moved > part.limit[i]:
            discard(draft, moved)
            continue
        farthest = most = 0.0
        for v in draft.nodes[:moved]:
            most = max(most, draft.sigma[v])
            if draft.dist[v] < np.inf:
                farthest = max(farthest, draft.dist[v])
        if most > MAX_PATHS or not fits(farthest, most, cells.dist_bytes, cells.sigma_bytes):
            discard(draft, moved)
            return Swept(farthest, most, repaired)
        if moved:
            count = repair_dependencies(net, changes, changed, cells, draft, moved, gains)
            table.checksum[row] += _write_out(cells, draft, count, gains, table.split)
            discard(draft, count)
            repaired += 1
        part.done[i] = True
    return Swept(0.0, 0.0, repaired)


@helper
def _hash(split: bool, v: int, dist: float, sigma: float, delta: float) -> np.uint64:
    return split_hash(v, dist, sigma, delta) if split else node_hash(v, dist, sigma, delta)


@helper
def _write_out(cells: Cells, draft: Draft, count: int, gains: Gains, split: bool) -> np.uint64:
    """Return what to add to the row's checksum."""
    difference = np.uint64(0)
    for v in draft.nodes[:count]:
        dist, sigma, delta = dist_of(cells, v), sigma_of(cells, v), delta_of(cells, v)
        difference += _hash(split, v, new_dist(cells, draft, v), new_sigma(cells, draft, v), draft.delta[v])
        difference -= _hash(split, v, dist, sigma, delta)
        if draft.mark[v] == MOVED and draft.dist[v] != dist:
            write(cells.dist, v, cells.dist_bytes, draft.dist[v])
        if draft.mark[v] == MOVED and draft.sigma[v] != sigma:
            write(cells.sigma, v, cells.sigma_bytes, draft.sigma[v])
        if draft.delta[v] != delta:
            write(cells.delta, v, 8, draft.delta[v])
            gains.node[v] += draft.delta[v] - delta
    return difference
