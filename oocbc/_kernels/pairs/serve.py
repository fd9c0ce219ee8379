"""The pair update: iBet (Bergamini et al.), extended to removals, whole nodes and edge scores.

A pivot, which is an edge or a node, joins the graph or leaves it. `net` is the graph without it. With
a(s) the distance from s to the pivot and b(t) that from the pivot to t, the pair (s, t) is affected
if a(s) + length + b(t) <= dist(s, t). A share f of its paths then runs over the pivot: 1 if that is
strict, and in proportion to the path counts on a tie. Joining moves f from the paths in `net` to
those over the pivot, and leaving moves it back.

Starts and ends form two sides, each a DAG rooted at the pivot. A node's partners are among those of
its parents. So we serve one level at a time, on the side where that is cheaper: each node's row gives
its partners, and one backward walk takes f off their paths. A node of the other side stays alive only
if a partner on this level has a child. When either side runs out, every pair has been served once.

An undirected node pivot has a single side, which is passed as both.
"""

from typing import NamedTuple

import numpy as np

from oocbc._graph.adjacency import Net
from oocbc._graph.gains import Gains
from oocbc._jit import helper, jit
from oocbc._kernels.columns.cells import Cells
from oocbc._kernels.columns.repair import Draft, discard, new_draft, repair_paths
from oocbc._kernels.pairs.patches import COLD, SEARCH, Patches, load, patch, publish
from oocbc._kernels.scalar.carry import Walk, carry, new_walk
from oocbc._kernels.scalar.search import Row, arc_length, new_row, tight
from oocbc._types import Array, Floats

DONE, PAUSED, FETCH, SPENT = range(4)
ALIVE, HEAD, TAIL = range(3)  # of Side.marks
TURN, LEFT, EFFORT, WASTED, TOTAL, MOST, FARTHEST = range(7)  # of Work.state:
# whose level it is, and how many of its nodes are left; the work so far, and the searches for rows that could
# have been stored; the pivot's own score; the largest path count and distance of any pair
WORK_BYTES = 280  # for each node, in both sides and the work arrays
_OUT, _WAITING, _QUEUED = range(3)


class Side(NamedTuple):
    row: Row  # distances and path counts to or from the pivot
    weight: Floats  # the sum of f over each node's pairs
    state: Array
    kept: Array
    alive: Array  # nodes that may have a partner yet
    queue: Array  # from HEAD to TAIL: the level to serve next
    marks: Array


class Pivot(NamedTuple):
    changes: Array  # the edges that it consists of
    length: float  # 0 for a node
    joins: bool
    load_cost: float  # these are in the units of EFFORT, which are about a nanosecond
    search_cost: float
    budget: float


class Work(NamedTuple):
    row: Row
    partners: Array
    share: Floats
    draft: Draft
    walk: Walk
    gains: Gains
    state: Floats


def new_side(nodes: int) -> Side:
    flags = np.zeros(nodes, np.uint8), np.zeros(nodes, np.uint8)
    lists = np.empty(nodes + 1, np.uint32), np.empty(nodes, np.uint32)
    return Side(new_row(nodes), np.zeros(nodes), *flags, *lists, np.zeros(3, np.int64))


def new_work(nodes: int, weighted: bool, gains: Gains) -> Work:
    partners, draft = np.empty(nodes + 1, np.uint32), new_draft(nodes, weighted)
    return Work(new_row(nodes), partners, np.zeros(nodes), draft, new_walk(nodes), gains, np.zeros(7))


@helper
def _reversed(net: Net) -> Net:
    return Net(net.into, net.out, net.directed, net.weighted, net.tolerance)


@jit
def open_side(net: Net, patches: Patches, side: Side, root: int, stored: bool) -> tuple[float, float]:
    """Start a side from its root's row in `net`. Return the largest distance and path count."""
    most = load(net, patches, root, side.row, stored)
    dist, alive, farthest = side.row.dist, 0, 0.0
    for v in range(len(net.out.start)):
        reached = dist[v] < np.inf
        side.state[v] = _WAITING * reached
        side.alive[alive] = v
        alive += reached
    if net.tolerance:
        for v in side.alive[:alive]:
            farthest = max(farthest, dist[v])
    side.state[root], side.queue[0] = _QUEUED, root
    side.marks[ALIVE], side.marks[HEAD], side.marks[TAIL] = alive, 0, 1
    return farthest, most


@jit
def serve_levels(
    net: Net, pivot: Pivot, starts: Side, ends: Side, patches: Patches, work: Work, until: float
) -> int:
    """Serve pairs until all are DONE, the effort passes `until`, or a level has rows to FETCH.

    The budget counts as SPENT as soon as the next level's rows would pass it.
    """
    state = work.state
    while True:
        if state[LEFT] == 0:
            here = _level_cost(pivot, patches, starts, True)
            there = _level_cost(pivot, patches, ends, not net.directed)
            if here == 0 or there == 0:
                return DONE
            if state[EFFORT] + min(here, there) > pivot.budget:
                return SPENT
            state[TURN] = here > there or (here == there and starts.marks[ALIVE] > ends.marks[ALIVE])
        near, far, view = (ends, starts, _reversed(net)) if state[TURN] else (starts, ends, net)
        forward = not (state[TURN] and net.directed)  # only forward rows are stored
        if state[LEFT] == 0:
            state[LEFT] = near.marks[TAIL] - near.marks[HEAD]
            for v in near.queue[near.marks[HEAD] : near.marks[TAIL]]:
                if forward and patches.base[v] == COLD:
                    return FETCH
        while state[LEFT]:
            if state[EFFORT] > min(until, pivot.budget):
                return SPENT if state[EFFORT] > pivot.budget else PAUSED
            v = near.queue[near.marks[HEAD]]
            near.marks[HEAD] += 1
            near.state[v] = _OUT
            state[LEFT] -= 1
            _serve(view, pivot, near, far, patches, work, v, forward)
        _thin(far)


@helper
def _level_cost(pivot: Pivot, patches: Patches, side: Side, forward: bool) -> float:
    cost = 0.0
    for v in side.queue[side.marks[HEAD] : side.marks[TAIL]]:
        cost += pivot.load_cost if forward and patches.base[v] != SEARCH else pivot.search_cost
    return cost


@helper
def _thin(side: Side) -> None:
    """Drop the nodes that no partner kept."""
    alive = 0
    for v in side.alive[: side.marks[ALIVE]]:
        kept = side.kept[v]
        side.alive[alive] = v
        alive += kept
        side.state[v] *= kept
        side.kept[v] = 0
    tail = side.marks[HEAD]
    for v in side.queue[tail : side.marks[TAIL]]:
        if side.state[v] != _OUT:
            side.queue[tail] = v
            tail += 1
    side.marks[ALIVE], side.marks[TAIL] = alive, tail


@jit
def _serve(
    net: Net, pivot: Pivot, near: Side, far: Side, patches: Patches, work: Work, v: int, forward: bool
) -> None:
    """Handle the pairs of v with the living nodes of the far side. `net` runs from v to them."""
    row, state = work.row, work.state
    stored = forward and patches.base[v] != SEARCH
    state[MOST] = max(state[MOST], load(net, patches, v, row, stored))
    state[EFFORT] += far.marks[ALIVE] + (pivot.load_cost if stored else pivot.search_cost)
    state[WASTED] += forward and not stored
    partners = work.partners[: _find_partners(net, near.row.dist[v] + pivot.length, far, work)]
    itself = pivot.length == 0.0 and near.row.dist[v] == 0.0  # a node pivot stands for its own pairs
    if not len(partners) and not itself:
        return
    if _queue_children(_reversed(net), pivot, near, v, itself):
        far.kept[v] |= itself
        for t in partners:
            far.kept[t] = 1
    if stored and not pivot.joins:
        _leave_out(net, pivot, patches, work, v, len(partners))
    _share_out(net, pivot, near, far, patches, work, v, partners, forward)
    scale = (-1.0 if pivot.joins else 1.0) * (1.0 if net.directed else 2.0)
    scanned = carry(net, row, v, partners, work.share, work.walk, work.gains, scale)
    state[EFFORT] += 5 * scanned + 50 * len(partners)


@helper
def _find_partners(net: Net, lead: float, far: Side, work: Work) -> int:
    """The test has the same outcome on a row with the pivot as on one without."""
    dist, beyond, partners, found = work.row.dist, far.row.dist, work.partners, 0
    slack = 1.0 + net.tolerance
    for t in far.alive[: far.marks[ALIVE]]:
        partners[found] = t
        found += (lead + beyond[t] <= dist[t] * slack) & (far.state[t] != _OUT) & (dist[t] > 0.0)
    return found


@helper
def _queue_children(net: Net, pivot: Pivot, side: Side, v: int, itself: bool) -> bool:
    """Return whether v has a living child that no other parent has queued."""
    out, dist, tail = net.out, side.row.dist, side.marks[TAIL]
    for i in range(out.start[v], out.stop[v]):
        _queue_child(net, side, dist[v], arc_length(net, out, i), out.node[i])
    if itself:
        # Its edges are not in `net`. Queueing the far end of one that points the wrong way is harmless.
        for c in pivot.changes:
            _queue_child(net, side, 0.0, min(c.before, c.after), c.head if c.tail == v else c.tail)
    return bool(side.marks[TAIL] > tail)


@helper
def _queue_child(net: Net, side: Side, near: float, length: float, w: int) -> None:
    if side.state[w] == _WAITING and tight(net, near, length, side.row.dist[w]):
        side.state[w] = _QUEUED
        side.queue[side.marks[TAIL]] = w
        side.marks[TAIL] += 1


@helper
def _leave_out(net: Net, pivot: Pivot, patches: Patches, work: Work, v: int, partners: int) -> None:
    """Turn a row with the pivot into one without."""
    row, draft = work.row, work.draft
    if 4 * partners > len(net.out.start):
        work.state[MOST] = max(work.state[MOST], load(net, patches, v, row, False))
        work.state[EFFORT] += pivot.search_cost
        return
    cells = Cells(np.int64(row.dist.ctypes.data), np.int64(row.sigma.ctypes.data), 0, 8, 8)  # type: ignore[arg-type]
    moved = repair_paths(net, pivot.changes, cells, draft)
    for w in draft.nodes[:moved]:
        row.dist[w], row.sigma[w] = draft.dist[w], draft.sigma[w]
        work.state[MOST] = max(work.state[MOST], draft.sigma[w])
    discard(draft, moved)
    work.state[EFFORT] += 4 * pivot.search_cost * moved / len(net.out.start)


@helper
def _share_out(
    net: Net,
    pivot: Pivot,
    near: Side,
    far: Side,
    patches: Patches,
    work: Work,
    v: int,
    partners: Array,
    forward: bool,
) -> None:
    """Find f for each pair, and log its new distance and path count."""
    lead, lead_paths = near.row.dist[v] + pivot.length, near.row.sigma[v]
    total = inner = most = farthest = 0.0
    for t in partners:
        dist, sigma = work.row.dist[t], work.row.sigma[t]
        via, paths = lead + far.row.dist[t], lead_paths * far.row.sigma[t]
        tied = sigma if dist <= via * (1.0 + net.tolerance) else 0.0
        share = paths / (paths + tied)
        work.share[t] = share
        far.weight[t] += share
        total += share
        inner += share * (pivot.length > 0.0 or (lead > 0.0 and via > lead))
        if pivot.joins:
            dist, sigma = min(dist, via), paths + tied
            most = max(most, sigma)
        if net.tolerance and dist < np.inf:
            farthest = max(farthest, dist)
        if forward:
            patch(patches, v, t, dist, sigma)
        if not (forward and net.directed):
            patch(patches, t, v, dist, sigma)
    near.weight[v] += total
    work.state[TOTAL] += inner
    work.state[MOST] = max(work.state[MOST], most)
    work.state[FARTHEST] = max(work.state[FARTHEST], farthest)


@jit
def close_side(net: Net, side: Side, root: int, patches: Patches, work: Work, scale: float) -> float:
    """Credit the paths between the pivot and a side's nodes. Return the weight that passes the root."""
    count, passing = 0, 0.0
    for v in range(len(net.out.start)):
        work.partners[count] = v
        count += side.weight[v] != 0.0
    for v in work.partners[:count]:
        publish(patches, v, len(net.out.start))
        passing += side.weight[v] * (side.row.dist[v] > 0.0)
    carry(net, side.row, root, work.partners[:count], side.weight, work.walk, work.gains, scale)
    return passing
