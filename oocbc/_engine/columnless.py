"""Exact scores without columns: the pair update, with searches in place of stored rows."""

import functools
import time

from oocbc._engine import costs
from oocbc._engine.fresh.static import StaticScores
from oocbc._engine.method import Method, Outcome
from oocbc._engine.pairs.deferred import Deferred
from oocbc._engine.pairs.pair_update import PairUpdate
from oocbc._engine.state import State
from oocbc._graph.changes import Change
from oocbc._kernels.pairs import WORK_BYTES
from oocbc._progress import progress_bar

STRETCH_SECONDS = 10.0  # of a build, between two commits
_PAIRS_SHARE = 0.5  # of a recomputation, which `auto` lets the pair update spend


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
        else:
            effort = min(state.facts["effort"], 1) * nodes * self.size.build / self.settings.threads
            budget = costs.COMMIT + _PAIRS_SHARE * effort if strategy == "auto" else float("inf")
            changed = self._pairs.run(edges, change.born, self.size, budget)
            if changed is not None:
                return Outcome("pairs", max(nodes - changed, 0), min(changed, nodes))
            del self._pairs
        started = time.process_time()
        self.tally.replace(self.fresh_scores())
        state.ledger.note(effort=self._effort_since(started))
        return Outcome("recompute", 0, nodes)

    def _effort_since(self, started: float) -> float:
        """Processor time, as a share of that for searching from every node. Reductions can make it tiny."""
        return 1e9 * (time.process_time() - started) / max(self.state.slots * self.size.build, 1)
