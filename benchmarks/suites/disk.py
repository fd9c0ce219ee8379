"""The three exact kinds on slashdot-threads, with `memory="4GB"` and a cold cache, against R.

R is the time of `oocbc.betweenness` on the same graph. The default columns take 32 GB, and go in both stores.
The steps are the synced build, 50 random edges taken out singly, the flush, and the same edges put back.
Before the removals and before the insertions, the index is closed, synced and dropped from the page
cache. Traffic is what the kernel counts for the process. Memory is the peak of the whole process's
anonymous memory. The share of the disk's bandwidth is the time that the step's traffic would take by
sequential direct I/O, as measured on 4 GB in this run, over the time that the step took.

igraph is extrapolated from 500 sources. The paper's figures are the medians of Table 4 in Kourtellis et
al. (2015), against their own Brandes on their own machine.
"""

import statistics
from pathlib import Path
from typing import Any

import oocbc
from benchmarks import graphs, measure, verify
from benchmarks.bench import Bench
from benchmarks.graphs import Graph

MEMORY = 4 * 10**9
PAPER = {"insertion": 25, "removal": 24}
KINDS = {
    "all": {"sources": "all"},
    "all in HDF5": {"sources": "all", "store": "hdf5"},
    "core": {"sources": "core"},
    "none": {"sources": "none"},
}


def run(bench: Bench) -> None:
    graph = bench.graph("slashdot")
    sampled, recomputation = bench.extrapolated(graph, 500), time_recomputation(bench, graph)
    speed = measure.bandwidth(bench.scratch / "bandwidth", bench.size(4 << 30, 1 << 24))
    bench.case("disk", **speed)
    for direction, value in speed.items():
        bench.figure(f"The disk's own bandwidth, to {direction}", value, "bytes/s")
    shares: dict[str, dict] = {}
    for name, options in KINDS.items():
        steps = measure_cold(bench, name, graph, sampled, recomputation, **options)
        if options["sources"] == "all":
            shares[name] = {step: _share(used, speed) for step, used in steps.items()}
            for step, share in shares[name].items():
                least = 0.6 if step in ("build", "flush") else None
                bench.figure(f"{name}, {step}: share of the disk's bandwidth", share, "share", least=least)
    for kind, paper in PAPER.items():
        times = bench.case("all")[f"{kind}_seconds"]
        work = f"all: median {kind} against igraph (extrapolated), where the paper has {paper} times"
        bench.figure(work, sampled["seconds"] / statistics.median(times), "x", times=times)
    bench.chart("dots", "Use of the disk", shares, y="share of its bandwidth")


def time_recomputation(bench: Bench, graph: Graph) -> float:
    seconds = bench.peers.recomputation(graph)["seconds"]
    bench.figure("R", seconds, "s")
    return seconds


def measure_cold(
    bench: Bench,
    name: str,
    graph: Graph,
    sampled: dict,
    recomputation: float,
    largest: float | None = None,
    gain: float | None = None,
    **options: Any,
) -> dict[str, dict]:
    """Enter the figures of one kind, and return what each step used."""
    bench.warm_up(("auto", "sweep") if options["sources"] == "all" else ("auto",), **options)
    with bench.folder(graph, **options) as path:
        steps = _steps(bench, name, graph, path, sampled, options)
    case = bench.case(name, steps=steps)
    times = case["removal_seconds"] + case["insertion_seconds"]
    bench.figure(f"{name}: size", case["disk_bytes"], "bytes", most=largest)
    for step in ("build", "flush"):
        seconds = steps[step]["seconds"]
        bench.figure(f"{name}: the {step} over R", seconds / recomputation, "x", times=[seconds])
    ratio = recomputation / statistics.mean(times)
    bench.figure(f"{name}: R over the mean update", ratio, "x", least=gain, times=times)
    bench.figure(f"{name}: the slowest update over R", max(times) / recomputation, "x")
    for step, used in steps.items():
        bench.figure(f"{name}, {step}: read", used["read_bytes"], "bytes")
        bench.figure(f"{name}, {step}: written", used["written_bytes"], "bytes")
    peak = max(used["peak_bytes"] for used in steps.values())
    bench.figure(f"{name}: peak anonymous memory", peak, "bytes", most=MEMORY)
    return steps


def _steps(
    bench: Bench, name: str, graph: Graph, path: Path, sampled: dict, options: dict
) -> dict[str, dict]:
    (out, back), steps = graphs.out_and_back(graph, bench.size(50, 4)), {}
    with measure.usage() as steps["build"]:
        oocbc.build(graph, path, memory=MEMORY, **options).close()
    bench.case(name, disk_bytes=measure.disk_bytes(path))
    measure.evict(path)
    with oocbc.open(path, "r+", memory=MEMORY) as index:
        built = verify.raw_scores(index, graph)
        with measure.usage() as steps["removals"]:
            times, reports = measure.singly(index, out)
        with measure.usage() as steps["flush"]:
            index.flush()
        bench.case(name, removal_seconds=times, removal=reports)
        if options["sources"] == "all":
            bench.verify.rows(f"{name}, edges out", index, graphs.changed(graph, out))
    measure.evict(path)
    with oocbc.open(path, "r+", memory=MEMORY) as index:
        with measure.usage() as steps["insertions"]:
            times, reports = measure.singly(index, back)
        bench.case(name, insertion_seconds=times, insertion=reports)
        bench.verify.estimate(f"{name}, build", built[0], sampled)
        bench.verify.same(f"{name}, edges back", "our build", verify.raw_scores(index, graph), built)
        bench.verify.differences(f"{name}, updates", index, graph)
        index.close(flush=False)
    return steps


def _share(used: dict, speed: dict[str, float]) -> float:
    return (used["read_bytes"] / speed["read"] + used["written_bytes"] / speed["write"]) / used["seconds"]
