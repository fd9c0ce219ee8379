"""Building rows without searching the leaves, which are half of many a social graph."""

from collections.abc import Callable

import numpy as np

from oocbc._graph.adjacency import Net
from oocbc._graph.gains import Gains
from oocbc._kernels.columns.leaves import Leaves, hang_leaves
from oocbc._kernels.structure.arc_lists import degrees, without
from oocbc._methods.static.builder import Builder, Slab
from oocbc._types import Array

WORTHWHILE = 0.15  # the share of the nodes that must be leaves
LEAST = 1000  # and their number: fewer would not repay compiling the kernel


class LeafBuilder(Builder):
    """`net` lacks the leaves' edges, whose ids are `edges`."""

    def __init__(self, net: Net, lanes: bool, leaves: Leaves, edges: Array) -> None:
        super().__init__(net, lanes, leaves.mass)
        self._leaves, self._edges = leaves, edges

    def run(self, sources: Array, gains: Gains, out: Slab | None = None) -> tuple[float, float]:
        assert out is not None
        assert out.dependency is not None
        leaves, visits = self._leaves, np.zeros(len(self._leaves.mass))
        farthest, most = super().run(np.where(sources < 0, -1, leaves.start[sources]), gains, out)
        for i in np.flatnonzero(sources >= 0).tolist():
            source, start = int(sources[i]), leaves.start[sources[i]]
            row = out.distance[i], out.sigma[i], out.dependency[i]
            distance, count = hang_leaves(leaves, source, *row, visits)
            farthest = max(farthest, distance)
            gains.node[start] += row[2][start] - (leaves.mass[start] - 1)
            if start != source:  # its edge carries all its paths, and not the one to itself
                gains.edge[self._edges[leaves.leaf.searchsorted(np.uint32(source))]] += count - 2
        gains.node[leaves.stems] += visits[leaves.stems] * (leaves.mass[leaves.stems] - 1)
        gains.edge[self._edges] += visits[leaves.stem]
        return farthest, most


def builders(net: Net, edge_slots: int) -> Callable[[bool], Builder]:
    """Return what makes a builder of all three columns, with lanes or without."""
    degree = degrees(net.out)
    leaf = np.flatnonzero(degree == 1)
    leaf = leaf[degree[net.out.node[net.out.start[leaf]]] > 1].astype(np.uint32)
    if net.directed or net.weighted or len(leaf) < max(WORTHWHILE * len(degree), LEAST):
        return lambda lanes: Builder(net, lanes)
    stem, edges = net.out.node[net.out.start[leaf]], net.out.edge[net.out.start[leaf]].astype(np.intp)
    start, dropped = np.arange(len(degree), dtype=np.int32), np.zeros(edge_slots, np.bool_)
    start[leaf], dropped[edges] = stem, True
    mass = (1 + np.bincount(stem, minlength=len(degree))).astype(np.float64)
    leaves = Leaves(leaf, stem, np.unique(stem), start, mass)
    inner = without(net, dropped)
    return lambda lanes: LeafBuilder(inner, lanes, leaves, edges)
