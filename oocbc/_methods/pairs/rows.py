"""The ways to find the rows of a round afresh: one by one, in lanes, or by sweeps over a hierarchy."""

import functools
from typing import NamedTuple, Protocol

import numpy as np

from oocbc._graph.adjacency import Net
from oocbc._graph.gains import new_gains
from oocbc._kernels.columns.repair import Draft, new_draft
from oocbc._kernels.hierarchy.sweeps import Sweep
from oocbc._kernels.lanes.vector import LANES, new_table
from oocbc._kernels.pairs import demand
from oocbc._kernels.pairs.cover import ALIVE, Side
from oocbc._kernels.pairs.demand import Pivot, RowWork, Tables, Tally
from oocbc._kernels.pairs.stored import CELL
from oocbc._kernels.scalar.carry import carry, new_walk
from oocbc._kernels.scalar.search import check_paths, new_row, search
from oocbc._methods import costs
from oocbc._methods.static.hierarchy import Hierarchy
from oocbc._methods.static.lane_search import LaneSearch
from oocbc._types import Array

_AS_NUMBERED: Array = np.empty(0, np.int32)


class Round(NamedTuple):
    net: Net  # without the pivot, and leading from the near side to the far one
    pivot: Pivot
    near: Side
    far: Side
    sides: tuple[int, int]  # which the near and the far one are: 0 for the starts, 1 for the ends

    @property
    def reverse(self) -> bool:
        return self.net.directed and self.sides[0] == 1


class Worker:
    """One thread's workspace, for graphs up to a size. Each part is made when it is first needed."""

    NODE_BYTES = 170  # without lanes or sweeps

    def __init__(self, nodes: int, edges: int, weighted: bool) -> None:
        self._nodes, self._weighted = nodes, weighted
        self.gains, self.weights, self.extremes = new_gains(nodes, edges), np.zeros((2, nodes)), np.zeros(2)
        self._search: LaneSearch | None = None
        self._sweep: tuple[Hierarchy, Sweep] | None = None

    def tally(self, now: Round) -> Tally:
        return Tally(self.weights[now.sides[0]], self.weights[now.sides[1]], self.extremes)

    @functools.cached_property
    def row_work(self) -> RowWork:
        nodes = self._nodes
        return RowWork(
            new_row(nodes), np.empty(nodes + 1, np.uint32), np.zeros(nodes), new_walk(nodes), self.gains
        )

    @functools.cached_property
    def draft(self) -> Draft:
        return new_draft(self._nodes, self._weighted)

    @functools.cached_property
    def cells(self) -> Array:
        return np.empty(2 * self._nodes, CELL)

    @functools.cached_property
    def wanted(self) -> Array:
        return np.zeros(self._nodes, np.uint16)

    @functools.cached_property
    def lanes(self) -> Array:
        return new_table(demand.LANE_ROWS)

    def search(self, net: Net) -> LaneSearch:
        if self._search is None or len(self._search.lanes.tight) < len(net.out.length):
            self._search = self._sweep = None
            self._search = LaneSearch(net, self._nodes, len(net.out.node))
        self._search.net = net
        return self._search

    def sweep(self, hierarchy: Hierarchy) -> Sweep:
        if self._sweep is None or self._sweep[0] is not hierarchy:
            self._search = self._sweep = None
            self._sweep = hierarchy, hierarchy.new_sweep()
        return self._sweep[1]


class RowSource(Protocol):
    """A way to get the rows of one step, and to send their demands back."""

    width: int  # the rows that it finds at once
    memory: int  # of one thread, beside what any worker takes

    def cost(self, reverse: bool) -> float:
        """Return that of one row."""

    def task_rows(self, rows: int, threads: int) -> int:
        """Return how many of a round's rows make one task."""
        return self.width

    def begin(self, now: Round, sources: Array) -> Array:
        """Prepare a round, and put its sources in the best order."""
        return sources

    def serve(self, now: Round, sources: Array, worker: Worker) -> None: ...

    def finish(self, workers: list[Worker]) -> None:
        """Move into the gains whatever is not in them yet."""
        return


class SearchedRows(RowSource):
    width, memory = 1, 0

    def __init__(self, size: costs.Size) -> None:
        self._size = size

    def cost(self, reverse: bool) -> float:
        return 1.5 * self._size.search

    def serve(self, now: Round, sources: Array, worker: Worker) -> None:
        net, pivot, near, far, _ = now
        (row, partners, demands, walk, gains), v = worker.row_work, int(sources[0])
        check_paths(search(net, v, row))
        partners = partners[
            : demand.find_partners(pivot, near.dist[v] + pivot.length, far, row.dist, partners)
        ]
        demand.row_demands(pivot, near, far, v, row.dist, row.sigma, partners, demands, worker.tally(now))
        carry(net, row, v, partners, demands, walk, gains, pivot.sign)


class LaneRows(RowSource):
    width = LANES

    def __init__(self, size: costs.Size) -> None:
        self._size, self.memory = size, LaneSearch.memory(size.nodes, size.weighted, size.arcs)

    def cost(self, reverse: bool) -> float:
        return self._size.build

    def serve(self, now: Round, sources: Array, worker: Worker) -> None:
        net, pivot, near, far, _ = now
        found = worker.search(net)
        found.forward(sources)
        lanes, tally = found.lanes, worker.tally(now)
        tables = Tables(found.found.dist, lanes.paths, lanes.spare, worker.wanted, _AS_NUMBERED, worker.lanes)
        if net.weighted:
            demand.table_demands(pivot, near, far, sources, tables, tally)
        else:
            demand.level_demands(
                pivot, near, far, sources, tables, tally, found.trail, found.levels, lanes.seen
            )
        found.backward_wanted(worker.gains, worker.wanted)


class SweptRows(RowSource):
    """A sweep descends only to the far nodes that are alive, and to their ancestors."""

    width = LANES

    def __init__(self, hierarchy: Hierarchy) -> None:
        self._hierarchy, self.memory, self._targets = hierarchy, hierarchy.memory, _AS_NUMBERED

    def cost(self, reverse: bool) -> float:
        return self._hierarchy.row_cost()

    def begin(self, now: Round, sources: Array) -> Array:
        order, alive = self._hierarchy.order, now.far.alive[: now.far.marks[ALIVE]]
        alive[:] = order.node[np.sort(order.rank[alive])]  # so that the tables stream from memory
        self._targets = self._hierarchy.with_ancestors(alive)
        nearby: Array = order.node[np.sort(order.rank[sources])]
        return nearby

    def serve(self, now: Round, sources: Array, worker: Worker) -> None:
        hierarchy, work = self._hierarchy, worker.sweep(self._hierarchy)
        climbed = hierarchy.forward(sources, self._targets, work, now.reverse)
        tables = Tables(work.dist, work.sigma, work.demand, work.wanted, hierarchy.order.rank, worker.lanes)
        demand.table_demands(now.pivot, now.near, now.far, sources, tables, worker.tally(now))
        hierarchy.backward(climbed, self._targets, work, now.reverse)

    def finish(self, workers: list[Worker]) -> None:
        self._hierarchy.unpack([worker.sweep(self._hierarchy) for worker in workers], workers[0].gains)
