"""The pairs that start in a chain, from two searches of the skeleton: one from each of its ends.

Lanes 2i and 2i + 1 are partners, rooted at the tail and the head of one source chain of length L. Let a
target be at distance d from a lane's root and d' from its partner's. The inner node j steps from the
root leaves by it if 2j < L + d' - d, so the mass that does is one look-up in `Chains.before`. On a tie it
divides as sigma does. That mass becomes the target's demand in the lane, and `pass_back` routes it.

A branch is a source in just one of the lanes rooted at it, as that lane's `own` mass.

Pairs are ordered, and a pair and its reverse use the same nodes. So the stretch of a path inside the
source's chain is never counted: the stretch inside the target's chain is counted twice instead. Likewise
a pair from a branch to an inner node counts twice, and its reverse not at all.
"""

from typing import NamedTuple

import numpy as np

from oocbc._jit import helper, jit
from oocbc._kernels.lanes.vector import (
    LANES,
    Vector,
    load,
    look_up,
    lower,
    partner,
    splat,
    store,
    total,
    where,
)
from oocbc._kernels.reductions.chains import Chains, Flows
from oocbc._types import Array, Floats

EVEN = 0x5555
CHAIN, OWN, SIGN, MIDDLE, ORIGIN = range(5)  # the rows of a block's table; see `pair_up`


class Searched(NamedTuple):
    """The tables of a finished forward search, and where the gains of branches go."""

    dist: Floats
    sigma: Floats
    demand: Floats
    gains: Floats


def pair_up(chains: Chains, order: Array) -> tuple[Array, Floats]:
    """Return the roots of all lanes, which follow the order of the branches, and a table for each block."""
    long = np.flatnonzero(np.diff(chains.first) > 1)
    ends = np.stack([chains.tail[long], chains.head[long]], axis=1)
    lone = order[~np.isin(order, ends)]
    pairs = np.concatenate([ends, np.append(lone, [-1] * (len(lone) % 2)).astype(np.int64).reshape(-1, 2)])
    ranked = np.argsort(np.argsort(order)[pairs[:, 0]], kind="stable")
    spare = -2 * len(pairs) % LANES
    roots = np.pad(pairs[ranked].ravel(), (0, spare), constant_values=-1)
    chain = np.concatenate([long, np.full(len(pairs) - len(long), -1)])[ranked].repeat(2)
    chain = np.pad(chain, (0, spare), constant_values=-1)
    branch, lane = np.unique(roots, return_index=True)
    own = np.zeros(len(roots))
    own[lane[branch >= 0]] = chains.branch_mass[branch[branch >= 0]]
    # A lane rooted at the head counts mass from that end, and looks one half-step further to find ties.
    odd, first, stop = np.arange(len(roots)) % 2, chains.first[chain], chains.first[chain + 1]
    rows = chain, own, 1.0 - 2 * odd, first + stop + odd, chains.before[2 * np.where(odd, stop, first)]
    return roots.astype(np.int32), np.stack([row.reshape(-1, LANES) for row in rows], axis=1)


@jit
def add_demands(chains: Chains, block: Floats, reached: Array, tables: Searched, flows: Flows) -> None:
    """Add to the demands, which start at 0, the pairs whose ends are not inside the same chain."""
    for v in reached:
        store(tables.demand, v, load(tables.demand, v) + load(block, OWN) * chains.branch_mass[v])
        for k in range(chains.owned[v], chains.owned[v + 1]):
            if chains.first[k + 1] - chains.first[k] > 1:
                _enter_chain(chains, k, block, tables, flows)


@helper
def _enter_chain(chains: Chains, k: int, block: Floats, tables: Searched, flows: Flows) -> None:
    """Send the pairs that end inside chain k to its two ends."""
    tail, head, first = chains.tail[k], chains.head[k], chains.first[k]
    length, own = chains.first[k + 1] - first, load(block, OWN)
    to_tail, to_head = load(tables.dist, tail), load(tables.dist, head)
    live = to_tail < np.inf
    chained = live & (splat(0.0) <= load(block, CHAIN)) & ~(load(block, CHAIN) == float(k))
    all_tail, all_head = to_tail + (length - 2.0) < to_head, to_head + (length - 2.0) < to_tail
    # Most chains are entered from one end by both partners. Then one inner node can stand for all.
    alike = (all_tail | all_head) == live and (all_tail ^ all_tail >> 1) & EVEN & chained == 0
    inner_tail = inner_head = both_tail = both_head = splat(0.0)
    for j in range(1, 2 if alike else length):
        p, by_tail, by_head = first + j - 1, to_tail + float(j), to_head + float(length - j)
        sigma_tail = where(by_tail <= by_head, load(tables.sigma, tail), 0.0)
        sigma_head = where(by_head <= by_tail, load(tables.sigma, head), 0.0)
        sigma = where(live, sigma_tail + sigma_head, 1.0)
        inner = _leaving(chains.before, block, chained, lower(by_tail, by_head), sigma)
        mass = chains.before[2 * (first + length)] - chains.before[2 * first] if alike else chains.mass[p]
        share_tail, share_head = sigma_tail / sigma, sigma_head / sigma
        inner_tail += inner * share_tail * mass
        inner_head += inner * share_head * mass
        ending_tail, ending_head = (inner + own) * share_tail * 2.0, (inner + own) * share_head * 2.0
        both_tail += ending_tail * mass
        both_head += ending_head * mass
        if alike:
            flows.throughout[k, 0] += total(ending_tail)
            flows.throughout[k, 1] += total(ending_head)
        else:
            flows.arriving[p, 0] += total(ending_tail) * mass
            flows.arriving[p, 1] += total(ending_head) * mass
    _pass_branch(tables, tail, inner_tail, both_tail)
    _pass_branch(tables, head, inner_head, both_head)


@helper
def _leaving(before: Floats, block: Floats, chained: int, dist: Vector, sigma: Vector) -> Vector:
    """The mass of each lane's chain that leaves by the lane's root, for one target."""
    sign = load(block, SIGN)
    found = look_up(before, where(chained, load(block, MIDDLE) + sign * (partner(dist) - dist), 0.0))
    tied = (partner(found) - found) * (sigma / (sigma + partner(sigma)))
    return where(chained, sign * (found - load(block, ORIGIN) + tied), 0.0)


@helper
def _pass_branch(tables: Searched, v: int, inner: Vector, both: Vector) -> None:
    """Take in the pairs that enter a chain at v: those from inner nodes, and all of them counted twice."""
    store(tables.demand, v, load(tables.demand, v) + (both - inner))
    tables.gains[v] += total(where(load(tables.dist, v) == 0.0, inner, both))


@jit
def add_own_pairs(chains: Chains, block: Floats, tables: Searched, flows: Flows) -> None:
    """Add the pairs with both ends inside a source chain. They go along it, or out and around."""
    for lane in range(0, LANES, 2):
        k = int(block[CHAIN, lane])
        if k >= 0:
            tail, head = chains.tail[k], chains.head[k]
            around = _walk_chain(chains, k, int(tables.dist[head, lane]), tables.sigma[head, lane], flows)
            tables.demand[head, lane] += around
            tables.demand[tail, lane + 1] += around
            tables.gains[tail] += 2 * around
            tables.gains[head] += 2 * around


@helper
def _walk_chain(chains: Chains, k: int, gap: int, ways: float, flows: Flows) -> float:
    """Return the unordered pairs that go around, given the distance and sigma between the chain's ends."""
    before, first, stop = chains.before, chains.first[k], chains.first[k + 1]
    circle = stop - first + gap  # in half-steps, how far away the two ways tie
    passing = around = 0.0
    for p in range(first, stop - 1):
        here, mass = 2 * p + 2, chains.mass[p]
        low, high = max(here - circle, 2 * first), min(here + circle, 2 * stop)
        tied_low = (before[low + 1] - before[low]) / (1 + ways)
        tied_high = (before[high + 1] - before[high]) / (1 + ways)
        passing = max(passing - mass * (before[here] - before[low + 1] + tied_low), 0.0)
        flows.steps.node[p] += 2 * passing
        passing += mass * (before[high] - before[here + 1] + tied_high)
        flows.steps.edge[p + 1] += 2 * passing
        by_tail = mass * (before[2 * stop] - before[high + 1] + tied_high * ways)
        flows.arriving[p, 0] += 2 * by_tail
        flows.arriving[p, 1] += 2 * mass * (before[low] - before[2 * first] + tied_low * ways)
        around += by_tail
    return around
