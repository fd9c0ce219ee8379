"""Spreading weights over the shortest paths to some targets: Brandes's way back, for a part of a row.

    weight[t]  what is to be spread evenly over the paths to t
    flow[v]    what passes v on its way to other targets; after v's turn, what each path to v carries

Only the targets and their ancestors are visited. Without weights that goes level by level, and a level's
tight arcs are listed before they are used, so that no branch depends on an arc.
"""

from typing import NamedTuple

import numpy as np

from oocbc._graph.adjacency import Net
from oocbc._jit import helper, jit
from oocbc._kernels.backward import END, Falling, dequeue, enqueue, new_falling, paths_to_find
from oocbc._kernels.search import Gains, Row, tight
from oocbc._types import Array, Floats

_STRIDE = 16  # arcs between two looks at whether all predecessors are found
_LISTED = 1024  # arcs that may wait in the list


class Walk(NamedTuple):
    """A workspace, which `carry` leaves as it found it."""

    queue: Falling
    flow: Floats
    level: Array  # the nodes of this level, and of the one above
    above: Array
    arc: Array  # the list of tight arcs, and the node of this level that each leads to
    owner: Array


def new_walk(nodes: int, weighted: bool) -> Walk:
    lists = (np.empty(0 if weighted else nodes + _LISTED + 1, np.uint32) for _ in range(4))
    return Walk(new_falling(nodes, weighted), np.zeros(nodes), *lists)


@jit
def carry(
    net: Net, row: Row, source: int, targets: Array, weight: Floats, walk: Walk, gains: Gains, scale: float
) -> int:
    """Credit edges and inner nodes, and set the targets' weights to 0. Return the work, in arcs."""
    size = 0
    for t in targets:
        if row.dist[t] < np.inf:
            size = enqueue(net, walk.queue, size, t, row.dist[t])
        else:
            weight[t] = 0.0
    if net.weighted:
        return _by_distance(net, row, size, weight, walk, gains, scale)
    return _by_level(net, row, source, size, weight, walk, gains, scale)


@helper
def _by_distance(
    net: Net, row: Row, size: int, weight: Floats, walk: Walk, gains: Gains, scale: float
) -> int:
    dist, sigma, flow, into, work = row.dist, row.sigma, walk.flow, net.into, 0
    while size:
        w, size = dequeue(net, walk.queue, size)
        through, own, far = flow[w], weight[w], dist[w]
        flow[w] = weight[w] = 0.0
        if far == 0.0:
            continue
        gains.node[w] += scale * through
        each, left = (through + own) / sigma[w], paths_to_find(sigma[w])
        work += 24 + int(into.stop[w] - into.start[w]) // 2
        for i in range(into.start[w], into.stop[w]):
            v = into.node[i]
            if tight(net, dist[v], into.length[i], far):
                gains.edge[into.edge[i]] += scale * sigma[v] * each
                flow[v] += sigma[v] * each
                size = enqueue(net, walk.queue, size, v, dist[v])
                left -= sigma[v]
                if left <= 0.0:
                    break
    return work


@helper
def _by_level(
    net: Net, row: Row, source: int, levels: int, weight: Floats, walk: Walk, gains: Gains, scale: float
) -> int:
    queue, flow, nodes, above = walk.queue, walk.flow, walk.level, walk.above
    count = work = 0
    for level in range(levels - 1, -1, -1):
        entry, queue.first[level] = queue.first[level], END
        while entry != END:
            nodes[count] = entry - 1
            entry = queue.link[nodes[count]]
            count += 1
        arcs = parents = 0
        if level:
            for w in nodes[:count]:
                gains.node[w] += scale * flow[w]
                flow[w] = (flow[w] + weight[w]) / row.sigma[w]
                arcs += int(net.into.stop[w] - net.into.start[w])
            tops = _level_above(net, source, level, arcs, walk)
            if tops:
                parents = _push_down(net, row, level, tops, walk, above, gains, scale)
            else:
                parents = _pull_up(net, row, level, nodes[:count], walk, above, gains, scale)
            work += 8 * count + arcs // 3
        for w in nodes[:count]:
            flow[w] = weight[w] = 0.0
            queue.link[w] = 0
        nodes, above, count = above, nodes, parents
    return work


@helper
def _level_above(net: Net, source: int, level: int, arcs: int, walk: Walk) -> int:
    """List the whole level above in `owner`, if it is known and has fewer arcs. Return its size, or 0.

    The last two levels are mostly hubs, whose lists are long and hold few predecessors.
    """
    out, count = net.out, 0
    if level == 1:
        walk.owner[0], count = source, 1
    elif level == 2:
        for v in out.node[out.start[source] : out.stop[source]]:
            walk.owner[count] = v
            count += 1
    for v in walk.owner[:count]:
        arcs -= int(out.stop[v] - out.start[v])
    return count if arcs > 0 else 0


@helper
def _reach(walk: Walk, above: Array, count: int, v: int, share: float) -> int:
    """Add to a predecessor's flow, and list it unless it is a target or listed already."""
    link = walk.queue.link
    fresh = np.uint32(link[v] == 0)
    walk.flow[v] += share
    above[np.uint64(count)] = v
    link[v] += fresh
    return count + int(fresh)


@helper
def _pull_up(
    net: Net, row: Row, level: int, nodes: Array, walk: Walk, above: Array, gains: Gains, scale: float
) -> int:
    """Scan the arcs into a level's nodes. Return how many predecessors were put in `above`."""
    dist, sigma, into, near, one = row.dist, row.sigma, net.into, level - 1.0, np.uint64(1)
    listed, count = np.uint64(0), 0
    for at in range(len(nodes)):
        w = nodes[at]
        i, stop, left = np.uint64(into.start[w]), np.uint64(into.stop[w]), paths_to_find(sigma[w])
        while left > 0.0:
            pause, checked = min(stop, i + np.uint64(_STRIDE)), listed
            while i < pause:
                walk.arc[listed], walk.owner[listed] = i, w
                listed += np.uint64(dist[into.node[i]] == near)
                i += one
            if i == stop:
                break
            for j in range(checked, listed):
                left -= sigma[into.node[walk.arc[j]]]
        if listed >= _LISTED or at == len(nodes) - 1:
            for j in range(listed):
                v = into.node[walk.arc[j]]
                share = sigma[v] * walk.flow[walk.owner[j]]
                gains.edge[into.edge[walk.arc[j]]] += scale * share
                count = _reach(walk, above, count, v, share)
            listed = np.uint64(0)
    return count


@helper
def _push_down(
    net: Net, row: Row, level: int, tops: int, walk: Walk, above: Array, gains: Gains, scale: float
) -> int:
    """The same, by scanning the arcs out of the level above. Its nodes have one path each."""
    dist, out, count = row.dist, net.out, 0
    for v in walk.owner[:tops]:
        if dist[v] != level - 1:  # the far end of a pivot, in a row that lacks it
            continue
        listed, total = np.uint64(0), 0.0
        for i in range(np.uint64(out.start[v]), np.uint64(out.stop[v])):
            walk.arc[listed] = i
            listed += np.uint64((walk.queue.link[out.node[i]] != 0) & (dist[out.node[i]] == level))
        for i in walk.arc[:listed]:
            gains.edge[out.edge[i]] += scale * walk.flow[out.node[i]]
            total += walk.flow[out.node[i]]
        if listed:
            count = _reach(walk, above, count, v, total)
    return count
