"""Which samples must be drawn again after a change, so that every path is uniform as before.

An edge that is longer or gone spoils only the paths that use it. A path that avoids it is still shortest,
and given that, it is uniform among the pair's shortest paths that remain. So looking at the path is fair.

An edge (u, v) of length w that is shorter or new gives a pair new paths if, in the new graph,
d(s, u) + w + d(v, t) <= the sample's distance. That test must not look at the path, and may err toward
redrawing. Balls around u and v bound both distances from below, and grow only for as long as that is
cheaper than redrawing the samples that are still in doubt.
"""

import numpy as np

from oocbc._graph.adjacency import Arcs, Net
from oocbc._jit import helper, jit
from oocbc._kernels.sampling.balls import NEXT_WORK, WORK, Ball, centre, exhausted, horizon, widen
from oocbc._kernels.sampling.meeting import with_ties
from oocbc._kernels.scalar.search import arc_length
from oocbc._types import Array

REDRAW_WORK = 200.0  # what replacing a path takes beside its search
SIFT_WORK = 3  # what testing one sample takes


@jit
def mark_crossing(samples: Array, steps: Array, marked: Array, stale: Array) -> None:
    """Mark the samples whose path uses a marked edge."""
    for number in range(len(samples)):
        start = samples[number]["start"]
        for at in range(start, start + samples[number]["hops"]):
            stale[number] |= marked[steps[at]["edge"]]


@jit
def mark_near(
    net: Net,
    edge: tuple[int, int, float],
    samples: Array,
    stale: Array,
    doubted: Array,
    around_u: Ball,
    around_v: Ball,
) -> tuple[int, float]:
    """Mark the samples that may have a shortest path over an edge. `doubted` is room for their numbers.

    Return the work done, and the work of redrawing all the samples that were not marked before.
    """
    u, v, _ = edge
    count, whole = 0, 0.0
    for number in range(len(samples)):
        if not stale[number]:
            doubted[count] = number
            count, whole = count + 1, whole + REDRAW_WORK + samples[number]["work"]
    centre(around_u, net.into, net.weighted, u)
    centre(around_v, net.out, net.weighted, v)
    around_u.dist[v] = around_v.dist[u] = -1.0  # no path passes an end twice, and this keeps searches out
    price, sifting, sifted_at = whole, 0, 0
    while count:
        at_u = _next_work(around_u, net.weighted) <= _next_work(around_v, net.weighted)
        ball = around_u if at_u else around_v
        work = around_u.meter[WORK] + around_v.meter[WORK]
        ahead = work + ball.meter[NEXT_WORK]
        finished = exhausted(ball) or ahead > price
        if work > sifted_at and (finished or ahead - sifted_at > 2 * SIFT_WORK * count):
            sifting, sifted_at = sifting + SIFT_WORK * count, work
            count, price = _sift(net, edge, samples, stale, doubted[:count], around_u, around_v)
        elif finished:
            break
        else:
            widen(ball, net.into if at_u else net.out, net.weighted)
    for number in doubted[:count]:
        stale[number] = True
    around_u.dist[v] = around_v.dist[u] = np.inf
    return len(samples) + sifting + around_u.meter[WORK] + around_v.meter[WORK], whole


@helper
def _next_work(ball: Ball, weighted: bool) -> float:
    """The ball with less of this is widened."""
    return np.inf if exhausted(ball) else float(ball.meter[NEXT_WORK] + weighted * ball.meter[WORK])


@helper
def _sift(
    net: Net,
    edge: tuple[int, int, float],
    samples: Array,
    stale: Array,
    doubted: Array,
    around_u: Ball,
    around_v: Ball,
) -> tuple[int, float]:
    """Keep the samples that the balls cannot decide. Return their number, and the work of redrawing them."""
    beyond_u, beyond_v = horizon(around_u, net.weighted), horizon(around_v, net.weighted)
    count, price = 0, 0.0
    for number in doubted:
        sample, doubt = samples[number], False
        limit = min(with_ties(net, sample["distance"]) - edge[2], np.finfo(np.float64).max)
        for turned in range(1 if net.directed else 2):
            s, t = (sample["target"], sample["source"]) if turned else (sample["source"], sample["target"])
            to_u, from_v = _at_least(around_u, beyond_u, s), _at_least(around_v, beyond_v, t)
            if to_u + from_v > limit:
                continue
            if around_u.dist[s] + around_v.dist[t] <= limit:
                stale[number] = True
                break
            if to_u == beyond_u:
                to_u = _by_neighbours(net, net.out, around_u, beyond_u, s)
            if from_v == beyond_v and to_u + from_v <= limit:
                from_v = _by_neighbours(net, net.into, around_v, beyond_v, t)
            doubt |= to_u + from_v <= limit
        if doubt and not stale[number]:
            doubted[count] = number
            count, price = count + 1, price + REDRAW_WORK + sample["work"]
    return count, price


@helper
def _at_least(ball: Ball, beyond: float, v: int) -> float:
    """Bound a node's distance from below, on paths that avoid the edge's other end."""
    known = float(ball.dist[v])
    return np.inf if known < 0.0 else min(known, beyond)


@helper
def _by_neighbours(net: Net, inward: Arcs, ball: Ball, beyond: float, v: int) -> float:
    """The same for a node that is not inside the horizon, by looking one arc ahead."""
    if ball.dist[v] <= beyond:
        return beyond
    least = np.inf
    for i in range(inward.start[v], inward.stop[v]):
        least = min(least, arc_length(net, inward, i) + _at_least(ball, beyond, inward.node[i]))
    return max(least, beyond)
