"""Asking the disk for the pages that a sweep is about to need, since a fault waits for each on its own.

In most rows a change moves the same few nodes, and the dependencies of the hubs above them. So a row's first
sweep reads its distances, and of the other columns only the spans that probed rows needed. A row in which
many nodes move is read whole, and so is one that is swept again while the columns fit in memory.
Verifying a row reads whole the columns that it tests: see `trust`.
"""

import numpy as np

from oocbc._limits import available_memory
from oocbc._storage import maps
from oocbc._storage.columns import Columns
from oocbc._storage.disk import PAGE
from oocbc._types import Array

_COLD, _PARTLY, _WARM = 0, 1, 2
_LIKELY = 1 / 8  # a page is asked for if this share of the rows need it: a fault costs as much as eight such


class ReadAhead:
    def __init__(self, columns: Columns) -> None:
        self.columns, layout = columns, columns.layout
        self._state = np.full(layout.rows, _COLD, np.uint8)
        self._stays_cached = layout.nbytes < 0.7 * available_memory()
        self._spans: list[tuple[int, int, int]] = []  # column, first byte, size
        self.many = layout.strides[2] // (2 * PAGE)  # nodes that move, from which on a row is read whole

    def learn(self, drafts: list[Array]) -> None:
        """Choose the spans, given the nodes that the repairs of some rows touched."""
        layout = self.columns.layout
        self._spans = []
        for column in (1, 2) if drafts else ():
            size = layout.dtypes[column].itemsize
            cells = [size * nodes[nodes < layout.width].astype(np.int64) for nodes in drafts]
            needs = np.bincount(np.concatenate([np.unique(at // PAGE) for at in cells]))
            likely = np.unique(np.concatenate(cells))
            likely = likely[needs[likely // PAGE] >= _LIKELY * len(drafts)]
            for run in np.split(likely, np.flatnonzero(np.diff(likely) > 2 * PAGE) + 1):
                self._spans += [(column, int(run[0]), int(run[-1] - run[0]) + size)] if len(run) else []

    def wants_whole(self, rows: Array) -> Array:
        whole: Array = (self._state[rows] != _COLD) | (not self._spans)
        return whole

    def start(self, rows: Array, whole: Array) -> None:
        """Ask for sorted, mapped rows: all of those marked, and the spans of the others."""
        for address, size in self.columns.ranges(rows[whole & (self._state[rows] != _WARM)]):
            maps.read_ahead(address, size)
        for address, size in self.columns.ranges(rows[~whole], columns=1):
            maps.read_ahead(address, size)
        for column, first, size in self._spans:
            for address in self.columns.address[rows[~whole], column].tolist():
                maps.read_ahead(address + first, size)
        if self._stays_cached:
            self._state[rows] = np.where(whole, _WARM, _PARTLY)

    def share(self, whole: int) -> float:
        """The part of a row that its first sweep reads, if so many of its columns are read whole."""
        strides = self.columns.layout.strides
        read = sum(strides[:whole]) + sum(size + PAGE for column, _, size in self._spans if column >= whole)
        return min(read / sum(strides), 1.0) if self._spans else 1.0
