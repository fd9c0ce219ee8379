"""Weighted distances from sixteen sources at once, and the arcs that are tight in each lane.

A node is scanned for all lanes together, and again whenever any lane improves. This ends at the same
fixed point as Dijkstra's algorithm, so each distance is the exact minimum of its float sums.

A node's key is its distance from the nearest source. A lane that lags thus catches up with the front and
travels with it from then on. That order has no useful bound, so a search that has repeated itself too
often keys a node by the lanes that improved: each scan then settles at least one lane for good.
"""

from typing import NamedTuple

import numpy as np

from oocbc._graph.adjacency import Arcs, Net
from oocbc._jit import helper, jit
from oocbc._kernels.lanes.brandes import Lanes
from oocbc._kernels.lanes.vector import (
    ALL,
    LANES,
    Vector,
    greatest,
    higher,
    least,
    load,
    new_table,
    splat,
    store,
    where,
)
from oocbc._kernels.scalar.heap import Heap, new_heap, pop, push
from oocbc._types import Array, Floats

PATIENCE = 6  # scans per node reached, before the order changes


class Distances(NamedTuple):
    dist: Floats  # a table, with inf where a lane does not reach
    order: Array  # the nodes that any lane reached
    reached: Array  # one entry: how many they are
    listed: Array  # by node: whether it is in `order`
    heap: Heap


def new_distances(nodes: int) -> Distances:
    dist = new_table(nodes)
    dist[:] = np.inf
    order, listed = np.empty(nodes + 1, np.uint32), np.zeros(nodes, np.bool_)
    return Distances(dist, order, np.zeros(1, np.int64), listed, new_heap(nodes))


def distances_bytes(nodes: int) -> int:
    return (8 * LANES + 21) * (nodes + 1)


@jit
def find_distances(arcs: Arcs, sources: Array, found: Distances, patience: int, reach: float) -> int:
    """Fill the distances for up to 16 sources, skipping -1. Return the number of scans."""
    dist, heap = found.dist, found.heap
    for v in found.order[: found.reached[0]]:
        store(dist, v, np.inf)
        found.listed[v] = False
    size = reached = scans = 0
    for lane in range(len(sources)):
        if sources[lane] >= 0:
            dist[sources[lane], lane] = 0.0
            size = push(heap, size, sources[lane], 0.0)
    patient = True
    while size:
        v, size = pop(heap, size)
        found.order[reached] = v
        reached += not found.listed[v]
        found.listed[v] = True
        scans += 1
        patient &= scans <= patience * (reached + size)
        size = _scan(arcs, v, dist, heap, size, patient, reach)
    found.reached[0] = reached
    return scans


@helper
def _scan(arcs: Arcs, v: int, dist: Floats, heap: Heap, size: int, patient: bool, reach: float) -> int:
    """Relax the arcs of v in all lanes. Return the new size of the heap."""
    near = load(dist, v)
    for i in range(np.int64(arcs.start[v]), np.int64(arcs.stop[v])):
        w = arcs.node[i]
        known, further = load(dist, w), near + arcs.length[i]
        better = (further < known) & (further <= reach)
        if better:
            best = where(better, further, known)
            store(dist, w, best)
            key = least(where(ALL if patient else better, best, np.inf))
            if heap.place[w] == 0 or key < heap.key[heap.place[w] - 1]:
                size = push(heap, size, w, key)
    return size


@helper
def _tight(near: Vector, length: float, far: Vector, tolerance: float) -> int:
    """The rule of `search.tight`, as a mask. No sum is below `far`, so no absolute value is needed."""
    mask: int = (near < far) & (far < np.inf) & (near + length - far <= far * tolerance)
    return mask


@jit
def mark_tight(net: Net, found: Distances, lanes: Lanes) -> float:
    """Prepare the lanes for `count_paths`. Return the largest finite distance."""
    out, into, dist, farthest = net.out, net.into, found.dist, splat(0.0)
    for v in found.order[: found.reached[0]]:
        here, awaited = load(dist, v), splat(0.0)
        farthest = higher(farthest, where(here < np.inf, here, 0.0))
        for i in range(np.int64(out.start[v]), np.int64(out.stop[v])):
            there = load(dist, out.node[i])
            lanes.tight[i] = _tight(here, out.length[i], there, net.tolerance)
            if not net.directed:
                awaited += where(_tight(there, out.length[i], here, net.tolerance), 1.0, 0.0)
        if net.directed:
            for i in range(np.int64(into.start[v]), np.int64(into.stop[v])):
                there = load(dist, into.node[i])
                awaited += where(_tight(there, into.length[i], here, net.tolerance), 1.0, 0.0)
        store(lanes.paths, v, 0.0)
        store(lanes.spare, v, awaited)
    return float(greatest(farthest))
