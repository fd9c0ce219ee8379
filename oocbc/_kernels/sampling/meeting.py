"""All shortest paths of one pair, by a balanced search from both ends.

`front` grows from the source along the arcs and `back` from the target against them, whichever has
less to do. Afterwards every shortest path passes exactly one of the *middle* nodes, and
front.sigma[v] * back.sigma[v] of them pass the middle node v.

With weights, the ties must be those of `search`, which judges them from the source. So `back` only marks
out a corridor, `front` goes on through it, and the target is the one middle node.
"""

import numpy as np

from oocbc._graph.adjacency import Net
from oocbc._jit import helper, routine
from oocbc._kernels.sampling.balls import (
    NEXT_WORK,
    REACHED,
    RIM,
    WORK,
    Ball,
    add_level,
    centre,
    exhausted,
    horizon,
    take_nearest,
)
from oocbc._kernels.scalar.search import tight


@helper
def with_ties(net: Net, length: float) -> float:
    """Bound the length of any path that ties with one of this length. Each of its arcs may add a little."""
    return length * (1.0 + 2.0 * net.tolerance * len(net.out.start))


@routine
def meet(net: Net, source: int, target: int, front: Ball, back: Ball) -> tuple[float, int, int]:
    """Return the distance, and the range of `front.order` that holds the middle nodes among others.

    If the distance is inf, one of the balls is exhausted.
    """
    centre(front, net.out, net.weighted, source)
    centre(back, net.into, net.weighted, target)
    if not net.weighted:
        return _meet_by_levels(net, front, back), front.meter[RIM], front.meter[REACHED]
    distance = _meet_by_nodes(net, front, back)
    if distance < np.inf:
        _finish_corridor(net, target, with_ties(net, distance), front, back)
        _count_paths(net, front)
        distance = front.dist[target]
    return distance, front.meter[REACHED] - 1, front.meter[REACHED]


@helper
def _meet_by_levels(net: Net, front: Ball, back: Ball) -> float:
    while not exhausted(front) and not exhausted(back):
        forward = front.meter[NEXT_WORK] <= back.meter[NEXT_WORK]
        ball, other = (front, back) if forward else (back, front)
        add_level(ball, net.out if forward else net.into)
        for at in range(ball.meter[RIM], ball.meter[REACHED]):
            v = ball.order[at]
            if other.dist[v] < np.inf:
                return float(ball.dist[v] + other.dist[v])
    return np.inf


@helper
def _meet_by_nodes(net: Net, front: Ball, back: Ball) -> float:
    """Go on until every node of a shortest path is settled from one side or the other."""
    best = np.inf
    while not exhausted(front) and not exhausted(back):
        if front.heap.key[0] + back.heap.key[0] > with_ties(net, best):
            break
        forward = front.meter[WORK] + front.meter[NEXT_WORK] <= back.meter[WORK] + back.meter[NEXT_WORK]
        ball = front if forward else back
        v = ball.heap.node[0]
        best = min(best, front.dist[v] + back.dist[v])
        take_nearest(ball, net.out if forward else net.into, net.weighted)
    return best


@helper
def _finish_corridor(net: Net, target: int, limit: float, front: Ball, back: Ball) -> None:
    """Settle the rest of the nodes that lie on a path within the limit, and leave the target last."""
    beyond = horizon(back, net.weighted)
    while not exhausted(front) and front.heap.key[0] <= front.dist[target]:
        v = front.heap.node[0]
        take_nearest(front, net.out, front.dist[v] + min(back.dist[v], beyond) <= limit)
    last = at = front.meter[REACHED] - 1
    while front.order[at] != target:  # what came after it is no nearer, so it leads to no path of ours
        at -= 1
    front.order[at], front.order[last] = front.order[last], front.order[at]


@helper
def _count_paths(net: Net, front: Ball) -> None:
    dist, sigma, out = front.dist, front.sigma, net.out
    for at in range(front.meter[REACHED]):
        v = front.order[at]
        for i in range(out.start[v], out.stop[v]):
            w = out.node[i]
            if dist[w] < np.inf and tight(net, dist[v], out.length[i], dist[w]):
                sigma[w] += sigma[v]
