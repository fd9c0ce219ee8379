"""The first 200 removals of Girvan-Newman on power and ca-GrQc, with our build included.

igraph recomputes the edge scores before every 20th of our removals, from the 10th on, and its time for
all 200 is extrapolated from those ten. Each of them also checks that the edge which went had the highest
score, and the score that we gave.
"""

import itertools
import statistics
from contextlib import closing

import numpy as np

import oocbc
from benchmarks import graphs, measure, verify
from benchmarks.bench import Bench
from benchmarks.graphs import Graph


def run(bench: Bench) -> None:
    bench.warm_up(("auto", "sweep"))
    _removals(graphs.stand_in("tiny"), 10)
    count, stride = bench.size((200, 20), (10, 5))
    for name in ("power", "ca-GrQc"):
        graph = bench.graph(name)
        ours, removed = measure.timed(_removals, graph, count)
        sampled = [_igraph(bench, name, graph, removed[: i + 1]) for i in range(stride // 2, count, stride)]
        theirs = count * statistics.mean(sampled)
        bench.case(name, removals_seconds=ours, igraph_extrapolated_seconds=theirs)
        work = f"{count} removals on {name}, against igraph (extrapolated)"
        bench.figure(work, theirs / ours, "x", least=20, times=[ours])


def _removals(graph: Graph, count: int) -> list[tuple[int, int, float]]:
    with closing(oocbc.girvan_newman_edges(graph)) as removals:
        return list(itertools.islice(removals, count))


def _igraph(bench: Bench, name: str, graph: Graph, removed: list[tuple[int, int, float]]) -> float:
    """Check the last of the removals, and return the time that igraph took."""
    *earlier, (u, v, score) = removed
    graph = graphs.changed(graph, [("-", tail, head) for tail, head, _ in earlier])
    peer = bench.peers.igraph_edges(graph)
    (own,) = peer["scores"][graphs.keys(graph.tail, graph.head, False) == graphs.keys(u, v, False)]
    error = verify.error(np.array([score, own]), np.full(2, peer["scores"].max()))
    bench.verify.note(f"{name}, removal {len(removed)}", "igraph, at sampled removals", error)
    return peer["seconds"]
