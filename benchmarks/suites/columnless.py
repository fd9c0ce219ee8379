"""Exact scores and updates on panama with `sources="none"`.

The build computes the static scores and syncs them, so its time stands for both. Up to 50 random edges
are taken out singly, as many as start within 100 s, and then put back. igraph is extrapolated from up to
200 sources.
"""

import statistics

import oocbc
from benchmarks import graphs, measure, verify
from benchmarks.bench import Bench


def run(bench: Bench) -> None:
    bench.warm_up(sources="none")
    oocbc.betweenness(graphs.tree_like(3000, 100))
    graph = bench.graph("panama")
    out, back = graphs.out_and_back(graph, bench.size(50, 4))
    sampled = bench.extrapolated(graph, 200)
    bench.case("panama", igraph_extrapolated_seconds=sampled["seconds"], igraph_sources=sampled["sources"])
    with bench.folder() as path:
        build, index = measure.timed(oocbc.build, graph, path, sources="none")
        with index:
            work = "Static scores on panama, against igraph (extrapolated)"
            bench.figure(work, sampled["seconds"] / build, "x", least=100, times=[build])
            built = verify.raw_scores(index, graph)
            removals, reports = measure.singly(index, out, patience=100)
            insertions, _ = measure.singly(index, back[: len(removals)])
            bench.case("panama", removal_seconds=removals, insertion_seconds=insertions, **reports)
            bench.verify.estimate("panama, build", built[0], sampled)
            bench.verify.same("panama, edges back", "our build", verify.raw_scores(index, graph), built)
            bench.verify.differences("panama, updates", index, graph)
    times = removals + insertions
    work = "Median update on panama, against igraph (extrapolated)"
    bench.figure(work, sampled["seconds"] / statistics.median(times), "x", least=2000, times=times)
