"""Rows and gains for given sources, by fresh searches."""

from typing import NamedTuple

import numpy as np

from oocbc._graph.adjacency import Net
from oocbc._kernels.search import Gains, accumulate, check_paths, new_row, search
from oocbc._types import Array, Floats


class Slab(NamedTuple):
    """Rows of the three columns: C-contiguous, and at least as wide as the graph has nodes."""

    distance: Array  # uint8, uint16, uint32 or float64
    sigma: Array  # uint16, uint32 or float64
    dependency: Floats


class Builder:
    """One thread's workspace."""

    def __init__(self, net: Net, lanes: bool = True) -> None:
        self._net, self._nodes = net, len(net.out.start)
        self._row, self._delta = new_row(self._nodes), np.zeros(self._nodes)

    @staticmethod
    def memory(nodes: int, weighted: bool, lanes: bool = True) -> int:
        """Return the size of a workspace in bytes."""
        return 44 * nodes

    def run(self, sources: Array, gains: Gains, out: Slab | None = None) -> tuple[float, float]:
        """Add the gains of the sources, and write their rows. Return the largest distance and sigma."""
        row, farthest, most = self._row, 0.0, 0.0
        for i, source in enumerate(sources.tolist()):
            if out is not None:
                kind = out.distance.dtype
                out.distance[i] = np.inf if kind.kind == "f" else np.iinfo(kind).max
                out.sigma[i] = out.dependency[i] = 0
            if source < 0:
                continue
            most = max(most, search(self._net, source, row))
            check_paths(most)
            accumulate(self._net, row, self._delta, gains, 1.0)
            reached = row.order[: row.reached[0]]
            farthest = max(farthest, float(row.dist[reached[-1]]))
            if out is not None:
                with np.errstate(invalid="ignore"):
                    out.distance[i, reached] = row.dist[reached]
                    out.sigma[i, reached] = row.sigma[reached]
                out.dependency[i, reached] = self._delta[reached]
        return farthest, most
