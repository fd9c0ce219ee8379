"""The lengths and path counts of a hierarchy's arcs, and the flows on them passed down to the edges.

Entry i of `Order.upper` stands for two arcs: 2i climbs, and 2i + 1 descends. An arc stands for the shortest
paths between its ends whose inner nodes all rank below both. The highest inner node splits such a path into
two lower arcs, which form a triangle with it. Every shortest path is exactly one climb and one descent.

A flow is for each path that an arc stands for.
"""

from typing import NamedTuple

import numpy as np

from oocbc._graph.adjacency import Arcs
from oocbc._graph.gains import Gains
from oocbc._jit import helper, jit, signed
from oocbc._kernels.hierarchy.elimination import Order
from oocbc._types import Array, Floats

SWEPT = np.dtype([("upper", "u4"), ("arc", "u4"), ("length", "f8"), ("paths", "f8")])


class Shortcuts(NamedTuple):
    length: Floats  # by arc
    paths: Floats
    real: Array  # by arc of the graph: the arc that it is part of


class Swept(NamedTuple):
    """The arcs of one direction on shortest paths. Those of rank v are arcs[first[v] : first[v + 1]]."""

    first: Array
    arcs: Array


@jit
def customize(arcs: Arcs, order: Order, slack: float, cuts: Shortcuts) -> bool:
    """Fill in the shortcuts. Return False if the graph has an edge that the order lacks."""
    first, upper, length, paths = order.first, order.upper, cuts.length, cuts.paths
    for a in range(len(length)):
        length[a], paths[a] = np.inf, 0.0
    for v in range(len(arcs.start)):
        for i in range(arcs.start[v], arcs.stop[v]):
            x, y = order.rank[v], order.rank[arcs.node[i]]
            k, stop = signed(first[min(x, y)]), signed(first[min(x, y) + 1])
            while k < stop and upper[k] != max(x, y):
                k += 1
            if k == stop:
                return False
            a = cuts.real[i] = 2 * k + (x > y)
            length[a], paths[a] = arcs.length[i] if len(arcs.length) else 1.0, 1.0
    for v in range(len(first) - 1):
        for i in range(signed(first[v]), signed(first[v + 1])):
            k = signed(first[upper[i]])
            for j in range(i + 1, signed(first[v + 1])):
                k = _find(upper, k, upper[j])
                for a, down, up in _triangles(i, j, k):
                    via = length[down] + length[up]
                    if via <= length[a] * slack and via < np.inf:
                        paths[a] = paths[down] * paths[up] + (paths[a] if length[a] <= via * slack else 0.0)
                        length[a] = min(length[a], via)
    return True


@helper
def _find(upper: Array, k: int, y: int) -> int:
    while upper[np.uint64(k)] != y:
        k += 1
    return k


@helper
def _triangles(i: int, j: int, k: int) -> tuple[tuple[int, int, int], tuple[int, int, int]]:
    """Both arcs of entry k, each with the descent and the climb of entries i and j that can replace it."""
    return (2 * k, 2 * i + 1, 2 * j), (2 * k + 1, 2 * j + 1, 2 * i)


@jit
def select_arcs(
    order: Order, slack: float, cuts: Shortcuts, dist: Floats, climbs: Swept, descents: Swept
) -> None:
    """List the arcs that no path through higher nodes beats. `dist` gets each arc's true distance."""
    first, upper, length = order.first, order.upper, cuts.length
    for a in range(len(length)):
        dist[a] = length[a]
    for v in range(len(first) - 2, -1, -1):
        for i in range(signed(first[v]), signed(first[v + 1])):
            k = signed(first[upper[i]])
            for j in range(i + 1, signed(first[v + 1])):
                k = _find(upper, k, upper[j])
                for way in range(2):
                    dist[2 * j + way] = min(dist[2 * j + way], length[2 * i + way] + dist[2 * k + way])
                    dist[2 * i + way] = min(dist[2 * i + way], length[2 * j + way] + dist[2 * k + 1 - way])
    for way, swept in enumerate((climbs, descents)):
        count = swept.first[0] = 0
        for v in range(len(first) - 1):
            for i in range(signed(first[v]), signed(first[v + 1])):
                a, arc = 2 * i + way, swept.arcs[count]
                arc.upper, arc.arc, arc.length, arc.paths = upper[i], a, length[a], cuts.paths[a]
                count += length[a] <= dist[a] * slack and length[a] < np.inf
            swept.first[v + 1] = count


@jit
def unpack_flows(
    arcs: Arcs, order: Order, slack: float, cuts: Shortcuts, flow: Floats, passing: Floats, gains: Gains
) -> None:
    """Move the flows on the arcs, and what is `passing` each rank, into the gains."""
    first, upper, length, paths = order.first, order.upper, cuts.length, cuts.paths
    for v in range(len(first) - 2, -1, -1):
        through, passing[v] = passing[v], 0.0
        for i in range(signed(first[v]), signed(first[v + 1])):
            k = signed(first[upper[i]])
            for j in range(i + 1, signed(first[v + 1])):
                k = _find(upper, k, upper[j])
                for a, down, up in _triangles(i, j, k):
                    if flow[a] != 0.0 and length[down] + length[up] <= length[a] * slack:
                        flow[down] += flow[a] * paths[up]
                        flow[up] += flow[a] * paths[down]
                        through += flow[a] * paths[up] * paths[down]
        gains.node[order.node[v]] += through
    for v in range(len(arcs.start)):
        for i in range(arcs.start[v], arcs.stop[v]):
            if (arcs.length[i] if len(arcs.length) else 1.0) <= length[cuts.real[i]] * slack:
                gains.edge[arcs.edge[i]] += flow[cuts.real[i]]
    for a in range(len(length)):
        flow[a] = 0.0
