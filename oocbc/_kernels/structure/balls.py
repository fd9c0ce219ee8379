"""The nodes within reach of some others."""

from typing import NamedTuple

import numpy as np

from oocbc._graph.adjacency import Net
from oocbc._jit import jit
from oocbc._kernels.scalar.heap import Heap, new_heap, pop, push
from oocbc._types import Array, Floats


class Ball(NamedTuple):
    """A workspace."""

    dist: Floats
    nodes: Array
    heap: Heap


def new_ball(nodes: int) -> Ball:
    return Ball(np.full(nodes, np.inf), np.empty(nodes, np.int32), new_heap(nodes))


def within_reach(net: Net, seeds: Array, ball: Ball, both_ways: bool = False) -> Array:
    """List the nodes, in time that follows their number. With `both_ways`, arcs count in either direction."""
    return ball.nodes[: _grow(net, seeds.astype(np.int32), both_ways and net.directed, ball)]


@jit
def _grow(net: Net, seeds: Array, both_ways: bool, ball: Ball) -> int:
    dist, size, count = ball.dist, 0, 0
    for seed in seeds:
        dist[seed], size = 0.0, push(ball.heap, size, seed, 0.0)
    while size:
        v, size = pop(ball.heap, size)
        ball.nodes[count] = v
        count += 1
        for way in range(1 + both_ways):
            arcs = net.into if way else net.out
            for i in range(arcs.start[v], arcs.stop[v]):
                w, further = arcs.node[i], dist[v] + (arcs.length[i] if net.weighted else 1.0)
                if further < dist[w] and further <= net.reach:
                    dist[w], size = further, push(ball.heap, size, w, further)
    for v in ball.nodes[:count]:
        dist[v] = np.inf
    return count
