"""Updates with columns, for all sources or for some: the choice between pairs, sweep and recomputation."""

import math

import numpy as np

from oocbc._engine import costs
from oocbc._engine.columns.rows import MISSING
from oocbc._engine.fresh.builder import Builder
from oocbc._engine.method import Outcome
from oocbc._engine.options import Settings
from oocbc._engine.pairs.deferred import Deferred
from oocbc._engine.pairs.pair_update import PairUpdate
from oocbc._engine.state import State
from oocbc._engine.upkeep import Upkeep
from oocbc._graph.changes import Change
from oocbc._kernels.pairs import WORK_BYTES
from oocbc._kernels.search import Gains, new_gains
from oocbc._progress import progress_bar
from oocbc._types import Array

HISTORY_LIMIT = 100_000  # changes that rows may be behind by, or as many as the graph has edges
# The share of a rebuild that `auto` lets pairs spend. A flush may take a whole one, which single edges share.
_EDGE_SHARE, _BATCH_SHARE = 1.0, 0.35


class Stored(Upkeep):
    def __init__(self, state: State, settings: Settings) -> None:
        super().__init__(state, settings)
        self._pairs: PairUpdate | None = None  # its patches hold for as long as no row is written
        self._by_pairs = state.kind == "all" and settings.strategy in ("auto", "pairs")

    def reset(self, state: State) -> None:
        self._pairs = None
        super().reset(state)

    def close(self) -> None:
        self._pairs = None
        super().close()

    def flush(self) -> None:
        self._pairs = None
        super().flush()

    def prepare(self, change: Change) -> None:
        if self._overdue():
            self.flush()
        elif not self._by_pairs and self.settings.strategy != "recompute":
            self._catch_up()
        held = self.rows.held
        if not self.lean.pruned and not ((held != MISSING) & (held < self.state.version)).any():
            self.lean.prune()

    def _overdue(self) -> bool:
        """Whether the columns have fallen so far behind that a flush pays."""
        if len(self.state.ledger["history"]) > max(HISTORY_LIMIT, self.state.edge_slots):
            return True
        if self._pairs is None:
            return False
        searches = self._pairs.searches
        return self._pairs.deferred.full or (
            searches > 0 and searches * self.size.search > self._rebuild_cost()
        )

    def update(self, change: Change) -> Outcome:
        state, rows, strategy = self.state, self.rows, self.settings.strategy
        retuned = change.tolerance != state.graph.tolerance
        edges = self.lean.screen(change)
        state.ledger.append("history", change.edges)
        if len(change.born) or len(change.dead) or len(change.entering) or len(change.leaving):
            rows.lose(state.seat_sources(change))
            state.ledger.note(labelled=False)
        if strategy == "recompute" or retuned:
            self.lean.set(edges, edges["after"])
            return self._recompute("recompute")
        if self._by_pairs:
            return self._update_by_pairs(change, edges)
        leaving = self._gains_of(change.leaving)
        self.lean.set(edges, edges["after"])
        return self._update_by_sweep(change, edges, leaving)

    def _update_by_pairs(self, change: Change, edges: Array) -> Outcome:
        state, rows, sources = self.state, self.rows, len(self.state.slot_of)
        if self._pairs is None:
            size, memory, work = self.size, self.settings.memory, WORK_BYTES * state.slots
            costs.affordable(1, work, size, memory)
            deferred = Deferred(state.slots, rows, (memory - size.resident - work) * 2 // 3)
            self._pairs = PairUpdate(state, self.lean, self.tally, deferred)
        saved = self.tally.save() if len(edges) > 1 else None
        share = _BATCH_SHARE if len(edges) > 1 else _EDGE_SHARE
        budget = share * self._rebuild_cost() if self.settings.strategy == "auto" else math.inf
        changed = self._pairs.run(edges, change.born, self.size, budget)
        if changed is not None:
            return Outcome("pairs", max(sources - changed, 0), min(changed, sources))
        self._pairs = None
        if len(change.dead) or len(rows.current()) < sources - len(change.born):
            return self._recompute("recompute")
        if saved is not None:
            self.tally.restore(saved)
        return self._update_by_sweep(change, edges, None)

    def _update_by_sweep(self, change: Change, edges: Array, leaving: Gains | None) -> Outcome:
        """Repair the rows, which must all be current. Those of entering sources are left for later."""
        state, rows, sources = self.state, self.rows, len(self.state.sources)
        rows.reshape(rows.needed_layout())
        sweeper, current = self._aimed_sweeper(edges), np.flatnonzero(rows.held == state.version)
        affected = sweeper.affected(current)
        if sweeper.cost(affected, synced=self._by_pairs) > self._rebuild_cost():
            return self._recompute("sweep" if self.settings.strategy == "sweep" else "recompute")
        with progress_bar(self.settings.progress, "Sweeping", len(affected)) as advance:
            repaired = sweeper.run(affected, state.version + 1, advance) + len(change.entering)
        rows.held[current] = state.version + 1
        for gains in (self._gains_of(change.entering), *sweeper.gains):
            if gains is not None:
                self.tally.add(gains)
        if leaving is not None:
            self.tally.add(Gains(-leaving.node, -leaving.edge))
        return Outcome("sweep", sources - repaired, repaired)

    def _recompute(self, name: str) -> Outcome:
        state, rows = self.state, self.rows
        self._pairs = None
        if rows.needed_layout() != rows.layout:
            rows.held[:] = MISSING  # not worth a copy
            rows.reshape(rows.needed_layout())
        rebuilder = self._rebuilder()
        state.clear_scores()
        with progress_bar(self.settings.progress, "Recomputing", len(state.sources)) as advance:
            for part in list(rows.slices(np.arange(rows.layout.rows))):
                self.tally.add(rebuilder.run(part, state.version + 1, advance))
        return Outcome(name, 0, len(state.sources))

    def _gains_of(self, sources: Array) -> Gains | None:
        if not len(sources):
            return None
        gains = new_gains(self.state.slots, self.state.edge_slots)
        builder = Builder(self.lean.net, lanes=False)
        for i in range(len(sources)):
            builder.run(sources[i : i + 1].astype(np.int32), gains)
        return gains
