"""How far a graph reaches: what the bound on its vertex diameter is made from."""

import numpy as np

from oocbc._graph.adjacency import Net
from oocbc._jit import jit
from oocbc._kernels.sampling.balls import REACHED, Ball, centre, exhausted, widen
from oocbc._kernels.sampling.meeting import meet
from oocbc._types import Array


@jit
def widest_span(net: Net, seen: Array, ball: Ball) -> tuple[float, int]:
    """Return a bound on every finite distance of an undirected graph, and its largest component's size.

    No distance in a component exceeds the sum of the two largest from any one of its nodes.
    """
    span, largest = 0.0, 1
    for root in range(len(seen)):
        if not seen[root] and net.out.stop[root] > net.out.start[root]:
            centre(ball, net.out, net.weighted, root)
            while not exhausted(ball):
                widen(ball, net.out, net.weighted)
            reached = ball.meter[REACHED]
            for at in range(reached):
                seen[ball.order[at]] = True
            span = max(span, ball.dist[ball.order[reached - 1]] + ball.dist[ball.order[reached - 2]])
            largest = max(largest, reached)
    return span, largest


@jit
def gap(net: Net, u: int, v: int, front: Ball, back: Ball) -> tuple[float, float]:
    """Return the distance from u to v. If it is inf, also how far one of the two reaches."""
    distance = meet(net, u, v, front, back)[0]
    if distance < np.inf:
        return distance, np.inf
    ball = front if exhausted(front) else back
    return distance, ball.dist[ball.order[ball.meter[REACHED] - 1]]
