"""Scores without rows, in stretches that can be saved and resumed."""

import numpy as np

from oocbc._engine.builder import Builder
from oocbc._engine.threads import run_tasks
from oocbc._graph.adjacency import Net
from oocbc._kernels.search import Gains, new_gains
from oocbc._progress import Advance
from oocbc._types import Array


class StaticScores:
    """The gains of all sources, or of the given ones."""

    def __init__(
        self, net: Net, edge_slots: int, threads: int, memory: int, sources: Array | None = None
    ) -> None:
        self._net, self._edge_slots = net, edge_slots
        self._sources = np.arange(len(net.out.start), dtype=np.int32) if sources is None else sources
        self.total = len(self._sources)

    def run(self, done: int, seconds: float, advance: Advance) -> tuple[int, Gains]:
        """Continue from `done` for about `seconds`. Return the new `done` and the gains of this stretch."""
        gains, builder = new_gains(len(self._net.out.start), self._edge_slots), Builder(self._net)

        def task(number: int, thread: int) -> None:
            builder.run(self._sources[done + number : done + number + 1], gains)
            advance(1)

        return done + run_tasks(task, self.total - done, 1, seconds), gains
