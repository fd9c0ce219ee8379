"""Disk, memory, build time, update time and error of the kinds of index that estimate, on gowalla.

The same 15 random edges go, one by one, and come back. Errors are then those of normalised node scores
against the exact ones. Memory is the peak anonymous memory that the build and the updates add to the process.
All n x n columns would not fit the disk, so their figures are what `oocbc.estimate` expects.
"""

import statistics

import numpy as np

import oocbc
from benchmarks import graphs, measure, verify
from benchmarks.bench import Bench
from benchmarks.graphs import Graph, Update


def run(bench: Bench) -> None:
    graph = bench.graph("gowalla")
    expected = oocbc.estimate(graph)
    bench.figure("sources=all: disk (estimated)", expected.disk, "bytes")
    bench.figure("sources=all: build (estimated)", expected.seconds, "s")
    (out, back), nodes = graphs.out_and_back(graph, bench.size(15, 4)), len(graph.labels)
    exact = bench.peers.recomputation(graph)["scores"] * 2 / ((nodes - 1) * (nodes - 2))
    counts, epsilons = bench.size(((256, 1024), (0.05, 0.01)), ((32,), (0.1,)))
    for options in [{"sources": count} for count in counts] + [{"epsilon": value} for value in epsilons]:
        name, scores = _name(options), _measure(bench, graph, out + back, options)
        error = verify.error(scores, exact, scale=1)
        if "epsilon" in options:
            bench.verify.note(name, "our exact scores, within epsilon", error, limit=options["epsilon"])
        found = np.isin(np.argsort(-exact)[:100], np.argsort(-scores)[:100]).mean()
        bench.figure(f"{name}: largest error", error, "", most=options.get("epsilon"))
        bench.figure(f"{name}: the top 100 that it finds", found, "share")
    bench.figure("The largest exact score", exact.max(), "")


def _measure(bench: Bench, graph: Graph, updates: list[Update], options: dict) -> np.ndarray:
    """Return the scores after the updates."""
    name = _name(options)
    bench.warm_up(**options)
    with bench.folder(graph, **options) as path:
        with measure.usage() as build:
            oocbc.build(graph, path, seed=0, **options).close()
        disk = measure.disk_bytes(path)
        measure.read_through(path)
        with measure.usage() as updating:
            index = oocbc.open(path, "r+")
            times = measure.singly(index, updates)[0]
        with index:
            scores = verify.by_node(index.betweenness())
            if index.sources:
                bench.verify.rows(name, index, graph)
    memory = max(build["added_bytes"], updating["added_bytes"])
    bench.case(
        name, build_seconds=build["seconds"], update_seconds=times, disk_bytes=disk, memory_bytes=memory
    )
    bench.figure(f"{name}: disk", disk, "bytes")
    bench.figure(f"{name}: memory", memory, "bytes")
    bench.figure(f"{name}: build", build["seconds"], "s")
    bench.figure(f"{name}: mean update", statistics.mean(times), "s", times=times)
    return scores


def _name(options: dict) -> str:
    return ", ".join(f"{option}={value}" for option, value in options.items())
