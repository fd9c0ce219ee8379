"""How time, memory and disk grow from 3,000 to 30,000 nodes, on generated social graphs of degree 6.

At each size: the synced build, 20 random edges taken out singly from a warm cache, the flush, and the
same edges put back. Memory is the peak anonymous memory that the step adds to the process. An exponent is
the slope of a fit on logarithmic scales. igraph is extrapolated from 200 sources.
"""

import oocbc
from benchmarks import graphs, measure, verify
from benchmarks.bench import Bench

TIMES = {
    "build": "build",
    "update": "one update",
    "flush": "flush",
    "igraph_extrapolated": "igraph, extrapolated",
}
BYTES = {"disk": "disk", "build_memory": "memory, build", "update_memory": "memory, updates and flush"}


def run(bench: Bench) -> None:
    bench.warm_up(("auto", "sweep"))
    cases = {nodes: _measure(bench, nodes) for nodes in bench.size((3000, 6500, 14_000, 30_000), (60, 120))}
    times = {
        label: {nodes: measure.geomean(case[f"{key}_seconds"]) for nodes, case in cases.items()}
        for key, label in TIMES.items()
    }
    sizes = {
        label: {nodes: max(case[f"{key}_bytes"], 1) for nodes, case in cases.items()}
        for key, label in BYTES.items()
    }
    for series, unit in ((times, "s"), (sizes, "bytes")):
        for label, values in series.items():
            first, *_, last = values
            for nodes in (first, last):
                bench.figure(f"At {nodes:,} nodes: {label}", values[nodes], unit)
            bench.figure(f"Exponent of growth: {label}", measure.exponent(values), "")
    megabytes = {
        label: {nodes: size / 1e6 for nodes, size in values.items()} for label, values in sizes.items()
    }
    bench.chart("lines", "Time", times, x="nodes", y="seconds")
    bench.chart("lines", "Space", megabytes, x="nodes", y="MB")


def _measure(bench: Bench, nodes: int) -> dict:
    name, graph = f"{nodes:,} nodes", graphs.social(nodes, 3)
    out, back = graphs.out_and_back(graph, bench.size(20, 4))
    sampled = bench.extrapolated(graph, 200)
    with bench.folder(graph) as path:
        with measure.usage() as build:
            oocbc.build(graph, path).close()
        bench.case(name, disk_bytes=measure.disk_bytes(path), igraph_extrapolated_seconds=sampled["seconds"])
        measure.read_through(path)
        with oocbc.open(path, "r+") as index:
            built = verify.raw_scores(index, graph)
            with measure.usage() as updating:
                times, flush = measure.singly(index, out)[0], measure.timed(index.flush)[0]
            bench.verify.rows(f"{name}, edges out", index, graphs.changed(graph, out))
            measure.read_through(path)
            times += measure.singly(index, back)[0]
            bench.verify.same(f"{name}, edges back", "our build", verify.raw_scores(index, graph), built)
            bench.verify.estimate(f"{name}, build", built[0], sampled)
            index.close(flush=False)
    return bench.case(
        name,
        build_seconds=build["seconds"],
        update_seconds=times,
        flush_seconds=flush,
        build_memory_bytes=build["added_bytes"],
        update_memory_bytes=updating["added_bytes"],
    )
