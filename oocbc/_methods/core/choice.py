"""Which nodes a core has, and which of them get rows."""

from typing import NamedTuple

import numpy as np

from oocbc._engine.state import State
from oocbc._graph.adjacency import Net
from oocbc._kernels.structure.arc_lists import degrees
from oocbc._kernels.structure.blocks import find_blocks, new_tree
from oocbc._kernels.structure.ordering import source_order
from oocbc._methods.columns.rows import net_among
from oocbc._storage.layout import Layout
from oocbc._types import Array

THINNED_FROM = 50_000  # nodes: in an undirected core this large, those with two neighbours get no row


class Core(NamedTuple):
    targets: Array  # the slots, in the order of the columns
    sources: Array  # those with rows, in the order of these
    thinned: bool
    net: Net  # numbered by column

    def layout(self, store: str) -> Layout:
        """With the narrowest cells. Its last column is always spare."""
        spare = Layout(store, dependency=False)
        return spare.with_room(len(self.sources), len(self.targets))


def choose(state: State) -> Core:
    """Hubs come first among the columns, as in a region, and neighbours stay together among the rows."""
    slots = members(state)
    net = net_among(state, slots)
    if not state.directed:
        order = source_order(net)
        slots = slots[order[np.argsort(-degrees(net.out)[order], kind="stable")]]
        net = net_among(state, slots)
    order, thinned = source_order(net), not state.directed and len(slots) >= THINNED_FROM
    return Core(slots, slots[order[wants_row(net, thinned)[order]]], thinned, net)


def members(state: State) -> Array:
    """Return the slots of the largest block, or all of a directed graph."""
    if state.directed:
        return np.flatnonzero(state.ledger["rank"] >= 0).astype(np.int32)
    tree = new_tree(state.slots)
    find_blocks(state.graph.net.out, 0, state.slots, 0, tree)
    inside = np.flatnonzero(tree.block == np.bincount(tree.block[tree.block >= 0], minlength=1).argmax())
    return np.union1d(inside, tree.top[inside]).astype(np.int32)


def wants_row(net: Net, thinned: bool) -> Array:
    wanted: Array = (degrees(net.out) != 2) | (not thinned)
    return wanted
