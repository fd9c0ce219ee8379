"""An index larger than memory: slashdot-threads (28.7 GB) with `memory="4GB"`, on both stores.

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

import oocbc
from benchmarks import graphs, measure, verify
from benchmarks.bench import Bench
from benchmarks.graphs import Graph

MEMORY = 4 * 10**9
PAPER = {"insertion": 25, "removal": 24}


def run(bench: Bench) -> None:
    graph = bench.graph("slashdot")
    sampled = bench.extrapolated(graph, 500)
    bench.case("igraph", extrapolated_seconds=sampled["seconds"], sources=sampled["sources"])
    speed = measure.bandwidth(bench.scratch / "bandwidth", bench.size(4 << 30, 1 << 24))
    bench.case("disk", **speed)
    for direction, value in speed.items():
        bench.figure(f"The disk's own bandwidth, to {direction}", value, "bytes/s")
    shares = {}
    for store in ("zarr", "hdf5"):
        bench.warm_up(("auto", "sweep"), store=store)
        with bench.folder(graph, store=store) as path:
            steps = _steps(bench, graph, path, store, sampled)
        _updates(bench, store, sampled["seconds"])
        shares[store] = {step: _traffic(bench, f"{store}, {step}", steps[step], speed) for step in steps}
        peak = max(used["peak_bytes"] for used in steps.values())
        bench.figure(f"{store}: peak anonymous memory", peak, "bytes", most=MEMORY)
    bench.chart("dots", "Use of the disk", shares, y="share of its bandwidth")


def _steps(bench: Bench, graph: Graph, path: Path, store: str, sampled: dict) -> dict[str, dict]:
    (out, back), steps = graphs.out_and_back(graph, bench.size(50, 4)), {}
    with measure.usage() as steps["build"]:
        oocbc.build(graph, path, store=store, memory=MEMORY).close()
    bench.figure(f"{store}: size of the index", measure.disk_bytes(path), "bytes")
    measure.evict(path)
    with oocbc.open(path, "r+", memory=MEMORY) as index:
        built = verify.raw_scores(index, graph)
        with measure.usage() as steps["removals"]:
            times, reports = measure.singly(index, out)
        with measure.usage() as steps["flush"]:
            index.flush()
        bench.case(store, removal_seconds=times, removal=reports)
        bench.verify.rows(f"{store}, edges out", index, graphs.changed(graph, out))
    measure.evict(path)
    with oocbc.open(path, "r+", memory=MEMORY) as index:
        with measure.usage() as steps["insertions"]:
            times, reports = measure.singly(index, back)
        bench.case(store, insertion_seconds=times, insertion=reports, steps=steps)
        bench.verify.estimate(f"{store}, build", built[0], sampled)
        bench.verify.same(f"{store}, edges back", "our build", verify.raw_scores(index, graph), built)
        bench.verify.differences(f"{store}, updates", index, graph)
        index.close(flush=False)
    return steps


def _updates(bench: Bench, store: str, igraph: float) -> None:
    case = bench.case(store)
    times = case["removal_seconds"] + case["insertion_seconds"]
    work = f"{store}: median update from a cold cache, against igraph (extrapolated)"
    bench.figure(work, igraph / statistics.median(times), "x", least=1000, times=times)
    for kind, paper in PAPER.items():
        times = case[f"{kind}_seconds"]
        work = f"{store}: median {kind}, where the paper has {paper} times"
        bench.figure(work, igraph / statistics.median(times), "x", times=times)
    bench.figure(
        f"{store}: sources skipped", statistics.mean(case[k]["share_skipped"] for k in PAPER), "share"
    )


def _traffic(bench: Bench, step: str, used: dict, speed: dict[str, float]) -> float:
    share = (used["read_bytes"] / speed["read"] + used["written_bytes"] / speed["write"]) / used["seconds"]
    bench.figure(f"{step}: share of the disk's bandwidth", share, "share", times=[used["seconds"]])
    bench.figure(f"{step}: read", used["read_bytes"], "bytes")
    bench.figure(f"{step}: written", used["written_bytes"], "bytes")
    return share
