"""Walking a shortest-path DAG against its arcs, from the farthest node to the source.

No predecessor lists are kept, so a node scans its incoming arcs. Hubs come first in a list, and the
scan stops once the predecessors' path counts add up to the node's own.
"""

from typing import NamedTuple

import numpy as np

from oocbc._graph.adjacency import Net
from oocbc._graph.weights import EXACT_LIMIT
from oocbc._jit import helper
from oocbc._kernels.scalar.heap import Heap, new_heap, pop, push
from oocbc._types import Array

END = 0xFFFFFFFF


class Falling(NamedTuple):
    """Nodes by falling distance: a heap if the graph is weighted, and otherwise a list for each level.

    The caller keeps a size, which is 0 when the queue is empty.
    """

    heap: Heap
    first: Array  # by level: one more than a node, or END
    link: Array  # by node: likewise, or 0 if the node is not queued


def new_falling(nodes: int, weighted: bool) -> Falling:
    lists = 0 if weighted else nodes
    return Falling(new_heap(nodes - lists), np.full(lists + 1, END, np.uint32), np.zeros(lists, np.uint32))


@helper
def enqueue(net: Net, queue: Falling, size: int, v: int, dist: float) -> int:
    """Add v, unless it is there."""
    if net.weighted:
        return size if queue.heap.place[v] else push(queue.heap, size, v, -dist)
    if queue.link[v]:
        return size
    level = min(int(dist), len(queue.link))  # a damaged cell must not lead outside the array
    queue.link[v] = queue.first[level]
    queue.first[level] = v + 1
    return max(size, level + 1)


@helper
def dequeue(net: Net, queue: Falling, size: int) -> tuple[int, int]:
    if net.weighted:
        return pop(queue.heap, size)
    v = np.uint32(queue.first[size - 1] - 1)
    queue.first[size - 1] = queue.link[v]
    queue.link[v] = 0
    while size and queue.first[size - 1] == END:
        size -= 1
    return v, size  # type: ignore[return-value]


@helper
def paths_to_find(sigma: float) -> float:
    """The count at which a scan for predecessors may stop. An inexact count never stops it."""
    return sigma if sigma < EXACT_LIMIT else np.inf
