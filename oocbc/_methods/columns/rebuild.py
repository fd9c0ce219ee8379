"""Computing rows afresh, and writing them as they are made."""

import threading
from functools import partial

import numpy as np

from oocbc._engine.options import Settings
from oocbc._graph.adjacency import Net
from oocbc._graph.gains import Gains, added, new_gains
from oocbc._kernels.columns.cells import checksums
from oocbc._methods import costs
from oocbc._methods.columns.leaves import builders
from oocbc._methods.columns.rows import MISSING, Rows
from oocbc._methods.static.builder import Builder, Slab
from oocbc._methods.threads import run_tasks
from oocbc._progress import Advance
from oocbc._storage.columns import Block
from oocbc._storage.layout import BLOCK, Layout
from oocbc._types import Array

_LONGEST_TASK = 1.5e9  # nanoseconds, so that Ctrl-C is not kept waiting
SYNC_BYTES = 64 << 20  # are synced while the next rows are computed, so that little is left for the commit


class Outgrown(Exception):
    """A row needs the layout that this carries."""


def plan_blocks(
    size: costs.Size, layout: Layout, edge_slots: int, settings: Settings
) -> tuple[int, int, int]:
    """Return the rows in a block, how many threads compute, and the bytes that each of those takes.

    Each has two blocks, so that one is on its way to the disk while the other is computed.
    """

    def workspace(block: int) -> int:
        builder = Builder.memory(size.nodes, size.weighted, block > 1, arcs=size.arcs)
        return builder + 8 * (size.nodes + edge_slots) + 2 * block * sum(layout.strides)

    block = min(BLOCK, layout.chunk_rows)
    while block > 1 and block * size.build > _LONGEST_TASK:
        block //= 2
    if size.resident + workspace(block) > settings.memory:
        block = 1
    return (
        block,
        costs.affordable(settings.threads, workspace(block), size, settings.memory),
        workspace(block),
    )


class Rebuilder:
    """Builds rows of one version of the graph, numbered by column. The rest of a row's block is built too."""

    def __init__(self, rows: Rows, net: Net, size: costs.Size, edge_slots: int, settings: Settings) -> None:
        self._rows, self._size, self._settings = rows, size, settings
        self._new_builder = builders(net, edge_slots) if rows.layout.dependency else partial(Builder, net)
        self._shape = size.nodes, edge_slots
        self._layout: Layout | None = None

    def run(self, wanted: Array, version: int, advance: Advance) -> Gains:
        """Write sorted rows, widening the columns as needed. Return the gains of all the rows written."""
        while True:
            try:
                return self._attempt(wanted, version, advance)
            except Outgrown as outgrown:
                self._rows.versions[wanted] = MISSING
                self._rows.reshape(outgrown.args[0])

    def _equip(self) -> None:
        self._layout = self._rows.layout
        self._block, self._threads, _ = plan_blocks(self._size, self._layout, self._shape[1], self._settings)
        self._blocks: dict[int, Block] = {}
        self._builders = [
            (threading.Lock(), self._new_builder(self._block > 1)) for _ in range(self._threads)
        ]

    def _attempt(self, wanted: Array, version: int, advance: Advance) -> Gains:
        if self._layout != self._rows.layout:
            self._equip()
        rows, layout, size = self._rows, self._rows.layout, self._block
        sources = rows.columns_of(rows.sources)
        firsts = np.unique(wanted // size) * size
        gains = [new_gains(*self._shape) for _ in self._builders]
        stretch = max(SYNC_BYTES // (size * sum(layout.strides)), 1)

        def task(number: int, thread: int) -> None:
            span = slice(firsts[number], firsts[number] + size)
            if thread not in self._blocks:
                self._blocks[thread] = rows.columns.new_block(size)
            block, pair = self._blocks[thread], thread % self._threads
            turn, builder = self._builders[pair]
            with turn:  # two threads share a builder, and one computes while the other writes
                needed = layout.holding(*builder.run(sources[span], gains[pair], Slab(*block)))
                sums = checksums(*block, split=rows.split_sums)
            if needed != layout:
                raise Outgrown(needed)
            rows.versions[span] = MISSING
            rows.columns.write(span.start, block)
            rows.checksum[span], rows.versions[span] = sums, version
            rows.trusted[span] = len(block)
            if number % stretch == stretch - 1:
                sync(rows.columns.chunks_of(firsts[number + 1 - stretch : number + 1]))
            advance(int(np.count_nonzero(sources[span] >= 0)))

        rows.begin_write(firsts)
        with rows.syncing() as sync:
            run_tasks(task, len(firsts), 2 * self._threads)
        return added(*gains)
