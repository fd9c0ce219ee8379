"""Exact scores and updates on panama with `sources="none"`.

The build computes the static scores and syncs them, so its time stands for both. 50 random edges are taken
out singly, and each removal is stopped at 5 s. Those that went are put back in the same way, and any that
are left over with no limit. The figure is the median removal. igraph is extrapolated from up to 200 sources.
"""

import itertools
import statistics

import oocbc
from benchmarks import graphs, measure, verify
from benchmarks.bench import Bench

LIMIT = 5.0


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
            removals, gone = measure.cut_short(index, out, bench.size(LIMIT, 600))
            back = list(itertools.compress(back, gone))
            insertions, _ = measure.cut_short(index, back, bench.size(LIMIT, 600))
            measure.singly(index, back)
            bench.case("panama", removal_seconds=removals, insertion_seconds=insertions)
            bench.verify.estimate("panama, build", built[0], sampled)
            bench.verify.same("panama, edges back", "our build", verify.raw_scores(index, graph), built)
            bench.verify.differences("panama, updates", index, graph)
    work, median = "Median removal on panama, against igraph (extrapolated)", statistics.median(removals)
    bench.figure(work, sampled["seconds"] / median, "x", least=2000, times=removals)
    bench.figure("Removals that were stopped", 1 - statistics.mean(gone), "share", most=0.49)
