"""Exact updates with `sources="none"`, against R, the time of `oocbc.betweenness` on the same graph.

100 random edges go, one by one, and come back. Then 100 random pairs are joined. No update is stopped early,
and the first one's time includes finding the blocks. igraph is extrapolated from up to 200 sources.
"""

import statistics

import oocbc
from benchmarks import graphs, measure, verify
from benchmarks.bench import Bench
from benchmarks.graphs import Graph

# How each is read, R over the mean update, the slowest over R, and whether it is a social graph
CASES = {
    "slashdot": ({}, 25, 1 / 2, True),
    "luxembourg": ({}, 10, 1.2, False),
    "wiki-Vote": ({"directed": True}, 10, 1.2, False),
    "rome99": ({"directed": True, "weight": True}, 10, 1.2, False),
    "panama": ({}, 100, 1 / 3, True),
    "gowalla": ({}, 50, 1 / 3, True),
}


def run(bench: Bench) -> None:
    for name, (reading, *targets) in list(CASES.items())[:: bench.size(1, 3)]:
        graph = bench.graph(name, **reading)
        bench.warm_up(like=graph, sources="none")
        recomputation = bench.peers.recomputation(graph)["seconds"]
        measure_updates(bench, name, graph, recomputation, *targets)


def measure_updates(
    bench: Bench,
    name: str,
    graph: Graph,
    recomputation: float | None,
    gain: float,
    slowest: float,
    social: bool,
) -> None:
    """Without a time for recomputation, that of the build stands for it."""
    count = bench.size(100, 4)
    (out, back), joined = graphs.out_and_back(graph, count), graphs.random_pairs(graph, count)
    with bench.folder() as path:
        with measure.usage() as used:
            build, index = measure.timed(
                oocbc.build, graph, path, sources="none", weight=graph.weight is not None
            )
            built, times = verify.raw_scores(index, graph), measure.singly(index, out + back)[0]
            returned, insertions = verify.raw_scores(index, graph), measure.singly(index, joined)[0]
        with index:
            bench.verify.same(f"{name}, edges back", "our build", returned, built)
            _verify(bench, name, index, graphs.changed(graph, joined))
    recomputation = recomputation or build
    bench.case(name, recomputation_seconds=recomputation, build_seconds=build)
    for work, spent, least, most in (
        ("edges that go and come", times, gain, slowest),
        ("random pairs", insertions, gain if social else None, slowest if social else 1.2),
    ):
        ratio = recomputation / statistics.mean(spent)
        bench.figure(f"{name}, {work}: R over the mean", ratio, "x", least=least, times=spent)
        bench.figure(f"{name}, {work}: the slowest over R", max(spent) / recomputation, "x", most=most)
    bench.figure(f"{name}: memory", used["added_bytes"], "bytes", most=1e9 if name == "panama" else None)


def _verify(bench: Bench, name: str, index: oocbc.Index, graph: Graph) -> None:
    if len(graph.labels) < 20_000:
        bench.verify.index(name, index, graph)
        bench.case(name, igraph_seconds=bench.peers.igraph_edges(graph)["seconds"])
    else:
        sampled = bench.extrapolated(graph, 200)
        bench.case(name, igraph_extrapolated_seconds=sampled["seconds"])
        bench.verify.estimate(name, verify.raw_scores(index, graph)[0], sampled)
        bench.verify.differences(f"{name}, updates", index, graph)
