"""The pair update of a whole change: its steps, the region of each, and the blocks kept right meanwhile."""

import copy

import numpy as np

from oocbc._engine.options import Settings
from oocbc._engine.state import State
from oocbc._errors import LimitError
from oocbc._graph import weights
from oocbc._graph.changes import Change
from oocbc._methods import costs
from oocbc._methods.columns.rows import Rows
from oocbc._methods.pairs import masses, pivots, step
from oocbc._methods.pairs.blocks import Blocks
from oocbc._methods.pairs.budget import Budget, GiveUpError
from oocbc._methods.pairs.masses import MassMover
from oocbc._methods.pairs.region import Region
from oocbc._methods.pairs.rows import Worker
from oocbc._methods.pairs.step import Context, Steps, Trouble
from oocbc._methods.pairs.stored_rows import StoredRows
from oocbc._methods.pruned_graph import PrunedGraph
from oocbc._progress import progress_bar
from oocbc._types import Array

_LEAST_BYTES = step.NODE_BYTES + Worker.NODE_BYTES + masses.NODE_BYTES  # for each node
_REFRESHED = 64  # stored rows are given up if more nodes than this join or leave the core at once


class PairUpdate:
    """It must see every change to the pruned graph, and is spoiled once it has given up."""

    def __init__(
        self, state: State, pruned_graph: PrunedGraph, settings: Settings, like: "PairUpdate | None" = None
    ) -> None:
        """`like` is for an equal graph, and has its blocks and hierarchies copied."""
        self._state, self._pruned, self._settings = state, pruned_graph, settings
        self.graph, size = pruned_graph.graph, costs.size_of(state)
        costs.affordable(1, _LEAST_BYTES * state.slots, size, settings.memory)
        self._memory = max(settings.memory - 2 * size.resident, 0)  # regions are a second graph
        self._whole: Region
        self._blocks: Blocks | None
        if like is None:
            self._whole = Region(self.graph)
            self._blocks = None if state.directed or state.cutoff is not None else Blocks(self.graph)
        else:
            self._whole, self._blocks = copy.deepcopy(
                (like._whole, like._blocks), {id(like.graph): self.graph}
            )
        self._whole.cutoff, self._masses = state.cutoff, state.masses.copy()  # as the steps so far leave them
        self._weigh()
        self._steps: list[Steps] = []  # the largest in use, and the latest
        self._mover: MassMover | None = None
        self.stored: StoredRows | None = None
        self.trouble, self._changed = Trouble(), 0.0

    def use_rows(self, rows: Rows) -> None:
        """Read the core's rows from the columns, if they are current. Unset `stored` before writing them."""
        if not len(rows.current()):
            return
        slots = rows.targets[rows.targets >= 0] if self._state.kind == "core" else None
        if core := self._blocks.core(slots) if self._blocks else self._whole:
            self.stored = StoredRows(core, rows, self._memory // 2)

    def survey(self) -> None:
        """Work out ahead what most updates need: the core, and any hierarchy of it."""
        core = self._blocks.core() if self._blocks else self._whole
        if core is not None and core.cutoff is None:
            core.hierarchy(core.graph.nodes)

    def run(self, change: Change, woken: Array, budget: Budget) -> int | None:
        """Change the graph and the scores, and return the number of sources whose rows changed.

        None means that it gave up. The graph is then changed all the same, but the scores are spoiled.
        """
        self.trouble, self._changed = Trouble(), 0.0
        with progress_bar(self._settings.progress, "Updating", 0, unit="rows") as advance:
            context = Context(self._state, budget, self.trouble, advance, self._stored_for, self._lose_stored)
            try:
                self._run(change, woken, context)
            except (GiveUpError, LimitError):  # a graph between two steps may have too many paths
                self._pruned.set(change.edges, change.edges["after"])
                return None
        if self.stored is not None and self.stored.full:
            self.stored = None
        return round(self._changed)

    def _run(self, change: Change, woken: Array, context: Context) -> None:
        edges = change.edges
        if len(edges) > 1 and self._may_round():
            raise GiveUpError
        if self._blocks:
            self._blocks.grow()
            for i in range(len(woken)):
                self._blocks.take(woken[i : i + 1])
                self._follow_blocks(self._blocks)
        elif len(woken):
            self._whole.edit(woken)
        self._move_masses(change, context)
        if len(edges) > 1:
            left = np.ones(len(edges), np.bool_)
            for x, places in pivots.busy_nodes(edges) if self._state.cutoff is None else ():
                if len(places := places[left[places]]) >= pivots.MANY:
                    left[places] = ~self._move_node(x, edges[places], context)
            edges = pivots.in_order(self.graph.net, edges[left])
        for i in range(len(edges)):
            self._move_edge(edges[i : i + 1], context)

    def _may_round(self) -> bool:
        """Whether a mixture of old and new whole lengths, as between two steps, could be inexact."""
        state = self._state
        if not state.weighted or state.facts["tolerance"]:
            return False
        return state.weight_range[1] * state.slots >= weights.EXACT_LIMIT

    def _begin_step(self, edges: int, context: Context) -> None:
        context.budget.begin_step(edges)
        if self.graph.tolerance and self.trouble.stretched:
            raise GiveUpError

    # Masses

    def _move_masses(self, change: Change, context: Context) -> None:
        """Give the nodes their new masses, while the edges are still the old ones."""
        state, short = self._state, self._state.slots - self._whole.mass.shape[1]
        if len(change.masses) and self._masses is None:
            self._masses = np.ones((2, state.slots))
        elif short > 0 and self._masses is not None:
            self._masses = np.pad(self._masses, ((0, 0), (0, short + state.slots // 8)))
        elif short <= 0 and not len(change.masses) and (self._masses is None or not len(change.born)):
            return
        if self._masses is not None:
            self._masses[:, change.born] = np.reshape(state.masses.newcomer, (2, 1))
            for v, *after in change.masses.tolist():
                self._begin_step(1, context)
                met = self._mass_mover().move_mass(
                    self._whole.net, v, after - self._masses[:, v], self._masses
                )
                context.budget.spent += 2 * self._whole.size.search * met / self.graph.nodes
                self._masses[:, v], self._changed = after, self._changed + met
        self._weigh()

    def _weigh(self) -> None:
        slots = self._state.slots
        self._whole.mass = np.ones((2, slots + slots // 8)) if self._masses is None else self._masses
        if self._blocks:
            self._blocks.weigh(self._masses)

    def _mass_mover(self) -> MassMover:
        if self._mover is None or not self._mover.roomy:
            self._mover = MassMover(self._state)
        return self._mover

    # Edges

    def _move_edge(self, edge: Array, context: Context) -> None:
        self._begin_step(1, context)
        _, before, after, _, u, v = edge[0].tolist()
        blocks = self._blocks
        if blocks is None:
            region = self._whole if self.stored else self._whole.around(u, v)
        elif before == np.inf and not blocks.together(u, v):
            parts = self._move_bridge(edge, context)
            small = int(len(parts[1]) < len(parts[0]))
            blocks.link((u, v)[small], (v, u)[small], parts[small])
            self._pruned.set(edge, edge["after"])
            return self._follow_blocks(blocks)
        else:
            if before == np.inf:
                blocks.merge(u, v)
                self._follow_blocks(blocks)
            elif after == np.inf:
                self._pruned.set(edge, edge["after"])
                if not blocks.still_connected(u, v):
                    blocks.cut(edge, self._move_bridge(edge, context))
                    return self._follow_blocks(blocks)
            region = blocks.region(u, v)
        own = region.renumbered(edge)
        self._changed += self._steps_for(region).move_edge(own, context)
        region.release(own)
        return self._pruned.set(edge, edge["after"])

    def _move_bridge(self, edge: Array, context: Context) -> list[Array]:
        parts, most = self._mass_mover().move_bridge(self.graph.net, edge, self._masses)
        nodes = len(parts[0]) + len(parts[1])
        context.budget.spent += 2 * self._whole.size.search * nodes / self.graph.nodes
        self._changed, self.trouble.most = self._changed + nodes, self.trouble.most * most
        return parts

    # Nodes

    def _move_node(self, x: int, edges: Array, context: Context) -> Array:
        """Make those changes at a node that are better made together. Mark all that it makes."""
        blocks, done = self._blocks, np.zeros(len(edges), np.bool_)
        if blocks is None:
            return self._leave_and_join(self._whole, x, edges, context)
        others, added = edges["tail"] + edges["head"] - x, np.flatnonzero(edges["before"] == np.inf)
        added = added[np.argsort(pivots.degree(self.graph.net, others[added]), kind="stable")]
        for i in added.tolist():  # the bridge to the busiest neighbour comes last
            w, busiest = int(others[i]), int(others[added[-1]])
            if not blocks.together(x, w) and (w == busiest or not blocks.together(w, busiest)):
                self._move_edge(edges[i : i + 1], context)
                done[i] = True
        for w in others[added[~done[added]]].tolist():
            blocks.merge(x, w)
            self._follow_blocks(blocks)
        names = np.array(
            [-1 if made else blocks.name(x, w) for w, made in zip(others.tolist(), done, strict=True)]
        )
        for name, count in zip(*np.unique(names[~done], return_counts=True), strict=True):
            if count >= pivots.MANY:
                mine = np.flatnonzero(names == name)
                done[mine] = self._leave_and_join(
                    blocks.region(x, int(others[mine[0]])), x, edges[mine], context
                )
        return done

    def _leave_and_join(self, region: Region, x: int, edges: Array, context: Context) -> Array:
        own, x, made = region.renumbered(edges), region.number(x), np.zeros(len(edges), np.bool_)
        if (plan := pivots.leave_and_join(region.graph.net, x, own)) is not None:
            self._begin_step(int(plan[2].sum()), context)
            made = self._take_steps(region, x, *plan, context)
        region.release(own[made])
        self._pruned.set(edges[made], edges["after"][made])
        return made

    def _take_steps(
        self, region: Region, x: int, old: Array, new: Array, made: Array, context: Context
    ) -> Array:
        try:
            for edges in filter(len, (old, new)):
                changed = self._steps_for(region).move_node(x, edges, context)
                if changed is None:
                    return np.zeros_like(made)
                self._changed += changed
        except (GiveUpError, LimitError):
            region.set(new, new["after"])  # it has unchanged edges too
            raise
        return made

    # Workspaces and stored rows

    def _steps_for(self, region: Region) -> Steps:
        for steps in self._steps:
            if steps.serves(region):
                return steps
        others = [steps for steps in self._steps if steps.region is not region and self._in_use(steps.region)]
        self._steps = sorted(others, key=lambda steps: steps.region.graph.nodes)[-1:]
        taken = sum(steps.region.graph.nodes for steps in self._steps) / self.graph.nodes
        self._steps.append(Steps(region, self._settings, int(self._memory * (1 - taken) / 2)))
        return self._steps[-1]

    def _in_use(self, region: Region) -> bool:
        return self._blocks.holds(region) if self._blocks else region.whole

    def _stored_for(self, region: Region) -> StoredRows | None:
        return self.stored if self.stored is not None and self.stored.region is region else None

    def _lose_stored(self) -> None:
        self.stored = None

    def _follow_blocks(self, blocks: Blocks) -> None:
        """Give rows to the nodes that joined the core, and empty those of the nodes that left."""
        moved, blocks.moved = blocks.moved, []
        if self.stored is not None and not blocks.holds(self.stored.region):
            self.stored = None
        for region, slots in moved:
            if (stored := self._stored_for(region)) is not None and len(slots) > _REFRESHED:
                self.stored = None
            elif stored is not None:
                stored.refresh(
                    np.array(list(map(region.number, slots.tolist()))), self._steps_for(region).spare_row
                )
