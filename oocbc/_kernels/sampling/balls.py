"""A search that can be paused: the ball around a node, widened a step at a time.

A step is one level if the graph is unweighted, and one node otherwise. Only the levels count paths.
Work is measured in arcs scanned, so that choices made by it do not depend on the machine.
"""

from typing import NamedTuple

import numpy as np

from oocbc._graph.adjacency import Arcs
from oocbc._jit import helper, routine, signed
from oocbc._kernels.scalar.heap import Heap, new_heap, pop, push
from oocbc._types import Array, Floats

BALL_BYTES = 36  # for each node
HEAP_WORK = 24  # what settling a node costs beside its arcs
NODE_WORK = 2

# The entries of `meter`
REACHED = 0  # nodes in `order`
RIM = 1  # where the last level starts in `order`
QUEUED = 2  # nodes in the heap
NEXT_WORK = 3  # what the next step will take, or 0 if there is none
WORK = 4  # what the steps so far took


class Ball(NamedTuple):
    dist: Floats  # exact up to the horizon, and beyond it too large or inf
    sigma: Floats
    order: Array  # the nodes whose distance is final, nearest first
    heap: Heap
    meter: Array


def new_ball(nodes: int) -> Ball:
    order = np.empty(nodes + 1, np.uint32)
    return Ball(np.full(nodes, np.inf), np.zeros(nodes), order, new_heap(nodes), np.zeros(5, np.int64))


@helper
def _degree(arcs: Arcs, v: int) -> int:
    return signed(arcs.stop[v]) - signed(arcs.start[v])


@routine
def centre(ball: Ball, arcs: Arcs, weighted: bool, root: int) -> None:
    """Forget the last search, and start one from the root."""
    dist, sigma, meter = ball.dist, ball.sigma, ball.meter
    for at in range(meter[REACHED]):
        dist[ball.order[at]], sigma[ball.order[at]] = np.inf, 0.0
    for at in range(meter[QUEUED]):
        v = ball.heap.node[at]
        dist[v], sigma[v], ball.heap.place[v] = np.inf, 0.0, 0
    dist[root], sigma[root], ball.order[0] = 0.0, 1.0, root
    meter[REACHED], meter[RIM], meter[WORK] = not weighted, 0, 0
    meter[QUEUED] = push(ball.heap, 0, root, 0.0) if weighted else 0
    meter[NEXT_WORK] = NODE_WORK + _degree(arcs, root)


@helper
def exhausted(ball: Ball) -> bool:
    return bool(ball.meter[NEXT_WORK] == 0)


@helper
def horizon(ball: Ball, weighted: bool) -> float:
    """No node that is missing from `order` is nearer than this."""
    if exhausted(ball):
        return np.inf
    return float(ball.heap.key[0] if weighted else ball.dist[ball.order[ball.meter[RIM]]] + 1.0)


@routine
def add_level(ball: Ball, arcs: Arcs) -> None:
    dist, sigma, order, meter = ball.dist, ball.sigma, ball.order, ball.meter
    rim = reached = meter[REACHED]
    further = dist[order[meter[RIM]]] + 1.0
    for at in range(meter[RIM], rim):
        v = order[at]
        paths = sigma[v]
        for i in range(arcs.start[v], arcs.stop[v]):  # free of branches, which would be mispredicted
            w = arcs.node[i]
            known = dist[w]
            order[reached] = w
            reached += known > further
            dist[w] = min(known, further)
            sigma[w] += paths if known >= further else 0.0
    work = 0
    for at in range(rim, reached):
        work += NODE_WORK + _degree(arcs, order[at])
    meter[WORK] += meter[NEXT_WORK]
    meter[REACHED], meter[RIM], meter[NEXT_WORK] = reached, rim, work


@routine
def take_nearest(ball: Ball, arcs: Arcs, wanted: bool) -> None:
    """Settle the nearest node in the heap, or forget it if it is not wanted."""
    dist, meter = ball.dist, ball.meter
    v, size = pop(ball.heap, meter[QUEUED])
    if wanted:
        ball.order[meter[REACHED]] = v
        meter[REACHED] += 1
        meter[WORK] += meter[NEXT_WORK]
        for i in range(arcs.start[v], arcs.stop[v]):
            w, further = arcs.node[i], dist[v] + arcs.length[i]
            if further < dist[w]:
                dist[w] = further
                size = push(ball.heap, size, w, further)
    else:
        dist[v] = np.inf
    meter[QUEUED] = size
    meter[NEXT_WORK] = HEAP_WORK + _degree(arcs, ball.heap.node[0]) if size else 0


@helper
def widen(ball: Ball, arcs: Arcs, weighted: bool) -> None:
    """Take one step. The ball must not be exhausted."""
    if weighted:
        take_nearest(ball, arcs, weighted)
    else:
        add_level(ball, arcs)
