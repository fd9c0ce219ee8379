"""A contraction hierarchy of a graph, where that is quicker than searching: roads, grids and pipes."""

import numpy as np

from oocbc._graph.adjacency import Net
from oocbc._graph.gains import Gains
from oocbc._kernels.hierarchy import shortcuts, sweeps
from oocbc._kernels.hierarchy.elimination import Order, eliminate, neighbours
from oocbc._kernels.hierarchy.shortcuts import SWEPT, Shortcuts, Swept
from oocbc._kernels.hierarchy.sweeps import Sweep
from oocbc._kernels.scalar.search import check_paths
from oocbc._kernels.structure.arc_lists import degrees
from oocbc._methods import costs
from oocbc._types import Array

LEAST_NODES = 1000  # fewer are searched in less time than the kernels take to load
_ATTEMPT = 0.1  # the share of the searches' cost that may go into an order, while the graph does not fill in
_CUTOFF_WORK = 200  # for each node, at most: large separators make a sweep dearer than searching a radius
_MOST_ARCS = 40  # for each node
_HUBS = 6  # the mean degree of an arc's head is below this on roads, and far above it on social graphs
NODE_BYTES = 400  # of a thread's workspace, beside 16 for each entry of the order


class Hierarchy:
    def __init__(self, order: Order, keys: Array) -> None:
        self._keys = keys
        self.order, arcs = order, len(order.upper)
        self._cuts = Shortcuts(np.empty(2 * arcs), np.empty(2 * arcs), np.empty(0, np.uint32))
        self._swept = [Swept(np.empty_like(order.first), np.empty(arcs + 1, SWEPT)) for _ in range(2)]
        self._roots = np.flatnonzero(np.diff(order.first) == 0)

    @classmethod
    def attempt(cls, net: Net, searches: float, old: "Hierarchy | None" = None) -> "Hierarchy | None":
        """Return one with the lengths of the graph, if it beats searches and repays their cost.

        It allows for the edges of `old` too, since a closed street is likely to open again.
        """
        degree = degrees(net.out)
        size = costs.Size(int(np.count_nonzero(degree)), int(degree.sum()), net.weighted, scattered=False)
        hubs = degree @ degree > _HUBS * size.arcs * (1 + net.weighted)
        if size.nodes < LEAST_NODES or hubs or searches < costs.ORDER * size.nodes:
            return None
        keys = neighbours(net)
        if old is not None and len(old._keys) < len(keys) * 17 // 16:
            keys = neighbours(net, old._keys)
        work = _ATTEMPT * searches / costs.ELIMINATE
        work = work if net.reach == np.inf else min(work, _CUTOFF_WORK * size.nodes)
        order = eliminate(keys, len(degree), _MOST_ARCS * size.nodes, work)
        if order is None:
            return None
        hierarchy = cls(order, keys)
        hierarchy.customize(net)
        return hierarchy if hierarchy.row_cost() < costs.SPREAD_OUT * size.build else None

    def customize(self, net: Net) -> bool:
        """Take the lengths of a graph, unless it has a node or an edge that the order does not allow for."""
        if len(net.out.start) != len(self.order.rank):
            return False
        self._arcs, self._slack = net.out, 1.0 + net.tolerance
        self._cuts = cuts = self._cuts._replace(real=np.empty(len(net.out.node), np.uint32))
        if not shortcuts.customize(net.out, self.order, self._slack, cuts):
            return False
        shortcuts.select_arcs(self.order, self._slack, cuts, np.empty_like(cuts.length), *self._swept)
        return True

    def row_cost(self, targets: Array | None = None) -> float:
        first = self._swept[1].first
        if targets is None:
            return costs.SWEEP * (len(self.order.rank) + float(first[-1]))
        return costs.SWEEP * float((1 + first[targets + 1] - first[targets]).sum())

    @property
    def memory(self) -> int:
        return NODE_BYTES * len(self.order.rank) + 16 * len(self.order.upper)

    def new_sweep(self) -> Sweep:
        return sweeps.new_sweep(len(self.order.rank), len(self._cuts.length))

    def trees(self, sources: Array) -> Array:
        """Return the ranks in the elimination trees of some nodes, and those between: all that they reach."""
        low, high = np.searchsorted(self._roots, np.sort(self.order.rank[sources])[[0, -1]])
        return np.arange(self._roots[low - 1] + 1 if low else 0, self._roots[high] + 1, dtype=np.uint32)

    def with_ancestors(self, nodes: Array) -> Array:
        """Return the ranks of some nodes and of their ancestors, rising."""
        ranks = np.empty(len(self.order.rank), np.uint32)
        return np.sort(
            ranks[: sweeps.with_ancestors(self.order, nodes, np.zeros(len(ranks), np.uint8), ranks)]
        )

    def forward(self, sources: Array, targets: Array, work: Sweep, reverse: bool = False) -> int:
        """Fill the tables. `backward` must follow, and takes what this returns."""
        climbs, descents = self._swept[:: -1 if reverse else 1]
        climbed, most = sweeps.sweep_out(self.order, climbs, descents, sources, targets, self._slack, work)
        check_paths(most)
        return climbed

    def backward(self, climbed: int, targets: Array, work: Sweep, reverse: bool = False) -> None:
        climbs, descents = self._swept[:: -1 if reverse else 1]
        sweeps.sweep_back(climbs, descents, climbed, targets, self._slack, work)

    def unpack(self, works: list[Sweep], gains: Gains) -> None:
        """Move what the sweeps have gathered into the gains."""
        first, *others = works
        for other in others:
            for total, part in (first.flow, other.flow), (first.passing, other.passing):
                total += part
                part[:] = 0.0
        shortcuts.unpack_flows(
            self._arcs, self.order, self._slack, self._cuts, first.flow, first.passing, gains
        )
