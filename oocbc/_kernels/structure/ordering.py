"""An order of the sources in which neighbours in the list are near each other in the graph.

Both orders come from a forest of shortest paths toward the lowest slots, which are the hubs. Without
weights it is read level by level: siblings and cousins are equally far from the hubs, and so from most
nodes. With weights it is read in preorder, since sources in one subtree share most of their paths.
"""

from typing import NamedTuple

import numpy as np

from oocbc._graph.adjacency import Arcs, Net
from oocbc._jit import jit
from oocbc._kernels.scalar.heap import Heap, new_heap, pop, push
from oocbc._types import Array, Floats


class Forest(NamedTuple):
    parent: Array  # a root is its own parent; -1 until a node is reached
    order: Array  # parents before children


def source_order(net: Net) -> Array:
    """Return a permutation of all slots."""
    nodes = len(net.out.start)
    forest = Forest(np.full(nodes, -1, np.int32), np.empty(nodes, np.int32))
    if not net.weighted:
        _grow_by_level(net.into, forest)
        return forest.order
    _grow_by_length(net.into, forest, np.full(nodes, np.inf), new_heap(nodes))
    return preorder(forest)


def preorder(forest: Forest) -> Array:
    listed = np.empty_like(forest.order)
    _list_preorder(forest, np.ones_like(listed), listed)
    return listed


@jit
def _grow_by_level(arcs: Arcs, forest: Forest) -> None:
    parent, order = forest
    done = reached = 0
    for root in range(len(parent)):
        if parent[root] < 0:
            parent[root] = order[reached] = root
            reached += 1
        while done < reached:
            v = order[done]
            done += 1
            for w in arcs.node[arcs.start[v] : arcs.stop[v]]:
                if parent[w] < 0:
                    parent[w], order[reached] = v, w
                    reached += 1


@jit
def _grow_by_length(arcs: Arcs, forest: Forest, dist: Floats, heap: Heap) -> None:
    parent, order = forest
    done = size = 0
    for root in range(len(parent)):
        if parent[root] < 0:
            parent[root], dist[root] = root, 0.0
            size = push(heap, size, root, 0.0)
        while size:
            v, size = pop(heap, size)
            near, dist[v] = dist[v], 0.0  # so that no later tree takes v
            order[done] = v
            done += 1
            for i in range(arcs.start[v], arcs.stop[v]):
                w, further = arcs.node[i], near + arcs.length[i]
                if further < dist[w]:
                    parent[w], dist[w] = v, further
                    size = push(heap, size, w, further)


@jit
def _list_preorder(forest: Forest, span: Array, listed: Array) -> None:
    """`span` holds the size of a node's subtree, and once it is placed, the place of its next child."""
    parent, order = forest
    for v in order[::-1]:
        if parent[v] != v:
            span[parent[v]] += span[v]
    free = 0
    for v in order:
        if parent[v] == v:
            place = free
            free += span[v]
        else:
            place = span[parent[v]]
            span[parent[v]] += span[v]
        listed[place], span[v] = v, place + 1
