"""Brandes's algorithm for sixteen sources at once, one in each vector lane.

`count_paths` goes forward level by level, and `pass_back` returns over the same levels. Without weights
a level is a distance. With weights, `mark_tight` has marked the tight arcs, and a node joins a level
when its last tight arc has delivered.

    visit   a node, with the mask of the lanes in which it is on this level
    hop     a tight arc out of a visit, packed as arc << 32 | visit's place in its batch << 16 | mask
    batch   up to BATCH visits of one level. Its hops follow a header: visits << 32 | hops

Nearby sources put a node on few levels, so one visit serves many lanes. Listing the hops first leaves the
vector loops free of branches. Hops are kept for the way back while there is room, and found again if not.

`paths` holds sigma on the way out. On the way back each level replaces it by (demand + delta) / sigma,
which is what the level above needs. Tables are never cleared: a lane means something only under a mask.
"""

from typing import NamedTuple

import numpy as np

from oocbc._graph.adjacency import Arcs
from oocbc._graph.gains import Gains
from oocbc._jit import helper, jit, signed
from oocbc._kernels.lanes.vector import (
    ALL,
    LANES,
    Vector,
    greatest,
    higher,
    load,
    new_table,
    prefetch,
    prefetch_cell,
    splat,
    store,
    total,
    where,
)
from oocbc._types import Array, Floats

BATCH = 64
BATCH_HOPS = 2048  # a batch takes no further visit once it has this many hops
KEPT_PER_NODE, KEPT_ANYWAY = 8, 1 << 19  # room for hops
SWEEP = 12  # a level is sorted if it holds one in this many of the nodes that it spans


class Trail(NamedTuple):
    """What the way out leaves for the way back."""

    node: Array  # by visit
    mask: Array
    hops: Array
    levels: Array  # the first visit and the first hop of each level, and of the one after the last
    room: int  # a batch that starts before this hop is kept
    reach: float = np.inf  # no hop leads to a level beyond it


class Lanes(NamedTuple):
    paths: Floats
    spare: Floats  # tight arcs still awaited on the way out; then demand, or delta, on the way back
    scratch: Floats  # one row for each visit of a batch, twice over
    seen: Array  # by node: the lanes that have visited it
    fresh: Array  # by node: the lanes that will visit it on the next level
    tight: Array  # by arc: the lanes in which it is tight. Empty if unweighted.


def new_lanes(nodes: int, degree: int, weighted_arcs: int) -> tuple[Lanes, Trail]:
    room, batch = KEPT_PER_NODE * nodes + KEPT_ANYWAY, BATCH_HOPS + degree + 2
    seen, fresh, tight = (np.zeros(size, np.uint16) for size in (nodes, nodes, weighted_arcs))
    visits = np.empty(LANES * nodes + 1, np.uint32), np.empty(LANES * nodes, np.uint16)
    return (
        Lanes(new_table(nodes), new_table(nodes), new_table(2 * BATCH), seen, fresh, tight),
        Trail(*visits, np.empty(room + 2 * batch, np.int64), np.empty((nodes + 2, 2), np.int64), room),
    )


def lanes_bytes(nodes: int) -> int:
    """Bound the size of what `new_lanes` returns, apart from two bytes for each weighted arc."""
    per_node = 2 * 8 * LANES + 4 + 6 * LANES + 8 * (KEPT_PER_NODE + 2) + 16
    return per_node * nodes + 8 * KEPT_ANYWAY + (1 << 16)


@jit
def count_paths(arcs: Arcs, sources: Array, lanes: Lanes, trail: Trail) -> tuple[int, float]:
    """Fill `paths` and `seen` for up to 16 sources, skipping -1. Return the levels and the largest sigma.

    `seen` must be empty, as `pass_back` leaves it.
    """
    first, stop = 0, _start(sources, lanes, trail)
    level, cursor, most = 0, 0, splat(0.0)
    while first < stop:
        _open_level(lanes, trail, first, stop)
        trail.levels[level, 0], trail.levels[level, 1] = first, cursor
        level += 1
        end = stop
        while first < stop:
            visits, hops = _list_hops(arcs, lanes, trail, level - 1, first, stop, cursor)
            most = higher(most, _fetch(lanes, trail, first, visits))
            listed = trail.hops[cursor + 1 : cursor + 1 + hops]
            if len(lanes.tight):
                end = _deliver_weighted(arcs, lanes, listed, trail.node, end)
            else:
                end = _deliver(arcs, lanes, listed, trail.node, end)
            first += visits
            if cursor < trail.room:
                cursor += 1 + hops
        stop = end
    trail.levels[level, 0] = stop
    return level, greatest(most)


@helper
def _start(sources: Array, lanes: Lanes, trail: Trail) -> int:
    stop = 0
    for lane in range(len(sources)):
        v = sources[lane]
        if v >= 0:
            trail.node[stop] = v
            stop += lanes.fresh[v] == 0
            lanes.fresh[v] |= 1 << lane
            lanes.paths[v, lane] = 1.0
    return stop


@helper
def _open_level(lanes: Lanes, trail: Trail, first: int, stop: int) -> None:
    """Give the level's nodes their masks. In order, they stream from memory and have like degrees."""
    node, mask = trail.node[first : stop + 1], trail.mask[first:stop]
    low = high = node[0]
    for at in range(len(mask)):
        low, high = min(low, node[at]), max(high, node[at])
    if len(mask) * SWEEP > high - low:
        found = np.uint64(0)
        for v in range(np.int64(low), np.int64(high) + 1):
            node[found] = v
            found += np.uint64(lanes.fresh[v] != 0)
    for at in range(len(mask)):
        w = node[at]
        mask[at] = lanes.fresh[w]
        lanes.seen[w] |= lanes.fresh[w]
        lanes.fresh[w] = 0


@helper
def _list_hops(
    arcs: Arcs, lanes: Lanes, trail: Trail, level: int, first: int, stop: int, cursor: int
) -> tuple[int, int]:
    """Write at the cursor the batch that starts with visit `first`. Return its visits and hops."""
    node, masks, hops = trail.node[first:stop], trail.mask[first:stop], trail.hops[cursor + 1 :]
    visits, count, onward = 0, np.uint64(0), level + 1 <= trail.reach
    while visits < min(len(node), BATCH) and np.int64(count) < BATCH_HOPS:
        v, mask = node[visits], np.int64(masks[visits])
        for i in range(np.int64(arcs.start[v]), np.int64(arcs.stop[v]) * onward):
            tight = mask & (
                np.int64(lanes.tight[i]) if len(lanes.tight) else ~np.int64(lanes.seen[arcs.node[i]])
            )
            hops[count] = (i << 32) + (visits << 16) + tight
            count += np.uint64(tight != 0)
        visits += 1
    trail.hops[cursor] = visits << 32 | np.int64(count)
    return visits, int(np.int64(count))


@helper
def _unpack(hop: int) -> tuple[int, int, int]:
    return hop >> 32 & 0xFFFFFFFF, hop >> 16 & 0xFFFF, hop & ALL


@helper
def _fetch(lanes: Lanes, trail: Trail, first: int, visits: int) -> Vector:
    """Copy the batch's counts to the scratch rows, and return the largest."""
    node, mask, most = trail.node[first:], trail.mask[first:], splat(0.0)
    for at in range(visits):
        sigma = where(mask[at], load(lanes.paths, node[at]), 0.0)
        store(lanes.scratch, at, sigma)
        most = higher(most, sigma)
    return most


@helper
def _deliver(arcs: Arcs, lanes: Lanes, hops: Array, queue: Array, end: int) -> int:
    """Add counts along the hops, and queue their heads after `end`. Return the new end."""
    for k in range(len(hops)):
        prefetch(lanes.paths, arcs.node[_unpack(hops[k])[0]])
    for k in range(len(hops)):
        i, at, mask = _unpack(hops[k])
        w = arcs.node[i]
        fresh = np.int64(lanes.fresh[w])
        known = where(mask & ~fresh, 0.0, load(lanes.paths, w))
        store(lanes.paths, w, where(mask, known + load(lanes.scratch, at), known))
        lanes.fresh[w] = fresh | mask
        queue[np.uint64(end)] = w
        end += fresh == 0
    return end


@helper
def _deliver_weighted(arcs: Arcs, lanes: Lanes, hops: Array, queue: Array, end: int) -> int:
    """As `_deliver`, but a head is queued only in the lanes that await no further arc."""
    for k in range(len(hops)):
        i, at, mask = _unpack(hops[k])
        w = arcs.node[i]
        known, awaited = load(lanes.paths, w), load(lanes.spare, w)
        store(lanes.paths, w, where(mask, known + load(lanes.scratch, at), known))
        store(lanes.spare, w, where(mask, awaited - 1.0, awaited))
        fresh, ready = np.int64(lanes.fresh[w]), mask & (awaited == 1.0)
        lanes.fresh[w] = fresh | ready
        queue[np.uint64(end)] = w
        end += (fresh == 0) & (ready != 0)
    return end


class Demand(NamedTuple):
    """How much each pair counts: scale[lane] * mass[target], or spare[target] if `tabled`."""

    scale: Floats
    mass: Floats  # empty if every node counts once
    tabled: bool
    keep_delta: bool  # leave delta in `spare`


@jit
def pass_back(arcs: Arcs, lanes: Lanes, trail: Trail, levels: int, demand: Demand, gains: Gains) -> None:
    """Add the dependencies of the sources that `count_paths` just searched to the gains."""
    for level in range(levels - 1, -1, -1):
        start, cursor, stop = trail.levels[level, 0], trail.levels[level, 1], trail.levels[level + 1, 0]
        first = start
        while first < stop:
            if cursor >= trail.room:
                _list_hops(arcs, lanes, trail, level, first, stop, cursor)
            visits, hops = trail.hops[cursor] >> 32, trail.hops[cursor] & 0xFFFFFFFF
            _fetch(lanes, trail, first, visits)
            _collect(arcs, lanes, trail.hops[cursor + 1 : cursor + 1 + hops], gains.edge)
            batch = slice(first, first + visits)
            _settle(lanes, trail.node[batch], trail.mask[batch], level > 0, demand, gains.node)
            first += visits
            if cursor < trail.room:
                cursor += 1 + hops
        node, mask = trail.node[start:stop], trail.mask[start:stop]
        for at in range(len(node)):
            lanes.seen[node[at]] ^= mask[at]


@helper
def _collect(arcs: Arcs, lanes: Lanes, hops: Array, edge_gains: Floats) -> None:
    """Credit the edges, and sum delta / sigma for each visit in the second half of the scratch rows."""
    previous, running = -1, splat(0.0)
    for k in range(len(hops)):
        i, _, _ = _unpack(hops[k])
        prefetch(lanes.paths, arcs.node[i])
        prefetch_cell(edge_gains, arcs.edge[i])
    for k in range(len(hops)):
        i, at, mask = _unpack(hops[k])
        each = where(mask, load(lanes.paths, arcs.node[i]), 0.0)
        edge_gains[arcs.edge[i]] += total(each * load(lanes.scratch, at))
        running = where(-np.int64(at == previous), running, 0.0) + each
        store(lanes.scratch, BATCH + at, running)
        previous = at


@helper
def _settle(lanes: Lanes, node: Array, mask: Array, inner: bool, demand: Demand, node_gains: Floats) -> None:
    """Credit the batch's nodes, unless they are the sources, and prepare `paths` for the level above."""
    scale = load(demand.scale, 0)
    for at in range(len(node)):
        v, sigma, onward = node[at], load(lanes.scratch, at), load(lanes.scratch, BATCH + at)
        store(lanes.scratch, BATCH + at, 0.0)
        delta = sigma * onward if inner else splat(0.0)
        node_gains[v] += total(delta)
        wanted = scale * demand.mass[v] if len(demand.mass) else scale
        if demand.tabled:
            wanted = load(lanes.spare, v)
        store(lanes.paths, v, where(mask[at], wanted / sigma + onward, load(lanes.paths, v)))
        if demand.keep_delta:
            store(lanes.spare, v, where(mask[at], delta, load(lanes.spare, v)))


@jit
def pass_back_wanted(
    arcs: Arcs, lanes: Lanes, trail: Trail, levels: int, wanted: Array, gains: Gains
) -> None:
    """As `pass_back`, for few demands. They are in `spare`, in the lanes of `wanted`, which is left empty."""
    paths, spare, busy = lanes.paths, lanes.spare, 0
    for level in range(levels - 1, -1, -1):
        start, cursor, stop = trail.levels[level, 0], trail.levels[level, 1], trail.levels[level + 1, 0]
        first = start
        while busy and first < stop:
            if cursor >= trail.room:
                _list_hops(arcs, lanes, trail, level, first, stop, cursor)
            visits, count = trail.hops[cursor] >> 32, trail.hops[cursor] & 0xFFFFFFFF
            hops = trail.hops[cursor + 1 : cursor + 1 + count]
            for hop in hops[: _keep_wanted(arcs, hops, wanted)]:
                i, at, mask = _unpack(hop)
                v = trail.node[first + at]
                flow = where(mask, load(paths, arcs.node[i]) * load(paths, v), 0.0)
                gains.edge[arcs.edge[i]] += total(flow)
                gains.node[v] += total(flow) * (level > 0)
                store(spare, v, where(wanted[v], load(spare, v), 0.0) + flow)
                wanted[v] |= mask
            first += visits
            if cursor < trail.room:
                cursor += 1 + count
        for visit in range(start, stop):
            v = trail.node[np.uint64(visit)]
            lanes.seen[v] ^= trail.mask[np.uint64(visit)]
            settled = signed(wanted[v] & trail.mask[np.uint64(visit)])
            if settled:
                store(paths, v, where(settled, load(spare, v) / load(paths, v), load(paths, v)))
                busy = 1
    for v in trail.node[: busy * trail.levels[levels, 0]]:
        wanted[v] = 0


@helper
def _keep_wanted(arcs: Arcs, hops: Array, wanted: Array) -> int:
    kept = np.uint64(0)
    for hop in hops:
        mask = hop & np.int64(wanted[arcs.node[np.uint64(hop >> 32 & 0xFFFFFFFF)]])
        hops[kept] = hop & ~ALL | mask
        kept += np.uint64(mask != 0)
    return int(np.int64(kept))
