"""Fold trees and split at cut nodes, in one depth-first search.

A shortest path enters and leaves each block (biconnected component) at fixed nodes. So each block is
solved alone, with a copy of each of its cut nodes whose mass is all that lies behind it, and a cut node
gains the pairs that it separates. An edge of a tree is a block of two nodes. Such a block needs no
search, and neither does an unweighted clique: each edge carries just the pair of its ends.

A block is named by its head, the first node that the search enters below its top. Copy v is node v in
the block of the edge above it, and copy n + h is the top of block h.
"""

from typing import NamedTuple

import numpy as np

from oocbc._graph.adjacency import Graph, Net
from oocbc._graph.edgelist import edge_keys
from oocbc._graph.gains import Gains, new_gains
from oocbc._kernels.structure.arc_lists import live_arcs
from oocbc._kernels.structure.blocks import BlockTree, find_blocks, new_tree
from oocbc._kernels.structure.ordering import source_order
from oocbc._types import Array, Floats

CHAIN_GAIN = 2  # contract a block that has this many nodes for each edge left by contraction,
CHAIN_LEAST = 8  # and this many more


class Piece(NamedTuple):
    """Some blocks as one graph. Each block's nodes are consecutive, by falling degree."""

    net: Net
    mass: Floats
    block: Array
    slot: Array  # the node of the whole graph, for each node here
    edge: Array  # its edge, likewise


class Split(NamedTuple):
    known: Gains  # of cut nodes, trees and cliques
    compact: Piece  # blocks to be searched as they are
    stringy: Piece  # blocks that are mostly chains


class _Copies(NamedTuple):
    slot: Array
    block: Array
    mass: Floats
    degree: Array
    rank: Array  # close for copies that are near each other


def split_blocks(net: Net, edge_slots: int) -> Split:
    """Reduce an undirected graph."""
    nodes, known = len(net.out.start), new_gains(len(net.out.start), edge_slots)
    tree = new_tree(nodes)
    find_blocks(net.out, 0, nodes, 0, tree)
    lower, at = live_arcs(net.out)
    upward = tree.number[lower] > tree.number[net.out.node[at]]
    lower, at = lower[upward].astype(np.int64), at[upward]
    block, upper = tree.block[lower], net.out.node[at].astype(np.int64)
    ends = np.stack([lower, np.where(tree.block[upper] == block, upper, nodes + block)])
    slot = np.concatenate([np.arange(nodes), tree.parent])
    copies = _Copies(
        slot,
        np.concatenate([tree.block, np.arange(nodes)]),
        _weigh(tree, known.node),
        np.bincount(ends.ravel(), minlength=2 * nodes),
        np.argsort(source_order(net))[slot],
    )
    solved, stringy = (kind[block] for kind in _classify(copies, np.bincount(block, minlength=nodes), net))
    known.edge[net.out.edge[at[solved]]] = 2 * copies.mass[ends[:, solved]].prod(axis=0)
    return Split(known, *(_piece(net, copies, ends[:, i], at[i]) for i in (~solved & ~stringy, stringy)))


def _weigh(tree: BlockTree, node_gains: Floats) -> Floats:
    """Return the mass of each copy, and credit each node with the pairs that it separates."""
    nodes, size = len(tree.size), tree.size.astype(np.float64)
    others = size[tree.root] - 1
    heads = np.flatnonzero(tree.block == np.arange(nodes))
    below = tree.below - 1.0
    node_gains += np.bincount(tree.parent[heads], (size * (others - size))[heads], nodes)
    node_gains += below * (others - below)
    return np.concatenate([1.0 + below, 1.0 + others - size])


def _classify(copies: _Copies, edges: Array, net: Net) -> tuple[Array, Array]:
    """Mark, by head, the blocks that need no search, and those that are worth contracting."""
    if net.weighted:
        return edges == 1, np.zeros(len(edges), np.bool_)
    nodes = np.bincount(copies.block[copies.degree > 0], minlength=len(edges))
    inner = np.bincount(copies.block[copies.degree == 2], minlength=len(edges))
    return 2 * edges == nodes * (nodes - 1), nodes >= CHAIN_GAIN * (edges - inner) + CHAIN_LEAST


def _piece(net: Net, copies: _Copies, ends: Array, at: Array) -> Piece:
    """Make a graph of the given edges, which are whole blocks. Number it so that neighbours share cache."""
    used = np.flatnonzero(np.bincount(ends.ravel()))
    used = used[np.lexsort((copies.rank[used], (copies.block[used] << 32) - copies.degree[used]))]
    place = np.empty(len(copies.slot), np.int32)
    place[used] = np.arange(len(used))
    tail, head = place[ends[0]], place[ends[1]]
    order = np.argsort(edge_keys(tail, head, False))
    at = at[order]
    length = net.out.length[at] if net.weighted else None
    graph = Graph(len(used), tail[order], head[order], length, False, net.tolerance)
    return Piece(graph.net, copies.mass[used], copies.block[used], copies.slot[used], net.out.edge[at])
