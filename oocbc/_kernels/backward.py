"""Walking a shortest-path DAG against its arcs, from the farthest node to the source.

No predecessor lists are kept, so a node scans its incoming arcs. Hubs come first in a list, and the
scan stops once the predecessors' path counts add up to the node's own.
"""

from typing import NamedTuple

import numpy as np

from oocbc._graph.adjacency import Net
from oocbc._graph.weights import EXACT_LIMIT
from oocbc._jit import helper, jit
from oocbc._kernels.heap import Heap, new_heap, pop, push
from oocbc._kernels.search import Gains, Row, arc_length, tight
from oocbc._types import Array, Floats

_END = 0xFFFFFFFF


class Falling(NamedTuple):
    """Nodes by falling distance: a heap if the graph is weighted, and otherwise a list for each level.

    The caller keeps a size, which is 0 when the queue is empty.
    """

    heap: Heap
    first: Array  # by level: one more than a node, or _END
    link: Array  # by node: likewise, or 0 if the node is not queued


def new_falling(nodes: int, weighted: bool) -> Falling:
    lists = 0 if weighted else nodes
    return Falling(new_heap(nodes - lists), np.full(lists + 1, _END, np.uint32), np.zeros(lists, np.uint32))


@helper
def unweighted(net: Net) -> Net:
    """The same unweighted net, such that code inlined for it loses its tests for weights: a fifth faster."""
    return Net(net.out, net.into, net.directed, False, 0.0)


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
    while size and queue.first[size - 1] == _END:
        size -= 1
    return v, size  # type: ignore[return-value]


@helper
def paths_to_find(sigma: float) -> float:
    """The count at which a scan for predecessors may stop. An inexact count never stops it."""
    return sigma if sigma < EXACT_LIMIT else np.inf


@jit
def carry(
    net: Net,
    row: Row,
    targets: Array,
    weight: Floats,
    queue: Falling,
    flow: Floats,
    gains: Gains,
    scale: float,
) -> int:
    """Spread each target's weight evenly over its shortest paths, crediting edges and inner nodes.

    `flow` must be all zero. It and the targets' weights are zero afterwards. Return the work, in arcs.
    """
    if net.weighted:
        return _carry(net, row, targets, weight, queue, flow, gains, scale)
    return _carry(unweighted(net), row, targets, weight, queue, flow, gains, scale)


@helper
def _carry(
    net: Net,
    row: Row,
    targets: Array,
    weight: Floats,
    queue: Falling,
    flow: Floats,
    gains: Gains,
    scale: float,
) -> int:
    dist, sigma, into = row.dist, row.sigma, net.into
    size = scanned = 0
    for t in targets:
        if dist[t] < np.inf:
            size = enqueue(net, queue, size, t, dist[t])
        else:
            weight[t] = 0.0
    while size:
        w, size = dequeue(net, queue, size)
        through, own, far = flow[w], weight[w], dist[w]
        flow[w] = weight[w] = 0.0
        if far == 0.0:
            continue
        gains.node[w] += scale * through
        each, left = (through + own) / sigma[w], paths_to_find(sigma[w])
        scanned += 8 + int(into.stop[w] - into.start[w]) // 2
        for i in range(into.start[w], into.stop[w]):
            v = into.node[i]
            if tight(net, dist[v], arc_length(net, into, i), far):
                share = sigma[v] * each
                gains.edge[into.edge[i]] += scale * share
                flow[v] += share
                size = enqueue(net, queue, size, v, dist[v])
                left -= sigma[v]
                if left <= 0.0:
                    break
    return scanned
