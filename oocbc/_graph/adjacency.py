"""Mutable adjacency arrays with edge ids.

Nodes are slots 0..n-1, and edges are positions in the caller's edge arrays. Neighbours are sorted by
slot when the graph is made. A list that outgrows its room moves to the end of the arrays.
"""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from oocbc._types import Array, Floats

_SHORT = 64  # Python searches a list of up to this many sooner than NumPy starts


class Arcs(NamedTuple):
    """The arcs of node v are at start[v]:stop[v] of the other three arrays."""

    start: Array  # uint32, as are stop, node and edge
    stop: Array
    node: Array
    edge: Array
    length: Floats  # empty if unweighted


class Net(NamedTuple):
    """A graph as kernels see it. If it is undirected, `out` and `into` are the same arrays."""

    out: Arcs
    into: Arcs
    directed: bool
    weighted: bool
    tolerance: float  # lengths tie within this share of their size; 0 if they are whole numbers
    reach: float = np.inf  # searches take farther nodes for unreachable

    def reversed(self) -> "Net":
        return Net(self.into, self.out, *self[2:]) if self.directed else self

    def within(self, cutoff: float | None) -> "Net":
        """Reach as far as a cutoff, and the lengths that tie with it."""
        return self if cutoff is None else self._replace(reach=cutoff * (1.0 + self.tolerance))


class Graph:
    """Adjacency of the edges whose `tail` is not negative."""

    def __init__(
        self, nodes: int, tail: Array, head: Array, weight: Floats | None, directed: bool, tolerance: float
    ) -> None:
        self.nodes, self.directed, self.tolerance = nodes, directed, tolerance
        self.weighted = weight is not None
        edge = np.flatnonzero(tail >= 0).astype(np.uint32)
        self.edges = len(edge)
        tail, head = tail[edge], head[edge]
        if directed:
            self._out = _Lists(nodes, tail, head, edge, weight)
            self._into = _Lists(nodes, head, tail, edge, weight)
        else:
            ends = np.concatenate([tail, head]), np.concatenate([head, tail])
            self._out = self._into = _Lists(nodes, *ends, np.concatenate([edge, edge]), weight)

    @property
    def net(self) -> Net:
        """The arrays as they are now. Ask again after any change."""
        out = self._out.arcs(self.nodes)
        into = self._into.arcs(self.nodes) if self.directed else out
        return Net(out, into, self.directed, self.weighted, self.tolerance)

    def grow(self, nodes: int) -> None:
        """Make sure of slots 0..nodes-1."""
        self.nodes = max(nodes, self.nodes)
        self._out.grow(nodes)
        self._into.grow(nodes)

    def find(self, u: int, v: int) -> int:
        """Return the id of the edge (u, v), or -1."""
        if max(u, v) >= self.nodes:
            return -1
        at = self._out.find(u, v)
        return int(self._out.edge[at]) if at >= 0 else -1

    def edges_at(self, v: int) -> list[int]:
        """Return the ids of the edges that touch v."""
        if v >= self.nodes:
            return []
        sides = (self._out, self._into) if self.directed else (self._out,)
        return [edge for side in sides for edge in side.edge[side.start[v] : side.stop[v]].tolist()]

    def set_edge(self, edge: int, u: int, v: int, length: float) -> None:
        """Insert the edge (u, v) or change its length. An infinite length removes it."""
        self._out.set(u, v, edge, length)
        self.edges += self._into.set(v, u, edge, length)


class _Lists:
    """One direction of the adjacency."""

    def __init__(self, nodes: int, owner: Array, other: Array, edge: Array, weight: Floats | None) -> None:
        order = np.argsort(owner.astype(np.int64) << 32 | other)
        degree = np.bincount(owner, minlength=nodes)
        self.stop = np.cumsum(degree).astype(np.uint32)
        self.start = (self.stop - degree).astype(np.uint32)
        self.limit = self.stop.copy()
        self.node = other[order].astype(np.uint32)
        self.edge = edge[order]
        self.length = np.empty(0) if weight is None else weight[self.edge]
        self._columns = ("node", "edge") if weight is None else ("node", "edge", "length")
        self._used = len(order)

    def arcs(self, nodes: int) -> Arcs:
        return Arcs(self.start[:nodes], self.stop[:nodes], self.node, self.edge, self.length)

    def grow(self, nodes: int) -> None:
        self._extend(("start", "stop", "limit"), nodes)

    def find(self, u: int, v: int) -> int:
        start = self.start.item(u)
        heads = self.node[start : self.stop.item(u)]
        if len(heads) <= _SHORT:
            return start + listed.index(v) if v in (listed := heads.tolist()) else -1
        found = (heads == v).nonzero()[0]
        return start + int(found[0]) if len(found) else -1

    def set(self, u: int, v: int, edge: int, length: float) -> int:
        """Return the change in the number of arcs."""
        at, added = self.find(u, v), 0
        if length == np.inf:
            if at < 0:
                return 0
            stop = self.stop.item(u)
            if at + 1 < stop:
                self._move(at + 1, stop, at)
            self.stop[u] = stop - 1
            return -1
        if at < 0:
            if self.stop.item(u) == self.limit.item(u):
                self._relocate(u)
            at, added = self.stop.item(u), 1
            self.stop[u] = at + 1
        self.node[at], self.edge[at] = v, edge
        if "length" in self._columns:
            self.length[at] = length
        return added

    def _relocate(self, u: int) -> None:
        start, stop, to = int(self.start[u]), int(self.stop[u]), self._used
        self._used += 2 * (stop - start) + 2
        self._extend(self._columns, self._used)
        self._move(start, stop, to)
        self.start[u], self.stop[u], self.limit[u] = to, to + stop - start, self._used

    def _move(self, start: int, stop: int, to: int) -> None:
        for name in self._columns:
            column = getattr(self, name)
            column[to : to + stop - start] = column[start:stop]

    def _extend(self, names: tuple[str, ...], size: int) -> None:
        for name in names:
            setattr(self, name, with_room(getattr(self, name), size))


def free_entries(table: Array) -> Iterator[int]:
    """Yield the places of a table's negative entries, and then those past its end."""
    yield from np.flatnonzero(table < 0).tolist()
    yield from itertools.count(len(table))


def headroom(nodes: int, edges: int) -> tuple[int, int]:
    """Return the size of a workspace that a growing graph will fit for a while."""
    return nodes * 33 // 32 + 8, edges * 9 // 8 + 8


def with_room(array: Array, size: int, fill: object = 0) -> Array:
    """Return the array itself if it has `size` entries, and otherwise a copy with some to spare."""
    if len(array) >= size:
        return array
    larger = np.full(size + size // 4 + 16, fill, array.dtype)
    larger[: len(array)] = array
    return larger
