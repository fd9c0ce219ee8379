"""What Dask's tasks cost on a million nodes, and a projection from that to many workers with one thread each.

The graph is made by preferential attachment, with five edges for each node. Two workers on this machine
measure, as medians of three: tasks of 16 and of 64 sources, whose line gives the cost of a source and the
fixed cost of a task; a sum of four results, of which three come from the other worker; and fetching it.
The scheduler's cost is that of 400 empty tasks.

The projection is arithmetic. The workers share the searches and the sums evenly, unless the scheduler is
slower. To that come the reduction, sending the graph and doubling its copies, one last task, and its way up
the tree. It assumes a core like this one for each worker, and a network as quick as the loopback.
"""

import math
import pickle
import statistics
from collections.abc import Callable
from pathlib import Path

from distributed import Client, Future, wait

import oocbc
from benchmarks import graphs, measure
from benchmarks.bench import Bench
from benchmarks.suites.tasks import local_cluster, scale
from oocbc._api import options
from oocbc._cluster import tasks
from oocbc._cluster.release import release
from oocbc._engine.options import Recipe
from oocbc._engine.state import State
from oocbc._graph.gains import added
from oocbc._methods.static.scores import StaticScores, plan_scores

_EMPTY_TASKS = 400


def run(bench: Bench) -> None:
    graph = graphs.social(bench.size(1_000_000, 300), 5)
    oocbc.betweenness(tiny := graphs.miniature(graph))
    reduction, work = measure.timed(
        lambda: plan_scores(State.new(Path(), graph, Recipe("none")), options.settings(1, None))
    )
    with local_cluster() as client:
        scale(client, 2)
        client.run(oocbc.betweenness, tiny)
        cost = {"reduction": reduction} | _measure(bench, client, work)
    for name, seconds in cost.items():
        bench.figure(f"Measured: {name}", seconds, "s")
    count = len(work.spans(0, tasks.LONGEST))
    task = cost["a task's fixed cost"] + cost["a source"] * work.total / count
    sums = count / (tasks.FAN_IN - 1)
    for workers in (1, 10, 100, 1000):
        shared = max(
            (count * task + sums * cost["a sum"]) / workers, (count + sums) * cost["scheduling a task"]
        )
        start = reduction + cost["sending the graph"] + cost["copying the graph"] * math.log2(workers)
        end = task + cost["a sum"] * math.log(2 * workers, tasks.FAN_IN) + cost["fetching a sum"]
        bench.figure(
            f"Projection: a million nodes on {workers:,} worker{'s' * (workers > 1)}",
            start + shared + end,
            "s",
        )


def _measure(bench: Bench, client: Client, work: StaticScores) -> dict[str, float]:
    here, there = ({"workers": [address], "pure": False} for address in client.nthreads())

    def timed(submit: Callable[[], Future]) -> tuple[float, Future]:
        return measure.timed(lambda: wait([submit()]).done.pop())

    def search(first: int, count: int, where: dict) -> tuple[float, Future]:
        return timed(
            lambda: client.submit(tasks.search, (first, first + count), plan, release(), None, **where)
        )

    sending, plan = timed(lambda: client.submit(bytes, pickle.dumps(work), **here))
    copying, size = timed(lambda: client.submit(len, plan, **there))
    bench.figure("Measured: the reduced graph", size.result(), "bytes")
    runs = []
    for first in range(1, work.total - 64, work.total // 3)[:3]:
        short, parts = zip(*(search(first + 16 * i, 16, there if i else here) for i in range(4)), strict=True)
        long, whole = search(first, 64, here)
        summing, total = timed(lambda parts=parts: client.submit(added, *parts, **here))
        fetching, gains = measure.timed(total.result)
        bench.verify.same("a sum of four tasks", "one task of the same sources", gains, whole.result())
        runs.append((long, max(sum(short) - long, 0) / 3, summing, fetching))
    long, fixed, summing, fetching = map(statistics.median, zip(*runs, strict=True))
    empty = measure.timed(lambda: wait(client.map(abs, range(_EMPTY_TASKS))))[0]
    return {
        "sending the graph": sending,
        "copying the graph": copying,
        "a source": max(long - fixed, 0) / 64,
        "a task's fixed cost": fixed,
        "a sum": summing,
        "fetching a sum": fetching,
        "scheduling a task": empty / _EMPTY_TASKS,
    }
