"""The blocks (biconnected components) of an undirected graph, as a rooted tree, and walks over it.

Each component has a root. Every other node is a member of one block, the one through which it reaches the
root, and that block hangs from one more node, its top. An edge lies in the block of one of its ends.
"""

from typing import NamedTuple

import numpy as np

from oocbc._graph.adjacency import Arcs
from oocbc._jit import jit
from oocbc._types import Array


class BlockTree(NamedTuple):
    """By node. The first four describe the blocks, and the rest the search that found them."""

    root: Array
    block: Array  # a name, or -1 at a root
    top: Array  # of that block; a root is its own
    below: Array  # the node itself, and all that it cuts off from the root
    order: Array  # preorder
    number: Array  # a node's place in it, or -1 until it is reached
    parent: Array
    low: Array  # the lowest number next to the subtree
    size: Array  # of the subtree


def new_tree(nodes: int) -> BlockTree:
    return BlockTree(*(np.full(nodes, -1, np.int64) for _ in BlockTree._fields))


@jit
def find_blocks(arcs: Arcs, first: int, stop: int, names: int, tree: BlockTree) -> None:
    """Search from each node of first..stop-1 that has no number.

    A block's name is `names` plus its head, the first member that the search enters.
    """
    order, number, parent, low, size, entered = tree.order, tree.number, tree.parent, tree.low, tree.size, 0
    for root in range(first, stop):
        v = parent[root] = root if number[root] < 0 else parent[root]
        searching = number[root] < 0
        while searching:
            if number[v] < 0:  # until v is finished, `size` is its next arc
                order[entered], number[v], low[v], size[v] = v, entered, entered, arcs.start[v]
                tree.root[v], tree.below[v] = root, 1
                entered += 1
            if size[v] == arcs.stop[v]:
                size[v], low[parent[v]] = entered - number[v], min(low[parent[v]], low[v])
                searching, v = v != root, parent[v]
                continue
            w = np.int64(arcs.node[size[v]])
            size[v] += 1
            if number[w] < 0:
                parent[w], v = v, w
            else:
                low[v] = min(low[v], number[w])
    for v in order[:entered]:
        above = parent[v]
        if above == v:
            tree.block[v], tree.top[v] = -1, v
        elif low[v] >= number[above]:
            tree.block[v], tree.top[v] = names + v, above
            tree.below[above] += size[v]
        else:
            tree.block[v], tree.top[v] = tree.block[above], tree.top[above]


@jit
def add_below(top: Array, below: Array, v: int, count: int) -> None:
    """Count some more nodes below v, and below all that v hangs from."""
    below[v] += count
    while top[v] != v:
        v = top[v]
        below[v] += count


@jit
def path_between(top: Array, below: Array, u: int, v: int, members: Array) -> tuple[int, int]:
    """List a member of each block between two connected nodes. Return their number, and the highest top."""
    count = 0
    while u != v:
        if below[u] > below[v]:  # then u may be an ancestor of v
            u, v = v, u
        members[count], u = u, top[u]
        count += 1
    return count, u


@jit
def list_members(arcs: Arcs, block: Array, top: Array, seeds: Array, marked: Array, members: Array) -> int:
    """List the members of the seeds' blocks, breadth first from each top. `marked` is left empty."""
    done = count = 0
    for seed in seeds:
        v = top[seed]
        while True:
            for w in arcs.node[arcs.start[v] : arcs.stop[v]]:
                if block[w] == block[seed] and not marked[w]:
                    members[count], marked[w] = w, 1
                    count += 1
            if done == count:
                break
            v = members[done]
            done += 1
    for v in members[:count]:
        marked[v] = 0
    return count
