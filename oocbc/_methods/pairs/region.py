"""A part of the graph that holds all the paths that a change can move."""

import numpy as np

from oocbc._graph.adjacency import Graph, Net, with_room
from oocbc._graph.edgelist import edge_keys
from oocbc._kernels.structure.arc_lists import arcs_of
from oocbc._kernels.structure.balls import new_ball, within_reach
from oocbc._kernels.structure.components import closure
from oocbc._methods import costs
from oocbc._methods.static.hierarchy import Hierarchy
from oocbc._types import Array, Floats

AS_THEY_ARE: Array = np.empty(0, np.uint32)
_LITTLE, _SET_UP = 32, 500  # a copy pays if it has less than one in this many nodes, and this many fewer


class Region:
    """Its nodes and edges have numbers of their own, which never change. A node that leaves stays, isolated.

    A node stands for all that reach the region through it, and has their masses as origin and destination.
    """

    def __init__(self, graph: Graph, slot: Array = AS_THEY_ARE, edge: Array = AS_THEY_ARE) -> None:
        """Without `slot` and `edge` it is the whole graph itself, and no copy."""
        self.graph, self.slot, self.edge, self.whole = graph, slot, edge, slot is AS_THEY_ARE
        self.mass: Floats = np.empty((2, 0))
        self.behind: Floats | None = None  # how many each stands for, if not itself alone
        self.cutoff: float | None = None
        self.name = self.weighed_at = -1  # for the owner: its block, and whether the masses are current
        self._edge_numbers = int(graph.net.out.edge.max(initial=0)) + 1
        self._ball, self._marked, self._place = new_ball(0), AS_THEY_ARE, AS_THEY_ARE
        self._free_edges: list[int] = []
        self._hierarchy: Hierarchy | None = None
        self._attempted_at = 0  # how many edges it had when a hierarchy last failed

    @classmethod
    def copy_of(
        cls, net: Net, nodes: Array, tail: Array, at: Array, place: Array, sort: bool = True
    ) -> "Region":
        """Copy some nodes, and the arcs at the positions `at`, one for each edge. `place` is a workspace.

        Sorted, hubs come first, and nodes of one degree keep their order: neighbours share the cache.
        """
        place[nodes], head = np.arange(len(nodes)), net.out.node[at]
        degree = np.bincount(place[np.append(tail, head)], minlength=len(nodes))
        nodes = nodes[np.argsort(-degree, kind="stable")] if sort else nodes
        place[nodes] = np.arange(len(nodes))
        order = np.argsort(edge_keys(place[tail], place[head], net.directed))
        tail, head, at = place[tail[order]], place[head[order]], at[order]
        length = net.out.length[at] if net.weighted else None
        graph = Graph(len(nodes), tail, head, length, net.directed, net.tolerance)
        return cls(graph, nodes.astype(np.uint32), net.out.edge[at])

    @property
    def net(self) -> Net:
        return self.graph.net.within(self.cutoff)

    def stand_for(self, nodes: Array) -> float:
        return len(nodes) if self.behind is None else float(self.behind[nodes].sum())

    @property
    def size(self) -> costs.Size:
        return costs.Size.of(self.graph.nodes, self.graph.edges, self.graph.directed, self.graph.weighted)

    @property
    def edge_numbers(self) -> int:
        """A bound on those in use."""
        return self._edge_numbers if self.whole else len(self.edge)

    def around(self, u: int, v: int) -> "Region":
        """Of a whole graph, copy all that a change to an edge can concern, if that is little."""
        nodes, limit = self.graph.nodes, self.graph.nodes // _LITTLE - _SET_UP
        if limit < 0:
            return self
        if len(self._ball.dist) < nodes:
            self._ball = new_ball(nodes + nodes // 8)
            self._marked, self._place = (
                np.zeros(len(self._ball.dist) + 1, kind) for kind in (np.uint8, np.int64)
            )
        net, marked, queue = self.net, self._marked, self._place
        if self.cutoff is None:  # what v or the ancestors of u reach
            queue[0] = u
            count = closure(net.into, queue, 1, limit, marked)
            queue[count] = v
            inside = queue[: closure(net.out, queue, count + (v not in queue[:count]), limit, marked)].copy()
        else:  # a path and its detour, both within the cutoff, stay that near to the edge
            inside, limit = within_reach(net, np.array([u, v]), self._ball, both_ways=True), nodes // 2
        if len(inside) > limit:
            return self
        tail, at = arcs_of(net.out, inside)
        head, marked[inside] = net.out.node[at], 1
        kept = (marked[head] != 0) & (net.directed | (tail < head))
        marked[inside] = 0
        part = Region.copy_of(net, inside, tail[kept], at[kept], queue)
        part.mass, part.cutoff = self.mass.take(part.slot, axis=1), self.cutoff
        return part

    def number(self, slot: int) -> int:
        """Return a node's number here, taking it in if it has none."""
        if self.whole:
            return slot
        if not len(found := (self.slot == slot).nonzero()[0]):
            self.slot = np.append(self.slot, np.uint32(slot))
            self.graph.grow(len(self.slot))
        return int(found[0]) if len(found) else len(self.slot) - 1

    def renumbered(self, edges: Array) -> Array:
        """Translate changes of edges. One that is not here yet gets a number."""
        if self.whole:
            self._edge_numbers = max(self._edge_numbers, *(edges["edge"] + 1).tolist())
            return edges
        entries = []
        for version, before, after, edge, tail, head in edges.tolist():
            u, v = self.number(tail), self.number(head)
            if (own := self.graph.find(u, v)) < 0:
                if not self._free_edges:
                    taken, self.edge = len(self.edge), with_room(self.edge, len(self.edge) + 1)
                    self._free_edges = list(range(len(self.edge) - 1, taken - 1, -1))
                own = self._free_edges.pop()
                self.edge[own] = edge
            entries.append((version, before, after, own, u, v))
        return np.array(entries, edges.dtype)

    def set(self, edges: Array, lengths: Floats) -> None:
        """Give renumbered edges their lengths."""
        for (_, _, _, edge, u, v), length in zip(edges.tolist(), lengths.tolist(), strict=True):
            self.graph.set_edge(edge, u, v, length)

    def release(self, edges: Array) -> None:
        """Free the numbers of renumbered edges that are gone, once their gains are in the scores."""
        if not self.whole:
            self._free_edges += edges["edge"][edges["after"] == np.inf].tolist()

    def edit(self, edges: Array) -> None:
        """Make changes that move no score here."""
        own = self.renumbered(edges)
        self.set(own, own["after"])
        self.release(own)

    @property
    def has_hierarchy(self) -> bool:
        return self._hierarchy is not None

    def hierarchy(self, rows: int) -> Hierarchy | None:
        """Return one with the present lengths, for up to so many rows. Only a new edge needs a new order."""
        net, edges, old = self.graph.net, self.graph.edges, self._hierarchy
        if old is not None and old.customize(net):
            return old
        if rows * self.size.build < costs.ORDER * self.graph.nodes:
            return None
        if old is not None or abs(edges - self._attempted_at) > self._attempted_at / 8:
            self._hierarchy = Hierarchy.attempt(net, self.graph.nodes * self.size.build, old)
            self._attempted_at = edges
        return self._hierarchy
