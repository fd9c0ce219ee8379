"""One insertion and one removal, on the benchmark six with a warm cache and the default strategy.

50 seeded random edges are taken out one by one, the index is flushed, and they are put back one by one.
NetworKit's `DynBetweenness` starts from the graph without them and gets the very same insertions. A time
is that of the public call, with the journal's sync. All scores are verified at the turn and at the end.
"""

import oocbc
from benchmarks import graphs, measure, verify
from benchmarks.bench import Bench
from benchmarks.graphs import Graph

EDGES = 50


def run(bench: Bench) -> None:
    bench.warm_up(("auto", "sweep"))
    for name, graph in bench.six():
        with bench.warm_index(graph) as index:
            out_and_back(bench, name, graph, index)
        networkit(bench, name, graph)
    ahead = bench.speed_up("One insertion, against NetworKit", "insertion_seconds", "networkit_seconds", 15)
    bench.figure(
        f"The same on its worst graph, {min(ahead, key=ahead.get)}", min(ahead.values()), "x", least=1
    )
    in_total(bench, "All those insertions together, against NetworKit", 30)
    insertion = bench.speed_up("One insertion, against igraph", "insertion_seconds", "igraph_seconds", 1200)
    removal = bench.speed_up("One removal, against igraph", "removal_seconds", "igraph_seconds", 600)
    series = {"insertion / NetworKit": ahead, "insertion / igraph": insertion, "removal / igraph": removal}
    networkit_error(bench)
    bench.chart("dots", "One update", series, y="times faster")


def out_and_back(bench: Bench, name: str, graph: Graph, index: oocbc.Index) -> dict:
    out, back = graphs.out_and_back(graph, bench.size(EDGES, 6))
    times, reports = measure.singly(index, out)
    bench.case(name, removal_seconds=times, removals=reports, flush_seconds=measure.timed(index.flush)[0])
    bench.verify.index(f"{name}, edges out", index, graphs.changed(graph, out))
    measure.read_through(index.path)  # a flush that recomputes rows writes past the page cache too
    times, reports = measure.singly(index, back)
    bench.verify.index(f"{name}, edges back", index, graph)
    recomputation = bench.peers.igraph(graph)["seconds"]
    return bench.case(name, insertion_seconds=times, insertions=reports, igraph_seconds=recomputation)


def networkit(bench: Bench, name: str, graph: Graph) -> None:
    out, back = graphs.out_and_back(graph, bench.size(EDGES, 6))
    peer = bench.peers.networkit_dynamic(graphs.changed(graph, out), back)
    bench.case(
        name,
        networkit_seconds=peer["seconds"],
        networkit_first_run_seconds=peer["first_seconds"],
        networkit_error=verify.error(peer["scores"], bench.peers.igraph(graph)["scores"]),
    )


def in_total(bench: Bench, work: str, least: float) -> None:
    cases = bench.result["cases"].values()
    ours, theirs = (
        measure.pooled(case[f"{who}_seconds"] for case in cases) for who in ("insertion", "networkit")
    )
    bench.figure(work, sum(theirs) / sum(ours), "x", least=least, times=ours)


def networkit_error(bench: Bench) -> None:
    """A peer's error is no fault of ours, so it is a figure and not a check."""
    worst = max(case["networkit_error"] for case in bench.result["cases"].values())
    bench.figure("NetworKit's distance from igraph, over the largest score", worst, "")
