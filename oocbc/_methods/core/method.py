"""Exact scores as without columns, but with the core's rows read from the disk and written back."""

from typing import Any

from oocbc._engine.method import Outcome
from oocbc._engine.options import Settings
from oocbc._engine.state import State
from oocbc._graph.changes import Change
from oocbc._methods.core.columns import CoreColumns
from oocbc._methods.exact import Exact
from oocbc._methods.pairs.stored_rows import StoredRows

_CROWDED = 0.6  # the share of their memory at which the waiting cells are written, before they overflow it


class ExactWithCore(Exact):
    def __init__(self, state: State, settings: Settings) -> None:
        self._core: CoreColumns = None  # type: ignore[assignment]
        super().__init__(state, settings)

    def reset(self, state: State) -> None:
        super().reset(state)
        self._core = CoreColumns(state, self.pruned_graph, self.settings, self._core)

    @property
    def _stored(self) -> StoredRows | None:
        return self._pairs.stored if self._pairs else None

    def build(self) -> None:
        super().build()
        self._core.build()

    def prepare(self, change: Change) -> None:
        """Rows that are out of use are rebuilt once doing without them has cost as much as that."""
        if self._stored.used > _CROWDED if self._stored else self._searched > self._core.rebuild_cost():
            self.flush(catch_up=True)
        super().prepare(change)
        if self._pairs and not self._rows_offered:
            self._pairs.use_rows(self._core.rows)
            self._rows_offered = True

    def update(self, change: Change) -> Outcome:
        self._core.record(change)
        return super().update(change)

    def verify(self) -> None:
        self._core.rows.verify()

    def needs_flush(self, catch_up: bool) -> bool:
        return self._core.needs_flush(catch_up)

    def flush(self, catch_up: bool) -> None:
        if catch_up and self._stored:
            self._core.write_back(self._stored)
        super().flush(catch_up)
        if catch_up and not len(self._core.rows.current()):  # the core is chosen anew, so blocks must be too
            self._pairs = None
        self._core.flush(catch_up)

    def close(self) -> None:
        super().close()
        self._core.rows.columns.unmap()

    def check(self, full: bool) -> list[str]:
        return self._core.check(full) + super().check(full)

    def repair(self) -> list[str]:
        return super().repair() + self._core.repair()

    def info(self) -> dict[str, Any]:
        return self._core.info()
