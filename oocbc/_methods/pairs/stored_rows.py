"""The rows of a region from the columns, with the cells that have changed since waiting in memory."""

import math
import threading

import numpy as np

from oocbc._graph.adjacency import Net, with_room
from oocbc._graph.changes import EDGE_CHANGE
from oocbc._kernels.pairs.chains import list_ends
from oocbc._kernels.pairs.patches import BLANK, COLD, FRESH, RECORDS, SEARCH, SPARES, STORED, Patches, load
from oocbc._kernels.pairs.stored import CELL, log_cells, publish_all, serve_stored
from oocbc._kernels.scalar.search import Row, search
from oocbc._methods import costs
from oocbc._methods.columns import trust
from oocbc._methods.columns.rows import Rows
from oocbc._methods.pairs.region import Region
from oocbc._methods.pairs.rows import Round, RowSource, Worker
from oocbc._storage import maps
from oocbc._types import Array

_SMALL = 1 << 30  # up to this many bytes of distance and sigma, verified rows are fetched by the chunk
_TASK_ROWS, _PARTS = 32, 2
_NONE: Array = np.empty(0, EDGE_CHANGE)


class StoredRows(RowSource):
    """Patches over the rows that are current when this is made. It must see every change to the region."""

    width = 1

    def __init__(self, region: Region, rows: Rows, memory: int) -> None:
        self.region, self._rows, self._lock = region, rows, threading.Lock()
        nodes, layout, current = region.graph.nodes, rows.layout, rows.current()
        slots = np.arange(nodes) if region.whole else region.slot
        column, self.version = rows.columns_of(slots), int(rows.versions[current[0]])
        row_of = np.full(layout.width + 1, -1)
        row_of[rows.columns_of(rows.sources[current])] = current
        self._row_of, self.node_of = row_of[column], np.full(layout.rows + 1, -1)
        self.node_of[self._row_of] = np.arange(nodes)
        column = np.where(column < 0, layout.width - 1, column).astype(np.uint32)
        base = np.where(self._row_of >= 0, COLD, SEARCH).astype(np.uint8)
        dist_bytes, sigma_bytes = (kind.itemsize for kind in layout.dtypes[:2])
        width, record = nodes + nodes // 16 + 16, 4 + dist_bytes + sigma_bytes
        self._bytes = layout.rows * layout.width * (dist_bytes + sigma_bytes)
        blocks = min(memory, max(3 * width**2 * (dist_bytes + sigma_bytes), 8 << 20)) // (
            RECORDS * record + 4
        )
        self._pool = np.empty(blocks * RECORDS * record, np.uint8)
        self.patches = Patches(
            base,
            address=np.zeros((nodes, 2), np.int64),
            log=np.zeros((nodes, 4), np.int64),
            following=np.empty(blocks, np.uint32),
            used=np.zeros(3, np.int64),
            column=column,
            aligned=int(np.append(column != np.arange(nodes), True).argmax()),
            pool=self._pool.ctypes.data,
            width=width,
            dist_bytes=dist_bytes,
            sigma_bytes=sigma_bytes,
        )
        self.memory, self._leaving = 2 * nodes * CELL.itemsize, _NONE
        self._served = self._effort = 0.0
        self._damaged: list[int] = []
        if self._bytes <= _SMALL:
            self._adopt_cached(current[rows.trusted[current] > 0])

    @property
    def used(self) -> float:
        """The share of the pool that is taken."""
        return float(
            (self.patches.used[FRESH] - self.patches.used[SPARES] + 1) / (len(self.patches.following) + 1)
        )

    @property
    def full(self) -> bool:
        return self.used >= 0.9

    def aim(self, leaving: Array) -> None:
        """Start a step. The rows have the edges that are `leaving`, and lack any that join."""
        self._leaving, self._served, self._effort = leaving, 0.0, 0.0
        patches, nodes = self.patches, self.region.graph.nodes
        if nodes > len(patches.base):
            base = with_room(patches.base, nodes, BLANK)
            more = ((0, len(base) - len(patches.base)), (0, 0))
            self.patches = patches._replace(
                base=base, address=np.pad(patches.address, more), log=np.pad(patches.log, more)
            )

    def load(self, v: int, row: Row) -> bool:
        """Fill a row, if it is stored."""
        if self.patches.base[v] == COLD:
            self._fetch(np.array([v]))
            self._report_damage()
        if stored := bool(self.patches.base[v] != SEARCH):
            load(self.patches, v, int(self.patches.base[v]), self.region.graph.nodes, row)
        return stored

    def cost(self, reverse: bool) -> float:
        size = self.region.size
        return (size.search if reverse else size.load) + self._effort / (self._served + 1)

    def task_rows(self, rows: int, threads: int) -> int:
        """Rows differ widely in cost, so threads take them in small parts."""
        return min(_TASK_ROWS, rows if threads == 1 else math.ceil(rows / (_PARTS * threads)))

    def serve(self, now: Round, sources: Array, worker: Worker) -> None:
        net, pivot, near, far, _ = now
        cells, forward = worker.cells, not now.reverse
        if forward and min(self.patches.base[sources].tolist()) <= COLD:
            self._fetch(self._with_ends(net, sources))
        spaces = worker.draft, worker.row_work, worker.tally(now), cells
        while len(sources):
            served, count, searches, scanned = serve_stored(
                net, pivot, near, far, sources, self.patches, forward, self._leaving, *spaces
            )
            sources = sources[served:]
            with self._lock:
                log_cells(self.patches, cells[:count], forward, not (forward and net.directed))
                self._served += served
                self._effort += (
                    5 * scanned + costs.CELL * count + forward * searches * self.region.size.search
                )

    def finish(self, workers: list[Worker]) -> None:
        publish_all(self.patches, self.region.graph.nodes)
        self._report_damage()

    def refresh(self, nodes: Array, row: Row) -> None:
        """Search for the distances from and to some nodes, which no step has logged."""
        self.aim(_NONE)
        net, count = self.region.graph.net, self.region.graph.nodes
        cells = np.empty(count, CELL)
        cells["far"] = np.arange(count)
        for v in nodes.tolist():
            for forward in (True, False)[: 1 + net.directed]:
                search(net if forward else net.reversed(), v, row)
                cells["near"], cells["dist"], cells["sigma"] = v, row.dist[:count], row.sigma[:count]
                log_cells(self.patches, cells, forward, not (forward and net.directed))
            publish_all(self.patches, count)

    def _with_ends(self, net: Net, nodes: Array) -> Array:
        """Add the nodes from whose rows those of the others can be derived."""
        if not len(links := nodes[self.patches.base[nodes] == SEARCH]):
            return nodes
        ends = np.empty((len(links), 2), np.int64)
        list_ends(net, self.patches.base, self._leaving, links, ends)
        return np.union1d(nodes, ends[ends >= 0])

    def _fetch(self, nodes: Array) -> None:
        """Map, read and verify the rows of those nodes that are cold. Threads may do so at once."""
        if not len(nodes := nodes[self.patches.base[nodes] == COLD]):
            return
        rows, columns, wanted = self._rows, self._rows.columns, np.sort(self._row_of[nodes])
        chunks = columns.chunks_of(wanted)
        if self._bytes <= _SMALL and rows.trusted[wanted].any():
            near = columns.rows_of(chunks)
            wanted = np.union1d(wanted, self._cold(near[rows.trusted[near] > 0]))
        with self._lock:
            columns.map(chunks)
        sound = trust.fetch_paths(rows, wanted)
        with self._lock:
            self._adopt(wanted[sound])
            self.patches.base[self.node_of[wanted[~sound]]] = SEARCH
            self._damaged += wanted[~sound].tolist()

    def _report_damage(self) -> None:
        if self._damaged:
            damaged, self._damaged = np.unique(self._damaged), []
            trust.discard(self._rows, damaged)

    def _adopt_cached(self, trusted: Array) -> None:
        """Spare the updates a fetch for each row that is in memory and verified already."""
        columns = self._rows.columns
        columns.map(chunks := columns.chunks_of(trusted))
        for rows in (columns.rows_of([chunk]) for chunk in chunks):
            if all(maps.cached_share(*span) == 1 for span in columns.ranges(rows, columns=2)):
                self._adopt(rows[self._rows.trusted[rows] > 0])

    def _cold(self, rows: Array) -> Array:
        nodes = self.node_of[rows]
        cold: Array = rows[(nodes >= 0) & (self.patches.base[nodes] == COLD)]
        return cold

    def _adopt(self, rows: Array) -> None:
        rows = self._cold(rows)
        self.patches.address[self.node_of[rows]] = self._rows.columns.address[rows, :2]
        self.patches.base[self.node_of[rows]] = STORED
