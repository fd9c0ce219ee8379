"""Serving nodes from stored rows, and logging the cells that change."""

import numpy as np

from oocbc._graph.adjacency import Net
from oocbc._jit import helper, jit, signed
from oocbc._kernels.columns.cells import Cells
from oocbc._kernels.columns.repair import Draft, discard, repair_paths
from oocbc._kernels.pairs.chains import derive
from oocbc._kernels.pairs.cover import Side
from oocbc._kernels.pairs.demand import MOST, Pivot, RowWork, Tally, find_partners, row_demands
from oocbc._kernels.pairs.patches import COUNT, SEARCH, VISIBLE, Patches, load, patch, publish
from oocbc._kernels.scalar.carry import carry
from oocbc._kernels.scalar.search import Row, search
from oocbc._types import Array

CELL = np.dtype([("near", "u4"), ("far", "u4"), ("dist", "f8"), ("sigma", "f8")])


@jit
def serve_stored(
    net: Net,
    pivot: Pivot,
    near: Side,
    far: Side,
    sources: Array,
    patches: Patches,
    forward: bool,
    leaving: Array,
    draft: Draft,
    work: RowWork,
    tally: Tally,
    cells: Array,
) -> tuple[int, int, int, int]:
    """Serve sources for as long as `cells` has room for their new cells. Only forward rows are stored.

    A stored row still has the edges that are `leaving`. Return the sources served, the cells, the searches
    that it took and the arcs scanned.
    """
    row, nodes = work.row, len(net.out.start)
    served = count = searches = scanned = 0
    while served < len(sources) and count + nodes <= len(cells):
        v = signed(sources[served])
        served += 1
        lead, base, found = near.dist[v] + pivot.length, signed(patches.base[v]), 0
        if stored := forward and base != SEARCH:
            load(patches, v, base, nodes, row)
        if stored := stored or derive(net, patches, leaving, v, row, draft.dist, draft.sigma):
            found = find_partners(pivot, lead, far, row.dist, work.partners)
        if not stored or (len(leaving) and 4 * found > nodes):
            tally.extremes[MOST] = max(tally.extremes[MOST], search(net, v, row))
            found = find_partners(pivot, lead, far, row.dist, work.partners)
            searches += 1
        elif found and len(leaving):
            scanned += 20 * _leave_out(net, leaving, row, draft, tally)
        partners = work.partners[:found]
        row_demands(pivot, near, far, v, row.dist, row.sigma, partners, work.demand, tally)
        for t in partners:
            dist, sigma, via = row.dist[t], row.sigma[t], lead + far.dist[t]
            if not len(leaving):
                dist, sigma = (
                    min(dist, via),
                    near.sigma[v] * far.sigma[t] + sigma * (dist <= via * pivot.slack),
                )
            cell = cells[count]
            cell.near, cell.far, cell.dist, cell.sigma = v, t, dist, sigma
            count += 1
        if found:
            scanned += carry(net, row, v, partners, work.demand, work.walk, work.gains, pivot.sign)
    return served, count, searches, scanned


@helper
def _leave_out(net: Net, leaving: Array, row: Row, draft: Draft, tally: Tally) -> int:
    """Turn a row with the pivot into one without. Return how many nodes moved."""
    cells = Cells(signed(row.dist.ctypes.data), signed(row.sigma.ctypes.data), 0, 8, 8)
    moved = repair_paths(net, leaving, cells, draft)
    for w in draft.nodes[:moved]:
        row.dist[w], row.sigma[w] = draft.dist[w], draft.sigma[w]
        tally.extremes[MOST] = max(tally.extremes[MOST], draft.sigma[w])
    discard(draft, moved)
    return moved


@jit
def log_cells(patches: Patches, cells: Array, forward: bool, backward: bool) -> None:
    """Log cells in the rows of their near nodes, of their far nodes, or both."""
    for cell in cells:
        for way in range(1 - forward, 1 + backward):
            source, target = (cell.far, cell.near) if way else (cell.near, cell.far)
            patch(patches, source, target, cell.dist, cell.sigma)


@jit
def publish_all(patches: Patches, nodes: int) -> None:
    for v in range(nodes):
        if patches.log[v, COUNT] > patches.log[v, VISIBLE]:
            publish(patches, v, nodes)
