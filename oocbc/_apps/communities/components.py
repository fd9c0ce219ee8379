"""The connected components of an undirected graph that loses edges.

The arcs of node v are `start[v]` up to `start[v + 1]`. Each has the node it leads to, and its edge.
A component is named by its lowest node.
"""

from typing import NamedTuple

import numpy as np

from oocbc._graph.edgelist import EdgeList
from oocbc._jit import helper, jit
from oocbc._types import Array


class _Graph(NamedTuple):
    start: Array
    target: Array
    edge: Array
    present: Array  # by edge
    name: Array  # by node, of its component
    queue: Array  # by node, workspace
    seen: Array  # by node, False between calls


class Components:
    def __init__(self, edges: EdgeList) -> None:
        nodes, count = len(edges.labels), len(edges.tail)
        ends = np.concatenate([edges.tail, edges.head])
        order = np.argsort(ends, kind="stable")
        self._edges = edges
        self._graph = _Graph(
            start=np.searchsorted(ends[order], np.arange(nodes + 1)),
            target=np.concatenate([edges.head, edges.tail])[order].astype(np.int64),
            edge=np.tile(np.arange(count), 2)[order],
            present=np.ones(count, np.bool_),
            name=np.full(nodes, -1),
            queue=np.empty(nodes, np.int64),
            seen=np.zeros(nodes, np.bool_),
        )
        self.count = _name_all(self._graph)

    @property
    def names(self) -> Array:
        """For each node, the lowest node of its component. The array changes as edges go."""
        return self._graph.name

    def remove(self, edge: int) -> bool:
        """Remove an edge, and return whether that split a component."""
        self._graph.present[edge] = False
        split = _split(self._graph, int(self._edges.tail[edge]), int(self._edges.head[edge]))
        self.count += split
        return split


@helper
def _name(graph: _Graph, source: int, goal: int) -> bool:
    """Name the component of `source` and return True, unless `goal` is in it."""
    queue, seen = graph.queue, graph.seen
    queue[0], seen[source] = source, True
    done, reached, lowest, apart = 0, 1, source, True
    while apart and done < reached:
        v = queue[done]
        done += 1
        for arc in range(graph.start[v], graph.start[v + 1]):
            w = graph.target[arc]
            if graph.present[graph.edge[arc]] and not seen[w]:
                queue[reached], seen[w] = w, True
                reached, lowest, apart = reached + 1, min(lowest, w), apart and w != goal
    for i in range(reached):
        seen[queue[i]] = False
        if apart:
            graph.name[queue[i]] = lowest
    return apart


@jit
def _name_all(graph: _Graph) -> int:
    count = 0
    for v in range(len(graph.name)):
        if graph.name[v] < 0:
            count += _name(graph, v, -1)
    return count


@jit
def _split(graph: _Graph, u: int, v: int) -> bool:
    return _name(graph, u, v) and _name(graph, v, u)
