"""A four-way min-heap of nodes, in which a node's key can be lowered.

The caller keeps the size: `push` and `pop` take it and return the new one.
"""

from typing import NamedTuple

import numpy as np

from oocbc._jit import helper
from oocbc._types import Array, Floats


class Heap(NamedTuple):
    node: Array
    key: Floats
    place: Array  # one more than a node's position, or 0 if it is not in the heap


def new_heap(nodes: int) -> Heap:
    return Heap(np.empty(nodes, np.uint32), np.empty(nodes), np.zeros(nodes, np.uint32))


@helper
def _put(heap: Heap, at: int, v: int, key: float) -> None:
    heap.node[at] = v
    heap.key[at] = key
    heap.place[v] = at + 1


@helper
def push(heap: Heap, size: int, v: int, key: float) -> int:
    """Insert v, or lower its key. The key must not be above the one that v has."""
    at = int(heap.place[v]) - 1
    if at < 0:
        at = size
        size += 1
    while at > 0:
        parent = (at - 1) >> 2
        if heap.key[parent] <= key:
            break
        _put(heap, at, heap.node[parent], heap.key[parent])
        at = parent
    _put(heap, at, v, key)
    return size


@helper
def pop(heap: Heap, size: int) -> tuple[int, int]:
    """Take out the node with the smallest key. Return it and the new size."""
    top = heap.node[0]
    size -= 1
    v, key = heap.node[size], heap.key[size]
    at = 0
    while 4 * at + 1 < size:
        least = 4 * at + 1
        least_key = heap.key[least]
        for child in range(least + 1, min(least + 4, size)):
            if heap.key[child] < least_key:
                least, least_key = child, heap.key[child]
        if least_key >= key:
            break
        _put(heap, at, heap.node[least], least_key)
        at = least
    _put(heap, at, v, key)
    heap.place[top] = 0
    return top, size
