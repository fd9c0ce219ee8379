"""The changed distance and sigma cells that wait in memory while the columns are behind."""

import numpy as np

from oocbc._graph.adjacency import with_room
from oocbc._kernels.pairs.patches import BLANK, COLD, FRESH, RECORDS, SEARCH, SPARES, STORED, Patches
from oocbc._methods.columns.rows import Rows
from oocbc._storage import maps
from oocbc._storage.columns import Columns
from oocbc._types import Array

_SMALL = 1 << 30  # up to this many bytes of distance and sigma are fetched by the chunk, not by the row


class Deferred:
    """Patches over the rows that are current when this is made. Without rows, all are searched for."""

    def __init__(self, slots: int, rows: Rows | None = None, memory: int = 0) -> None:
        self._rows = rows
        self._row_of = np.full(slots, -1)
        base = np.full(slots, SEARCH, np.uint8)
        width, dist_bytes, sigma_bytes, blocks = 0, 8, 8, 0
        if rows is not None:
            layout, current = rows.layout, rows.current()
            self._row_of[rows.sources[current]] = current
            self._slot_of = np.full(layout.rows, -1)
            self._slot_of[current] = rows.sources[current]
            base[rows.sources[current]] = COLD
            width, dist_bytes, sigma_bytes = layout.width, *(kind.itemsize for kind in layout.dtypes[:2])
            self._bytes = layout.rows * width * (dist_bytes + sigma_bytes)
            block_bytes = RECORDS * (4 + dist_bytes + sigma_bytes) + 4
            blocks = min(memory, max(3 * self._bytes, 8 << 20)) // block_bytes
        self._pool = np.empty(blocks * RECORDS * (4 + dist_bytes + sigma_bytes), np.uint8)
        lists = np.zeros((slots, 2), np.int64), np.zeros((slots, 4), np.int64), np.empty(blocks, np.uint32)
        pool = np.zeros(3, np.int64), self._pool.ctypes.data
        self.patches = Patches(base, *lists, *pool, width, dist_bytes, sigma_bytes)
        if rows is not None and self._bytes <= _SMALL:
            self._adopt_cached(rows.columns, rows.columns.chunks_of(current))

    @property
    def full(self) -> bool:
        return bool(self.patches.used[FRESH] - self.patches.used[SPARES] >= 0.9 * len(self.patches.following))

    def welcome(self, slots: int, born: Array) -> None:
        """Make room for all slots, and start the new nodes' rows."""
        patches = self.patches
        if slots > len(patches.base):
            base = with_room(patches.base, slots, SEARCH)
            more = ((0, len(base) - len(patches.base)), (0, 0))
            patches = patches._replace(
                base=base, address=np.pad(patches.address, more), log=np.pad(patches.log, more)
            )
        if self._rows is not None and len(born):
            patches.base[born], patches.log[born] = BLANK, 0
        self.patches = patches

    def fetch(self, slots: Array) -> None:
        """Map the rows of some sources, and read those that are cold."""
        slots = slots[self.patches.base[slots] == COLD]
        if self._rows is None or not len(slots):
            return
        columns, wanted = self._rows.columns, np.sort(self._row_of[slots])
        if self._bytes <= _SMALL:
            wanted = columns.rows_of(columns.chunks_of(wanted))
        columns.map(columns.chunks_of(wanted))
        ranges = columns.ranges(wanted, columns=2)
        for action in (maps.read_ahead, maps.fault_in):
            for address, size in ranges:
                action(address, size)
        self._adopt(columns, wanted)

    def _adopt_cached(self, columns: Columns, chunks: list[int]) -> None:
        """Spare the updates a fetch for each chunk that is in memory already."""
        columns.map(chunks)
        for rows in (columns.rows_of([chunk]) for chunk in chunks):
            if all(maps.cached_share(*span) == 1 for span in columns.ranges(rows, columns=2)):
                self._adopt(columns, rows)

    def _adopt(self, columns: Columns, rows: Array) -> None:
        rows = rows[self._slot_of[rows] >= 0]
        rows = rows[self.patches.base[self._slot_of[rows]] == COLD]
        self.patches.address[self._slot_of[rows]] = columns.address[rows, :2]
        self.patches.base[self._slot_of[rows]] = STORED
