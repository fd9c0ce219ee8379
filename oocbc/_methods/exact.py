"""Scores summed over sources, with columns or without: the choice between pairs, sweep and recomputation."""

import math
from contextlib import closing
from typing import Any

import numpy as np

from oocbc._engine.method import Method, Outcome, RowValues
from oocbc._engine.options import Settings
from oocbc._engine.state import State
from oocbc._graph.adjacency import Net
from oocbc._graph.changes import Change
from oocbc._graph.gains import Gains
from oocbc._kernels.scalar.search import MAX_PATHS, new_row, search
from oocbc._kernels.structure.arc_lists import degrees, without
from oocbc._kernels.structure.components import components
from oocbc._methods import costs
from oocbc._methods.columns.stored import StoredColumns
from oocbc._methods.pairs.budget import Budget
from oocbc._methods.pairs.pair_update import PairUpdate
from oocbc._methods.pruned_graph import PrunedGraph
from oocbc._methods.static.builder import searched_row
from oocbc._methods.static.scores import Runner, StaticScores, plan_scores, static_scores
from oocbc._progress import progress_bar
from oocbc._types import Array

STRETCH_SECONDS = 10.0  # of a build, between two commits
HISTORY_LIMIT = 100_000  # changes that rows may be behind by, or as many as the graph has edges


class Exact(Method):
    """Exact for its sources, which are all nodes unless the index has a list or a sample of them."""

    def __init__(self, state: State, settings: Settings) -> None:
        self.settings = settings
        self.runner: Runner = StaticScores.stretches
        self.columns: StoredColumns | None = None
        self._by_pairs = state.kind in ("all", "core", "none") and settings.strategy in ("auto", "pairs")
        self.reset(state)

    def reset(self, state: State) -> None:
        self.state, self.pruned_graph = state, PrunedGraph(state)
        self._pairs: PairUpdate | None = None
        self._rows_offered = False  # to the pair update, since the columns were last written
        self._searched = 0.0  # the cost of the pair updates without stored rows, since then
        self._priced = 0, 0.0  # the arcs and the cost of the last recomputation that was planned
        self._most = math.inf  # about the most paths that two nodes can have
        if state.kind not in ("core", "none"):
            self.columns = StoredColumns(state, self.pruned_graph, self.settings, self.columns)

    def build(self) -> None:
        if self.columns:
            return self.columns.build()
        state, ledger, settings = self.state, self.state.ledger, self.settings
        work = plan_scores(state, settings)
        if state.facts["built"] and state.facts.get("plan") != work.digest:  # another release began it
            ledger.begin()
            state.scores.clear()
            ledger.note(built=0, plan=None)
            ledger.commit()
        with (
            progress_bar(settings.progress, "Building", work.total, state.facts["built"]) as advance,
            closing(self.runner(work, state.facts["built"], STRETCH_SECONDS, advance)) as stretches,
        ):
            for done, gains in stretches:
                ledger.begin()
                state.scores.add(gains)
                ledger.note(built=done, plan=work.digest)
                ledger.commit()

    def learn(self, other: Method) -> None:
        if not isinstance(other, Exact) or other.pruned_graph.graph is not other.state.graph:
            return
        if other._pairs is None:
            other._pairs, other._rows_offered = (
                PairUpdate(other.state, other.pruned_graph, other.settings),
                False,
            )
            other._pairs.survey()
        self._pairs = PairUpdate(self.state, self.pruned_graph, self.settings, other._pairs)
        self.pruned_graph.is_pruned = other.pruned_graph.is_pruned

    def prepare(self, change: Change) -> None:
        state, columns = self.state, self.columns
        if columns and len(state.ledger["history"]) > max(HISTORY_LIMIT, state.edge_slots):
            self.flush(catch_up=True)
        elif columns and not self._by_pairs and self.settings.strategy != "recompute":
            columns.catch_up()
        if not self.pruned_graph.is_pruned and not (columns and columns.rows.any_behind()):
            self.pruned_graph.prune()
        if not self._by_pairs or change.tolerance != state.graph.tolerance:
            self._pairs = None
            return
        if self._pairs is None or self._pairs.graph is not self.pruned_graph.graph:
            self._pairs, self._rows_offered = PairUpdate(state, self.pruned_graph, self.settings), False
        if columns and not self._rows_offered:
            self._pairs.use_rows(columns.rows)
            self._rows_offered = True

    def update(self, change: Change) -> Outcome:
        """Take the pair update or the sweep, and recompute if that gives up."""
        state, columns, strategy = self.state, self.columns, self.settings.strategy
        afresh = strategy == "recompute" or change.tolerance != state.graph.tolerance
        edges, woken = self.pruned_graph.screen(change)
        if columns:
            columns.record(change)
        if self._pairs is not None:
            if outcome := self._update_pairs(self._pairs, change._replace(edges=edges), woken):
                return outcome
        elif columns and not afresh:
            if outcome := columns.sweep(change, edges):
                return outcome
        else:
            self.pruned_graph.set(edges, edges["after"])
        self._pairs = None
        if not columns:
            return self._recompute(np.ones(state.slots, np.bool_))
        columns.recompute()
        return Outcome("sweep" if strategy == "sweep" and not afresh else "recompute", 0, len(state.sources))

    def _update_pairs(self, pairs: PairUpdate, change: Change, woken: Array) -> Outcome | None:
        """Move the scores and leave any columns behind. None means that those must be written now."""
        edges, least = change.edges, costs.PLAN + costs.PLAN_ARC * 2 * self.state.graph.edges
        least = least if self.settings.strategy == "auto" else math.inf
        budget = Budget(len(edges) + len(change.masses), least, lambda: self._price(change))
        changed, nodes = pairs.run(change, woken, budget), len(self.state.slot_of)
        if self.columns and not self._countable(edges, math.inf if changed is None else pairs.trouble.most):
            return None
        if changed is not None:
            self._searched += 0.0 if pairs.stored else budget.spent
            return Outcome("pairs", max(nodes - changed, 0), min(changed, nodes))
        self._pairs = None
        return self._recompute(self._concerned(change))

    def _countable(self, edges: Array, growth: float) -> bool:
        """Whether columns can hold the path counts, which multiply from block to block."""
        self._most *= growth
        if self._most > math.sqrt(MAX_PATHS) and len(edges):
            net, row = self.pruned_graph.net, new_row(self.state.slots)
            ends, most = np.unique(np.append(edges["tail"], edges["head"])), 1.0
            while len(ends):
                for view in (net.reversed(), net)[not net.directed :]:
                    most = max(most, search(view, int(ends[0]), row))
                ends = ends[row.dist[ends] == np.inf]
            self._most = most * most
            return self._most <= MAX_PATHS
        return True

    # Recomputing the scores alone

    def _concerned(self, change: Change) -> Array:
        """Mark the components of all that changes: the same nodes before, during and after a change."""
        names = components(self.state.ledger["tail"], self.state.ledger["head"], self.state.slots)
        ends = np.concatenate([change.edges["tail"], change.edges["head"], change.masses["slot"]])
        concerned: Array = np.isin(names, names[ends], kind="table")
        return concerned

    def _part(self, concerned: Array) -> tuple[Net, Array]:
        """Return the graph of some components, and mark its edges."""
        inside = concerned[self.state.ledger["head"]] & (self.state.ledger["tail"] >= 0)
        return without(self.state.graph.net, ~inside), inside

    def _price(self, change: Change) -> float:
        """Return the cost of recomputing the components that change, beside planning that."""
        concerned = self._concerned(change)
        size = int(degrees(self.state.graph.net.out)[concerned].sum())
        if abs(size - self._priced[0]) > size / 8 or len(change.masses):
            self._priced = size, plan_scores(self.state, self.settings, self._part(concerned)[0]).cost
        return self._priced[1]

    def _recompute(self, concerned: Array) -> Outcome:
        state, (net, inside) = self.state, self._part(concerned)
        gains = static_scores(state, self.settings, net, self.runner)
        if concerned.all():
            state.scores.clear()
        else:
            state.scores.zero(np.flatnonzero(concerned), np.flatnonzero(inside))
        state.scores.add(gains)
        count = int(np.count_nonzero(concerned & (state.ledger["rank"] >= 0)))
        return Outcome("recompute", len(state.slot_of) - count, count)

    # The columns

    def verify(self) -> None:
        if self.columns:
            self.columns.rows.verify()

    def needs_flush(self, catch_up: bool) -> bool:
        return self.columns is not None and self.columns.needs_flush(catch_up)

    def flush(self, catch_up: bool) -> None:
        self._rows_offered, self._searched = False, 0.0
        if self._pairs is not None:
            self._pairs.stored = None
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
        return static_scores(self.state, self.settings, runner=self.runner)

    def check(self, full: bool) -> list[str]:
        problems = self.columns.check(full) if self.columns else []
        return problems + (self.state.scores.differences(self.recompute_scores()) if full else [])

    def repair(self) -> list[str]:
        self._pairs = None
        done = self.columns.repair() if self.columns else []
        return done + self.state.scores.repair(self.recompute_scores())

    def info(self) -> dict[str, Any]:
        return self.columns.info() if self.columns else {}
