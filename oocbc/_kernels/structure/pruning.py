"""Edges that lie on no shortest path, because a detour through a landmark is shorter.

Each round searches from some landmarks, on what earlier rounds left. Whether an arc is tight depends on
the distance from the source, so a detour must win by the tie tolerance of the longest possible path.
Dropping the marked edges then changes no row.
"""

import numpy as np

from oocbc._graph.adjacency import Arcs, Net
from oocbc._graph.weights import longest_path_bound
from oocbc._jit import jit
from oocbc._kernels.lanes.distances import PATIENCE, find_distances, new_distances
from oocbc._kernels.lanes.vector import LANES, load
from oocbc._kernels.scalar.heap import Heap, pop, push
from oocbc._kernels.structure.arc_lists import degrees, live_arcs, without
from oocbc._types import Array, Floats

DENSE = 8  # arcs per node, below which a round is not worth its cost
WORTHWHILE = 0.05  # the share of the edges that a round must remove for another to follow
MOST_ROUNDS = 8


def unused_edges(net: Net, edge_slots: int) -> Array:
    """Mark, by id, edges that are proved longer than the distance between their ends."""
    unused, degree = np.zeros(edge_slots, np.bool_), degrees(net.out)
    if not net.weighted or degree.sum() <= DENSE * np.count_nonzero(degree):
        return unused
    length = net.out.length[live_arcs(net.out)[1]]
    if length.max() <= 2 * length.min():  # a detour has two edges at least
        return unused
    hubs = np.argsort(-degree, kind="stable")[: 1 + LANES * MOST_ROUNDS].astype(np.int32)
    onward = new_distances(len(degree))
    toward = new_distances(len(degree)) if net.directed else onward
    # One landmark is searched in a single pass, and may leave little for the rest to search.
    for landmarks in np.split(hubs, range(1, len(hubs), LANES)):
        find_distances(net.out, landmarks, onward, PATIENCE, np.inf)
        if net.directed:
            find_distances(net.into, landmarks, toward, PATIENCE, np.inf)
        margin = 2 * net.tolerance * longest_path_bound(length, len(degree))
        _mark_detours(net.out, toward.dist, onward.dist, margin, unused)
        net, before = without(net, unused), len(length)
        length = net.out.length[live_arcs(net.out)[1]]
        if len(landmarks) > 1 and len(length) > (1 - WORTHWHILE) * before:
            break
    return unused


@jit
def _mark_detours(arcs: Arcs, toward: Floats, onward: Floats, margin: float, unused: Array) -> None:
    for v in range(len(arcs.start)):
        there = load(toward, v) + margin
        for i in range(arcs.start[v], arcs.stop[v]):
            unused[arcs.edge[i]] |= (there + load(onward, arcs.node[i]) < arcs.length[i]) != 0


@jit
def has_shorter_path(arcs: Arcs, source: int, target: int, length: float, dist: Floats, heap: Heap) -> bool:
    """Search no farther than `length`. It takes an empty heap, and distances that are all infinite."""
    dist[source], size = 0.0, push(heap, 0, source, 0.0)
    while size and dist[target] == np.inf:
        v, size = pop(heap, size)
        for i in range(arcs.start[v], arcs.stop[v]):
            w, further = arcs.node[i], dist[v] + arcs.length[i]
            if further < min(dist[w], length):
                dist[w] = further
                size = push(heap, size, w, further)
    return bool(dist[target] < np.inf)
