"""Single insertions on slashdot-threads with `epsilon=0.05`, beside NetworKit's `DynApproxBetweenness`.

Both start from the graph without 50 random edges, with delta 0.1, and get the same insertions. NetworKit
runs in its leanest form: no predecessor lists, and 0.5 for the constant in the sample size. Memory is the
peak anonymous memory that the first run and the insertions add to the process, and ours is measured
first. The error is taken against igraph's estimate from 500 sources.
"""

import networkit
import numpy as np

import oocbc
from benchmarks import graphs, measure, peers, verify
from benchmarks.bench import Bench
from benchmarks.graphs import Graph, Update

EPSILON, DELTA = 0.05, 0.1


def run(bench: Bench) -> None:
    bench.warm_up(epsilon=EPSILON)
    graph = bench.graph("slashdot")
    out, back = graphs.out_and_back(graph, bench.size(50, 4))
    start, nodes = graphs.changed(graph, out), len(graph.labels)
    with bench.folder() as path, measure.usage() as ours:
        build, index = measure.timed(oocbc.build, start, path, epsilon=EPSILON, delta=DELTA, seed=0)
        with index:
            times, scores = measure.singly(index, back)[0], verify.by_node(index.betweenness())
            bench.case(
                "slashdot", build_seconds=build, insertion_seconds=times, samples=index.info().get("samples")
            )
            bench.case("slashdot", disk_bytes=measure.disk_bytes(path))
    expected = bench.extrapolated(graph, 500)["scores"].mean(axis=0) * 2 / ((nodes - 1) * (nodes - 2))
    if bench.quick:  # so few sources would estimate worse than the paths do
        expected = bench.peers.igraph(graph)["scores"] * 2 / ((nodes - 1) * (nodes - 2))
    how = "igraph's estimate from sampled sources, within epsilon"
    error = bench.verify.note("slashdot", how, verify.error(scores, expected, scale=1), limit=EPSILON)
    theirs = _networkit(bench, start, back, expected)
    bench.case("slashdot", memory_bytes=ours["added_bytes"], networkit_memory_bytes=theirs["added_bytes"])
    bench.speed_up("One insertion, against NetworKit", "insertion_seconds", "networkit_seconds", 2)
    bench.figure(
        "Memory, with NetworKit's as the target", ours["added_bytes"], "bytes", most=theirs["added_bytes"]
    )
    bench.figure("Largest error of a normalised score", error, "", most=EPSILON)


def _networkit(bench: Bench, graph: Graph, insertions: list[Update], expected: np.ndarray) -> dict:
    networkit.setSeed(0, False)
    with measure.usage() as used:
        peer = peers.as_networkit(graph)
        algorithm = networkit.centrality.DynApproxBetweenness(peer, EPSILON, DELTA, False, 0.5)
        first, times = measure.timed(algorithm.run)[0], peers.insert_singly(peer, algorithm, insertions)
    bench.case(
        "slashdot",
        networkit_first_run_seconds=first,
        networkit_seconds=times,
        networkit_samples=algorithm.getNumberOfSamples(),
        networkit_error=verify.error(np.array(algorithm.scores()), expected, scale=1),
    )
    return used
