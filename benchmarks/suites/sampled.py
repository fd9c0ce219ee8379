"""A generated social graph of 1,000,000 nodes and 5,000,000 edges, with `sources=1024` and `memory="4GB"`.

After the synced build, 25 random edges are taken out singly from a warm cache, and then put back.
igraph's time for the same 1,024 sources is extrapolated from up to 200 of them, as many as start within 20 s.
With the edges out, sampled rows are compared with igraph's. With the edges back, the scores are compared with
the sum of all the stored rows.
"""

import statistics

import numpy as np

import oocbc
from benchmarks import graphs, measure, verify
from benchmarks.bench import Bench
from benchmarks.graphs import Graph
from benchmarks.suites import commands

MEMORY = 4 * 10**9


def run(bench: Bench) -> None:
    bench.warm_up(sources=20)
    nodes, count = bench.size((1_000_000, 1024), (200, 32))
    name, graph = f"{nodes:,} nodes", graphs.social(nodes, 5)
    with bench.folder(graph, sources=count) as path:
        with measure.usage() as build:
            oocbc.build(graph, path, sources=count, seed=0, memory=MEMORY).close()
        text = commands.top_ten(bench, name, path, target=3)
        bench.figure("Size of the index", measure.disk_bytes(path), "bytes")
        measure.read_through(path)
        with oocbc.open(path, "r+", memory=MEMORY) as index:
            bench.verify.listing("top 10", "our build", text, verify.by_node(index.betweenness(False)))
            times, updating = _updates(bench, name, graph, index)
            sampled = bench.peers.igraph_sampled(graph, index.sources[: bench.size(200, 20)])
            index.close(flush=False)
    igraph = sampled["seconds"] * count / nodes
    bench.case(name, build_seconds=build["seconds"], igraph_extrapolated_seconds=igraph)
    bench.case(name, igraph_sources=sampled["sources"], build=build, removals=updating)
    against = f"against igraph on the same sources (extrapolated from {sampled['sources']})"
    bench.figure(f"Build, {against}", igraph / build["seconds"], "x", least=5, times=[build["seconds"]])
    bench.figure(f"Mean update, {against}", igraph / statistics.mean(times), "x", times=times)
    peak = max(build["peak_bytes"], updating["peak_bytes"])
    bench.figure("Peak anonymous memory", peak, "bytes", most=MEMORY)


def _updates(bench: Bench, name: str, graph: Graph, index: oocbc.Index) -> tuple[list[float], dict]:
    out, back = graphs.out_and_back(graph, bench.size(25, 4))
    with measure.usage() as used:
        removals, reports = measure.singly(index, out)
    without = graphs.changed(graph, out)
    bench.verify.rows("edges out", index, without, count=4)
    insertions, _ = measure.singly(index, back)
    bench.case(name, removal_seconds=removals, insertion_seconds=insertions, **reports)
    found, expected = index.betweenness(False).to_numpy(), _from_rows(index)
    bench.verify.note("edges back", "the sum of the stored rows", verify.error(found, expected))
    return removals + insertions, used


def _from_rows(index: oocbc.Index) -> np.ndarray:
    """Scale as networkx scales its estimate, in which a node does not count as its own source."""
    nodes, sources = index.nodes, index.sources
    total = sum(index.dependencies(source).to_numpy() for source in sources)
    return total * (len(nodes) - 1) / (2 * (len(sources) - np.isin(nodes, sources)))
