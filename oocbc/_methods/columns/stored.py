"""Columns that follow the graph: building them, catching up by repair or afresh, and checking them."""

import warnings
from typing import Any

import numpy as np

from oocbc._engine.method import Outcome, RowValues
from oocbc._engine.options import Settings
from oocbc._engine.state import State
from oocbc._graph.changes import Change, net_changes
from oocbc._graph.gains import Gains, new_gains
from oocbc._methods import costs
from oocbc._methods.columns import row_check
from oocbc._methods.columns.rebuild import Rebuilder
from oocbc._methods.columns.rows import MISSING, Rows
from oocbc._methods.columns.sweeper import Sweeper
from oocbc._methods.pruned_graph import PrunedGraph
from oocbc._methods.static.builder import Builder
from oocbc._progress import progress_bar
from oocbc._storage.layout import BLOCK
from oocbc._types import Array


class StoredColumns:
    def __init__(
        self, state: State, pruned_graph: PrunedGraph, settings: Settings, old: "StoredColumns | None" = None
    ) -> None:
        """`old` served the same index until a rollback."""
        self.state, self.pruned_graph, self.settings, self.rows = state, pruned_graph, settings, Rows(state)
        self._sweeper: Sweeper | None = None
        if old is not None:
            self.rows.inherit(old.rows)
            old.rows.columns.unmap()

    # Building

    def build(self) -> None:
        rows, ledger = self.rows, self.state.ledger
        if (rows.versions == MISSING).all():
            rows.columns.store.create()
        self.pruned_graph.prune()
        rebuilder, missing = self._rebuilder(), np.flatnonzero(rows.versions == MISSING)
        scores = 8 * (self.state.slots + self.state.edge_slots)  # each commit holds them all
        with progress_bar(
            self.settings.progress, "Building", len(self.state.sources), len(rows.current())
        ) as advance:
            for part in list(rows.slices(missing, at_least=32 * scores)):
                ledger.begin()
                gains = rebuilder.run(part, 0, advance)
                rows.settle(rows.dirty.copy())
                self.state.scores.add(gains)
                ledger.commit()
        rows.write_labels()

    # Updating

    def record(self, change: Change) -> None:
        """Remember a change for the rows that do not take it at once."""
        self.state.ledger.append("history", change.edges)
        if len(change.born) or len(change.dead) or len(change.entering) or len(change.leaving):
            self.rows.lose(self.state.assign_rows(change))
            self.state.ledger.note(labelled=False)

    def sweep(self, change: Change, edges: Array) -> Outcome | None:
        """Change the edges and repair the rows, which must all be current, unless rebuilding is cheaper.

        The rows of entering sources are left for later.
        """
        state, rows = self.state, self.rows
        leaving = self._gains_of(change.leaving)
        self.pruned_graph.set(edges, edges["after"])
        rows.reshape(rows.needed_layout())
        sweeper = self._aimed_sweeper(edges, scoring=True)
        current = np.flatnonzero(rows.versions == state.version)
        affected = sweeper.affected(current)
        if sweeper.cost(affected, synced=False) > self.rebuild_cost():
            return None
        with progress_bar(self.settings.progress, "Sweeping", len(affected)) as advance:
            repaired = sweeper.run(affected, state.version + 1, advance) + len(change.entering)
        if sweeper.damaged:  # their share of the scores is not known
            return None
        rows.versions[current] = state.version + 1
        for gains in (self._gains_of(change.entering), *sweeper.gains):
            if gains is not None:
                state.scores.add(gains)
        if leaving is not None:
            state.scores.add(Gains(-leaving.node, -leaving.edge))
        return Outcome("sweep", len(state.sources) - repaired, repaired)

    def recompute(self) -> None:
        """Write every row, and the scores, for the next version."""
        state, rows = self.state, self.rows
        if rows.needed_layout() != rows.layout:
            rows.versions[:] = MISSING  # not worth a copy
            rows.reshape(rows.needed_layout())
        rebuilder = self._rebuilder()
        state.scores.clear()
        with progress_bar(self.settings.progress, "Recomputing", len(state.sources)) as advance:
            for part in list(rows.slices(np.arange(rows.layout.rows))):
                state.scores.add(rebuilder.run(part, state.version + 1, advance))

    def _gains_of(self, sources: Array) -> Gains | None:
        if not len(sources):
            return None
        gains = new_gains(self.state.slots, self.state.edge_slots)
        Builder(self.pruned_graph.net, lanes=False).run(sources, gains)
        return gains

    # Flushing

    def needs_flush(self, catch_up: bool) -> bool:
        marks = self.state.ledger["row_version"]
        if catch_up:
            return bool((marks != self.state.version).any()) or not self.state.facts["labelled"]
        return bool(self.rows.dirty) or not np.array_equal(self.rows.versions, marks)

    def flush(self, catch_up: bool) -> None:
        rows, ledger = self.rows, self.state.ledger
        if catch_up:
            self.catch_up()
        for part in list(rows.slices(rows.columns.rows_of(rows.dirty))):
            self._settle(part)
        rows.settle(())
        if catch_up:
            if not ledger.facts["labelled"]:
                rows.write_labels()
            ledger.replace("history", ledger["history"][:0].copy())
            ledger.commit()

    def catch_up(self) -> None:
        """Bring every row to the present version, by repair or afresh, and sync those that it writes."""
        state, rows = self.state, self.rows
        rows.reshape(rows.needed_layout())
        for version in np.unique(
            rows.versions[(rows.versions != MISSING) & (rows.versions < state.version)]
        ).tolist():
            self._repair_behind(version)
        self._build_missing("Recomputing rows")

    def _build_missing(self, title: str) -> None:
        missing = np.flatnonzero(self.rows.versions == MISSING)
        if not len(missing):
            return
        rebuilder = self._rebuilder()
        with progress_bar(self.settings.progress, title, len(missing)) as advance:
            for part in list(self.rows.slices(missing)):
                rebuilder.run(part, self.state.version, advance)
                self._settle(part)

    def _repair_behind(self, version: int) -> None:
        """Repair the rows of an earlier version, or leave them missing if rebuilding them is cheaper."""
        state, rows = self.state, self.rows
        sweeper = self._aimed_sweeper(net_changes(state.ledger["history"], version), scoring=False)
        behind = np.flatnonzero(rows.versions == version)
        affected = sweeper.affected(behind)
        rows.versions[np.setdiff1d(behind, affected)] = state.version
        blocks = len(np.unique(affected // BLOCK))
        if sweeper.cost(affected, synced=True) > self.rebuild_cost(BLOCK * blocks):
            rows.versions[affected] = MISSING
            return
        with progress_bar(self.settings.progress, "Flushing", len(affected)) as advance:
            for part in list(rows.slices(affected)):
                sweeper.run(part, state.version, advance)
                self._settle(part)
        for gains in sweeper.gains:  # the scores have them already
            gains.node[:] = gains.edge[:] = 0.0

    def _settle(self, part: Array) -> None:
        self.rows.settle(self.rows.columns.chunks_of(part))
        self.state.ledger.commit()

    # Workspaces and costs

    def _rebuilder(self) -> Rebuilder:
        self._sweeper = None  # each may take the whole budget
        return Rebuilder(
            self.rows, self.pruned_graph.net, costs.size_of(self.state), self.state.edge_slots, self.settings
        )

    def _aimed_sweeper(self, changes: Array, scoring: bool) -> Sweeper:
        state = self.state
        if self._sweeper is None or not self._sweeper.holds(state.slots, state.edge_slots):
            self._sweeper = Sweeper(self.rows, costs.size_of(self.state), state.edge_slots, self.settings)
        self._sweeper.aim(self.pruned_graph.net, changes, costs.size_of(self.state), scoring)
        return self._sweeper

    def rebuild_cost(self, rows: int | None = None) -> float:
        layout = self.rows.layout
        return costs.size_of(self.state).rebuild(
            layout.rows if rows is None else rows, sum(layout.strides), self.settings.threads
        )

    # Reading and checking

    def row(self, source: int) -> RowValues | None:
        rows, slots = self.rows, self.state.slots
        for row in np.flatnonzero((rows.sources == source) & (rows.versions == self.state.version)).tolist():
            if (values := row_check.read_verified(rows, row, slots)) is not None:
                return values
            if row_check.still_promised(self.state, np.array([row])).all():
                warnings.warn(
                    f"A stored row of {self.state.ledger.folder} is damaged, so it was searched for. "
                    "Run `oocbc check --repair`.",
                    stacklevel=6,
                )
        return None

    def check(self, full: bool) -> list[str]:
        return row_check.problems(self.state, self.rows, self.settings, full)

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
        rows.lose(
            row_check.wrong_rows(self.state, rows, self.settings, np.flatnonzero(rows.versions != MISSING))
        )
        if lost := np.count_nonzero(rows.versions == MISSING):
            done.append(f"Recomputed {lost:,} of {rows.layout.rows:,} rows.")
        self.flush(catch_up=True)
        return done

    def info(self) -> dict[str, Any]:
        layout = self.rows.layout
        shape = {
            key: getattr(layout, key) for key in ("store", "rows", "width", "chunk_rows", "distance", "sigma")
        }
        behind = len(self.state.sources) - len(self.rows.current())
        return {
            "columns": shape | {"bytes": layout.nbytes},
            "rows_behind": behind,
            "flushed": not self.needs_flush(catch_up=True),
        }
