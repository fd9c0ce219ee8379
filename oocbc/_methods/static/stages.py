"""The kinds of work that static scores divide into. Each is a list of sources."""

from typing import Protocol

import numpy as np

from oocbc._graph.adjacency import Net
from oocbc._graph.gains import Gains, new_gains
from oocbc._kernels.hierarchy.sweeps import demand_all
from oocbc._kernels.lanes.vector import LANES
from oocbc._kernels.reductions.blocks import Piece
from oocbc._kernels.reductions.chain_pairs import Searched, add_demands, add_own_pairs, pair_up
from oocbc._kernels.reductions.chains import contract, expand, new_flows
from oocbc._kernels.structure.arc_lists import degrees
from oocbc._kernels.structure.balls import new_ball, within_reach
from oocbc._kernels.structure.ordering import source_order
from oocbc._methods import costs
from oocbc._methods.static.builder import Builder
from oocbc._methods.static.hierarchy import Hierarchy
from oocbc._methods.static.lane_search import ONCE, LaneSearch
from oocbc._types import Array, Floats

TASK_ARCS = 200_000_000  # arcs times sources in one task, which keeps it to about a second
NEIGHBOURS = 4 * LANES  # sources in one task, where rows are cheap
_SAMPLED = 8  # sources that tell how much a cutoff leaves of a row
CHAIN_COST = 2  # of a row of a skeleton, against one without chains
WEIGHTED_COST = 6  # of an arc, against one without a weight


class Worker(Protocol):
    """One thread's share of a stage."""

    def run(self, first: int, stop: int) -> None:
        """Take the sources first..stop-1, as many as the stage's `width` or all that are left."""

    def finish(self, gains: Gains) -> None:
        """Add what was gained to the whole graph's gains."""


class Stage(Protocol):
    sources: Array

    @property
    def cost(self) -> float:
        """That of all the sources, for one thread with lanes."""

    def memory(self, lanes: bool) -> int:
        """Return the size of one worker in bytes."""

    def width(self, lanes: bool) -> int:
        """Return how many sources make one task."""

    def worker(self, lanes: bool) -> Worker: ...


def _worker_bytes(net: Net, edges: int, lanes: bool) -> int:
    nodes = len(net.out.start)
    return Builder.memory(nodes, net.weighted, lanes, len(net.out.node)) + 8 * (nodes + edges)


def _share_in_block(block: Array) -> float:
    """Return the share of all pairs of nodes that have one block."""
    shares = np.bincount(block) / max(len(block), 1)
    return float(shares @ shares)


def _add_piece(piece: Piece, gained: Gains, gains: Gains) -> None:
    np.add.at(gains.node, piece.slot, gained.node)
    gains.edge[piece.edge] += gained.edge


class SearchStage:
    """Some sources of a piece, or all. A pair counts by its source's `origin` times its target's mass.

    Where there is a hierarchy, its sweeps take the place of lanes.
    """

    def __init__(self, piece: Piece, origin: Floats, sources: Array | None = None) -> None:
        net, self.piece, self.origin = piece.net, piece, origin
        counts = np.bincount(sources, minlength=len(piece.slot)) if sources is not None else 1
        counts = counts * (degrees(net.out) > 0)
        rows = counts.sum() * _share_in_block(piece.block)
        self.cost, self.hierarchy = rows * _searched_row_cost(net, np.flatnonzero(counts)), None
        spread = costs.SPREAD_OUT * (costs.SCATTERED if LANES * counts.sum() < len(counts) else 1)
        if (hierarchy := Hierarchy.attempt(net, spread * self.cost)) is not None:
            order = hierarchy.order.node
            self.sources = np.repeat(order, counts[order])
            if (swept := rows * _swept_row_cost(net, hierarchy, self.sources)) < spread * self.cost:
                self.cost, self.hierarchy = swept, hierarchy
                return
        order = source_order(net)
        self.sources = np.repeat(order, counts[order])

    def memory(self, lanes: bool) -> int:
        if lanes and self.hierarchy:
            return self.hierarchy.memory + 8 * len(self.piece.edge)
        return _worker_bytes(self.piece.net, len(self.piece.edge), lanes)

    def width(self, lanes: bool) -> int:
        """Sources may be scattered and share little, so a huge graph takes fewer of them at once."""
        net = self.piece.net
        if lanes and self.hierarchy:
            return NEIGHBOURS
        if net.reach < np.inf:
            return int(np.clip(TASK_ARCS * len(self.sources) / (10 * self.cost + 1), 1, NEIGHBOURS))
        arcs = len(net.out.node) * (WEIGHTED_COST if net.weighted else 1)
        return min(max(TASK_ARCS // (arcs + 1), 1), LANES) if lanes else 1

    def worker(self, lanes: bool) -> Worker:
        return _SweepWorker(self, self.hierarchy) if lanes and self.hierarchy else _SearchWorker(self, lanes)


def _searched_row_cost(net: Net, sources: Array) -> float:
    cost, nodes = costs.Size.of_net(net).build, len(net.out.start)
    if net.reach == np.inf or not len(sources):
        return cost
    ball, sample = new_ball(nodes), sources[:: -(-len(sources) // _SAMPLED)]
    return cost * sum(len(within_reach(net, v, ball)) for v in sample[:, None]) / len(sample) / nodes


def _swept_row_cost(net: Net, hierarchy: Hierarchy, sources: Array) -> float:
    if net.reach == np.inf:
        return hierarchy.row_cost()
    ball, firsts = new_ball(len(net.out.start)), range(0, len(sources), -(-len(sources) // _SAMPLED))
    balls = (within_reach(net, sources[first : first + NEIGHBOURS], ball) for first in firsts)
    return sum(hierarchy.row_cost(hierarchy.with_ancestors(nodes)) for nodes in balls) / len(firsts)


class _SearchWorker:
    def __init__(self, stage: SearchStage, lanes: bool) -> None:
        piece, self._stage = stage.piece, stage
        self._builder = Builder(piece.net, lanes, piece.mass, stage.origin)
        self._gains = new_gains(len(piece.slot), len(piece.edge))

    def run(self, first: int, stop: int) -> None:
        self._builder.run(self._stage.sources[first:stop], self._gains)

    def finish(self, gains: Gains) -> None:
        _add_piece(self._stage.piece, self._gains, gains)


class _SweepWorker:
    def __init__(self, stage: SearchStage, hierarchy: Hierarchy) -> None:
        piece, self._stage, self._hierarchy, self._work = stage.piece, stage, hierarchy, hierarchy.new_sweep()
        self._mass = piece.mass[hierarchy.order.node] if len(piece.mass) else piece.mass
        self._ball = new_ball(len(piece.slot)) if piece.net.reach < np.inf else None

    def run(self, first: int, stop: int) -> None:
        stage, hierarchy, work, scale = self._stage, self._hierarchy, self._work, np.ones(LANES)
        net, sources = stage.piece.net, stage.sources[first:stop]
        if self._ball is None:
            targets = hierarchy.trees(sources)
        else:
            targets = hierarchy.with_ancestors(within_reach(net, sources, self._ball))
        for start in range(0, len(sources), LANES):
            part = sources[start : start + LANES]
            if len(stage.origin):
                scale[: len(part)] = stage.origin[part]
            climbed = hierarchy.forward(part, targets, work)
            demand_all(targets, scale, self._mass, net.reach, work)
            hierarchy.backward(climbed, targets, work)

    def finish(self, gains: Gains) -> None:
        piece = self._stage.piece
        gained = new_gains(len(piece.slot), len(piece.edge))
        self._hierarchy.unpack([self._work], gained)
        _add_piece(piece, gained, gains)


class ChainStage:
    """Blocks that are mostly chains. The sources are the ends of the chains, and always take lanes."""

    def __init__(self, piece: Piece) -> None:
        self.piece, self.skeleton = piece, contract(piece)
        self.sources, self.blocks = pair_up(self.skeleton.chains, source_order(self.skeleton.net))

    @property
    def cost(self) -> float:
        rows = len(self.sources) * _share_in_block(self.piece.block[self.skeleton.branch])
        return CHAIN_COST * rows * costs.Size.of_net(self.skeleton.net).build

    def memory(self, lanes: bool) -> int:
        return _worker_bytes(self.skeleton.net, 3 * len(self.skeleton.chains.tail), True) + 32 * len(
            self.piece.edge
        )

    def width(self, lanes: bool) -> int:
        return LANES

    def worker(self, lanes: bool) -> Worker:
        return _ChainWorker(self)


class _ChainWorker:
    def __init__(self, stage: ChainStage) -> None:
        self._stage, chains = stage, stage.skeleton.chains
        self._search, self._flows = LaneSearch(stage.skeleton.net), new_flows(chains)
        self._gains = new_gains(len(chains.branch_mass), len(chains.tail))

    def run(self, first: int, stop: int) -> None:
        chains, block = self._stage.skeleton.chains, self._stage.blocks[first // LANES]
        found, lanes = self._search.found, self._search.lanes
        self._search.forward(self._stage.sources[first:stop])
        tables = Searched(found.dist, lanes.paths, lanes.spare, self._gains.node)
        add_demands(chains, block, found.order[: found.reached[0]], tables, self._flows)
        add_own_pairs(chains, block, tables, self._flows)
        self._search.backward(self._gains, ONCE._replace(tabled=True))

    def finish(self, gains: Gains) -> None:
        piece = self._stage.piece
        gained = new_gains(len(piece.slot), len(piece.edge))
        expand(self._stage.skeleton, self._gains, self._flows, gained)
        _add_piece(piece, gained, gains)
