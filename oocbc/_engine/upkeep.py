"""Columns that follow the graph: building them, catching up by repair or afresh, and checking them."""

import dataclasses
import warnings
from typing import Any

import numpy as np

from oocbc._engine.columns import row_check
from oocbc._engine.columns.rebuild import Rebuilder
from oocbc._engine.columns.rows import MISSING, Rows
from oocbc._engine.columns.sweeper import Sweeper
from oocbc._engine.method import Method, RowValues
from oocbc._engine.options import Settings
from oocbc._engine.state import State
from oocbc._graph.changes import net_changes
from oocbc._progress import progress_bar
from oocbc._storage.layout import BLOCK
from oocbc._types import Array


class Upkeep(Method):
    """All that a method with columns does between updates."""

    def __init__(self, state: State, settings: Settings) -> None:
        super().__init__(state, settings)
        self.rows = Rows(state)
        self._sweeper: Sweeper | None = None

    def reset(self, state: State) -> None:
        super().reset(state)
        old, self.rows, self._sweeper = self.rows, Rows(state), None
        self.rows.inherit(old)
        old.columns.unmap()

    def verify(self) -> None:
        self.rows.verify()

    def close(self) -> None:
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
        rows.reshape(rows.needed_layout())
        for version in np.unique(rows.held[(rows.held != MISSING) & (rows.held < state.version)]).tolist():
            self._repair_behind(version)
        missing = np.flatnonzero(rows.held == MISSING)
        if not len(missing):
            return
        rebuilder = self._rebuilder()
        with progress_bar(self.settings.progress, "Recomputing rows", len(missing)) as advance:
            for part in list(rows.slices(missing)):
                rebuilder.run(part, state.version, advance)
                self._settle(part)

    def _repair_behind(self, version: int) -> None:
        """Repair the rows of an earlier version, or leave them missing if rebuilding them is cheaper."""
        state, rows = self.state, self.rows
        sweeper = self._aimed_sweeper(net_changes(state.ledger["history"], version))
        behind = np.flatnonzero(rows.held == version)
        affected = sweeper.affected(behind)
        rows.held[np.setdiff1d(behind, affected)] = state.version
        blocks = len(np.unique(affected // BLOCK))
        if sweeper.cost(affected, synced=True) > self._rebuild_cost(BLOCK * blocks):
            rows.held[affected] = MISSING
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
