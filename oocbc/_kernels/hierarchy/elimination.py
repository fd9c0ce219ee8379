"""The order of a hierarchy: eliminate nodes by minimum degree, and join the neighbours of each.

It depends on neither lengths nor directions. A node's neighbours when it goes are its upper neighbours. They
are ancestors in the elimination tree, in which the first of them to go is its parent.
"""

from typing import NamedTuple

import numpy as np

from oocbc._graph.adjacency import Arcs, Net
from oocbc._graph.edgelist import distinct
from oocbc._jit import helper, jit
from oocbc._kernels.scalar.heap import Heap, new_heap, pop, push
from oocbc._kernels.structure.arc_lists import live_arcs
from oocbc._kernels.structure.ordering import Forest, preorder
from oocbc._types import Array

_FILL = 3  # the graph that is left of a road network never has this many times the arcs that it began with


class Order(NamedTuple):
    """Ranks are a postorder of the tree. The upper neighbours of v are upper[first[v] : first[v + 1]]."""

    node: Array  # by rank
    rank: Array  # by node
    first: Array
    upper: Array  # rising within each list


class _Lists(NamedTuple):
    start: Array
    size: Array
    room: Array
    pool: Array
    stamp: Array  # by node: the last list that it was seen in


def neighbours(net: Net, more: Array | None = None) -> Array:
    """List each pair of adjacent nodes both ways, as sorted keys. `more` is such a list to take in."""
    owner, at = live_arcs(net.out)
    ends = owner.astype(np.int64), net.out.node[at].astype(np.int64)
    parts = [ends[0] << 32 | ends[1], *([ends[1] << 32 | ends[0]] if net.directed else [])]
    return distinct(np.sort(np.concatenate(parts if more is None else [*parts, more])))


def eliminate(keys: Array, nodes: int, most_arcs: int, most_work: float) -> Order | None:
    """Give up as soon as the graph fills in, the arcs would be too many, or the work too much."""
    count, pool = np.bincount(keys >> 32, minlength=nodes), np.empty(len(keys) + 6 * most_arcs, np.int32)
    pool[: len(keys)] = keys & 0xFFFFFFFF
    lists = _Lists(np.cumsum(count) - count, count, count.copy(), pool, np.full(nodes, -1))
    gone = np.empty(nodes, np.int32)
    if not _eliminate(lists, len(keys), new_heap(nodes), gone, most_arcs, float(most_work)):
        return None
    lower, at = live_arcs(Arcs(lists.start, lists.start + count, pool, pool, np.empty(0)))
    time, upper, parent = np.argsort(gone), pool[at], np.full(nodes, nodes)
    np.minimum.at(parent, lower, time[upper])
    parent = np.where(count > 0, gone[parent % nodes], np.arange(nodes)).astype(np.int32)
    node = preorder(Forest(parent, gone[::-1].copy()))[::-1].copy()
    rank = np.argsort(node).astype(np.int32)
    keys = np.sort(rank[lower].astype(np.int64) << 32 | rank[upper])
    first = np.append(0, np.cumsum(count[node])).astype(np.uint32)
    return Order(node, rank, first, (keys & 0xFFFFFFFF).astype(np.uint32))


@jit
def _eliminate(lists: _Lists, used: int, heap: Heap, gone: Array, arcs: int, work: float) -> bool:
    start, count, pool, size, done, stamps = lists.start, lists.size, lists.pool, 0, 0, 0
    filled = _FILL * used
    for v in range(len(gone)):
        size = push(heap, size, v, float(count[v]))
    while size:
        key = heap.key[0]
        v, size = pop(heap, size)
        if key < count[v]:  # the heap can only lower a key
            size = push(heap, size, v, float(count[v]))
            continue
        gone[done] = v
        done += 1
        arcs -= count[v]
        if min(2 * arcs, filled) < count[v] * (size - 1) or work < 0:  # no node left has a lower degree
            return False
        for x in pool[start[v] : start[v] + count[v]]:
            work -= count[x] + count[v]
            stamps += 1
            used = _join(lists, used, v, x, stamps)
            if used < 0:
                return False
            if count[x] < heap.key[heap.place[x] - 1]:
                size = push(heap, size, x, float(count[x]))
    return True


@helper
def _join(lists: _Lists, used: int, v: int, x: int, stamp: int) -> int:
    """In the list of x, replace v by its other neighbours. Return the end of the pool, or -1 if full."""
    pool, old, count = lists.pool, lists.start[x], 0
    if lists.size[x] + lists.size[v] - 2 > lists.room[x]:
        lists.start[x], lists.room[x] = used, 3 * (lists.size[x] + lists.size[v]) // 2
        used += lists.room[x]
        if used > len(pool):
            return -1
    new = lists.start[x]
    lists.stamp[x] = stamp
    for y in pool[old : old + lists.size[x]]:
        lists.stamp[y] = stamp
        if y != v:
            pool[new + count] = y
            count += 1
    for y in pool[lists.start[v] : lists.start[v] + lists.size[v]]:
        if lists.stamp[y] != stamp:
            pool[new + count] = y
            count += 1
    lists.size[x] = count
    return used
