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
from oocbc._kernels.scalar.search import accumulate, check_paths, new_row, search
from oocbc._kernels.structure.ordering import source_order
from oocbc._methods import costs
from oocbc._methods.static.builder import Builder
from oocbc._methods.static.hierarchy import Hierarchy
from oocbc._methods.static.lane_search import ONCE, LaneSearch
from oocbc._types import Array

TASK_ARCS = 200_000_000  # arcs times sources in one task, which keeps it to about a second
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


def _full_rows(block: Array) -> float:
    """Count a source by the share of the nodes that are in its block."""
    sizes = np.bincount(block).astype(float)
    return float(sizes @ sizes) / len(block)


def _add_piece(piece: Piece, gained: Gains, gains: Gains) -> None:
    np.add.at(gains.node, piece.slot, gained.node)
    gains.edge[piece.edge] += gained.edge


class WholeStage:
    """Sources in the graph as it is."""

    def __init__(self, net: Net, edge_slots: int, sources: Array) -> None:
        self.net, self.edge_slots, self.sources = net, edge_slots, sources

    @property
    def cost(self) -> float:
        return len(self.sources) * costs.Size.of_net(self.net).build

    def memory(self, lanes: bool) -> int:
        return _worker_bytes(self.net, self.edge_slots, lanes)

    def width(self, lanes: bool) -> int:
        """Sources may be scattered and share little, so a huge graph takes fewer of them at once."""
        arcs = len(self.net.out.node) * (WEIGHTED_COST if self.net.weighted else 1)
        return min(max(TASK_ARCS // (arcs + 1), 1), LANES) if lanes else 1

    def worker(self, lanes: bool) -> Worker:
        return _WholeWorker(self, lanes)


class _WholeWorker:
    def __init__(self, stage: WholeStage, lanes: bool) -> None:
        self._sources, self._builder = stage.sources, Builder(stage.net, lanes)
        self._gains = new_gains(len(stage.net.out.start), stage.edge_slots)

    def run(self, first: int, stop: int) -> None:
        self._builder.run(self._sources[first:stop], self._gains)

    def finish(self, gains: Gains) -> None:
        gains.node[:] += self._gains.node
        gains.edge[:] += self._gains.edge


class BlockStage:
    """Every node of some blocks, each pair counted by its masses. A hierarchy takes the place of lanes."""

    def __init__(self, piece: Piece, hierarchy: Hierarchy | None) -> None:
        self.piece, self.hierarchy = piece, hierarchy
        self.sources = hierarchy.order.node if hierarchy else source_order(piece.net)

    @property
    def cost(self) -> float:
        each = self.hierarchy.row_cost if self.hierarchy else costs.Size.of_net(self.piece.net).build
        return _full_rows(self.piece.block) * each

    def memory(self, lanes: bool) -> int:
        if lanes and self.hierarchy:
            return self.hierarchy.memory + 8 * len(self.piece.edge)
        return _worker_bytes(self.piece.net, len(self.piece.edge), lanes)

    def width(self, lanes: bool) -> int:
        return LANES if lanes else 1

    def worker(self, lanes: bool) -> Worker:
        return (
            _SweepWorker(self.piece, self.hierarchy)
            if lanes and self.hierarchy
            else _BlockWorker(self, lanes)
        )


class _SweepWorker:
    def __init__(self, piece: Piece, hierarchy: Hierarchy) -> None:
        self._piece, self._hierarchy, self._work = piece, hierarchy, hierarchy.new_sweep()
        self._mass, self._scale = piece.mass[hierarchy.order.node], np.zeros(LANES)

    def run(self, first: int, stop: int) -> None:
        hierarchy, work, targets = self._hierarchy, self._work, self._hierarchy.trees(first, stop)
        self._scale[: stop - first] = self._mass[first:stop]
        climbed = hierarchy.forward(hierarchy.order.node[first:stop], targets, work)
        demand_all(targets, self._scale, self._mass, work)
        hierarchy.backward(climbed, targets, work)

    def finish(self, gains: Gains) -> None:
        gained = new_gains(len(self._piece.slot), len(self._piece.edge))
        self._hierarchy.unpack([self._work], gained)
        _add_piece(self._piece, gained, gains)


class _BlockWorker:
    def __init__(self, stage: BlockStage, lanes: bool) -> None:
        self._piece, self._sources, nodes = stage.piece, stage.sources, len(stage.sources)
        self._gains = new_gains(nodes, len(stage.piece.edge))
        self._space = LaneSearch(stage.piece.net) if lanes else (new_row(nodes), np.zeros(nodes))
        self._demand = ONCE._replace(scale=np.zeros(LANES), mass=stage.piece.mass)

    def run(self, first: int, stop: int) -> None:
        sources, net, mass = self._sources[first:stop], self._piece.net, self._piece.mass
        if isinstance(self._space, LaneSearch):
            self._demand.scale[: len(sources)] = mass[sources]
            self._space.forward(sources)
            self._space.backward(self._gains, self._demand)
            return
        row, delta = self._space
        for source in sources.tolist():
            check_paths(search(net, source, row))
            accumulate(net, row, mass, delta, self._gains, mass[source])

    def finish(self, gains: Gains) -> None:
        _add_piece(self._piece, self._gains, gains)


class ChainStage:
    """Blocks that are mostly chains. The sources are the ends of the chains, and always take lanes."""

    def __init__(self, piece: Piece) -> None:
        self.piece, self.skeleton = piece, contract(piece)
        self.sources, self.blocks = pair_up(self.skeleton.chains, source_order(self.skeleton.net))

    @property
    def cost(self) -> float:
        rows = _full_rows(self.piece.block[self.skeleton.branch])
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
