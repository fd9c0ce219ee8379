"""Finding few nodes that cover all affected pairs: iBet (Bergamini et al.), for removals and nodes too.

A pivot, which is an edge or a node, joins the graph or leaves it. With a(s) the distance from s to the pivot
and b(t) that from the pivot to t, the pair (s, t) is affected if a(s) + length + b(t) <= dist(s, t).
Then s and t are partners. To serve a node is to handle all its pairs, which takes its row.

Starts and ends form two sides, each a DAG of shortest paths rooted at the pivot. A node's partners are among
those of any parent. So a round serves one side's frontier, and after it a node of the other side stays
alive only if it has a partner with a child still to be served. When either frontier is empty, every pair has
been served once. To fill the lanes, a round may run ahead of the frontier.

An undirected node pivot has a single side, which is passed as both.
"""

from typing import NamedTuple

import numpy as np

from oocbc._graph.adjacency import Arcs, Net
from oocbc._jit import helper, jit, signed
from oocbc._types import Array, Floats

DEAD, WAITING, QUEUED, SERVING, SERVING_PARENT = range(5)  # a node's state
ALIVE, HEAD, STOP, TAIL = range(4)  # of Side.marks


class Side(NamedTuple):
    dist: Floats  # to or from the pivot
    sigma: Floats
    state: Array
    partnered: Array  # in this round
    kept: Array  # by a partner that is a SERVING_PARENT
    parent: Array
    alive: Array  # ALIVE nodes that may have a partner yet
    queue: Array  # the frontier is from HEAD to TAIL. In a round, it is from STOP on.
    marks: Array


def new_side(dist: Floats, sigma: Floats) -> Side:
    flags = (np.zeros(len(dist), np.uint8) for _ in range(3))
    lists = (np.empty(len(dist) + 1, np.int32) for _ in range(3))
    return Side(dist, sigma, *flags, *lists, np.zeros(4, np.int64))  # type: ignore[call-arg]


@jit
def open_side(net: Net, side: Side, root: int, length: float, rival: Floats) -> float:
    """Start a side whose row is filled in, and return its largest distance. `net` leads away from the root.

    `rival`, unless it is empty, holds the distances to the pivot's other end. A node pivot has length 0, and
    is not served itself.
    """
    arcs, tolerance, dist, alive, farthest = net.out, net.tolerance, side.dist, 0, 0.0
    for v in range(len(arcs.start)):
        bound = min(rival[v] * (1.0 + tolerance), net.reach) if len(rival) else net.reach
        lives = (dist[v] < np.inf) & (dist[v] + length <= bound)
        side.state[v], side.alive[alive] = WAITING * lives, v
        alive += lives
    if tolerance:
        for v in side.alive[:alive]:
            farthest = max(farthest, dist[v])
    side.queue[0], tail = root, signed(side.state[root] != DEAD)
    side.state[root] *= QUEUED
    if length == 0.0:
        side.state[root], tail = DEAD, _queue_children(arcs, side, root, 0, tolerance)
    side.marks[ALIVE], side.marks[HEAD], side.marks[TAIL] = alive, 0, tail
    return farthest


@helper
def _is_child(arcs: Arcs, dist: Floats, v: int, i: int, tolerance: float) -> bool:
    """The rule of `search.tight`."""
    near, far = dist[v], dist[arcs.node[i]]
    return bool(
        near < far and abs(near + (arcs.length[i] if len(arcs.length) else 1.0) - far) <= tolerance * far
    )


@helper
def _queue_children(arcs: Arcs, side: Side, v: int, tail: int, tolerance: float) -> int:
    for i in range(arcs.start[v], arcs.stop[v]):
        w = arcs.node[i]
        if side.state[w] == WAITING and _is_child(arcs, side.dist, v, i, tolerance):
            side.state[w], side.parent[w], side.queue[tail] = QUEUED, v, w
            tail += 1
    return tail


@jit
def begin_round(arcs: Arcs, side: Side, count: int, tolerance: float) -> None:
    """Choose up to `count` nodes to serve: the whole frontier, and then its descendants."""
    stop, tail = side.marks[HEAD], side.marks[TAIL]
    while stop < min(tail, side.marks[HEAD] + count):
        side.state[side.queue[stop]] = SERVING
        tail = _queue_children(arcs, side, side.queue[stop], tail, tolerance)
        stop += 1
    for w in side.queue[stop:tail]:
        side.state[side.parent[w]] = SERVING_PARENT
    side.marks[STOP], side.marks[TAIL] = stop, tail


@jit
def end_round(arcs: Arcs, near: Side, far: Side, tolerance: float) -> None:
    """Drop the nodes served, the children of those without partners, and the far nodes that none kept."""
    for v in near.queue[near.marks[HEAD] : near.marks[STOP]]:
        if not near.partnered[v]:
            for i in range(arcs.start[v], arcs.stop[v]):
                if near.state[arcs.node[i]] == QUEUED and _is_child(arcs, near.dist, v, i, tolerance):
                    near.state[arcs.node[i]] = DEAD
        near.state[v] = near.partnered[v] = 0
    near.marks[HEAD] = near.marks[STOP]
    for t in far.alive[: far.marks[ALIVE]]:
        far.state[t] *= far.kept[t]
        far.kept[t] = 0
    for side in near, far:
        side.marks[ALIVE] = _compact(side.alive, 0, side.marks[ALIVE], side.state)
        side.marks[TAIL] = _compact(side.queue, side.marks[HEAD], side.marks[TAIL], side.state)


@helper
def _compact(nodes: Array, first: int, stop: int, state: Array) -> int:
    for v in nodes[first:stop]:
        nodes[first] = v
        first += state[v] != DEAD
    return first
