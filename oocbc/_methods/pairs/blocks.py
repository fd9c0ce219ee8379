"""The blocks of an undirected graph, kept right as edges come and go, with a region for each one in use.

A block here need not be minimal: it is connected, and each piece outside it touches it at one node. So a
removal splits a block only if it disconnects it, and an insertion merges the blocks on the cycle it closes.
"""

import numpy as np

from oocbc._graph.adjacency import Graph, with_room
from oocbc._graph.changes import EDGE_CHANGE
from oocbc._kernels.structure import blocks as tree_kernels
from oocbc._kernels.structure.arc_lists import arcs_of
from oocbc._kernels.structure.blocks import BlockTree
from oocbc._kernels.structure.components import connected
from oocbc._methods.pairs.region import Region
from oocbc._types import Array, Floats

_FEW = 64  # a region is edited for this many edges and a 16th of its own, and otherwise copied anew
_NAMES = 1 << 32  # that one search may use
_NONE: Array = np.empty(0, np.int64)


class Blocks:
    def __init__(self, graph: Graph) -> None:
        self._graph, self._regions, self._names = graph, dict[int, Region](), 0
        self._tree, self._nodes, self._changes = tree_kernels.new_tree(0), 0, 0
        self._masses: Floats | None = None
        self._marked, self._list = np.empty(0, np.uint8), _NONE
        self.moved: list[
            tuple[Region, Array]
        ] = []  # slots that joined or left a region; the owner empties it
        self.grow()

    def grow(self) -> None:
        """Take in the graph's new slots."""
        nodes = self._graph.nodes
        if nodes > self._nodes:
            self._tree = BlockTree(*(with_room(table, nodes, -1) for table in self._tree))
            self._marked, self._list = with_room(self._marked, nodes), with_room(self._list, 2 * nodes)
            self._search(self._nodes, nodes)
            self._nodes = nodes

    def together(self, u: int, v: int) -> bool:
        return bool(self._tree.root[u] == self._tree.root[v])

    def still_connected(self, u: int, v: int) -> bool:
        """Ask the graph itself, after a removal."""
        return connected(self._graph.net.out, u, v, self._marked, self._list)

    def name(self, u: int, v: int) -> int:
        """Return the block of two nodes that share one."""
        return int(self._tree.block[self._member(u, v)])

    def core(self, slots: Array | None = None) -> Region | None:
        """Return the region of the block with the most nodes, or of these slots if they can be a block."""
        if slots is not None:
            return self._unite(slots)
        names, member, counts = np.unique(
            self._tree.block[: self._nodes], return_index=True, return_counts=True
        )
        largest = int(member[np.argmax(np.where(names < 0, 0, counts))]) if len(names) else 0
        return self.region(largest, int(self._tree.top[largest])) if names.max(initial=-1) >= 0 else None

    def _unite(self, slots: Array) -> Region | None:
        tree = self._tree
        hung = np.isin(tree.top[slots], slots) & (tree.top[slots] != slots)
        members, tops = slots[hung], slots[~hung]
        names = np.unique(tree.block[members])
        if len(tops) != 1 or not 0 < len(members) == np.isin(tree.block[: self._nodes], names).sum():
            return None
        if len(names) > 1:
            for name in names.tolist():
                self._regions.pop(name, None)
            self._rename(members, int(names[0]), int(tops[0]))
        return self.region(int(members[0]), int(tops[0]), slots)

    def region(self, u: int, v: int, order: Array | None = None) -> Region:
        """Return the block of two nodes that share one, with its masses. A new copy can take an order."""
        tree, member = self._tree, self._member(u, v)
        name, top = int(tree.block[member]), int(tree.top[member])
        region = self._regions.get(name)
        if region is None:
            members = self._members(np.array([member]))
            nodes = np.append(top, members) if order is None else order
            region = Region.copy_of(
                self._graph.net, nodes, *self._arcs_of(members), self._list, order is None
            )
            self._regions[name], region.name = region, name
        if region.weighed_at != self._changes:
            behind = np.where(tree.block[region.slot] == name, tree.below[region.slot], 0.0)
            behind[region.number(top)] = tree.below[tree.root[top]] - behind.sum()
            region.behind, region.weighed_at = behind, self._changes
            region.mass = np.stack(
                [behind, behind] if self._masses is None else self._fold(self._masses, region, top)
            )
        return region

    def _fold(self, masses: Floats, region: Region, top: int) -> list[Floats]:
        """Sum the masses behind each node of a region. Subtracting, as with counts, would leave residues."""
        tree = self._tree
        owner = np.where(tree.block == region.name, np.arange(len(tree.top)), tree.top)[: self._nodes]
        owner[tree.root[top]] = owner[top] = top
        while not np.array_equal(owner, owner := owner[owner]):
            pass
        return [
            np.bincount(owner, mass[: self._nodes], self._nodes)[region.slot] * (region.behind != 0)
            for mass in masses
        ]

    def weigh(self, masses: Floats | None) -> None:
        """Take the nodes' masses as origins and destinations, or None if all are 1."""
        self._masses, self._changes = masses, self._changes + 1

    # Changes

    def merge(self, u: int, v: int) -> None:
        """Make one block of those between two connected nodes. That changes no score."""
        tree = self._tree
        count, top = tree_kernels.path_between(tree.top, tree.below, u, v, self._list)
        seeds = {int(tree.block[seed]): seed for seed in self._list[:count].tolist()}
        if len(seeds) == 1:
            return
        regions = {name: self._regions.pop(name) for name in seeds if name in self._regions}
        name = max(regions, key=lambda name: regions[name].graph.edges, default=next(iter(seeds)))
        region = regions.get(name)
        others = self._members(np.array([seed for key, seed in seeds.items() if key != name or not region]))
        members = others
        if region is not None:
            arcs, old_top = self._arcs_of(others), tree.top[seeds[name]]
            if self._edit(region, *arcs, present=True):
                self._regions[name], region.name = region, name
                self.moved.append((region, np.setdiff1d(np.append(others, top), old_top)))
            if old_top != top:
                members = np.append(others, region.slot[tree.block[region.slot] == name])
        self._rename(members, name, top)

    def _rename(self, members: Array, name: int, top: int) -> None:
        """Make one block of the members of several, which hang from `top` or from each other."""
        tree = self._tree
        inner = members[tree.top[members] != top]
        np.subtract.at(tree.below, tree.top[inner], tree.below[inner])
        tree.block[members], tree.top[members] = name, top
        self._changes += 1

    def take(self, edge: Array) -> None:
        """Take in an edge that the graph has gained, and that lies on no shortest path."""
        u, v = int(edge["tail"][0]), int(edge["head"][0])
        self.merge(u, v)
        if (region := self._regions.get(self.name(u, v))) is not None:
            region.edit(edge)

    def link(self, u: int, v: int, smaller: Array) -> None:
        """Hang `smaller`, the component of u, from v. The graph does not have that bridge yet."""
        tree = self._tree
        self._search_again(u, smaller)
        self._names += _NAMES
        tree.root[smaller], tree.block[u], tree.top[u] = tree.root[v], self._names, v
        tree_kernels.add_below(tree.top, tree.below, v, len(smaller))

    def cut(self, bridge: Array, components: list[Array]) -> None:
        """Part the components of the two ends of a bridge, which the graph has lost."""
        tree, ends = self._tree, (int(bridge["tail"][0]), int(bridge["head"][0]))
        small = int(len(components[1]) < len(components[0]))
        lost = 1 - small if tree.root[ends[0]] in components[small] else small
        end, nodes = ends[lost], components[lost]
        name = int(tree.block[end])
        tree_kernels.add_below(tree.top, tree.below, int(tree.top[end]), -len(nodes))
        region = self._regions.pop(name, None)
        if region is not None and region.graph.edges > 1:
            members = nodes[tree.block[nodes] == name]
            if self._edit(region, *self._arcs_of(members), present=False):
                region.edit(bridge)
                self.moved.append((region, members))
                self._search_again(end, nodes)
                self._regions[name], region.name = region, name
                return
        self._search_again(end, nodes)

    def holds(self, region: Region) -> bool:
        return self._regions.get(region.name) is region

    def _member(self, u: int, v: int) -> int:
        return v if self._tree.top[v] == u else u

    def _members(self, seeds: Array) -> Array:
        tree, arcs = self._tree, self._graph.net.out
        count = tree_kernels.list_members(arcs, tree.block, tree.top, seeds, self._marked, self._list)
        return self._list[:count].copy()

    def _arcs_of(self, members: Array) -> tuple[Array, Array]:
        """Return the tail and the position of one arc for each edge of the members' blocks."""
        tree, out = self._tree, self._graph.net.out
        tail, at = arcs_of(out, members)
        head = out.node[at]
        inside = (head == tree.top[tail]) | ((tree.block[head] == tree.block[tail]) & (tail < head))
        return tail[inside], at[inside]

    def _edit(self, region: Region, tail: Array, at: Array, present: bool) -> bool:
        """Add some of the graph's edges to a region, or take them out, unless they are too many."""
        if len(at) > _FEW + region.graph.edges // 16:
            return False
        net, edges = self._graph.net, np.zeros(len(at), EDGE_CHANGE)
        edges["tail"], edges["head"], edges["edge"] = tail, net.out.node[at], net.out.edge[at]
        edges["after"] = np.inf if not present else net.out.length[at] if net.weighted else 1.0
        region.edit(edges)
        return True

    def _search_again(self, root: int, component: Array) -> None:
        if self._regions:
            for name in self._regions.keys() & set(self._tree.block[component].tolist()):
                del self._regions[name]
        self._tree.number[component] = -1
        self._search(root, root + 1)

    def _search(self, first: int, stop: int) -> None:
        self._names, self._changes = self._names + _NAMES, self._changes + 1
        tree_kernels.find_blocks(self._graph.net.out, first, stop, self._names, self._tree)
