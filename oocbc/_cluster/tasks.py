"""Scores without rows, as pure Dask tasks: the reduced graph, ranges of its sources, and a tree of sums.

Nothing stays on a worker, so Dask may retry, steal and move the tasks as it likes. They go out in stretches,
a few ahead of the one that is waited for. So no worker idles while a build saves one, and stretches come back
in order, as they do on one machine.
"""

import itertools
import math
import pickle
import secrets
from collections import deque
from collections.abc import Iterator
from concurrent.futures import CancelledError, wait
from contextlib import closing, contextmanager
from typing import Any, NamedTuple

from oocbc._cluster.link import Link, no_scheduler, stalled, timeout
from oocbc._cluster.release import expect_release, release
from oocbc._cluster.worker_endpoint import BEAT, budget
from oocbc._engine.options import Settings
from oocbc._engine.state import State
from oocbc._errors import ClusterError, Error
from oocbc._graph.gains import Gains, added
from oocbc._methods.exact import Exact
from oocbc._methods.static.scores import StaticScores, Stretches, static_scores
from oocbc._progress import Advance, silent

SHORTEST, LONGEST = 2e8, 1e10  # nanoseconds of a task: the first repays Dask, and the second a large graph
FAN_IN = 4  # of a sum
_TASKS = 32  # for each thread in all, so that the last ones end together
_AHEAD = 3  # stretches under way, each with two tasks for every thread


# On a worker


def search(span: tuple[int, int], plan: bytes, coordinators: str, memory: int | None) -> Gains:
    """The plan stays pickled until the worker is known to read it as it was meant."""
    from distributed import get_worker

    worker = get_worker()
    try:
        expect_release(coordinators)
    except ClusterError as error:
        raise ClusterError(f"Worker {worker.address}: {error}") from None
    work: StaticScores = pickle.loads(plan)
    work.threads, work.memory = 1, (memory or budget(worker)) // worker.state.nthreads
    return work.run(span[0], math.inf, silent, stop=span[1])[1]


# On the coordinator


class _Stretch(NamedTuple):
    stop: int
    total: Any  # the future of its gains


class Tasks:
    """Connects when it is first given work."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._link: Link | None = None

    def close(self) -> None:
        link, self._link = self._link, None
        if link is not None:
            link.close()

    def stretches(self, work: StaticScores, done: int, seconds: float, advance: Advance) -> Stretches:
        """As `StaticScores.stretches`, but a stretch takes as long as two tasks. Closing cancels the rest."""
        link = self._link = self._link or Link(self._settings)
        if link.local is not None:
            link.workers(len(link.local.processes), timeout("start-timeout"))
        link.admit()
        each = min(max(work.cost * work.threads / (_TASKS * max(link.threads, 1)), SHORTEST), LONGEST)
        spans = iter(work.spans(done, each))
        memory = None if link.local is None else self._settings.memory // len(link.local.processes)
        job, ahead = _Job(link, memory, advance), deque[_Stretch]()
        try:
            with job.explained():
                job.send(work)
                while True:
                    while len(ahead) < _AHEAD:
                        if not (some := list(itertools.islice(spans, 2 * max(link.threads, 1)))):
                            break
                        ahead.append(_Stretch(some[-1][1], job.submit(some)))
                    if not ahead:
                        return
                    yield ahead[0].stop, job.collect(ahead[0].total)
                    ahead.popleft().total.release()
        finally:
            job.cancel([stretch.total for stretch in ahead])


class _Job:
    """The futures of one computation."""

    def __init__(self, link: Link, memory: int | None, advance: Advance) -> None:
        self._link, self._memory, self._advance = link, memory, advance
        self._name, self._sums = secrets.token_hex(16), itertools.count()
        self._plan: Any = None
        self._searches: list[tuple[Any, int]] = []  # those not yet finished, with their units

    def send(self, work: StaticScores) -> None:
        """As a task, which the scheduler keeps: scattered data would die with the workers that hold it."""
        import dask.config

        with dask.config.set({"distributed.admin.large-graph-warning-threshold": "1 PB"}):
            self._plan = self._link.client.submit(bytes, pickle.dumps(work), key=f"oocbc-graph-{self._name}")

    def submit(self, spans: list[tuple[int, int]]) -> Any:
        """Return the future of their sum. Earlier calls go first."""
        client = self._link.client
        keys = [(f"oocbc-search-{self._name}", first) for first, _ in spans]
        same = ([value] * len(spans) for value in (self._plan, release(), self._memory))
        level = client.map(search, spans, *same, key=keys, fifo_timeout=0)
        self._searches += [(future, stop - first) for future, (first, stop) in zip(level, spans, strict=True)]
        while len(level) > 1:
            level = [
                client.submit(
                    added, *level[i : i + FAN_IN], key=(f"oocbc-sum-{self._name}", next(self._sums))
                )
                for i in range(0, len(level), FAN_IN)
            ]
        return level[0]

    def collect(self, total: Any) -> Gains:
        """Keep watch while it is fetched too, since a sum dies with its worker."""

        async def fetch() -> Any:
            return await total

        fetched = self._link.submit(fetch)
        idle = deserted = 0.0  # in beats, so that they do not grow while this process is suspended
        try:
            while not wait([fetched], timeout=BEAT).done and not fetched.cancelled():
                idle = 0.0 if self._report() else idle + BEAT
                deserted = 0.0 if self._link.workers(0, 0) else deserted + BEAT
                if deserted > (patience := timeout("start-timeout")):
                    raise ClusterError(
                        f"The cluster has had no worker for {patience:g} s. Start one, and try again."
                    )
                if idle > timeout("stall-timeout"):
                    raise ClusterError(f"{stalled('The cluster')} Restart the workers that are stuck.")
            self._report()
            return Gains(*fetched.result())
        finally:
            fetched.cancel()

    def _report(self) -> int:
        waiting, units = [], 0
        for future, count in self._searches:
            if future.done():
                units += count
            else:
                waiting.append((future, count))
        self._searches = waiting
        self._advance(units)
        return units

    def cancel(self, totals: list[Any]) -> None:
        """Dask forgets a task that nobody wants. Unlike `Client.cancel`, this waits for no answer."""
        for future in (*totals, *(future for future, _ in self._searches), self._plan):
            if future is not None:
                future.release()

    @contextmanager
    def explained(self) -> Iterator[None]:
        from distributed import KilledWorker

        try:
            yield
        except Error:
            raise
        except KilledWorker as error:
            raise ClusterError(
                f"One task has killed several workers, the last at {error.last_worker.address}. "
                "See their logs, and give them more memory or fewer threads."
            ) from error
        except Exception as error:
            self._link.admit()  # a worker without this oocbc fails before it can say so
            if isinstance(error, CancelledError):
                raise no_scheduler("has dropped the tasks") from error
            raise ClusterError(f"A task failed with {error!r}. See the logs of the cluster.") from error


def scores_on_cluster(state: State, settings: Settings) -> Gains:
    with closing(Tasks(settings)) as tasks:
        return static_scores(state, settings, runner=tasks.stretches)


class ExactOnCluster(Exact):
    """An ordinary index without columns, which has its scores recomputed by workers."""

    def __init__(self, state: State, settings: Settings) -> None:
        super().__init__(state, settings)
        self._tasks = Tasks(settings)
        self.runner = self._tasks.stretches

    def close(self) -> None:
        super().close()
        self._tasks.close()
