"""Scores summed over sources, with columns or without: the choice between pairs, sweep and recomputation."""

import dataclasses
import math
import time
from typing import Any

import numpy as np

from oocbc._engine.method import Method, Outcome, RowValues
from oocbc._engine.options import Settings
from oocbc._engine.state import State
from oocbc._graph.changes import Change
from oocbc._graph.gains import Gains
from oocbc._kernels.pairs.serve import WORK_BYTES
from oocbc._kernels.structure.arc_lists import degrees, without
from oocbc._kernels.structure.components import components
from oocbc._methods import costs
from oocbc._methods.columns.stored import StoredColumns
from oocbc._methods.pairs.deferred import Deferred
from oocbc._methods.pairs.pair_update import PairUpdate
from oocbc._methods.pruned_graph import PrunedGraph
from oocbc._methods.static.builder import searched_row
from oocbc._methods.static.scores import StaticScores, static_scores
from oocbc._progress import progress_bar
from oocbc._types import Array

STRETCH_SECONDS = 10.0  # of a build, between two commits
HISTORY_LIMIT = 100_000  # changes that rows may be behind by, or as many as the graph has edges
# The share of a rebuild that `auto` lets pairs spend. A flush may take a whole one, which single edges share.
_EDGE_SHARE, _BATCH_SHARE = 1.0, 0.35
_PAIRS_SHARE = 0.5  # likewise without columns
_SET_UP = 3e6  # nanoseconds that the smallest recomputation takes


class Exact(Method):
    """Exact for its sources, which are all nodes unless the index has a list or a sample of them."""

    def __init__(self, state: State, settings: Settings) -> None:
        self.settings = settings
        self.columns: StoredColumns | None = None
        self._by_pairs = state.kind in ("all", "none") and settings.strategy in ("auto", "pairs")
        self.reset(state)

    def reset(self, state: State) -> None:
        self.state, self.pruned_graph = state, PrunedGraph(state)
        self._pairs: PairUpdate | None = None  # its patches hold for as long as no row is written
        if state.kind != "none":
            self.columns = StoredColumns(state, self.pruned_graph, self.settings, self.columns)

    def build(self) -> None:
        if self.columns:
            return self.columns.build()
        state, ledger, settings = self.state, self.state.ledger, self.settings
        work = StaticScores(state.graph.net, state.edge_slots, settings.threads, settings.memory)
        with progress_bar(settings.progress, "Building", work.total, state.facts["built"]) as advance:
            while "effort" not in state.facts or state.facts["built"] < work.total:
                ledger.begin()
                started = time.process_time()
                done, gains = work.run(state.facts["built"], STRETCH_SECONDS, advance)
                state.scores.add(gains)
                ledger.note(built=done, effort=state.facts.get("effort", 0) + self._effort_since(started))
                ledger.commit()

    def prepare(self, change: Change) -> None:
        if self.columns and self._overdue(self.columns):
            self.flush(catch_up=True)
        elif self.columns and not self._by_pairs and self.settings.strategy != "recompute":
            self.columns.catch_up()
        if not self.pruned_graph.is_pruned and not (self.columns and self.columns.rows.any_behind()):
            self.pruned_graph.prune()

    def update(self, change: Change) -> Outcome:
        """Try the ways of updating from the cheapest on. One that gives up leaves the adjacency changed."""
        state, columns = self.state, self.columns
        recompute = self.settings.strategy == "recompute" or change.tolerance != state.graph.tolerance
        edges = self.pruned_graph.screen(change)
        if columns:
            columns.record(change)
        outcome, concerned = None, np.ones(state.slots, np.bool_)
        if recompute:
            self.pruned_graph.set(edges, edges["after"])
        elif not columns:
            # With all its edges' ends, a change has the same components before, during and after it.
            names = components(state.ledger["tail"], state.ledger["head"], state.slots)
            concerned = np.isin(names, names[np.append(edges["tail"], edges["head"])])
            outcome = self._update_pairs(change, edges, _SET_UP + _PAIRS_SHARE * self._cost(concerned))
        elif self._by_pairs:
            saved = [state.ledger[f"{name}_score"].copy() for name in ("node", "edge") if len(edges) > 1]
            budget = (_BATCH_SHARE if saved else _EDGE_SHARE) * columns.rebuild_cost()
            outcome = self._update_pairs(change, edges, budget)
            current = 0 if outcome or len(change.dead) else len(columns.rows.current()) + len(change.born)
            if not outcome and current >= len(state.slot_of):
                for name, scores in zip(("node", "edge"), saved, strict=False):
                    state.ledger.replace(f"{name}_score", scores)
                outcome = columns.sweep(change, edges, synced=True)
        else:
            outcome = columns.sweep(change, edges, synced=False)
        if outcome:
            return outcome
        self._pairs = None
        if not columns:
            return self._recompute(concerned)
        columns.recompute()
        return Outcome(
            "sweep" if self.settings.strategy == "sweep" and not recompute else "recompute",
            0,
            len(state.sources),
        )

    def _overdue(self, columns: StoredColumns) -> bool:
        """Whether the columns have fallen so far behind that a flush pays."""
        if len(self.state.ledger["history"]) > max(HISTORY_LIMIT, self.state.edge_slots):
            return True
        if self._pairs is None:
            return False
        searches = self._pairs.searches
        return self._pairs.deferred.full or (
            searches > 0 and searches * costs.size_of(self.state).search > columns.rebuild_cost()
        )

    def _update_pairs(self, change: Change, edges: Array, budget: float) -> Outcome | None:
        state, size, nodes = self.state, costs.size_of(self.state), len(self.state.slot_of)
        if self._pairs is None:
            memory, work = self.settings.memory, WORK_BYTES * state.slots
            costs.affordable(1, work, size, memory)
            rows = self.columns.rows if self.columns else None
            deferred = Deferred(state.slots, rows, (memory - size.resident - work) * 2 // 3)
            self._pairs = PairUpdate(state, self.pruned_graph, deferred)
        changed = self._pairs.run(
            edges, change.born, size, budget if self.settings.strategy == "auto" else math.inf
        )
        if changed is None:
            self._pairs = None
            return None
        return Outcome("pairs", max(nodes - changed, 0), min(changed, nodes))

    def _recompute(self, concerned: Array) -> Outcome:
        """Compute the scores of some whole components afresh."""
        state, started = self.state, time.process_time()
        inside = concerned[state.ledger["head"]] & (state.ledger["tail"] >= 0)
        gains = static_scores(state, self.settings, without(state.graph.net, ~inside))
        if concerned.all():
            state.scores.clear()
        else:
            state.scores.zero(np.flatnonzero(concerned), np.flatnonzero(inside))
        state.scores.add(gains)
        count = int(np.count_nonzero(concerned & (state.ledger["rank"] >= 0)))
        if 2 * count > len(state.slot_of):
            state.ledger.note(effort=self._effort_since(started, concerned))
        return Outcome("recompute", len(state.slot_of) - count, count)

    def _cost(self, concerned: Array) -> float:
        return float(min(self.state.facts["effort"], 1) * self._plain_cost(concerned) / self.settings.threads)

    def _plain_cost(self, concerned: Array | None) -> float:
        """That of a search from every node of some components."""
        size = costs.size_of(self.state)
        if concerned is not None:
            degree = degrees(self.state.graph.net.out)[concerned]
            size = dataclasses.replace(size, nodes=len(degree), arcs=int(degree.sum()))
        return size.nodes * size.build

    def _effort_since(self, started: float, concerned: Array | None = None) -> float:
        """Processor time, as a share of the plain cost. Reductions can make it tiny."""
        return 1e9 * (time.process_time() - started) / max(self._plain_cost(concerned), 1)

    # The columns

    def verify(self) -> None:
        if self.columns:
            self.columns.rows.verify()

    def needs_flush(self, catch_up: bool) -> bool:
        return self.columns is not None and self.columns.needs_flush(catch_up)

    def flush(self, catch_up: bool) -> None:
        self._pairs = None
        if self.columns:
            self.columns.flush(catch_up)

    def close(self) -> None:
        self._pairs = None
        if self.columns:
            self.columns.rows.columns.unmap()

    # Reading and checking

    def row(self, source: int) -> RowValues:
        return (self.columns and self.columns.row(source)) or searched_row(self.state, source)

    def recompute_scores(self) -> Gains:
        return static_scores(self.state, self.settings)

    def check(self, full: bool) -> list[str]:
        problems = self.columns.check(full) if self.columns else []
        return problems + (self.state.scores.differences(self.recompute_scores()) if full else [])

    def repair(self) -> list[str]:
        self._pairs = None
        done = self.columns.repair() if self.columns else []
        return done + self.state.scores.repair(self.recompute_scores())

    def info(self) -> dict[str, Any]:
        return self.columns.info() if self.columns else {}
