"""The core's columns: writing back the cells that the pair update changed, or choosing the core anew.

The table `target` gives each column's slot. It changes only here, and describes the rows of the present
version. A row of an earlier one is of use only to the process that holds its changed cells, so there is no
history to keep.
"""

import dataclasses
from typing import Any

import numpy as np

from oocbc._engine.state import State
from oocbc._graph.changes import Change
from oocbc._kernels.structure.arc_lists import degrees, without
from oocbc._kernels.structure.pruning import unused_edges
from oocbc._methods import costs
from oocbc._methods.columns.rebuild import Rebuilder
from oocbc._methods.columns.rows import MISSING, net_among
from oocbc._methods.columns.stored import StoredColumns
from oocbc._methods.core import choice
from oocbc._methods.core.write_back import write_back
from oocbc._methods.pairs.stored_rows import StoredRows
from oocbc._types import Array

_OUTGROWN = 2  # a core is given up once another block has this many times its nodes
_TOO_ROOMY = 2  # and columns shrink once they are this many times the size that a new core needs


def enter(state: State, core: choice.Core) -> None:
    state.ledger.replace("target", core.targets)
    state.ledger.replace("source", core.sources)
    state.ledger.note(thinned=core.thinned, labelled=False)


class CoreColumns(StoredColumns):
    def build(self) -> None:
        if (self.rows.versions == MISSING).all():
            self.rows.columns.store.create()
        self._build_missing("Building rows")
        self.rows.write_labels()

    def record(self, change: Change) -> None:
        if len(change.dead):
            self.rows.lose(self.state.assign_rows(change))
            self.state.ledger.note(labelled=False)

    def write_back(self, stored: StoredRows) -> None:
        """Follow the nodes that joined or left, and write the changed cells, if there is room."""
        state, rows, region = self.state, self.rows, stored.region
        if region.whole:
            slots, inside = np.arange(state.slots), state.ledger["rank"] >= 0
        else:
            slots, inside = region.slot.astype(np.int64), degrees(region.graph.net.out) > 0
        column, targets = rows.columns_of(slots), state.ledger["target"]
        # A column is spare only once this flush has emptied it. So is the last one, for good.
        spare = np.append(np.flatnonzero(targets < 0), np.arange(len(targets), rows.layout.width - 1))
        joined = np.flatnonzero(inside & (column < 0))
        has_row = np.isin(slots, state.sources)
        entering = slots[inside & ~has_row & choice.wants_row(region.graph.net, state.facts["thinned"])]
        leaving = slots[has_row & ~inside]
        if (
            len(joined) > len(spare)
            or len(state.sources) + len(entering) - len(leaving) > rows.layout.rows
            or self._outgrown(int(inside.sum()))
        ):
            return
        column[joined] = spare[: len(joined)]
        left = column[~inside & (column >= 0)]
        if len(joined) or len(left) or len(entering):
            state.ledger.extend("target", int(column.max()) + 1, -1)
            state.ledger.put("target", column[joined], slots[joined])
            state.ledger.put("target", left, -1)
            rows.lose(state.assign_rows(Change(slots[:0], entering=entering, leaving=leaving)))
            state.ledger.note(labelled=False)
            state.ledger.commit()
        write_back(stored, rows, column, state.version, self.settings)
        rows.settle(())
        state.ledger.commit()

    def _outgrown(self, nodes: int) -> bool:
        limit = _OUTGROWN * nodes
        return nodes + limit < self.state.slots and limit < len(choice.members(self.state))

    def catch_up(self) -> None:
        """Build the rows that are behind. If all are, the core is as tight as can be afterwards."""
        state, rows = self.state, self.rows
        rows.versions[rows.versions != state.version] = MISSING
        if not len(rows.current()):
            core, old = choice.choose(state), rows.layout
            rows.lose(np.arange(old.rows))
            enter(state, core)
            state.ledger.commit()
            new = core.layout(old.store)
            new = dataclasses.replace(
                new, distance=old.distance, sigma=old.sigma, label_bytes=old.label_bytes
            )
            fits = len(core.sources) <= old.rows and len(core.targets) < old.width
            layout = old if fits and old.nbytes < _TOO_ROOMY * new.nbytes else new
            rows.reshape(layout.holding(np.inf, 0) if state.facts["tolerance"] else layout)
        self._build_missing("Recomputing rows")

    def _rebuilder(self) -> Rebuilder:
        net = net_among(self.state, self.state.ledger["target"])
        size, settings = costs.Size.of_net(net), self.settings
        memory = max(settings.memory - costs.size_of(self.state).resident, settings.memory // 2)
        net = without(net, unused_edges(net, size.arcs))
        return Rebuilder(self.rows, net, size, 0, dataclasses.replace(settings, memory=memory))

    def rebuild_cost(self, rows: int | None = None) -> float:
        """It takes the core to be as dense as the graph."""
        layout, size = self.rows.layout, costs.size_of(self.state)
        core = dataclasses.replace(size, nodes=len(self.state.ledger["target"]), scattered=False)
        return core.rebuild(layout.rows, sum(layout.strides), self.settings.threads)

    def info(self) -> dict[str, Any]:
        targets: Array = self.state.ledger["target"]
        return {
            "core": int(np.count_nonzero(self.state.ledger["rank"][targets[targets >= 0]] >= 0))
        } | super().info()
