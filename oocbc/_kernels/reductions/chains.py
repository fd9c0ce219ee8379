"""Contract each chain of nodes of degree 2 to one weighted edge of a skeleton, and expand its gains again.

    branch   a node that stays: one of degree 3 or more, or one of two chosen nodes of a plain cycle
    chain    the path between two branches, from its tail to its head. It may be a single edge.
    step     one edge of a chain and the node that it leads to. All but the last lead to inner nodes.

The steps of all chains are numbered in one sequence, and the node of step p lies at half-step 2 (p + 1).
"""

from typing import NamedTuple

import numpy as np

from oocbc._graph.adjacency import Arcs, Graph, Net
from oocbc._graph.gains import Gains, new_gains
from oocbc._jit import jit
from oocbc._kernels.reductions.blocks import Piece
from oocbc._kernels.structure.arc_lists import degrees
from oocbc._types import Array, Floats


class Chains(NamedTuple):
    tail: Array  # by chain, in the skeleton's numbers, and sorted
    head: Array
    first: Array  # the steps of chain k are first[k] : first[k + 1]
    owned: Array  # the chains with tail v are owned[v] : owned[v + 1]
    branch_mass: Floats
    mass: Floats  # by step, and 0 at the last of a chain
    before: Floats  # by half-step: the mass of all inner nodes that lie below it


class Skeleton(NamedTuple):
    net: Net  # edge k is chain k; edges may be parallel
    chains: Chains
    branch: Array  # the piece's number for each branch
    node: Array  # and for the node of each step
    edge: Array  # and for its edge


class Flows(NamedTuple):
    """Gains inside chains, before they are spread along them."""

    steps: Gains  # by step, complete as they are
    arriving: Floats  # by step, from the tail and from the head: the pairs that end at its node
    throughout: Floats  # by chain, likewise: the pairs that end at each unit of its mass


def contract(piece: Piece) -> Skeleton:
    stays = degrees(piece.net.out) > 2
    starts = np.flatnonzero(np.diff(piece.block, prepend=-1))
    stays[starts] = stays[starts + 1] = True  # only a cycle has fewer than two branches already
    branch, number, steps = np.flatnonzero(stays), np.cumsum(stays) - 1, len(piece.edge)
    count = steps - (len(stays) - len(branch))
    tail, node, edge = np.empty(count, np.int64), np.empty(steps, np.int64), np.empty(steps, np.int64)
    _trace(piece.net.out, stays, np.zeros(steps, np.bool_), tail, node, edge)
    first = np.concatenate([[0], np.flatnonzero(stays[node]) + 1])
    tail, head = number[tail], number[node[first[1:] - 1]]
    mass = np.where(stays[node], 0.0, piece.mass[node])
    before = np.concatenate([np.zeros(3), np.repeat(np.cumsum(mass), 2)])
    owned = np.searchsorted(tail, np.arange(len(branch) + 1))
    net = Graph(len(branch), tail, head, np.diff(first).astype(np.float64), False, 0.0).net
    return Skeleton(
        net, Chains(tail, head, first, owned, piece.mass[branch], mass, before), branch, node, edge
    )


@jit
def _trace(arcs: Arcs, stays: Array, walked: Array, tail: Array, node: Array, edge: Array) -> None:
    chain = step = 0
    for branch in range(len(stays)):
        for start in range(np.int64(arcs.start[branch]), np.int64(arcs.stop[branch])):
            if not stays[branch] or walked[arcs.edge[start]]:
                continue
            tail[chain], i = branch, start
            chain += 1
            while True:
                v = arcs.node[i]
                node[step], edge[step], walked[arcs.edge[i]] = v, arcs.edge[i], True
                step += 1
                if stays[v]:
                    break
                i = arcs.start[v] + np.int64(walked[arcs.edge[arcs.start[v]]])


def new_flows(chains: Chains) -> Flows:
    steps = len(chains.mass)
    return Flows(new_gains(steps, steps), np.zeros((steps, 2)), np.zeros((len(chains.tail), 2)))


def expand(skeleton: Skeleton, gains: Gains, flows: Flows, piece_gains: Gains) -> None:
    """Add the skeleton's gains and the flows, which are used up, to those of the piece."""
    _spread(skeleton.chains, gains.edge, flows)
    piece_gains.node[:] += np.bincount(skeleton.node, flows.steps.node, len(piece_gains.node))
    piece_gains.node[skeleton.branch] += gains.node
    piece_gains.edge[skeleton.edge] += flows.steps.edge


@jit
def _spread(chains: Chains, through: Floats, flows: Flows) -> None:
    node, edge = flows.steps
    for k in range(len(through)):
        first, last = chains.first[k], chains.first[k + 1] - 1
        passing = through[k]
        for p in range(first, last):
            edge[p] += passing
            node[p] += passing
            passing += flows.arriving[p, 1] + flows.throughout[k, 1] * chains.mass[p]
        edge[last] += passing
        passing = 0.0
        for p in range(last - 1, first - 1, -1):
            node[p] += passing
            passing += flows.arriving[p, 0] + flows.throughout[k, 0] * chains.mass[p]
            edge[p] += passing
