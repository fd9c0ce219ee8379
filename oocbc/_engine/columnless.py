"""Exact scores without columns: the pair update, with searches in place of stored rows."""

import dataclasses
import functools
import math
import time

import numpy as np

from oocbc._engine import costs
from oocbc._engine.fresh.static import StaticScores
from oocbc._engine.method import Method, Outcome, static_scores
from oocbc._engine.pairs.deferred import Deferred
from oocbc._engine.pairs.pair_update import PairUpdate
from oocbc._engine.state import State
from oocbc._graph.changes import Change
from oocbc._kernels.arc_lists import degrees, without
from oocbc._kernels.pairs import WORK_BYTES
from oocbc._kernels.reach import components_of
from oocbc._progress import progress_bar
from oocbc._types import Array

STRETCH_SECONDS = 10.0  # of a build, between two commits
_PAIRS_SHARE = 0.5  # of a recomputation, which `auto` lets the pair update spend
_SET_UP = 3e6  # nanoseconds that the smallest recomputation takes


class Columnless(Method):
    @functools.cached_property
    def _pairs(self) -> PairUpdate:
        costs.affordable(1, WORK_BYTES * self.state.slots, self.size, self.settings.memory)
        return PairUpdate(self.state, self.lean, self.tally, Deferred(self.state.slots))

    def reset(self, state: State) -> None:
        super().reset(state)
        vars(self).pop("_pairs", None)

    def build(self) -> None:
        state, ledger, settings = self.state, self.state.ledger, self.settings
        work = StaticScores(state.graph.net, state.edge_slots, settings.threads, settings.memory)
        with progress_bar(settings.progress, "Building", work.total, state.facts["built"]) as advance:
            while "effort" not in state.facts or state.facts["built"] < work.total:
                ledger.begin()
                started = time.process_time()
                done, gains = work.run(state.facts["built"], STRETCH_SECONDS, advance)
                self.tally.add(gains)
                ledger.note(built=done, effort=state.facts.get("effort", 0) + self._effort_since(started))
                ledger.commit()

    def update(self, change: Change) -> Outcome:
        state, strategy, nodes = self.state, self.settings.strategy, len(self.state.slot_of)
        retuned = change.tolerance != state.graph.tolerance
        edges = self.lean.screen(change)
        if strategy == "recompute" or retuned:
            self.lean.set(edges, edges["after"])
            return self._recompute(np.ones(state.slots, np.bool_))
        # With all its edges' ends, a change has the same components before, during and after it.
        concerned = components_of(state.graph.net, np.append(edges["tail"], edges["head"]))
        budget = _SET_UP + _PAIRS_SHARE * self._cost(concerned) if strategy == "auto" else math.inf
        changed = self._pairs.run(edges, change.born, self.size, budget)
        if changed is not None:
            return Outcome("pairs", max(nodes - changed, 0), min(changed, nodes))
        del self._pairs
        return self._recompute(concerned)

    def _recompute(self, concerned: Array) -> Outcome:
        """Compute the scores of some whole components afresh."""
        state, started = self.state, time.process_time()
        inside = concerned[state.ledger["head"]] & (state.ledger["tail"] >= 0)
        gains = static_scores(state, self.settings, without(state.graph.net, ~inside))
        if concerned.all():
            state.clear_scores()
        else:
            state.zero_scores(np.flatnonzero(concerned), np.flatnonzero(inside))
        self.tally.add(gains)
        count = int(np.count_nonzero(concerned & (state.ledger["rank"] >= 0)))
        if 2 * count > len(state.slot_of):
            state.ledger.note(effort=self._effort_since(started, concerned))
        return Outcome("recompute", len(state.slot_of) - count, count)

    def _cost(self, concerned: Array) -> float:
        return float(min(self.state.facts["effort"], 1) * self._plain_cost(concerned) / self.settings.threads)

    def _plain_cost(self, concerned: Array | None) -> float:
        """That of a search from every node of some components."""
        size = self.size
        if concerned is not None:
            degree = degrees(self.state.graph.net.out)[concerned]
            size = dataclasses.replace(size, nodes=len(degree), arcs=int(degree.sum()))
        return size.nodes * size.build

    def _effort_since(self, started: float, concerned: Array | None = None) -> float:
        """Processor time, as a share of the plain cost. Reductions can make it tiny."""
        return 1e9 * (time.process_time() - started) / max(self._plain_cost(concerned), 1)
