"""Sixteen rows by one climb and one descent (PHAST, Delling et al.), with path counts and a way back.

Everything here is by rank. The climb visits the sources' ancestors. The descent visits the `targets`, a
rising list that holds all its nodes' ancestors. To search against the arcs, swap the two lists of arcs.
"""

from typing import NamedTuple

import numpy as np

from oocbc._jit import helper, jit, signed
from oocbc._kernels.hierarchy.elimination import Order
from oocbc._kernels.hierarchy.shortcuts import Swept
from oocbc._kernels.lanes.vector import greatest, higher, load, lower, new_table, splat, store, total, where
from oocbc._types import Array, Floats


class Sweep(NamedTuple):
    """One thread's workspace."""

    dist: Floats
    sigma: Floats
    demand: Floats  # on the way back it gains delta, and is then divided by sigma
    wanted: Array  # the lanes in which `demand` holds something; empty between sweeps
    climbed: Array  # the sources' ancestors, rising
    place: Array  # one more than a node's place in that list, or 0
    climb_sigma: Floats  # by place: the shortest paths that only climb
    passing: Floats  # the gains of nodes
    flow: Floats  # by arc


def new_sweep(nodes: int, arcs: int) -> Sweep:
    tables, lists = (new_table(nodes) for _ in range(3)), (np.zeros(nodes + 1, np.uint32) for _ in range(2))
    return Sweep(
        *tables, np.zeros(nodes, np.uint16), *lists, new_table(nodes), np.zeros(nodes), np.zeros(arcs)
    )  # type: ignore[call-arg]


@jit
def with_ancestors(order: Order, nodes: Array, marked: Array, ranks: Array) -> int:
    """List the ranks of some nodes and of their ancestors, and mark them."""
    count = 0
    for node in nodes:
        v = signed(order.rank[node])
        while not marked[v]:
            ranks[count], marked[v] = v, 1
            count += 1
            v = _parent(order, v)
    return count


@helper
def _parent(order: Order, v: int) -> int:
    """A root is its own."""
    return signed(order.upper[order.first[v]]) if order.first[v] < order.first[v + 1] else v


@jit
def sweep_out(
    order: Order, climbs: Swept, descents: Swept, sources: Array, targets: Array, slack: float, work: Sweep
) -> tuple[int, float]:
    """Fill the tables at the targets. Return how many nodes it climbed, and the most paths."""
    dist, sigma, count = work.dist, work.sigma, 0
    for source in sources:  # each path is merged into the list from the top
        start, v = count, signed(order.rank[source])
        while not work.place[v]:
            work.place[v] = 1
            work.climb_sigma[count - start, 0] = v
            count += 1
            v = _parent(order, v)
        old, new = start - 1, count - start - 1
        while new >= 0:
            if old >= 0 and work.climbed[old] > work.climb_sigma[new, 0]:
                work.climbed[old + new + 1] = work.climbed[old]
                old -= 1
            else:
                work.climbed[old + new + 1] = work.climb_sigma[new, 0]
                new -= 1
    for at in range(count):
        work.place[work.climbed[at]] = at + 1
        store(dist, work.climbed[at], np.inf)
        store(sigma, work.climbed[at], 0.0)
    for lane in range(len(sources)):
        dist[order.rank[sources[lane]], lane], sigma[order.rank[sources[lane]], lane] = 0.0, 1.0
    for at in range(count):
        v = signed(work.climbed[at])
        near, paths = load(dist, v), load(sigma, v)
        store(work.climb_sigma, at, paths)
        for i in range(climbs.first[v], climbs.first[v + 1]):
            arc = climbs.arcs[i]
            via, known = near + arc.length, load(dist, arc.upper)
            kept = where(known <= via * slack, load(sigma, arc.upper), 0.0)
            store(sigma, arc.upper, kept + where(via <= known * slack, paths * arc.paths, 0.0))
            store(dist, arc.upper, lower(via, known))
    most = splat(0.0)
    for at in range(len(targets) - 1, -1, -1):
        v = signed(targets[at])
        known, paths = splat(np.inf), splat(0.0)
        if work.place[v]:
            known, paths = load(dist, v), load(sigma, v)
        for i in range(descents.first[v], descents.first[v + 1]):
            arc = descents.arcs[i]
            via = load(dist, arc.upper) + arc.length
            offered = where(via <= known * slack, load(sigma, arc.upper) * arc.paths, 0.0)
            known, paths = lower(via, known), where(known <= via * slack, paths, 0.0) + offered
        if work.place[v]:
            place = work.place[v] - 1
            store(
                work.climb_sigma,
                place,
                where(load(dist, v) <= known * slack, load(work.climb_sigma, place), 0.0),
            )
        store(dist, v, known)
        store(sigma, v, paths)
        most = higher(most, paths)
    return count, greatest(most)


@jit
def demand_all(targets: Array, scale: Floats, mass: Floats, reach: float, work: Sweep) -> None:
    """Give each pair within reach the product of its masses, which for the sources are in `scale`."""
    for v in targets:
        dist = load(work.dist, v)
        work.wanted[v] = (dist < np.inf) & (dist <= reach) & ~(dist == 0.0)
        store(work.demand, v, load(scale, 0) * mass[v] if len(mass) else load(scale, 0))


@jit
def sweep_back(climbs: Swept, descents: Swept, count: int, targets: Array, slack: float, work: Sweep) -> None:
    """Send the demands back to the sources, and add to `flow` and `passing`."""
    dist, sigma, demand, wanted = work.dist, work.sigma, work.demand, work.wanted
    for v in targets:
        mask = signed(wanted[v])
        if not mask:
            continue
        share, reach = where(mask, load(demand, v) / load(sigma, v), 0.0), load(dist, v) * slack
        if work.place[v]:
            store(demand, v, share)
        else:
            wanted[v] = 0
        for i in range(descents.first[v], descents.first[v + 1]):
            arc = descents.arcs[i]
            w = arc.upper
            near = load(dist, w)
            tight = mask & (near + arc.length <= reach)
            if tight:
                each = where(tight, load(sigma, w) * share, 0.0)
                flow = total(each)
                work.flow[arc.arc] += flow
                work.passing[w] += arc.paths * (
                    total(where(near == 0.0, 0.0, each)) if work.place[w] else flow
                )
                store(demand, w, where(wanted[w], load(demand, w), 0.0) + each * arc.paths)
                wanted[w] |= tight
    for at in range(count - 1, -1, -1):
        v = work.climbed[at]
        near, paths, onward = load(dist, v), load(work.climb_sigma, at), splat(0.0)
        for i in range(climbs.first[v], climbs.first[v + 1]):
            arc = climbs.arcs[i]
            tight = ~(paths == 0.0) & (near + arc.length <= load(dist, arc.upper) * slack)
            share = where(tight, load(demand, arc.upper), 0.0)
            work.flow[arc.arc] += total(paths * share)
            onward += share * arc.paths
        work.passing[v] += total(where(near == 0.0, 0.0, paths * onward))
        store(demand, v, where(wanted[v], load(demand, v), 0.0) + onward)
        wanted[v] = work.place[v] = 0
