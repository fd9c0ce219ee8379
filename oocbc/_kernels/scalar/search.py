"""One source's row by a fresh search: Brandes's algorithm, without predecessor lists.

Symbols, here and in the other kernels:

    dist[v]   length of the shortest paths from the source to v, or inf
    sigma[v]  number of those paths, or 0
    delta[v]  dependency of the source on v: the sum of sigma[v] / sigma[w] * (1 + delta[w])
              over the tight arcs v -> w. It is 0 at the source.

An arc is tight if it lies on a shortest path from the source. A distance is the exact minimum of its
float sums, and the tie tolerance decides only what is tight. So a row depends on the graph alone,
however it was reached.
"""

from typing import NamedTuple

import numpy as np

from oocbc._errors import LimitError
from oocbc._graph.adjacency import Arcs, Net
from oocbc._graph.gains import Gains
from oocbc._jit import helper, jit
from oocbc._kernels.scalar.heap import Heap, new_heap, pop, push
from oocbc._types import Array, Floats

MAX_PATHS = 1e290  # leaves room for the sums and quotients of counts
NO_MASS: Floats = np.empty(0)


class Row(NamedTuple):
    dist: Floats
    sigma: Floats
    order: Array  # the nodes reached, nearest first
    reached: Array  # one entry: how many they are, or -1 if any cell may be in use
    heap: Heap


def new_row(nodes: int) -> Row:
    order = np.empty(nodes + 1, np.uint32)
    return Row(np.full(nodes, np.inf), np.zeros(nodes), order, np.zeros(1, np.int64), new_heap(nodes))


def check_paths(most: float) -> None:
    """Refuse a path count that a kernel found to be out of range."""
    if not most <= MAX_PATHS:
        raise LimitError(
            f"Two nodes are joined by more than {MAX_PATHS:g} shortest paths, which a float cannot count. "
            "Break the ties with weights, or merge the parallel routes."
        )


@helper
def arc_length(net: Net, arcs: Arcs, i: int) -> float:
    return float(arcs.length[i]) if net.weighted else 1.0


@helper
def tight(net: Net, near: float, length: float, far: float) -> bool:
    """Whether an arc is tight, given the distances of its ends. They must not both be infinite."""
    if net.tolerance == 0.0:
        return near + length == far
    return near < far < np.inf and abs(near + length - far) <= net.tolerance * far


@jit
def search(net: Net, source: int, row: Row) -> float:
    """Fill the row for a source. Return the largest path count, for `check_paths`."""
    dist, sigma, order = row.dist, row.sigma, row.order
    if row.reached[0] < 0 or row.reached[0] > len(dist) // 8:
        dist[:] = np.inf
        sigma[:] = 0.0
    else:
        for v in order[: row.reached[0]]:
            dist[v] = np.inf
            sigma[v] = 0.0
    dist[source] = 0.0
    sigma[source] = 1.0
    return _dijkstra(net, source, row) if net.weighted else _breadth_first(net.out, source, net.reach, row)


@helper
def _breadth_first(out: Arcs, source: int, reach: float, row: Row) -> float:
    dist, sigma, order = row.dist, row.sigma, row.order
    order[0] = source
    done, reached, most = 0, 1, 1.0
    while done < reached:
        v = order[done]
        done += 1
        further, paths = dist[v] + 1.0, sigma[v]
        most = max(most, paths)
        if further > reach:
            continue
        for w in out.node[out.start[v] : out.stop[v]]:  # free of branches, which would be mispredicted
            known = dist[w]
            order[reached] = w
            reached += known > further
            dist[w] = min(known, further)
            sigma[w] += paths * (known >= further)
    row.reached[0] = reached
    return most


@helper
def _dijkstra(net: Net, source: int, row: Row) -> float:
    dist, sigma, out = row.dist, row.sigma, net.out
    size, reached, most = push(row.heap, 0, source, 0.0), 0, 1.0
    while size:
        v, size = pop(row.heap, size)
        row.order[reached] = v
        reached += 1
        for i in range(out.start[v], out.stop[v]):
            w, further = out.node[i], dist[v] + out.length[i]
            if further < dist[w] and further <= net.reach:
                dist[w] = further
                size = push(row.heap, size, w, further)
    for v in row.order[:reached]:
        near, paths = dist[v], sigma[v]
        most = max(most, paths)
        for i in range(out.start[v], out.stop[v]):
            w = out.node[i]
            sigma[w] += paths * tight(net, near, out.length[i], dist[w])
    row.reached[0] = reached
    return most


@jit
def accumulate(net: Net, row: Row, mass: Floats, delta: Floats, gains: Gains, scale: float) -> None:
    """Set delta for the nodes that a search reached, and add their shares to the gains.

    A pair counts `scale` times its target's mass, which is 1 if `mass` is empty.
    """
    dist, sigma, out = row.dist, row.sigma, net.out
    for at in range(row.reached[0] - 1, -1, -1):
        v, total = row.order[at], 0.0
        for i in range(out.start[v], out.stop[v]):
            w = out.node[i]
            if tight(net, dist[v], arc_length(net, out, i), dist[w]):
                share = sigma[v] / sigma[w] * ((mass[w] if len(mass) else 1.0) + delta[w])
                gains.edge[out.edge[i]] += scale * share
                total += share
        delta[v] = total if at else 0.0
        gains.node[v] += scale * delta[v]
