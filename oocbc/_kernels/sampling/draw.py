"""Drawing pairs of nodes, and for each pair one of its shortest paths, both uniformly.

A path is a run of *steps*, each an edge and the node that it leads to. A pair with no path has none.
Random numbers are SplitMix64 of a key, the sample's number and a counter, so that a sample does not
depend on which thread draws it, or on what was drawn before.
"""

import numpy as np

from oocbc._graph.adjacency import Arcs, Net
from oocbc._jit import helper, jit, signed
from oocbc._kernels.sampling.balls import WORK, Ball
from oocbc._kernels.sampling.meeting import meet
from oocbc._kernels.scalar.search import MAX_PATHS, arc_length, tight
from oocbc._types import Array

SAMPLE = np.dtype(
    [
        ("distance", "<f8"),
        ("start", "<i8"),  # of its steps
        ("hops", "<i4"),
        ("work", "<f4"),  # what the search took, which says nothing of the path that was chosen
        ("source", "<i4"),
        ("target", "<i4"),
    ]
)
STEP = np.dtype([("edge", "<u4"), ("node", "<u4")])

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


@helper
def _mix(key: np.uint64, counter: int) -> np.uint64:
    z = key + np.uint64(counter + 1) * _GOLDEN
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


@helper
def _uniform(stream: np.uint64, counter: int) -> float:
    return float(_mix(stream, counter) >> np.uint64(11)) * 2.0**-53


@jit
def aim(key: int, first: int, nodes: Array, samples: Array) -> None:
    """Give two different nodes to each of the samples numbered from `first`."""
    for at in range(len(samples)):
        stream = _mix(np.uint64(key), first + at)
        source = int(_uniform(stream, 0) * len(nodes))
        target = int(_uniform(stream, 1) * (len(nodes) - 1))
        samples[at]["source"] = nodes[source]
        samples[at]["target"] = nodes[target + (target >= source)]


@jit
def draw(
    net: Net, key: int, numbers: Array, samples: Array, steps: Array, front: Ball, back: Ball
) -> tuple[int, int, float]:
    """Draw paths for samples that have their pairs, for as long as `steps` is sure to hold another.

    Return how many were drawn, the steps that they took, and a path count for `check_paths`.
    Their `start` is left to the caller.
    """
    done, used = 0, 0
    while done < len(samples) and used + len(net.out.start) <= len(steps):
        sample, stream, hops = samples[done], _mix(np.uint64(key), numbers[done]), 0
        distance, first, last = meet(net, signed(sample["source"]), signed(sample["target"]), front, back)
        if distance < np.inf:
            middle, paths = _choose_middle(front.order[first:last], front, back, _uniform(stream, 0))
            if not 0.0 < paths <= MAX_PATHS:
                return done, used, np.inf
            hops = _trace(net, middle, stream, steps[used:], front, back)
        sample["distance"], sample["hops"] = distance, hops
        sample["work"] = front.meter[WORK] + back.meter[WORK]
        done, used = done + 1, used + hops
    return done, used, 0.0


@helper
def _choose_middle(rim: Array, front: Ball, back: Ball, share: float) -> tuple[int, float]:
    """Return a middle node, chosen in proportion to its paths, and the number of all paths."""
    paths = 0.0
    for v in rim:
        if back.sigma[v]:
            paths += front.sigma[v] * back.sigma[v]
    middle, left = 0, share * paths
    for v in rim:
        if back.sigma[v] and left >= 0.0:
            middle, left = signed(v), left - front.sigma[v] * back.sigma[v]
    return middle, paths


@helper
def _trace(net: Net, middle: int, stream: np.uint64, steps: Array, front: Ball, back: Ball) -> int:
    """Write a random path through the middle node, and return its hops."""
    hops, v = 0, middle
    while front.dist[v] > 0.0:
        i = _choose_arc(net, net.into, front, v, _uniform(stream, hops + 1))
        steps[hops]["edge"], steps[hops]["node"] = net.into.edge[i], v
        hops, v = hops + 1, signed(net.into.node[i])
    for at in range(hops // 2):
        a, b = steps[at], steps[hops - 1 - at]
        a["edge"], a["node"], b["edge"], b["node"] = b["edge"], b["node"], a["edge"], a["node"]
    v = middle
    while back.dist[v] > 0.0:
        i = _choose_arc(net, net.out, back, v, _uniform(stream, hops + 1))
        steps[hops]["edge"], steps[hops]["node"] = net.out.edge[i], net.out.node[i]
        hops, v = hops + 1, signed(net.out.node[i])
    return hops


@helper
def _choose_arc(net: Net, inward: Arcs, ball: Ball, v: int, share: float) -> int:
    """Return an arc from v toward the centre, chosen in proportion to its paths."""
    chosen, left = 0, share * ball.sigma[v]
    for i in range(inward.start[v], inward.stop[v]):
        w = inward.node[i]
        if tight(net, ball.dist[w], arc_length(net, inward, i), ball.dist[v]) and ball.sigma[w]:
            chosen, left = signed(i), left - ball.sigma[w]
            if left < 0.0:
                break
    return chosen
