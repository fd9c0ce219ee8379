"""Scores from nothing, and the build, on the benchmark six.

`oocbc.betweenness` computes node and edge scores in one pass, from a graph in memory. The peers compute
node scores only. The build is timed up to the end of `close`, so its columns are synced. Our times are
the median of three runs, and each peer runs once.
"""

import statistics

import oocbc
from benchmarks import measure, verify
from benchmarks.bench import Bench
from benchmarks.graphs import Graph

PEERS = {"igraph": "igraph", "networkit": "NetworKit", "rustworkx": "rustworkx"}
REPEATS = 3


def run(bench: Bench) -> None:
    bench.warm_up()
    for name, graph in bench.six():
        times = {f"{peer}_seconds": _peer(bench, name, graph, peer) for peer in PEERS}
        bench.case(name, **times, fastest_peer_seconds=min(times.values()))
        bench.case(name, static_seconds=static_seconds(bench, name, graph))
        builds = [_build(bench, name, graph) for _ in range(REPEATS)]
        bench.case(name, build_seconds=statistics.median(builds))
    bench.speed_up("Static scores, against the fastest peer", "static_seconds", "fastest_peer_seconds", 4)
    bench.speed_up("Static scores, against igraph", "static_seconds", "igraph_seconds", 5)
    bench.speed_up("Synced build, against igraph", "build_seconds", "igraph_seconds", 3)
    cases, lines = bench.result["cases"], {"static": "oocbc.betweenness", "build": "oocbc.build"} | PEERS
    series = {label: {name: cases[name][f"{key}_seconds"] for name in cases} for key, label in lines.items()}
    bench.chart("dots", "Scores from nothing", series, y="seconds")


def static_seconds(bench: Bench, name: str, graph: Graph, repeats: int = REPEATS) -> float:
    """The run for the edge scores comes first, and so takes any compilation."""
    options = {"normalized": False, "weight": graph.weight is not None}
    edges = verify.by_edge(oocbc.edge_betweenness(graph, **options), graph)
    times, scores = zip(
        *(measure.timed(oocbc.betweenness, graph, **options) for _ in range(repeats)), strict=True
    )
    bench.verify.scores(f"{name}, static", verify.by_node(scores[-1]), edges, graph)
    return statistics.median(times)


def _peer(bench: Bench, name: str, graph: Graph, peer: str) -> float:
    found = getattr(bench.peers, peer)(graph)
    if peer != "igraph":
        difference = verify.error(found["scores"], bench.peers.igraph(graph)["scores"])
        bench.verify.note(f"{name}, {PEERS[peer]}", "igraph, all scores", difference)
    return found["seconds"]


def _build(bench: Bench, name: str, graph: Graph) -> float:
    with bench.folder(graph) as path:
        seconds, _ = measure.timed(lambda: oocbc.build(graph, path).close())
        bench.case(name, nodes=len(graph.labels), edges=len(graph.tail), disk_bytes=measure.disk_bytes(path))
        with oocbc.open(path) as index:
            bench.verify.index(f"{name}, build", index, graph)
    return seconds
