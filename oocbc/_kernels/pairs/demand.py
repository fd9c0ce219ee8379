"""The demand of each affected pair, from one row or from sixteen. See `cover` for the terms.

Rows are those of the graph without the pivot. A share f of a pair's paths runs over the pivot: 1 if that way
is strictly shorter, and in proportion to the path counts on a tie. The demand is f times the pair's count.
Joining moves it from the paths in the row to those over the pivot, and leaving moves it back.

Two nodes that are served in one round of a single side meet twice, so each takes half.
"""

from typing import NamedTuple

import numpy as np

from oocbc._graph.gains import Gains
from oocbc._jit import helper, jit
from oocbc._kernels.lanes.brandes import Trail
from oocbc._kernels.lanes.vector import LANES, Vector, greatest, load, store, total, where
from oocbc._kernels.pairs.cover import ALIVE, DEAD, SERVING, SERVING_PARENT, Side
from oocbc._kernels.scalar.carry import Walk
from oocbc._kernels.scalar.search import Row
from oocbc._types import Array, Floats

MOST, FARTHEST = range(2)  # of Tally.extremes
LEAD, PATHS, ORIGIN, DESTINATION, SUM, PARTNERS, LANE_ROWS = range(
    7
)  # of the table that describes the lanes' sources


class Pivot(NamedTuple):
    length: float  # 0 for a node
    slack: float  # 1 plus the tolerance
    sign: float  # of the demands on the paths without it, and 2 in size if each stands for both directions
    reach: float
    onward: float  # 1 if the near side has the origins, 0 if the far one has, and 1/2 if both do
    origin: Floats
    destination: Floats


class Tally(NamedTuple):
    """What one thread gathers beside its gains."""

    near: Floats  # by node: the sum of its demands
    far: Floats
    extremes: Floats  # the largest path count and finite distance of an affected pair


class RowWork(NamedTuple):
    """What one thread needs to serve a node from its row."""

    row: Row
    partners: Array
    demand: Floats
    walk: Walk
    gains: Gains


class Tables(NamedTuple):
    """Sixteen rows, and where their demands go."""

    dist: Floats
    sigma: Floats
    demand: Floats
    wanted: Array  # the lanes in which `demand` holds one
    place: Array  # a node's row in all four, or empty if that is its number
    lanes: Floats


@jit
def find_partners(pivot: Pivot, lead: float, far: Side, dist: Floats, partners: Array) -> int:
    """The test has the same outcome on a row with the pivot as on one without."""
    found = 0
    for t in far.alive[: far.marks[ALIVE]]:
        partners[found] = t
        found += (
            (lead + far.dist[t] <= min(dist[t] * pivot.slack, pivot.reach))
            & (far.state[t] != DEAD)
            & (dist[t] > 0.0)
        )
    return found


@jit
def row_demands(
    pivot: Pivot,
    near: Side,
    far: Side,
    v: int,
    dist: Floats,
    sigma: Floats,
    partners: Array,
    demand: Floats,
    tally: Tally,
) -> None:
    lead, lead_paths, keeps = near.dist[v] + pivot.length, near.sigma[v], near.state[v] == SERVING_PARENT
    origin, destination = pivot.onward * pivot.origin[v], (1.0 - pivot.onward) * pivot.destination[v]
    summed, most, farthest = 0.0, tally.extremes[MOST], tally.extremes[FARTHEST]
    for t in partners:
        paths = lead_paths * far.sigma[t]
        both = paths + (sigma[t] if dist[t] <= (lead + far.dist[t]) * pivot.slack else 0.0)
        demand[t] = paths / both * _counts(pivot, far, t, origin, destination)
        tally.far[t] += demand[t]
        summed += demand[t]
        if keeps:
            far.kept[t] = 1
        most, farthest = max(most, both), max(farthest, dist[t] if dist[t] < np.inf else 0.0)
    tally.near[v] += summed
    near.partnered[v] = len(partners) > 0
    tally.extremes[MOST], tally.extremes[FARTHEST] = most, farthest


@helper
def _counts(pivot: Pivot, far: Side, t: int, origin: Vector, destination: Vector) -> Vector:
    """What the pair of t and a near node counts, or the pairs of t and sixteen."""
    share = 0.5 if far.state[t] >= SERVING else 1.0
    return origin * (share * pivot.destination[t]) + destination * (share * pivot.origin[t])


@jit
def table_demands(pivot: Pivot, near: Side, far: Side, sources: Array, tables: Tables, tally: Tally) -> None:
    """Fill in the demands, from a table of distances."""
    used, keeping = _describe(pivot, near, sources, tables.lanes)
    for t in far.alive[: far.marks[ALIVE]]:
        if far.state[t] != DEAD:
            at = tables.place[t] if len(tables.place) else t
            _demand(pivot, far, t, at, used, keeping, load(tables.dist, at), tables, tally)
    _sum_up(near, sources, tables.lanes, tally)


@jit
def level_demands(
    pivot: Pivot,
    near: Side,
    far: Side,
    sources: Array,
    tables: Tables,
    tally: Tally,
    trail: Trail,
    levels: int,
    seen: Array,
) -> None:
    """Fill in the demands, from the levels of an unweighted search."""
    used, keeping = _describe(pivot, near, sources, tables.lanes)
    for level in range(1, levels):
        for visit in range(trail.levels[level, 0], trail.levels[level + 1, 0]):
            t = trail.node[visit]
            if far.state[t] != DEAD:
                _demand(
                    pivot, far, t, t, trail.mask[visit], keeping, where(0, 0.0, float(level)), tables, tally
                )
    for t in far.alive[: far.marks[ALIVE]]:
        if used & ~seen[t] and far.state[t] != DEAD:
            _demand(pivot, far, t, t, used & ~seen[t], keeping, where(0, 0.0, np.inf), tables, tally)
    _sum_up(near, sources, tables.lanes, tally)


@helper
def _describe(pivot: Pivot, near: Side, sources: Array, lanes: Floats) -> tuple[int, int]:
    """Return the lanes in use, and those that keep their partners alive."""
    keeping = 0
    for lane in range(LANES):
        v = sources[min(lane, len(sources) - 1)]
        lanes[LEAD, lane], lanes[PATHS, lane] = near.dist[v] + pivot.length, near.sigma[v]
        lanes[ORIGIN, lane], lanes[SUM, lane] = pivot.onward * pivot.origin[v], 0.0
        lanes[DESTINATION, lane], lanes[PARTNERS, lane] = (1.0 - pivot.onward) * pivot.destination[v], 0.0
        keeping |= (near.state[v] == SERVING_PARENT) << lane
    return (1 << len(sources)) - 1, keeping


@helper
def _demand(
    pivot: Pivot,
    far: Side,
    t: int,
    at: int,
    mask: int,
    keeping: int,
    dist: Vector,
    tables: Tables,
    tally: Tally,
) -> None:
    lanes = tables.lanes
    via = load(lanes, LEAD) + far.dist[t]
    affected = np.int64(mask) & (via <= dist * pivot.slack) & (via <= pivot.reach) & ~(dist == 0.0)
    if affected:
        paths, reached = load(lanes, PATHS) * far.sigma[t], affected & (dist < np.inf) & (dist <= pivot.reach)
        both = paths + where(dist <= via * pivot.slack, load(tables.sigma, at), 0.0)
        counts = _counts(pivot, far, t, load(lanes, ORIGIN), load(lanes, DESTINATION))
        demand = where(affected, paths / both * counts, 0.0)
        store(tables.demand, at, where(reached, demand * pivot.sign, load(tables.demand, at)))
        store(lanes, SUM, load(lanes, SUM) + demand)
        store(lanes, PARTNERS, where(affected, 1.0, load(lanes, PARTNERS)))
        tables.wanted[at] |= reached
        tally.far[t] += total(demand)
        if affected & keeping:
            far.kept[t] = 1
        if affected & ~(both <= tally.extremes[MOST]):
            tally.extremes[MOST] = greatest(where(affected, both, 0.0))
        if reached & ~(dist <= tally.extremes[FARTHEST]):
            tally.extremes[FARTHEST] = greatest(where(reached, dist, 0.0))


@helper
def _sum_up(near: Side, sources: Array, lanes: Floats, tally: Tally) -> None:
    for lane in range(len(sources)):
        tally.near[sources[lane]] += lanes[SUM, lane]
        near.partnered[sources[lane]] = lanes[PARTNERS, lane] != 0.0
