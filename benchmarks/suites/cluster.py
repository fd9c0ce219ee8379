"""One Dask worker beside two, each a process with one thread on this machine, on ca-HepTh.

The workers are started and warmed up first. Timed are the build, then from a warm cache 20 single mixed
updates, and a mixed batch of 100. All that is done three times, and the figures compare medians. The fixed
cost is the median time to join or part two extra nodes that have no other edge, on two workers.

The projection is arithmetic, for a graph of 1,000,000 nodes with ca-HepTh's mean degree. What a source
costs one worker is taken to grow with the number of nodes. For each worker, the coordinator pays half the
fixed cost and the measured time to add a whole array of scores. It assumes rows as quick to reach as
those in the page cache, and a network as quick as the loopback.
"""

import statistics

import numpy as np
from distributed import Client

import oocbc
from benchmarks import graphs, measure
from benchmarks.bench import Bench
from benchmarks.graphs import Graph
from benchmarks.suites.tasks import local_cluster, scale

PROJECTED_NODES = 1_000_000


def run(bench: Bench) -> None:
    graph = bench.graph("ca-HepTh")
    graph = graphs.make(len(graph.labels) + 2, graph.tail, graph.head)
    with local_cluster() as client:
        cases = []
        for workers in (1, 2):
            scale(client, workers)
            name = f"{workers} worker{'s' * (workers > 1)}"
            with bench.folder() as rows:
                bench.warm_up(cluster=client, worker_dir=rows, threads=1)
            runs = [_measure(bench, name, graph, client) for _ in range(bench.size(3, 1))]
            medians = {key: np.median([run[key] for run in runs], axis=0).tolist() for key in runs[0]}
            cases.append(bench.case(name, **medians))
    one, two = cases
    for work, key in (("Build", "build_seconds"), ("Batch of 100", "batch_seconds")):
        bench.figure(
            f"{work}, two workers against one", one[key] / two[key], "x", least=1.6, times=[two[key]]
        )
    fixed = statistics.median(two["fixed_cost_seconds"])
    bench.figure("Fixed cost of an update", fixed, "s", most=0.02, times=two["fixed_cost_seconds"])
    _project(bench, graph, one, fixed)


def _measure(bench: Bench, name: str, graph: Graph, client: Client) -> dict:
    nodes, singles = len(graph.labels), bench.size(20, 2)
    updates = graphs.mixed(graphs.make(nodes - 2, graph.tail, graph.head), singles + 100)
    toggles = [(sign, nodes - 2, nodes - 1) for sign in "+-" * bench.size(25, 2)]
    with bench.folder(graph) as path, bench.folder() as rows:
        build, index = measure.timed(oocbc.build, graph, path, cluster=client, worker_dir=rows, threads=1)
        with index:
            measure.read_through(rows)
            found = {
                "build_seconds": build,
                "disk_bytes": measure.disk_bytes(path) + measure.disk_bytes(rows),
                "fixed_cost_seconds": measure.singly(index, toggles)[0],
                "update_seconds": measure.singly(index, updates[:singles])[0],
                "batch_seconds": measure.timed(index.apply, updates[singles:])[0],
            }
            bench.verify.index(name, index, graphs.changed(graph, updates))
    return found


def _project(bench: Bench, graph: Graph, one: dict, fixed: float) -> None:
    growth = PROJECTED_NODES / len(graph.labels)
    scores = np.ones((2, PROJECTED_NODES + int(growth * len(graph.tail))))
    merge = fixed / 2 + min(measure.timed(np.add, *scores, out=scores[0])[0] for _ in range(3))
    sweep = max(statistics.mean(one["update_seconds"]) - statistics.median(one["fixed_cost_seconds"]), 0)
    bench.figure("Measured: the build of one source", one["build_seconds"] / len(graph.labels), "s")
    bench.figure("Measured: an update, for each source", sweep / len(graph.labels), "s")
    bench.figure("Measured: merging one worker's scores for a million nodes", merge, "s")
    for workers in (10, 100, 1000):
        title, share = f"Projection, a million nodes on {workers:,} workers", growth**2 / workers
        bench.figure(f"{title}: disk of each", one["disk_bytes"] * share, "bytes")
        bench.figure(f"{title}: build", one["build_seconds"] * share + merge * workers, "s")
        bench.figure(f"{title}: update", sweep * share + merge * workers, "s")
