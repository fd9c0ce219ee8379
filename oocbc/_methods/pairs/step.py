"""One step in a region: a pivot joins or leaves, and the pairs that it affects move to their new paths."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from oocbc._engine.options import Settings
from oocbc._engine.state import State
from oocbc._graph.adjacency import Net, headroom
from oocbc._kernels.pairs.cover import HEAD, TAIL, new_side, open_side
from oocbc._kernels.pairs.demand import FARTHEST, MOST, Pivot
from oocbc._kernels.scalar.carry import carry
from oocbc._kernels.scalar.search import NO_MASS, Row, accumulate, check_paths, new_row, search
from oocbc._kernels.structure.arc_lists import degrees
from oocbc._methods import costs
from oocbc._methods.pairs.budget import Budget, GiveUpError
from oocbc._methods.pairs.region import Region
from oocbc._methods.pairs.rounds import Rounds
from oocbc._methods.pairs.stored_rows import StoredRows
from oocbc._methods.threads import run_tasks
from oocbc._progress import Advance
from oocbc._types import Array

NODE_BYTES = 130  # of the two sides
_STRETCHED = 20  # well below the ratio of the promised gap between lengths to the tolerance


class Trouble:
    """What the steps of one change have met that floats may not cope with."""

    def __init__(self) -> None:
        self.span = 0.0  # the longest way over a pivot
        self.farthest = 0.0  # the longest way round one
        self.most = 1.0  # the product of the steps' largest path counts

    @property
    def stretched(self) -> bool:
        """Whether paths have become so long that lengths tie which tie in no real version."""
        return self.farthest > _STRETCHED * self.span > 0


class Context(NamedTuple):
    """What the steps of one change share."""

    state: State
    budget: Budget
    trouble: Trouble
    advance: Advance
    stored: Callable[[Region], StoredRows | None]
    lose_stored: Callable[[], None]


class Steps:
    """The workspace of one region. A step returns the number of sources whose rows it changed."""

    def __init__(self, region: Region, settings: Settings, memory: int) -> None:
        self.region, graph, self._threads = region, region.graph, settings.threads
        nodes, edges = self._room = headroom(graph.nodes, region.edge_numbers)
        self._rows = new_row(nodes), new_row(nodes)
        self._sides = new_side(*self._rows[0][:2]), new_side(*self._rows[1][:2])
        self._rounds = Rounds(nodes, edges, graph.weighted, settings, memory - NODE_BYTES * nodes)

    def serves(self, region: Region) -> bool:
        return (
            region is self.region
            and region.graph.nodes <= self._room[0]
            and region.edge_numbers <= self._room[1]
        )

    @property
    def spare_row(self) -> Row:
        return self._rounds.first.row_work.row

    def move_edge(self, edge: Array, context: Context) -> float:
        """Change the length of one edge, given in the region's numbers."""
        _, before, after, number, u, v = edge[0].tolist()
        region, length, joins = self.region, min(before, after), after < before
        region.set(edge, edge["before" if joins else "after"])
        net, stored = region.net, context.stored(region)
        if stored is not None:
            stored.aim(edge[:0] if joins else edge)
        span = self._open_edge(net, u, v, length, stored, context)
        self._admit(edge, span + length, context)
        changed = 0.0
        if self._sides[1].marks[TAIL] > self._sides[1].marks[HEAD]:
            scale = self._serve(length, joins, False, stored, context)
            gains, weights = self._rounds.first.gains, self._rounds.first.weights
            gains.edge[number] += scale * weights[0].sum()
            for weight, end in (weights[0], u), (weights[1], v):
                gains.node[end] += scale * (weight[:end].sum() + weight[end + 1 :].sum())
            changed = self._close(0, net.reversed(), u, scale)
            changed += self._close(1, net, v, scale) * (not net.directed)
            context.state.scores.add(gains, region.slot, region.edge)
        if joins:
            region.set(edge, edge["after"])
        return changed

    def move_node(self, x: int, edges: Array, context: Context) -> float | None:
        """Let a node's edges all appear or all vanish. In an undirected block it keeps one more, its anchor.

        Return None, with nothing changed, if the block would fall apart.
        """
        region, joins, stored = self.region, bool(edges["before"][0] == np.inf), context.stored(self.region)
        lengths, absent, directed = (
            edges["after" if joins else "before"],
            np.full(len(edges), np.inf),
            region.graph.directed,
        )
        scale = (1.0 if joins else -1.0) * (1 if directed else 2)
        if not directed:
            nodes = np.count_nonzero(degrees(region.net.out))
            region.set(edges, absent)
            self._fill(region.net, {x: self.spare_row}, None, context)
            if self.spare_row.reached[0] < nodes:
                region.set(edges, lengths)
                return None
            self._own_pairs(region.net, x, self.spare_row, -scale, 0.5)
        region.set(edges, lengths)
        net, span = region.net, 0.0
        for side, view in enumerate((net.reversed(), net)[: 1 + directed]):
            self._fill(view, {x: self._rows[side]}, None, context)
            self._own_pairs(view, x, self._rows[side], scale, side if directed else 0.5)
            span += open_side(view, self._sides[side], x, 0.0, NO_MASS) * (2 - directed)
        self._admit(edges, span, context)
        region.set(edges, absent)
        if stored is not None:
            stored.aim(edges[:0] if joins else edges)
        self._serve(0.0, joins, not directed, stored, context)
        region.set(edges, lengths)
        net, first = region.net, self._rounds.first
        first.gains.node[x] += scale * first.weights[0].sum() / (2 - directed)
        for side, view in enumerate((net.reversed(), net)[: 1 + directed]):
            self._close(side, view, x, scale)
        context.state.scores.add(first.gains, region.slot, region.edge)
        region.set(edges, edges["after"])
        if (stored := context.stored(region)) is not None:
            stored.refresh(np.array([x]), self.spare_row)
        return region.stand_for(self._rows[0].order[: self._rows[0].reached[0]])

    def _fill(self, net: Net, rows: dict[int, Row], stored: StoredRows | None, context: Context) -> None:
        """Fill the rows of one node or two."""
        if missing := [(v, row) for v, row in rows.items() if stored is None or not stored.load(v, row)]:
            cost = self.region.size.search
            threads = min(self._threads, len(missing)) if 2 * cost > costs.THREAD else 1
            run_tasks(lambda number, _: check_paths(search(net, *missing[number])), len(missing), threads)
            context.budget.spent += cost * len(missing) / threads

    def _own_pairs(self, net: Net, x: int, row: Row, scale: float, onward: float) -> None:
        work, (origin, destination) = self._rounds.first.row_work, self.region.mass
        counts = onward * origin[x] * destination + (1 - onward) * destination[x] * origin
        accumulate(net, row, counts, work.demand, work.gains, scale)
        work.demand[:] = 0.0

    def _open_edge(
        self, net: Net, u: int, v: int, length: float, stored: StoredRows | None, context: Context
    ) -> float:
        """Open the ends, and the starts if there are any ends. Return the sum of their largest distances."""
        (to_u, from_v), (starts, ends), tolerance = self._rows, self._sides, net.tolerance
        self._fill(net, {u: to_u, v: from_v}, stored, context)
        if length > min(to_u.dist[v] * (1.0 + tolerance), net.reach):
            ends.marks[:] = 0
            return 0.0
        span, rival = open_side(net, ends, v, length, to_u.dist), from_v
        if net.directed:
            rival = self.spare_row
            self._fill(net.reversed(), {u: to_u, v: rival}, None, context)
        return span + open_side(net.reversed(), starts, u, length, rival.dist)

    def _admit(self, edges: Array, span: float, context: Context) -> None:
        """Give up unless every edge, and the change to these, is too long to vanish in a tie."""
        if tolerance := self.region.graph.tolerance:
            context.trouble.span = max(context.trouble.span, span)
            gap = min(abs(edges["before"] - edges["after"]).min(), context.state.weight_range[0])
            if gap <= 8 * tolerance * span:
                raise GiveUpError

    def _serve(
        self, length: float, joins: bool, single: bool, stored: StoredRows | None, context: Context
    ) -> float:
        """Move the demands off or onto the paths without the pivot. Return their scale on those with it."""
        graph, extremes, trouble = self.region.graph, self._rounds.first.extremes, context.trouble
        scale = (1.0 if joins else -1.0) * (1 if graph.directed else 2)
        onward, sides = 1.0 if graph.directed else 0.5, self._sides
        pivot = Pivot(length, 1.0 + graph.tolerance, -scale, self.region.net.reach, onward, *self.region.mass)
        if not self._rounds.serve(
            self.region, pivot, (sides[0], sides[not single]), stored, context.budget, context.advance
        ):
            context.lose_stored()
        most, farthest = float(extremes[MOST]), float(extremes[FARTHEST])
        check_paths(most)
        trouble.most, trouble.farthest = trouble.most * max(most, 1.0), max(trouble.farthest, farthest)
        extremes[:] = 0.0
        return scale

    def _close(self, side: int, net: Net, root: int, scale: float) -> float:
        """Credit the paths between the pivot and a side's nodes. Count the sources that had partners."""
        work, weight = self._rounds.first.row_work, self._rounds.first.weights[side]
        targets = np.flatnonzero(weight != 0.0).astype(np.uint32)
        carry(net, self._rows[side], root, targets, weight, work.walk, work.gains, scale)
        return self.region.stand_for(targets)
