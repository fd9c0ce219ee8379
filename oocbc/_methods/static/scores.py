"""Scores without rows, in stretches that can be saved and resumed."""

import math
import time
import zlib

import numpy as np

from oocbc._engine.options import Settings
from oocbc._engine.state import State
from oocbc._graph.adjacency import Net
from oocbc._graph.gains import Gains, new_gains
from oocbc._kernels.reductions.blocks import Piece, split_blocks
from oocbc._kernels.structure.arc_lists import degrees, without
from oocbc._kernels.structure.ordering import source_order
from oocbc._kernels.structure.pruning import unused_edges
from oocbc._methods.costs import Size
from oocbc._methods.static.hierarchy import Hierarchy
from oocbc._methods.static.stages import BlockStage, ChainStage, Stage, WholeStage, Worker
from oocbc._methods.threads import run_tasks
from oocbc._progress import Advance, progress_bar
from oocbc._types import Array

PRUNE_FROM = 256  # sources; fewer would not repay the searches that find unused edges
LANE_SPEED = 4  # how many scalar threads one thread with lanes is worth


class StaticScores:
    """The gains of all sources, or of the given ones.

    The work is `total` units, each a source to search from, but for a first one that stands for all that
    the reductions settle. The units depend on the graph and the sources, not on threads or memory.
    """

    def __init__(
        self, net: Net, edge_slots: int, threads: int, memory: int, sources: Array | None = None
    ) -> None:
        self._shape, self._threads = (len(net.out.start), edge_slots), threads
        self._memory = max(memory - Size.of_net(net).resident, 0)  # what the graph leaves for the workers
        self._known: Gains | None = None
        self._stages: list[Stage] = []
        if sources is None or len(sources) >= PRUNE_FROM:
            net = without(net, unused_edges(net, edge_slots))
        if sources is None and not net.directed:
            self._known, compact, stringy = split_blocks(net, edge_slots)
            if len(compact.edge):
                self._stages.append(BlockStage(compact, Hierarchy.attempt(compact.net)))
            if len(stringy.edge):
                self._stages.append(ChainStage(stringy))
        elif sources is None and (hierarchy := Hierarchy.attempt(net)):
            slots = np.arange(len(net.out.start))
            whole = Piece(net, np.ones(len(slots)), np.zeros_like(slots), slots, np.arange(edge_slots))
            self._stages.append(BlockStage(whole, hierarchy))
        else:
            self._stages.append(WholeStage(net, edge_slots, _in_order(net, sources)))
        self.total = (self._known is not None) + sum(len(stage.sources) for stage in self._stages)

    @property
    def cost(self) -> float:
        return sum(stage.cost for stage in self._stages) / self._threads

    @property
    def digest(self) -> int:
        """Tells whether the units that another run has done are the same as these."""
        return zlib.crc32(b"".join(stage.sources.astype("<i4").tobytes() for stage in self._stages))

    def run(self, done: int, seconds: float, advance: Advance) -> tuple[int, Gains]:
        """Continue from `done` for about `seconds`. Return the new `done` and the gains of this stretch."""
        gains, deadline, start = new_gains(*self._shape), time.monotonic() + seconds, 0
        if self._known is not None:
            start = 1
            if done == 0:
                gains, done = Gains(self._known.node.copy(), self._known.edge.copy()), 1
                advance(1)
        for stage in self._stages:
            stop = start + len(stage.sources)
            if start <= done < stop:
                done = start + self._run_stage(stage, done - start, deadline, advance, gains)
                if time.monotonic() > deadline:
                    break
            start = stop
        return done, gains

    def _run_stage(self, stage: Stage, done: int, deadline: float, advance: Advance, gains: Gains) -> int:
        wide, narrow = (min(self._threads, self._memory // max(stage.memory(x), 1)) for x in (True, False))
        lanes = LANE_SPEED * wide >= max(narrow, 1)
        width, count = stage.width(lanes), len(stage.sources)
        firsts = range(done, count, width)
        workers: dict[int, Worker] = {}

        def task(number: int, thread: int) -> None:
            if thread not in workers:
                workers[thread] = stage.worker(lanes)
            stop = min(firsts[number] + width, count)
            workers[thread].run(firsts[number], stop)
            advance(stop - firsts[number])

        ran = run_tasks(task, len(firsts), max(wide if lanes else narrow, 1), deadline - time.monotonic())
        for worker in workers.values():
            worker.finish(gains)
        return min(done + width * ran, count)


def static_scores(state: State, settings: Settings, net: Net | None = None) -> Gains:
    """Compute the scores of the whole graph, or of `net`, a part of it."""
    sources = state.sources if state.kind in ("random", "list") else None
    if sources is not None and len(sources) == len(state.order):
        sources = None
    work = StaticScores(net or state.graph.net, state.edge_slots, settings.threads, settings.memory, sources)
    with progress_bar(settings.progress, "Computing scores", work.total) as advance:
        return work.run(0, math.inf, advance)[1]


def _in_order(net: Net, sources: Array | None) -> Array:
    """Put nearby sources together. Where all are asked for, skip those that reach nothing."""
    order = source_order(net)
    if sources is None:
        useful: Array = order[degrees(net.out)[order] > 0]
        return useful
    return np.repeat(order, np.bincount(sources[sources >= 0], minlength=len(order))[order])
