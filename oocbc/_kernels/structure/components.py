"""What is connected to what: all weak components by union-find, and searches that stop early."""

import numpy as np

from oocbc._graph.adjacency import Arcs
from oocbc._jit import jit, signed
from oocbc._types import Array


def components(tail: Array, head: Array, nodes: int) -> Array:
    """Return for each node the lowest node of its component. An edge whose tail is negative is absent."""
    lowest = np.arange(nodes)
    _unite(tail, head, lowest)
    return lowest


@jit
def _unite(tail: Array, head: Array, parent: Array) -> None:
    for edge in range(len(tail)):
        u, v = int(tail[edge]), int(head[edge])
        while u >= 0 and u != v:  # Rem's algorithm: climb on the side with the higher parent, and splice
            if parent[u] < parent[v]:
                u, v = v, u
            above, parent[u] = parent[u], parent[v]
            u = -1 if above == u or above == parent[v] else above
    for node in range(len(parent)):
        parent[node] = parent[parent[node]]


@jit
def connected(arcs: Arcs, u: int, v: int, marked: Array, queue: Array) -> bool:
    """Search an undirected graph from both nodes in turn, which costs at most twice the smaller component.

    Their queues grow toward each other from the ends of `queue`. `marked` is left empty.
    """
    last = len(queue) - 1
    queue[0], queue[last], marked[u], marked[v] = u, v, 1, 2
    done, count, other_done, other_count, lead, side, met = 0, 1, 0, 1, 0, 1, False
    while done < count and not met:
        origin, step = (0, 1) if side == 1 else (last, -1)
        x = queue[origin + step * done]
        done += 1
        lead += 1 + signed(arcs.stop[x]) - signed(arcs.start[x])
        for w in arcs.node[arcs.start[x] : arcs.stop[x]]:
            met |= marked[w] == 3 - side
            if not marked[w]:
                queue[origin + step * count], marked[w] = w, side
                count += 1
        if lead > 0 and done < count:
            done, count, other_done, other_count, lead, side = (
                other_done,
                other_count,
                done,
                count,
                -lead,
                3 - side,
            )
    for i in range(count if side == 1 else other_count):
        marked[queue[i]] = 0
    for i in range(other_count if side == 1 else count):
        marked[queue[last - i]] = 0
    return met


@jit
def closure(arcs: Arcs, queue: Array, count: int, limit: int, marked: Array) -> int:
    """Add to some distinct nodes all that they reach, stopping past `limit`. `marked` is left empty."""
    for v in queue[:count]:
        marked[v] = 1
    done = 0
    while done < count <= limit:
        for w in arcs.node[arcs.start[queue[done]] : arcs.stop[queue[done]]]:
            if not marked[w]:
                queue[count], marked[w] = w, 1
                count += 1
        done += 1
    for v in queue[:count]:
        marked[v] = 0
    return count
