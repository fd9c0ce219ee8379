"""The graph that searches run on: without the edges that lie on no shortest path (Nasre et al.).

Such an edge is dormant. Before a change, those that it may bring into use are woken, which alters no
row, since they are still unused. Edges fall asleep only in `prune`.
"""

import numpy as np

from oocbc._engine.state import State
from oocbc._graph.adjacency import Graph, Net, with_room
from oocbc._graph.changes import Change
from oocbc._kernels.scalar.heap import new_heap
from oocbc._kernels.scalar.search import new_row, search
from oocbc._kernels.structure.pruning import has_shorter_path, unused_edges
from oocbc._types import Array, Floats

_FEW = 8  # up to this many changes are screened one by one
_WORTHWHILE = 0.25  # the share of edges that must be dormant to pay for a second graph


class PrunedGraph:
    def __init__(self, state: State) -> None:
        self._state = state
        self._awake: Graph | None = None
        self._dormant: Array | None = None
        self.is_pruned = not state.weighted

    @property
    def _full(self) -> Graph:
        return self._state.graph

    @property
    def graph(self) -> Graph:
        return self._awake or self._state.graph

    @property
    def net(self) -> Net:
        return self.graph.net

    def prune(self) -> None:
        """Put unused edges to sleep, once. No stored row may be behind, for it may have used them."""
        if self.is_pruned:
            return
        state, self.is_pruned = self._state, True
        dormant = unused_edges(self._full.net, state.edge_slots) & (state.ledger["tail"] >= 0)
        if dormant.sum() > _WORTHWHILE * self._full.edges:
            tail = np.where(dormant, -1, state.ledger["tail"])
            self._awake, self._dormant = state.graph_of(tail, state.ledger["head"], state.weight), dormant

    def set(self, edges: Array, lengths: Floats) -> None:
        """Give some of the edges that `screen` returned their lengths."""
        columns = edges["edge"].tolist(), edges["tail"].tolist(), edges["head"].tolist(), lengths.tolist()
        for edge in zip(*columns, strict=True):
            self._full.set_edge(*edge)
            if self.graph is not self._full:
                self.graph.set_edge(*edge)

    def screen(self, change: Change) -> tuple[Array, Array]:
        """Make the changes to edges that stay dormant. Return the rest, and the edges that it woke.

        The tables must hold the whole change.
        """
        state, edges = self._state, change.edges
        if change.tolerance != self._full.tolerance:
            self._full.tolerance, self._awake, self._dormant = change.tolerance, None, None
        if self._dormant is None:
            return edges, edges[:0]
        self.graph.grow(state.slots)
        dormant = self._dormant = with_room(self._dormant, state.edge_slots)
        dormant[edges["edge"][edges["before"] == np.inf]] = True
        needed = self._needed(edges, dormant)
        dormant[needed] = False
        before = dict(zip(edges["edge"].tolist(), edges["before"].tolist(), strict=True))
        woken = np.zeros(len(needed), edges.dtype)
        woken["edge"], woken["tail"], woken["head"] = (
            needed,
            state.ledger["tail"][needed],
            state.ledger["head"][needed],
        )
        woken["after"] = list(map(before.get, needed.tolist(), state.ledger["weight"][needed].tolist()))
        for _, _, length, edge, u, v in woken.tolist():
            self.graph.set_edge(edge, u, v, length)
        asleep = dormant[edges["edge"]]
        for _, _, after, edge, u, v in edges[asleep].tolist():
            self._full.set_edge(edge, u, v, after)
            dormant[edge] = after < np.inf
        return edges[~asleep], woken[woken["after"] < np.inf]

    def _needed(self, edges: Array, dormant: Array) -> Array:
        """Return the dormant edges that are not proved unused after the change."""
        state, asleep = self._state, dormant[edges["edge"]]
        tail, head, weight = (state.ledger[table] for table in ("tail", "head", "weight"))
        shortened = edges[asleep & (edges["after"] < edges["before"])]
        lengthened = edges[~asleep & (edges["after"] > edges["before"])]
        if not len(shortened) and not len(lengthened):
            return np.empty(0, np.int64)
        ids = np.flatnonzero(dormant[: len(tail)] & (tail >= 0))
        if len(shortened) + len(lengthened) > _FEW:
            return ids[~unused_edges(state.graph_of(tail, head, weight).net, len(tail))[ids]]
        margin = self._full.tolerance * state.weight_range[1] * state.slots  # no tie is this wide
        needed = [e for _, _, new, e, u, v in shortened.tolist() if not self._nearer(u, v, new - margin)]
        suspects = [ids[self._across(c, tail[ids], head[ids], margin)] for c in lengthened]
        for _, _, after, edge, u, v in lengthened.tolist():
            self.graph.set_edge(edge, u, v, after)
        for u, doubted in zip(lengthened["tail"].tolist(), suspects, strict=True):
            detour = self._to(u)[tail[doubted]] + self._from(u)[head[doubted]]
            needed += doubted[weight[doubted] <= detour + margin].tolist()
        for _, before, _, edge, u, v in lengthened.tolist():
            self.graph.set_edge(edge, u, v, before)
        return np.unique(np.array(needed, np.int64))

    def _across(self, change: np.void, tail: Array, head: Array, margin: float) -> Array:
        """Mark the pairs that may have a shortest path over an edge."""
        u, v, length = int(change["tail"]), int(change["head"]), change["before"] - margin
        starts, ends = self._to(u) + length <= self._to(v), self._from(v) + length <= self._from(u)
        across: Array = starts[tail] & ends[head]
        return across if self._state.directed else across | starts[head] & ends[tail]

    def _nearer(self, u: int, v: int, length: float) -> bool:
        nodes = self.graph.nodes
        return has_shorter_path(self.net.out, u, v, length, np.full(nodes, np.inf), new_heap(nodes))

    def _from(self, v: int) -> Floats:
        return _distances(self.net, v)

    def _to(self, v: int) -> Floats:
        return _distances(self.net.reversed(), v)


def _distances(net: Net, source: int) -> Floats:
    row = new_row(len(net.out.start))
    search(net, source, row)
    return row.dist
