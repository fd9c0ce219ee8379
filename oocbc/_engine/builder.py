"""Rows and gains for given sources, by fresh searches."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from oocbc._engine.static_lanes import LaneSearch
from oocbc._graph.adjacency import Net
from oocbc._kernels.search import Gains, Row, accumulate, check_paths, new_row, search
from oocbc._kernels.vector import LANES
from oocbc._types import Array, Floats


class Slab(NamedTuple):
    """Rows of the three columns: C-contiguous, and at least as wide as the graph has nodes."""

    distance: Array  # uint8, uint16, uint32 or float64
    sigma: Array  # uint16, uint32 or float64
    dependency: Floats


class Builder:
    """One thread's workspace. Without `lanes` it is far smaller, and takes one source at a time."""

    def __init__(self, net: Net, lanes: bool = True) -> None:
        self._net, self._nodes = net, len(net.out.start)
        self._search = LaneSearch(net) if lanes else None

    @staticmethod
    def memory(nodes: int, weighted: bool, lanes: bool = True, arcs: int = 0) -> int:
        """Return the size of a workspace in bytes. Weighted lanes also take two bytes for each arc."""
        return LaneSearch.memory(nodes, weighted, arcs) if lanes else 64 * nodes

    def run(self, sources: Array, gains: Gains, out: Slab | None = None) -> tuple[float, float]:
        """Add the gains of the sources, and write their rows. Return the largest distance and sigma.

        A source of -1 stands for a spare row. Cells too narrow for their values hold garbage.
        """
        sources = np.require(sources, np.int32, ["C", "A", "W"])
        step, farthest, most = LANES if self._search else 1, 0.0, 0.0
        for first in range(0, len(sources), step):
            block = sources[first : first + step]
            rows = None if out is None else Slab(*(column[first : first + len(block)] for column in out))
            if self._search:
                far, paths = _run_lanes(self._search, block, gains, rows)
            else:
                far, paths = self._run_one(int(block[0]), gains, rows)
            farthest, most = max(farthest, far), max(most, paths)
        return farthest, most

    @cached_property
    def _scalar(self) -> tuple[Row, Floats]:
        return new_row(self._nodes), np.zeros(self._nodes)

    def _run_one(self, source: int, gains: Gains, out: Slab | None) -> tuple[float, float]:
        if out is not None:
            kind = out.distance.dtype
            out.distance[0] = np.inf if kind.kind == "f" else np.iinfo(kind).max
            out.sigma[0] = out.dependency[0] = 0
        if source < 0:
            return 0.0, 0.0
        row, delta = self._scalar
        most = search(self._net, source, row)
        check_paths(most)
        accumulate(self._net, row, delta, gains, 1.0)
        reached = row.order[: row.reached[0]].astype(np.intp)
        if out is not None:
            with np.errstate(invalid="ignore"):
                for column, values in zip(out, (row.dist, row.sigma, delta), strict=True):
                    column[0][reached] = values[reached]
        return float(row.dist[reached[-1]]), most


def _run_lanes(lanes: LaneSearch, sources: Array, gains: Gains, out: Slab | None) -> tuple[float, float]:
    largest = lanes.forward(sources)
    if out is None:
        lanes.backward(gains)
    else:
        lanes.backward_with_rows(gains, *out)
    return largest
