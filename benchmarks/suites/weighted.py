"""Weighted graphs: rome99 and advogato, directed and with their own lengths, and ca-HepTh with 1 to 100.

Single updates follow the `single` suite, but every other edge has its length doubled and restored instead
of going and coming. A new node with 50 edges to random nodes is added in one call and removed in one, and
then its edges are added and removed singly. Each of those four steps starts from a flushed, warm index.
The complete graph has 1,000 nodes and lengths uniform between 0 and 1. Static scores are timed once.

NetworKit 11.3 gives other scores than igraph after a decrease. Its times count all the same.
"""

from collections.abc import Iterator

import oocbc
from benchmarks import graphs, measure, verify
from benchmarks.bench import Bench
from benchmarks.graphs import Graph
from benchmarks.suites import single, static


def run(bench: Bench) -> None:
    for name, graph in _graphs(bench):
        bench.warm_up(("auto", "sweep"), like=graph)
        bench.case(name, static_seconds=static.static_seconds(bench, name, graph, repeats=1))
        with bench.warm_index(graph) as index:
            single.out_and_back(bench, name, graph, index)
            _whole_node(bench, name, graph, index)
        single.networkit(bench, name, graph)
    lines = (
        ("One insertion or decrease, against NetworKit", "insertion", "networkit", 5),
        ("One removal or increase, against igraph", "removal", "igraph", 100),
        ("Static scores, against igraph", "static", "igraph", 2),
        ("Adding a node, against its edges singly", "add_node", "add_singly", 3),
        ("Removing a node, against its edges singly", "remove_node", "remove_singly", 3),
    )
    series = {
        work: bench.speed_up(work, f"{ours}_seconds", f"{theirs}_seconds", target)
        for work, ours, theirs, target in lines
    }
    single.in_total(bench, "All insertions and decreases together, against NetworKit", 15)
    single.networkit_error(bench)
    bench.chart("dots", "Weighted graphs", series, y="times faster")
    _complete(bench, graphs.complete(bench.size(1000, 30)))


def _graphs(bench: Bench) -> Iterator[tuple[str, Graph]]:
    for name in bench.size(("rome99", "advogato"), ("rome99",)):
        yield name, bench.graph(name, directed=True, weight=True)
    yield "ca-HepTh", graphs.weighted(bench.graph("ca-HepTh"))


def _whole_node(bench: Bench, name: str, graph: Graph, index: oocbc.Index) -> None:
    node, edges = len(graph.labels), graphs.star(graph, bench.size(50, 6))
    larger = graphs.changed(graph, edges)
    for step, calls, after in (
        ("add_node", [edges], larger),
        ("remove_node", [[("-", node)]], graph),
        ("add_singly", [[edge] for edge in edges], larger),
        ("remove_singly", [[("-", u, v)] for _, u, v, _ in edges[:-1]] + [[("-", node)]], graph),
    ):
        index.flush()
        measure.read_through(index.path)
        bench.case(name, **{f"{step}_seconds": sum(measure.timed(index.apply, call)[0] for call in calls)})
        bench.verify.scores(f"{name}, {step}", *verify.raw_scores(index, after), after)


def _complete(bench: Bench, graph: Graph) -> None:
    ours, theirs = static.static_seconds(bench, "complete", graph), bench.peers.igraph(graph)["seconds"]
    bench.case("complete", static_seconds=ours, igraph_seconds=theirs)
    bench.figure(
        "Static scores on a complete graph, against igraph", theirs / ours, "x", least=3, times=[ours]
    )
