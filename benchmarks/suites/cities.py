"""Directed, weighted cities: edge scores from nothing, and single updates with `sources="none"`.

Beside rome99 stand parts of luxembourg with its chains contracted, and grids with a quarter of their streets
missing. They get seeded lengths, whole or fractional, a few fast roads, and 15% one-way streets.

R is the time of `oocbc.edge_betweenness` on a graph in memory, as the median of three runs, or above 15,000
nodes of one. Random streets close one by one and reopen, and as many others get between half and twice their
length. Each update is synced. igraph computes all edge scores of rome99. For the larger cities its time is
extrapolated from its node scores for 200 random sources.
"""

import statistics
from collections.abc import Iterator

import oocbc
from benchmarks import graphs, measure, roads, verify
from benchmarks.bench import Bench
from benchmarks.graphs import Graph
from oocbc._limits import cores

WHOLE_RUN = 11_000  # nodes, up to which igraph verifies all scores


def run(bench: Bench) -> None:
    bench.warm_up(like=roads.city(*roads.grid(100)), sources="none")
    for name, graph, count in _cities(bench):
        real = name == "rome99"
        theirs = (bench.peers.igraph_edges(graph) if real else bench.extrapolated(graph, 200))["seconds"]
        ours = _static(bench, name, graph)
        bench.case(name, nodes=len(graph.labels), arcs=len(graph.tail), igraph_seconds=theirs)
        work = f"{name}: edge scores, against igraph"
        bench.figure(work, theirs / ours, "x", least=20 if real else 40, times=[ours])
        times = _updates(bench, name, graph, bench.size(count, 2))
        work = f"{name}: the mean update, against igraph"
        bench.figure(work, theirs / statistics.mean(times), "x", least=100 if real else 200, times=times)
        bench.figure(f"{name}: the slowest update over R", max(times) / ours, "x", most=1.2)


def _cities(bench: Bench) -> Iterator[tuple[str, Graph, int]]:
    """Yield each with its number of closures."""
    yield "rome99", bench.graph("rome99", directed=True, weight=True), 100
    country = bench.graph("luxembourg")
    for nodes, whole, count in bench.size([(10_000, True, 30), (20_000, False, 15)], [(60, False, 2)]):
        yield _named("luxembourg", roads.junctions(country, nodes, whole), whole, count)
    for nodes, whole, count in bench.size([(10_000, False, 20), (30_000, True, 8)], [(400, True, 2)]):
        yield _named("grid", roads.grid(nodes, whole), whole, count)


def _named(name: str, streets: tuple, whole: bool, count: int) -> tuple[str, Graph, int]:
    graph = roads.city(*streets)
    return f"{name}, {len(graph.labels):,} nodes, {'whole' if whole else 'fractional'}", graph, count


def _static(bench: Bench, name: str, graph: Graph) -> float:
    nodes = len(graph.labels)
    with measure.usage() as used:
        runs = [
            measure.timed(oocbc.edge_betweenness, graph, weight=True)[0]
            for _ in range(3 if nodes <= 15_000 else 1)
        ]
    bench.figure(f"{name}: memory for a node and a thread", used["added_bytes"] / nodes / cores(), "bytes")
    return bench.case(name, static_seconds=statistics.median(runs))["static_seconds"]


def _updates(bench: Bench, name: str, graph: Graph, count: int) -> list[float]:
    works = roads.works(graph, count)
    with bench.folder() as path, oocbc.build(graph, path, weight=True, sources="none") as index:
        times = {f"{work}_seconds": measure.singly(index, updates)[0] for work, updates in works.items()}
        after = graphs.changed(graph, works["new_length"])
        if len(graph.labels) <= WHOLE_RUN:
            bench.verify.index(name, index, after)
        else:
            nodes = verify.by_node(index.betweenness(False))
            bench.verify.estimate(name, nodes, bench.extrapolated(after, 200))
            fresh = verify.by_node(oocbc.betweenness(after, False, weight=True))
            bench.verify.same(f"{name}, updates", "our recomputation", [nodes], [fresh])
    bench.case(name, **times)
    return measure.pooled(times.values())
