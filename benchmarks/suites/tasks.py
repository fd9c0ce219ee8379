"""`oocbc.betweenness` of gowalla on one thread, on one Dask worker and on two, each with one thread.

The workers are processes on this machine, started and warmed up first. Each time is that of one run.
"""

from collections.abc import Iterator
from contextlib import contextmanager

from distributed import Client, LocalCluster

import oocbc
from benchmarks import graphs, measure, verify
from benchmarks.bench import Bench

_ANY = "127.0.0.1:0"


def run(bench: Bench) -> None:
    graph = bench.graph("gowalla")
    tiny = graphs.miniature(graph)
    oocbc.betweenness(tiny)
    alone, scores = measure.timed(oocbc.betweenness, graph, False, threads=1)
    expected, times = verify.by_node(scores), []
    bench.verify.estimate("one thread", expected, bench.extrapolated(graph, 200))
    with local_cluster() as client:
        for workers in (1, 2):
            scale(client, workers)
            client.run(oocbc.betweenness, tiny)
            seconds, scores = measure.timed(oocbc.betweenness, graph, False, cluster=client)
            bench.verify.same(
                f"{workers} workers", "our run on one thread", [verify.by_node(scores)], [expected]
            )
            times.append(seconds)
    one, two = times
    bench.figure("One thread", alone, "s")
    bench.figure("One worker, over one thread", one / alone, "x", most=1.1, times=[one])
    bench.figure("Two workers against one", one / two, "x", least=1.8, times=[two])


@contextmanager
def local_cluster() -> Iterator[Client]:
    """It listens on the loopback only, and has no workers yet."""
    ports = {"scheduler_port": 0, "dashboard_address": _ANY, "worker_dashboard_address": _ANY}
    with (
        LocalCluster(n_workers=0, threads_per_worker=1, memory_limit=0, host="127.0.0.1", **ports) as pool,
        Client(pool) as client,
    ):
        yield client


def scale(client: Client, workers: int) -> None:
    client.cluster.scale(workers)
    client.wait_for_workers(workers, timeout=120)
