"""Exact static scores on graphs that the reductions shrink: luxembourg, and trees with 100 extra edges.

A time is the median of three. igraph is extrapolated from 200 sources on luxembourg, and from 20 on the
trees, where it is only a check. The `columnless` suite has panama, and `static` has the benchmark six.
"""

import oocbc
from benchmarks import graphs, measure
from benchmarks.bench import Bench
from benchmarks.graphs import Graph


def run(bench: Bench) -> None:
    oocbc.betweenness(graphs.tree_like(3000, 100))
    ours, theirs = _static(bench, "luxembourg", bench.graph("luxembourg"), 200)
    work = "Static scores on luxembourg, against igraph (extrapolated)"
    bench.figure(work, theirs / ours, "x", least=30, times=[ours])
    times = {
        nodes: _static(bench, f"tree of {nodes:,}", graphs.tree_like(nodes, 100), 20)[0]
        for nodes in bench.size((100_000, 200_000, 500_000, 1_000_000), (300, 600))
    }
    bench.figure(
        "Exponent of time on tree-like graphs, where 1 is linear", measure.exponent(times), "", most=1.25
    )
    bench.chart("lines", "Trees with 100 extra edges", {"oocbc.betweenness": times}, x="nodes", y="seconds")


def _static(bench: Bench, name: str, graph: Graph, sources: int) -> tuple[float, float]:
    ours = bench.peers.recomputation(graph)
    seconds = ours["seconds"]
    sampled = bench.extrapolated(graph, sources)
    bench.verify.estimate(name, ours["scores"], sampled)
    bench.case(name, static_seconds=seconds, igraph_extrapolated_seconds=sampled["seconds"])
    bench.case(name, igraph_sources=sampled["sources"])
    return seconds, sampled["seconds"]
