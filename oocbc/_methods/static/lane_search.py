"""A workspace for sixteen searches at once, and the order in which its kernels run."""

import numpy as np

from oocbc._graph.adjacency import Net
from oocbc._graph.gains import Gains
from oocbc._kernels.lanes.brandes import (
    Demand,
    count_paths,
    lanes_bytes,
    new_lanes,
    pass_back,
    pass_back_wanted,
)
from oocbc._kernels.lanes.distances import (
    PATIENCE,
    distances_bytes,
    find_distances,
    mark_tight,
    new_distances,
)
from oocbc._kernels.lanes.rows import TILE_ROWS, tabulate_levels, write_rows
from oocbc._kernels.lanes.vector import LANES, new_table
from oocbc._kernels.scalar.search import check_paths
from oocbc._kernels.structure.arc_lists import degrees
from oocbc._types import Array, Floats

ONCE = Demand(np.ones(LANES), np.empty(0), tabled=False, keep_delta=False)
CACHED_VISITS = 1 << 19  # up to here lanes win even if they share nothing
LEAST_SHARING = 1.25  # the lanes that a visit must serve to pay; a weighted scan costs two visits


class LaneSearch:
    """One thread's searches. At most one `backward` follows each `forward`."""

    def __init__(self, net: Net, nodes: int = 0, arcs: int = 0) -> None:
        """`net` may later be set to a simple graph with up to `nodes` nodes and room for `arcs` arcs."""
        self.net, self.levels, self._scans, self._unfinished = net, 0, 0, False
        degree, nodes = nodes or int(degrees(net.out).max(initial=0)), nodes or len(net.out.start)
        self.lanes, self.trail = new_lanes(nodes, degree, net.weighted * (arcs or len(net.out.node)))
        self.found = new_distances(nodes * net.weighted)
        self._tile = new_table(TILE_ROWS)

    @staticmethod
    def memory(nodes: int, weighted: bool, arcs: int = 0) -> int:
        return lanes_bytes(nodes) + (distances_bytes(nodes) + 2 * arcs if weighted else 0)

    def forward(self, sources: Array) -> tuple[float, float]:
        """Search from up to 16 sources. Return the largest distance and sigma."""
        net = self.net
        if self._unfinished:  # the last search had no way back
            self.lanes.seen[:] = 0
        self._unfinished = True
        if net.weighted:
            self._scans = find_distances(net.out, sources, self.found, PATIENCE, net.reach)
            farthest = mark_tight(net, self.found, self.lanes)
        elif self.trail.reach != net.reach:
            self.trail = self.trail._replace(reach=net.reach)
        self.levels, most = count_paths(net.out, sources, self.lanes, self.trail)
        check_paths(most)
        return farthest if net.weighted else max(self.levels - 1.0, 0.0), most

    def lost(self) -> bool:
        """Whether the last search was so large and shared so little that scalar ones would be faster."""
        visits = int(self.trail.levels[self.levels, 0])
        if visits < CACHED_VISITS:
            return False
        pairs = 64 * int(np.bitwise_count(self.trail.mask[:visits:64]).sum())
        return pairs < LEAST_SHARING * (2 * self._scans if self.net.weighted else visits)

    def backward_wanted(self, gains: Gains, wanted: Array) -> None:
        pass_back_wanted(self.net.out, self.lanes, self.trail, self.levels, wanted, gains)
        self._unfinished = False

    def backward(self, gains: Gains, demand: Demand) -> None:
        pass_back(self.net.out, self.lanes, self.trail, self.levels, demand, gains)
        self._unfinished = False

    def write_paths(self, distance: Array, sigma: Array) -> None:
        """Between the two passes, lay out the rows. If they are all that is wanted, `backward` can go."""
        lanes = self.lanes
        if not self.net.weighted:
            tabulate_levels(self.trail, self.levels, lanes.spare)
        self._write(self.found.dist if self.net.weighted else lanes.spare, lanes.seen, np.inf, distance)
        self._write(lanes.paths, lanes.seen, 0.0, sigma)

    def backward_with_row(self, gains: Gains, demand: Demand, dependency: Floats) -> None:
        seen = self.lanes.seen.copy()
        self.backward(gains, demand._replace(keep_delta=True))
        self._write(self.lanes.spare, seen, 0.0, dependency)

    def _write(self, table: Floats, seen: Array, fill: float, rows: Array) -> None:
        write_rows(table, seen, fill, np.asarray(rows).view(np.uint8), rows.itemsize, self._tile)
