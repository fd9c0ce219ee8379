"""Weakly connected components, by union-find over a list of edges."""

import numpy as np

from oocbc._jit import jit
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
