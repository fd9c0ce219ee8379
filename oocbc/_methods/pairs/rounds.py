"""Serving the affected pairs of one pivot, round by round: which side, how many rows, and how to get them."""

import math

import numpy as np

from oocbc._engine.options import Settings
from oocbc._kernels.pairs.cover import ALIVE, HEAD, STOP, TAIL, Side, begin_round, end_round
from oocbc._kernels.pairs.demand import Pivot
from oocbc._methods import costs
from oocbc._methods.pairs.budget import Budget
from oocbc._methods.pairs.region import Region
from oocbc._methods.pairs.rows import LaneRows, Round, RowSource, SearchedRows, SweptRows, Worker
from oocbc._methods.pairs.stored_rows import StoredRows
from oocbc._methods.threads import run_tasks
from oocbc._progress import Advance

_NARROW, _FIRST_ROWS = 3, 8  # so narrow a frontier is searched row by row, among the first rows of a step
_DETOUR = 0.25  # what the larger side may cost, as a share of serving all of the smaller
_AHEAD = 0.25  # a round may run ahead by this share of the rows so far
_STORED_SHARE = 0.5  # of a recomputation: past that, a step goes on without stored rows


class Rounds:
    """The workers of one region. The first holds all that the others have gathered once a step is over."""

    def __init__(self, nodes: int, edges: int, weighted: bool, settings: Settings, memory: int) -> None:
        self._shape, self._threads = (nodes, edges, weighted), settings.threads
        self._each = Worker.NODE_BYTES * nodes + 8 * edges
        self._memory, self._workers = memory, [Worker(*self._shape)]
        self.first = self._workers[0]

    def serve(
        self,
        region: Region,
        pivot: Pivot,
        sides: tuple[Side, Side],
        stored: StoredRows | None,
        budget: Budget,
        advance: Advance,
    ) -> bool:
        """Return whether the stored rows, if any, saw all of it."""
        net, size, single = region.net, region.size, sides[0] is sides[1]
        views, start, busy = (net, net.reversed()), budget.spent, 1
        source: RowSource = stored or SearchedRows(size)
        pivots = pivot, pivot._replace(onward=1.0 - pivot.onward)
        rows, allowance = 0, math.inf
        while all(frontiers := [int(side.marks[TAIL] - side.marks[HEAD]) for side in sides]):
            alive = [int(side.marks[ALIVE]) for side in sides]
            if source is stored:
                cheaper = min(frontiers[0] * stored.cost(False), frontiers[1] * stored.cost(net.directed))
                if budget.exceeds(budget.spent - start + cheaper, _STORED_SHARE):
                    source = self._widest(region, min(alive))
            elif source.width == 1 and (
                min(frontiers) > _NARROW or rows + region.has_hierarchy * min(alive) > _FIRST_ROWS
            ):
                source = self._widest(region, min(alive))
            threads = self._affordable(source) or 1
            each = [source.cost(turn and net.directed) / threads for turn in (False, True)]
            bounds = [alive[0] * each[0], alive[1] * each[1]]
            turn = int(bounds[1] < bounds[0])
            bound, detour = bounds[turn], frontiers[1 - turn] * each[1 - turn]
            allowance = min(allowance, _DETOUR * bound) if not rows else allowance
            if detour < frontiers[turn] * each[turn] and detour <= min(allowance, bound / 2):
                turn = 1 - turn
            count = frontiers[turn]
            if source.width > 1:
                unit = source.width * (threads if source.width * each[turn] > costs.THREAD else 1)
                count = math.ceil(max(count, _AHEAD * rows) / unit) * unit
            near, far = sides[turn], sides[1 - turn]
            begin_round(views[1 - turn].out, near, count, net.tolerance)
            count = int(near.marks[STOP] - near.marks[HEAD])
            if source is not stored:
                budget.spend(count * each[turn] + size.nodes, bound)
            now = Round(views[turn], pivots[turn], near, far, (0, 0) if single else (turn, 1 - turn))
            threads = threads if count * each[turn] > costs.THREAD else 1
            busy = max(busy, self._run(source, now, threads, advance))
            if source is stored:
                budget.spent += count * stored.cost(now.reverse) / threads + size.nodes
            end_round(views[1 - turn].out, near, far, net.tolerance)
            rows, allowance = rows + count, allowance - (bounds[turn] > bound) * count * each[turn]
        if rows:
            source.finish(self._workers[:busy])
        for worker in self._workers[1:busy]:
            self._take_over(worker)
        return stored is None or source is stored

    def _affordable(self, source: RowSource) -> int:
        return min(self._threads, self._memory // (self._each + source.memory))

    def _widest(self, region: Region, rows: int) -> RowSource:
        size = region.size
        hierarchy = region.hierarchy(rows) if self._memory > costs.HIERARCHY_BYTES * size.nodes else None
        for source in [*([SweptRows(hierarchy)] if hierarchy else []), LaneRows(size)]:
            if self._affordable(source):
                return source
        return SearchedRows(size)

    def _run(self, source: RowSource, now: Round, threads: int, advance: Advance) -> int:
        """Return how many workers it used."""
        sources = source.begin(now, now.near.queue[now.near.marks[HEAD] : now.near.marks[STOP]])
        width = source.task_rows(len(sources), threads)
        tasks = math.ceil(len(sources) / width)
        threads = min(threads, tasks)
        self._workers += [Worker(*self._shape) for _ in range(threads - len(self._workers))]

        def task(number: int, thread: int) -> None:
            part = sources[number * width : (number + 1) * width]
            source.serve(now, part, self._workers[thread])
            advance(len(part))

        run_tasks(task, tasks, threads)
        return threads

    def _take_over(self, worker: Worker) -> None:
        first = self.first
        for total, part in zip((*first.gains, first.weights), (*worker.gains, worker.weights), strict=True):
            total += part
            part[:] = 0.0
        np.maximum(first.extremes, worker.extremes, out=first.extremes)
        worker.extremes[:] = 0.0
