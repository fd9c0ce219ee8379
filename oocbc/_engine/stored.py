"""Scores with columns, for all sources or for some: the choice between pairs, sweep and recomputation."""

import dataclasses
import math
import warnings
from typing import Any

import numpy as np

from oocbc._engine import costs, row_check
from oocbc._engine.builder import Builder
from oocbc._engine.deferred import Deferred
from oocbc._engine.method import Method, Outcome, RowValues
from oocbc._engine.options import Settings
from oocbc._engine.pair_update import PairUpdate
from oocbc._engine.rebuild import Rebuilder
from oocbc._engine.rows import MISSING, Rows
from oocbc._engine.state import State
from oocbc._engine.sweeper import Sweeper
from oocbc._graph.changes import Change, net_changes
from oocbc._kernels.pairs import WORK_BYTES
from oocbc._kernels.search import Gains, new_gains
from oocbc._progress import progress_bar
from oocbc._types import Array

HISTORY_LIMIT = 100_000  # changes that rows may be behind by, or as many as the graph has edges
_PAIRS_SHARE = 0.35  # of a rebuild, which `auto` lets the pair update spend. Its flush may take a whole one.


class Stored(Method):
    def __init__(self, state: State, settings: Settings) -> None:
        super().__init__(state, settings)
        self.rows = Rows(state)
        self._pairs: PairUpdate | None = None
        self._sweeper: Sweeper | None = None
        self._by_pairs = state.kind == "all" and settings.strategy in ("auto", "pairs")

    def reset(self, state: State) -> None:
        super().reset(state)
        old, self.rows, self._pairs, self._sweeper = self.rows, Rows(state), None, None
        self.rows.inherit(old)
        old.columns.unmap()

    def verify(self) -> None:
        self.rows.verify()

    def close(self) -> None:
        self._pairs = None
        self.rows.columns.unmap()

    # Building

    def build(self) -> None:
        rows, ledger = self.rows, self.state.ledger
        if (rows.held == MISSING).all():
            rows.columns.store.create()
        self.lean.prune()
        rebuilder, missing = self._rebuilder(), np.flatnonzero(rows.held == MISSING)
        scores = 8 * (self.state.slots + self.state.edge_slots)  # each commit holds them all
        with progress_bar(
            self.settings.progress, "Building", len(self.state.sources), len(rows.current())
        ) as advance:
            for part in list(rows.slices(missing, at_least=32 * scores)):
                ledger.begin()
                gains = rebuilder.run(part, 0, advance)
                rows.settle(rows.dirty.copy())
                self.tally.add(gains)
                ledger.commit()
        rows.write_labels()

    # Updating

    def prepare(self, change: Change) -> None:
        if self._overdue():
            self.flush()
        elif not self._by_pairs and self.settings.strategy != "recompute":
            self._catch_up()
        if not ((self.rows.held != MISSING) & (self.rows.held < self.state.version)).any():
            self.lean.prune()

    def _overdue(self) -> bool:
        """Whether the columns have fallen so far behind that a flush pays."""
        if len(self.state.ledger["history"]) > max(HISTORY_LIMIT, self.state.edge_slots):
            return True
        pairs, size = self._pairs, self.size
        return pairs is not None and (
            pairs.deferred.full or pairs.searches * size.search > self._rebuild_cost()
        )

    def update(self, change: Change) -> Outcome:
        state, rows, strategy = self.state, self.rows, self.settings.strategy
        retuned = change.tolerance != state.graph.tolerance
        edges = self.lean.screen(change)
        state.ledger.append("history", change.edges)
        reseated = state.seat_sources(change)
        rows.lose(reseated)
        if len(reseated) or len(change.born) or len(change.dead):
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
        state, rows, sources = self.state, self.rows, len(self.state.sources)
        if self._pairs is None:
            size, memory, work = self.size, self.settings.memory, WORK_BYTES * state.slots
            costs.affordable(1, work, size, memory)
            deferred = Deferred(state.slots, rows, (memory - size.resident - work) * 2 // 3)
            self._pairs = PairUpdate(state, self.lean, self.tally, deferred)
        sweepable = not len(change.dead) and len(rows.current()) == sources - len(change.born)
        saved = self.tally.save() if sweepable and len(edges) > 1 else None
        budget = _PAIRS_SHARE * self._rebuild_cost() if self.settings.strategy == "auto" else math.inf
        changed = self._pairs.run(edges, change.born, self.size, budget)
        if changed is not None:
            return Outcome("pairs", max(sources - changed, 0), min(changed, sources))
        self._pairs = None
        if not sweepable:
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
        for gains in (self._gains_of(change.entering), sweeper.gains()):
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

    # Flushing

    @property
    def pending(self) -> bool:
        marks = self.state.ledger["row_version"]
        return bool((marks != self.state.version).any()) or not self.state.facts["labelled"]

    @property
    def unsettled(self) -> bool:
        return bool(self.rows.dirty) or not np.array_equal(self.rows.held, self.state.ledger["row_version"])

    def settle(self) -> None:
        rows = self.rows
        for part in list(rows.slices(rows.columns.rows_of(rows.dirty))):
            self._settle(part)
        rows.settle(())

    def flush(self) -> None:
        self._catch_up()
        self.settle()
        if not self.state.facts["labelled"]:
            self.rows.write_labels()
        self.state.ledger.replace("history", self.state.ledger["history"][:0].copy())
        self.state.ledger.commit()

    def _catch_up(self) -> None:
        """Bring every row to the present version, by repair or afresh, and sync those that it writes."""
        state, rows = self.state, self.rows
        self._pairs = None
        if (rows.held == state.version).all() and len(state.ledger["source"]) <= rows.layout.rows:
            return rows.reshape(rows.needed_layout())
        rows.reshape(rows.needed_layout())
        for version in np.unique(rows.held[(rows.held != MISSING) & (rows.held < state.version)]).tolist():
            self._repair_behind(version)
        missing = np.flatnonzero(rows.held == MISSING)
        rebuilder = self._rebuilder() if len(missing) else None
        with progress_bar(self.settings.progress, "Recomputing rows", len(missing)) as advance:
            for part in list(rows.slices(missing)):
                assert rebuilder is not None
                rebuilder.run(part, state.version, advance)
                self._settle(part)

    def _repair_behind(self, version: int) -> None:
        """Repair the rows of an earlier version, or leave them missing if rebuilding them is cheaper."""
        state, rows = self.state, self.rows
        sweeper = self._aimed_sweeper(net_changes(state.ledger["history"], version))
        behind = np.flatnonzero(rows.held == version)
        affected = sweeper.affected(behind)
        rows.held[np.setdiff1d(behind, affected)] = state.version
        blocks = len(np.unique(affected // 16))
        if sweeper.cost(affected, synced=True) > self._rebuild_cost(16 * blocks):
            rows.held[affected] = MISSING
            return
        with progress_bar(self.settings.progress, "Flushing", len(affected)) as advance:
            for part in list(rows.slices(affected)):
                sweeper.run(part, state.version, advance)
                self._settle(part)
        sweeper.drop_gains()  # the scores have them already

    def _settle(self, part: Array) -> None:
        self.rows.settle(self.rows.columns.chunks_of(part))
        self.state.ledger.commit()

    # Workspaces and costs

    def _rebuilder(self) -> Rebuilder:
        if self._sweeper is not None:
            self._sweeper.cool()
        return Rebuilder(self.rows, self.lean.net, self.size, self.state.edge_slots, self.settings)

    def _aimed_sweeper(self, changes: Array) -> Sweeper:
        state = self.state
        if self._sweeper is None or not self._sweeper.holds(state.slots, state.edge_slots):
            self._sweeper = Sweeper(self.rows, self.size, state.edge_slots, self.settings)
        self._sweeper.aim(self.lean.net, changes, self.size)
        return self._sweeper

    def _rebuild_cost(self, rows: int | None = None) -> float:
        layout = self.rows.layout
        return self.size.rebuild(
            layout.rows if rows is None else rows, sum(layout.strides), self.settings.threads
        )

    # Reading and checking

    def row(self, source: int) -> RowValues:
        rows, slots = self.rows, self.state.slots
        for row in np.flatnonzero((rows.sources == source) & (rows.held == self.state.version)).tolist():
            if (values := row_check.read_verified(rows, row, slots)) is not None:
                return values
            if row_check.still_promised(self.state, np.array([row])).all():
                warnings.warn(
                    f"A stored row of {self.state.ledger.folder} is damaged, so it was searched for. "
                    "Run `oocbc check --repair`.",
                    stacklevel=5,
                )
        return super().row(source)

    def check(self, full: bool) -> list[str]:
        return row_check.problems(self.state, self.rows, self.settings, full) + super().check(full)

    def repair(self) -> list[str]:
        rows, done = self.rows, []
        if row_check.metadata_problem(rows):
            if rows.layout.store == "hdf5":  # the cells go with the file
                rows.lose(np.arange(rows.layout.rows))
                self.state.ledger.commit()
            rows.columns.store.create()
            self.state.ledger.note(labelled=False)
            done.append("Wrote the columns' metadata again.")
        elif row_check.label_problem(self.state, rows):
            self.state.ledger.note(labelled=False)
            done.append("Wrote the columns' labels again.")
        short = [chunk for chunk in range(rows.layout.chunks) if rows.columns.shortfall(chunk)]
        rows.lose(rows.columns.rows_of(short))
        rows.lose(row_check.wrong_rows(self.state, rows, self.settings, np.flatnonzero(rows.held != MISSING)))
        if lost := np.count_nonzero(rows.held == MISSING):
            done.append(f"Recomputed {lost:,} of {rows.layout.rows:,} rows.")
        self.flush()
        return done + super().repair()

    def info(self) -> dict[str, Any]:
        layout = self.rows.layout
        shape = {key: value for key, value in dataclasses.asdict(layout).items() if key != "label_bytes"}
        behind = len(self.state.sources) - len(self.rows.current())
        return {
            "columns": shape | {"bytes": layout.nbytes},
            "rows_behind": behind,
            "flushed": not self.pending,
        }
