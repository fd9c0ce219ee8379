"""Keeping a reader's adjacency and labels in step with a writer, at the cost of what has changed."""

import numpy as np

from oocbc._engine.state import State
from oocbc._graph.adjacency import Graph, with_room
from oocbc._storage.ledger import Ledger
from oocbc._types import Array, Label

Changed = dict[str, list[Array] | None]  # where each table may differ, or None for anywhere

_NODE_TABLES, _EDGE_TABLES = ("rank", "label"), ("tail", "head", "weight")
_EDGES_PER_CHANGE = 64  # building the adjacency takes about as long for so many as changing it does for one


class Follower:
    """Keeps a copy of the graph's tables, to see what a refresh has replaced."""

    def __init__(self, ledger: Ledger) -> None:
        self._ledger = ledger
        self._copy_all()

    def next_state(self, old: State, changed: Changed) -> State:
        """Return the state after a refresh. It takes over what the old one had worked out of the graph."""
        new, known = State(self._ledger), vars(old)
        if not self._is_comparable(new):
            self._copy_all()
            return new
        slots, (rank, label) = self._differing(_NODE_TABLES, changed)
        edges, (tail, head, *_) = self._differing(_EDGE_TABLES, changed)
        if "order" in known and not len(slots):
            new.order = old.order
        if "slot_of" in known:
            new.slot_of = self._relabelled(old.slot_of, slots, label[rank >= 0])
        if "graph" in known and len(edges) <= 16 + new.edge_slots // _EDGES_PER_CHANGE:
            new.graph = _rewired(old.graph, new, edges, tail, head)
        return new

    def _copy_all(self) -> None:
        ledger, self._directed = self._ledger, self._ledger.facts["directed"]
        self._copies = {
            name: ledger[name].copy() for name in (*_NODE_TABLES, *_EDGE_TABLES) if name in ledger
        }
        self._sizes = {name: len(copy) for name, copy in self._copies.items()}

    def _is_comparable(self, new: State) -> bool:
        """A new build can change the sort of graph or shrink its tables, and a label their type."""
        ledger, copies = self._ledger, self._copies
        return (new.directed, new.weighted) == (self._directed, "weight" in copies) and all(
            len(ledger[name]) >= size and ledger[name].dtype == copies[name].dtype
            for name, size in self._sizes.items()
        )

    def _differing(self, tables: tuple[str, ...], changed: Changed) -> tuple[Array, list[Array]]:
        """Bring some copies up to date. Return the entries that differed, and what they held."""
        ledger, names = self._ledger, [name for name in tables if name in self._copies]
        size, listed = len(ledger[names[0]]), [changed.get(name, []) for name in names]
        if any(positions is None for positions in listed):
            at = np.arange(size)
        else:
            at = np.concatenate([np.empty(0, np.int64), *(a for some in listed for a in some or ())])
        if not len(at):
            return at, [self._copies[name][:0] for name in names]
        for name in names:
            self._copies[name], self._sizes[name] = with_room(self._copies[name], size, -1), size
        at = np.unique(at[np.logical_or.reduce([self._copies[n][at] != ledger[n][at] for n in names])])
        held = [self._copies[name][at] for name in names]
        for name in names:
            self._copies[name][at] = ledger[name][at]
        return at, held

    def _relabelled(self, slot_of: dict[Label, int], slots: Array, gone: Array) -> dict[Label, int]:
        if len(slots):
            for label in gone.tolist():
                del slot_of[label]
            slots = slots[self._ledger["rank"][slots] >= 0]
            slot_of.update(zip(self._ledger["label"][slots].tolist(), slots.tolist(), strict=True))
        return slot_of


def _rewired(graph: Graph, state: State, edges: Array, old_tail: Array, old_head: Array) -> Graph:
    graph.grow(state.slots)
    graph.tolerance, weight = state.facts["tolerance"], state.weight
    before = old_tail, old_head, np.full(len(edges), np.inf)
    lengths = np.ones(len(edges)) if weight is None else weight[edges]
    for columns in (before, (state.ledger["tail"][edges], state.ledger["head"][edges], lengths)):
        for edge, u, v, length in zip(edges.tolist(), *(column.tolist() for column in columns), strict=True):
            if u >= 0:
                graph.set_edge(edge, u, v, length)
    return graph
