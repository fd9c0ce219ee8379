"""Driving the pair update over the steps of a change, for as long as it pays."""

import math

import numpy as np

from oocbc._engine.state import State
from oocbc._graph import weights
from oocbc._graph.gains import new_gains
from oocbc._kernels.pairs import serve as pairs
from oocbc._kernels.pairs.patches import SEARCH
from oocbc._kernels.scalar.search import MAX_PATHS
from oocbc._methods import costs
from oocbc._methods.pairs.deferred import Deferred
from oocbc._methods.pairs.pivots import Step, steps
from oocbc._methods.pruned_graph import PrunedGraph
from oocbc._types import Array

_PAUSE = 1e8  # the effort between two chances for Ctrl-C
_STRETCHED = 20  # well below the ratio of the promised gap between lengths to the tolerance
_SAMPLE = 12  # steps, before their cost is projected on the rest


class PairUpdate:
    def __init__(self, state: State, pruned_graph: PrunedGraph, deferred: Deferred) -> None:
        self._state, self._pruned, self.deferred = state, pruned_graph, deferred
        self._room, self._span = (-1, -1), 0.0
        self.searches = 0.0  # for rows that could have been stored

    def run(self, edges: Array, born: Array, size: costs.Size, budget: float) -> int | None:
        """Change the graph and the scores, and return the number of sources whose rows changed.

        None means that it gave up: over budget, or with lengths or counts beyond what pairs can tell
        apart. The graph is then changed all the same, but the scores and this object are spoiled.
        """
        self._make_room()
        self.deferred.welcome(self._state.slots, born)
        self._work.state[:] = self._changed[:] = 0
        effort, done, self._span = self._work.state, 0, 0.0
        going = len(edges) == 1 or not self._may_round()
        for number, step in enumerate(steps(self._pruned, edges)):
            each = effort[pairs.EFFORT] / done if number >= _SAMPLE and done else 0.0
            going = going and not self._stretched() and each * len(edges) <= budget
            going = going and self._step(step, size, budget)
            done += step.stands_for
            if not going:
                self._pruned.set(step.edges, step.edges["after"])
        self.searches += effort[pairs.WASTED]
        return int(np.count_nonzero(self._changed)) if going else None

    def _may_round(self) -> bool:
        """Whether a mixture of old and new whole lengths, as between two steps, could be inexact."""
        state = self._state
        if not state.weighted or state.facts["tolerance"]:
            return False
        return state.weight_range[1] * state.slots >= weights.EXACT_LIMIT

    def _stretched(self) -> bool:
        """Whether the steps so far have made paths so long that lengths tie which tie in no real version."""
        return bool(
            self._state.facts["tolerance"] and self._work.state[pairs.FARTHEST] > _STRETCHED * self._span > 0
        )

    def _make_room(self) -> None:
        state = self._state
        if state.slots > self._room[0] or state.edge_slots > self._room[1]:
            nodes, edges = self._room = state.slots * 33 // 32 + 8, state.edge_slots * 9 // 8 + 8
            self._starts, self._ends = pairs.new_side(nodes), pairs.new_side(nodes)
            self._work = pairs.new_work(nodes, state.weighted, new_gains(nodes, edges))
            self._changed = np.zeros(nodes, np.bool_)

    def _step(self, step: Step, size: costs.Size, budget: float) -> bool:
        """Make one step, and return whether it was finished.

        The sides of a node are opened and closed on the graph with it, and those of an edge on either
        graph. Pairs are served on the graph without the pivot.
        """
        pruned_graph, edges, work = self._pruned, step.edges, self._work
        _, before, after, edge, u, v = edges[0].tolist()
        joins, whole = after < before, step.node is not None
        with_it, without_it = edges["after" if joins else "before"], edges["before" if joins else "after"]
        pivot = pairs.Pivot(
            edges, 0.0 if whole else min(before, after), joins, size.load, size.search, budget
        )
        starts, ends = self._starts, self._starts if whole and not self._state.directed else self._ends
        if step.node is not None:
            u = v = step.node
            pruned_graph.set(edges, with_it)
        span = self._open(starts, ends, u, v, stored=not whole)
        self._span = max(self._span, span)
        if not self._distinct(step, span + pivot.length):
            return False
        if whole or not joins:
            pruned_graph.set(edges, without_it)
        work.state[pairs.TOTAL] = 0.0
        work.state[pairs.EFFORT] += costs.PIVOT + 2 * size.nodes + size.arcs / 4
        if not self._serve(pivot, starts, ends):
            return False
        if whole:
            pruned_graph.set(edges, with_it)
        self._close(starts, ends, u, v, None if whole else edge, joins)
        if whole or joins:
            pruned_graph.set(edges, edges["after"])
        self._state.scores.add(work.gains)
        return True

    def _open(self, starts: pairs.Side, ends: pairs.Side, u: int, v: int, stored: bool) -> float:
        """Load the rows to u and from v. Return the sum of their largest distances, if lengths can tie."""
        net, span = self._pruned.net, 0.0
        sides = [(ends, net, v, stored), (starts, net.reversed(), u, stored and not net.directed)]
        for side, view, root, wanted in sides[: 1 if starts is ends else 2]:
            if wanted := wanted and bool(self.deferred.patches.base[root] != SEARCH):
                self.deferred.fetch(np.array([root]))
            farthest, most = pairs.open_side(view, self.deferred.patches, side, root, wanted)
            self._work.state[pairs.MOST] = max(self._work.state[pairs.MOST], most)
            span += farthest
        return span

    def _distinct(self, step: Step, span: float) -> bool:
        """Whether every edge, and the change to this one, is too long to vanish in a tie."""
        tolerance = self._state.facts["tolerance"]
        if not tolerance:
            return True
        gap = abs(step.edges["before"] - step.edges["after"]).min()
        return bool(min(gap, self._state.weight_range[0]) > 8 * tolerance * span)

    def _serve(self, pivot: pairs.Pivot, starts: pairs.Side, ends: pairs.Side) -> bool:
        net, work, status = self._pruned.net, self._work, pairs.PAUSED
        while status != pairs.DONE:
            until = work.state[pairs.EFFORT] + _PAUSE
            status = pairs.serve_levels(net, pivot, starts, ends, self.deferred.patches, work, until)
            if status == pairs.SPENT:
                return False
            if status == pairs.FETCH:
                side = ends if work.state[pairs.TURN] else starts
                self.deferred.fetch(side.queue[side.marks[pairs.HEAD] : side.marks[pairs.TAIL]])
        return bool(work.state[pairs.MOST] <= MAX_PATHS) and math.isfinite(work.state[pairs.TOTAL])

    def _close(
        self, starts: pairs.Side, ends: pairs.Side, u: int, v: int, edge: int | None, joins: bool
    ) -> None:
        """Credit the paths over the pivot."""
        net, work, patches = self._pruned.net, self._work, self.deferred.patches
        scale, total = (1.0 if joins else -1.0) * (1.0 if net.directed else 2.0), work.state[pairs.TOTAL]
        if edge is None:
            work.gains.node[u] += scale * total
        else:
            work.gains.edge[edge] += scale * total
        for side, view, root in [(starts, net.reversed(), u), (ends, net, v)][: 1 if starts is ends else 2]:
            if side is starts or not net.directed:
                self._changed |= side.weight != 0.0
            passing = pairs.close_side(view, side, root, patches, work, scale)
            if edge is not None:
                work.gains.node[root] += scale * passing
