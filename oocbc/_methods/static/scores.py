"""Scores without rows, in stretches that can be saved and resumed."""

import functools
import itertools
import math
import time
import zlib
from collections.abc import Callable, Generator
from contextlib import closing

import numpy as np

from oocbc._engine.options import Settings
from oocbc._engine.state import State
from oocbc._graph.adjacency import Net
from oocbc._graph.gains import Gains, added, new_gains
from oocbc._kernels.lanes.vector import LANES
from oocbc._kernels.reductions.blocks import Piece, split_blocks
from oocbc._kernels.scalar.search import NO_MASS
from oocbc._kernels.structure.arc_lists import without
from oocbc._kernels.structure.pruning import unused_edges
from oocbc._methods.costs import Size
from oocbc._methods.static.stages import ChainStage, SearchStage, Stage, Worker
from oocbc._methods.threads import run_tasks
from oocbc._progress import Advance, progress_bar
from oocbc._types import Array, Floats

PRUNE_FROM = 256  # sources; fewer would not repay the searches that find unused edges
LONG_END = 2.0  # seconds past a stretch's time, as when the flows of a huge hierarchy are unpacked
LANE_SPEED = 4  # how many scalar threads one thread with lanes is worth

Stretches = Generator[tuple[int, Gains], None, None]  # the units done so far, and the gains since the last


class StaticScores:
    """The gains of all sources, or of the given ones, or of all pairs by their `masses`.

    The work is `total` units, each a source to search from, but for a first one that stands for all that
    the reductions settle. The units depend on the graph and the sources, not on threads or memory.
    """

    def __init__(
        self,
        net: Net,
        edge_slots: int,
        threads: int,
        memory: int,
        sources: Array | None = None,
        masses: Floats | None = None,
    ) -> None:
        self.threads, self.memory = threads, memory
        self._shape, self._resident = (len(net.out.start), edge_slots), Size.of_net(net).resident
        self._known: Gains | None = None
        self._stages: list[Stage] = []
        origin = destination = NO_MASS
        if masses is not None:
            origin, destination = masses
            if np.count_nonzero(destination) < np.count_nonzero(origin):  # the scores are the same
                net, origin, destination = net.reversed(), destination, origin
            sources = np.flatnonzero(origin)
        if sources is None or len(sources) >= PRUNE_FROM:
            net = without(net, unused_edges(net, edge_slots))
        if sources is None and not net.directed and net.reach == np.inf:
            self._known, compact, stringy = split_blocks(net, edge_slots)
            if len(compact.edge):
                self._stages.append(SearchStage(compact, compact.mass))
            if len(stringy.edge):
                self._stages.append(ChainStage(stringy))
        else:
            slots = np.arange(len(net.out.start))
            whole = Piece(net, destination, np.zeros_like(slots), slots, np.arange(edge_slots))
            self._stages.append(
                SearchStage(whole, origin, None if sources is None else sources[sources >= 0])
            )
        self.total = (self._known is not None) + sum(len(stage.sources) for stage in self._stages)

    @property
    def cost(self) -> float:
        return sum(stage.cost for stage in self._stages) / self.threads

    @property
    def digest(self) -> int:
        """Tells whether the units that another run has done are the same as these."""
        return zlib.crc32(b"".join(stage.sources.astype("<i4").tobytes() for stage in self._stages))

    def spans(self, done: int, cost: float) -> list[tuple[int, int]]:
        """Divide the units from `done` on into ranges of about that cost. There is one at least."""
        cuts, start = [done], int(self._known is not None)
        for stage in self._stages:
            size = LANES * max(int(cost * len(stage.sources) / (LANES * stage.cost + 1)), 1)
            cuts += range(max(start, done) + size, start := start + len(stage.sources), size)
            cuts += [start] if done < start < self.total else []
        return list(itertools.pairwise([*cuts, self.total]))

    def stretches(self, done: int, seconds: float, advance: Advance) -> Stretches:
        """Continue from `done` to the end, with one stretch at least. They grow if ending one takes long."""
        while True:
            deadline = time.monotonic() + seconds
            done, gains = self.run(done, seconds, advance)
            if (overrun := time.monotonic() - deadline) > LONG_END:
                seconds = max(seconds, 10 * overrun)
            yield done, gains
            if done >= self.total:
                return

    def run(self, done: int, seconds: float, advance: Advance, stop: int | None = None) -> tuple[int, Gains]:
        """Continue from `done` for about `seconds`, or to the `stop` of a span.

        Return the new `done` and the gains of this stretch.
        """
        gains, deadline, start = new_gains(*self._shape), time.monotonic() + seconds, 0
        if self._known is not None:
            start = 1
            if done == 0:
                gains, done = Gains(self._known.node.copy(), self._known.edge.copy()), 1
                advance(1)
        for stage in self._stages:
            count = min(len(stage.sources), (self.total if stop is None else stop) - start)
            if 0 <= done - start < count:
                done = start + self._run_stage(stage, done - start, count, deadline, advance, gains)
                if time.monotonic() > deadline:
                    break
            start += len(stage.sources)
        return done, gains

    def _run_stage(
        self, stage: Stage, done: int, count: int, deadline: float, advance: Advance, gains: Gains
    ) -> int:
        spare = max(self.memory - self._resident, 0)
        wide, narrow = (min(self.threads, spare // max(stage.memory(x), 1)) for x in (True, False))
        lanes = LANE_SPEED * wide >= max(narrow, 1)
        width = stage.width(lanes)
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


Runner = Callable[[StaticScores, int, float, Advance], Stretches]  # on this machine, or elsewhere


def plan_scores(state: State, settings: Settings, net: Net | None = None) -> StaticScores:
    """Plan the scores of the whole graph, or of `net`, a part of it."""
    sources = state.sources if state.kind in ("random", "list") else None
    if sources is not None and len(sources) == len(state.order):
        sources = None
    net = (net or state.graph.net).within(state.cutoff)
    return StaticScores(
        net, state.edge_slots, settings.threads, settings.memory, sources, state.masses.copy()
    )


def static_scores(
    state: State, settings: Settings, net: Net | None = None, runner: Runner = StaticScores.stretches
) -> Gains:
    work = plan_scores(state, settings, net)
    with (
        progress_bar(settings.progress, "Computing scores", work.total) as advance,
        closing(runner(work, 0, math.inf, advance)) as stretches,
    ):
        return functools.reduce(added, (gains for _, gains in stretches))
