"""Rows and gains for given sources, by fresh searches."""

from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from oocbc._engine.method import RowValues
from oocbc._engine.state import State
from oocbc._graph.adjacency import Net
from oocbc._graph.gains import Gains, new_gains
from oocbc._kernels.lanes.vector import LANES
from oocbc._kernels.scalar.search import NO_MASS, Row, accumulate, check_paths, new_row, search
from oocbc._methods.static.lane_search import ONCE, LaneSearch
from oocbc._storage.layout import unreachable
from oocbc._types import Array, Floats

REST = 31  # blocks searched one source at a time after lanes have lost, before they are tried again


class Slab(NamedTuple):
    """Rows of the columns: C-contiguous, and at least as wide as the graph has nodes."""

    distance: Array  # uint8, uint16, uint32 or float64
    sigma: Array  # uint16, uint32 or float64
    dependency: Floats | None = None  # without it there is no way back, and so there are no gains


class Builder:
    """One thread's workspace. Without `lanes` it is far smaller, and takes one source at a time.

    A pair counts by the `mass` of its target times the `origin` of its source, where those are given.
    """

    def __init__(
        self, net: Net, lanes: bool = True, mass: Floats = NO_MASS, origin: Floats = NO_MASS
    ) -> None:
        self._demand, self._origin = ONCE._replace(scale=ONCE.scale.copy(), mass=mass), origin
        self._net, self._nodes = net, len(net.out.start)
        self._search = LaneSearch(net) if lanes else None
        self._resting = 0

    @staticmethod
    def memory(nodes: int, weighted: bool, lanes: bool = True, arcs: int = 0) -> int:
        """Return the size of a workspace in bytes. Weighted lanes also take two bytes for each arc."""
        return 72 * nodes + (LaneSearch.memory(nodes, weighted, arcs) if lanes else 0)

    def run(self, sources: Array, gains: Gains, out: Slab | None = None) -> tuple[float, float]:
        """Add the gains of the sources, and write their rows. Return the largest distance and sigma.

        A source of -1 stands for a spare row. Cells too narrow for their values hold garbage.
        """
        sources = np.require(sources, np.int32, ["C", "A", "W"])
        return _largest(
            self._run_block(sources[first : first + LANES], gains, _rows(out, first, first + LANES, sources))
            for first in range(0, len(sources), LANES)
        )

    def _run_block(self, sources: Array, gains: Gains, out: Slab | None) -> tuple[float, float]:
        if self._search is None or self._resting:
            self._resting = max(self._resting - 1, 0)
            return _largest(
                self._run_one(source, gains, _rows(out, i, i + 1, sources))
                for i, source in enumerate(sources.tolist())
            )
        if len(self._origin):
            self._demand.scale[: len(sources)] = self._origin[sources]
        largest = self._search.forward(sources)
        if out is None:
            self._search.backward(gains, self._demand)
        else:
            self._search.write_paths(out.distance, out.sigma)
            if out.dependency is not None:
                self._search.backward_with_row(gains, self._demand, out.dependency)
        if self._search.lost():
            self._resting = REST
        return largest

    @cached_property
    def _scalar(self) -> tuple[Row, Floats]:
        return new_row(self._nodes), np.zeros(self._nodes)

    def _run_one(self, source: int, gains: Gains, out: Slab | None) -> tuple[float, float]:
        if out is not None:
            out.distance[0] = unreachable(out.distance.dtype)
            for column in _columns(out)[1:]:
                column[0] = 0
        if source < 0:
            return 0.0, 0.0
        row, delta = self._scalar
        most = search(self._net, source, row)
        check_paths(most)
        if out is None or out.dependency is not None:
            scale = self._origin[source] if len(self._origin) else 1.0
            accumulate(self._net, row, self._demand.mass, delta, gains, scale)
        reached = row.order[: row.reached[0]].astype(np.intp)
        if out is not None:
            with np.errstate(invalid="ignore"):
                for column, values in zip(_columns(out), (row.dist, row.sigma, delta), strict=False):
                    column[0][reached] = values[reached]
        return float(row.dist[reached[-1]]), most


def searched_row(state: State, source: int) -> RowValues:
    """Dependencies are those of the pairs that count. Distances and path counts are the graph's own."""
    net, row, delta, masses = (
        state.graph.net,
        new_row(state.slots),
        np.zeros(state.slots),
        state.masses.copy(),
    )
    counted, gains = net.within(state.cutoff), new_gains(state.slots, state.edge_slots)
    check_paths(search(counted, source, row))
    accumulate(counted, row, NO_MASS if masses is None else masses[0, source] * masses[1], delta, gains, 1.0)
    if counted is net:
        return RowValues(row.dist, row.sigma, delta)
    search(net, source, whole := new_row(state.slots))  # a count that overflows spoils those it leads to
    return RowValues(whole.dist, np.where(row.dist < np.inf, row.sigma, whole.sigma), delta)


def _columns(out: Slab) -> list[Array]:
    return [column for column in out if column is not None]


def _rows(out: Slab | None, first: int, stop: int, sources: Array) -> Slab | None:
    return (
        None if out is None else Slab(*(column[first : min(stop, len(sources))] for column in _columns(out)))
    )


def _largest(results: Iterable[tuple[float, float]]) -> tuple[float, float]:
    distances, counts = zip((0.0, 0.0), *results, strict=True)
    return max(distances), max(counts)
