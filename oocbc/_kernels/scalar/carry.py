"""Spreading weights over the shortest paths to some targets: Brandes's way back, for a part of a row.

    weight[t]  what is to be spread evenly over the paths to t
    flow[v]    what passes v on its way to other targets; after v's turn, what each path to v carries

Only the targets and their ancestors are visited. Without weights that goes level by level, and a level's
tight arcs are listed before they are used, so that no branch depends on an arc. With weights a node has its
turn once its successors have had theirs, which takes no heap.
"""

from typing import NamedTuple

import numpy as np

from oocbc._graph.adjacency import Net
from oocbc._graph.gains import Gains
from oocbc._jit import helper, jit
from oocbc._kernels.scalar.backward import END, paths_to_find
from oocbc._kernels.scalar.search import Row, tight
from oocbc._types import Array, Floats

_STRIDE = 16  # arcs between two looks at whether all predecessors are found
_LISTED = 1024  # arcs that may wait in the list


class Walk(NamedTuple):
    """A workspace, which `carry` leaves as it found it. `_by_successors` has its own use for the arrays."""

    flow: Floats
    first: Array  # by level: one more than a target, or END
    link: Array  # by node: likewise the next target, or 0 if the node is not listed
    level: Array  # the nodes of this level, and of the one above
    above: Array
    arc: Array  # the list of tight arcs, and the node of this level that each leads to
    owner: Array


def new_walk(nodes: int) -> Walk:
    lists = (np.empty(nodes + _LISTED + 1, np.uint32) for _ in range(4))
    return Walk(np.zeros(nodes), np.full(nodes + 1, END, np.uint32), np.zeros(nodes, np.uint32), *lists)


@jit
def carry(
    net: Net, row: Row, source: int, targets: Array, weight: Floats, walk: Walk, gains: Gains, scale: float
) -> int:
    """Credit edges and inner nodes, and set the targets' weights to 0. Return the work, in arcs."""
    levels = count = 0
    for t in targets:
        if row.dist[t] == np.inf:
            weight[t] = 0.0
        elif net.weighted:
            walk.level[count], walk.link[t] = t, 1
            count += 1
        else:
            level = min(int(row.dist[t]), len(walk.link))  # a damaged cell must not lead outside the array
            walk.link[t], walk.first[level] = walk.first[level], t + 1
            levels = max(levels, level + 1)
    if net.weighted:
        return _by_successors(net, row, count, weight, walk, gains, scale)
    return _by_level(net, row, source, levels, weight, walk, gains, scale)


@helper
def _by_successors(
    net: Net, row: Row, targets: int, weight: Floats, walk: Walk, gains: Gains, scale: float
) -> int:
    """`link` is one more than the successors that a node awaits. Its tight arcs lie in `arc` to `owner`."""
    dist, sigma, flow, into, link = row.dist, row.sigma, walk.flow, net.into, walk.link
    work, ready, count, done = _find_ancestors(net, row, targets, walk), walk.above, 0, 0
    for t in walk.level[:targets]:
        ready[count] = t
        count += link[t] == 1
    while done < count:
        w = ready[done]
        done += 1
        gains.node[w] += scale * flow[w] * (dist[w] > 0.0)
        each = (flow[w] + weight[w]) / sigma[w]
        flow[w] = weight[w] = link[w] = 0
        for i in range(np.uint64(walk.arc[w]), np.uint64(walk.owner[w])):
            v = into.node[i]
            if tight(net, dist[v], into.length[i], dist[w]):
                gains.edge[into.edge[i]] += scale * sigma[v] * each
                flow[v] += sigma[v] * each
                link[v] -= 1
                ready[np.uint64(count)] = v
                count += link[v] == 1
    return work


@helper
def _find_ancestors(net: Net, row: Row, count: int, walk: Walk) -> int:
    dist, sigma, into, link, done, arcs = row.dist, row.sigma, net.into, walk.link, 0, 0
    while done < count:
        w = walk.level[done]
        done += 1
        first, stop, left = int(into.stop[w]), 0, paths_to_find(sigma[w])
        for i in range(into.start[w], into.stop[w]):
            v = into.node[i]
            arcs += 1
            if tight(net, dist[v], into.length[i], dist[w]):
                first, stop = min(first, int(i)), int(i) + 1
                walk.level[np.uint64(count)] = v
                count += link[v] == 0
                link[v] += 1 + (link[v] == 0)
                left -= sigma[v]
                if left <= 0.0:
                    break
        walk.arc[w], walk.owner[w] = first, stop
    return 10 * count + arcs // 2


@helper
def _by_level(
    net: Net, row: Row, source: int, levels: int, weight: Floats, walk: Walk, gains: Gains, scale: float
) -> int:
    flow, nodes, above = walk.flow, walk.level, walk.above
    count = work = 0
    for level in range(levels - 1, -1, -1):
        entry, walk.first[level] = walk.first[level], END
        while entry != END:
            nodes[count] = entry - 1
            entry = walk.link[nodes[count]]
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
            walk.link[w] = 0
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
    link = walk.link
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
            listed += np.uint64((walk.link[out.node[i]] != 0) & (dist[out.node[i]] == level))
        for i in walk.arc[:listed]:
            gains.edge[out.edge[i]] += scale * walk.flow[out.node[i]]
            total += walk.flow[out.node[i]]
        if listed:
            count = _reach(walk, above, count, v, total)
    return count
