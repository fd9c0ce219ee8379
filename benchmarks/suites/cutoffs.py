"""Scores within a radius, kept current with `sources="none"`, and scores from some origins.

luxembourg has a cutoff of 100 hops, and so has igraph. The generated roads are undirected grids of 100,000
and a million nodes, with streets missing and seeded lengths. Both have the radius that holds 1,000 nodes in
the smaller. 100 random edges go, one by one, and come back; with lengths, every other one is doubled instead.
Each update is synced, and the first 20 are previewed beforehand, one by one.

Origins are random nodes, which igraph gets as its `sources`. Our static times are the median of three runs.
"""

import statistics
from collections.abc import Iterator

import numpy as np

import oocbc
from benchmarks import graphs, measure, roads, verify
from benchmarks.bench import Bench
from benchmarks.graphs import Graph


def run(bench: Bench) -> None:
    _luxembourg(bench, bench.graph("luxembourg"), bench.size(100, 4))
    _roads(bench, *bench.size((100_000, 1_000_000, 1000), (200, 400, 30)))
    for name, graph in _with_origins(bench):
        _origins(bench, name, graph, bench.size((64, 256, 1024), (4, 16)))


def _luxembourg(bench: Bench, graph: Graph, cutoff: int) -> None:
    ours, theirs = _static(bench, "luxembourg", graph, cutoff=cutoff)
    work = f"luxembourg within {cutoff}"
    bench.figure(f"{work}: scores, against igraph", theirs / ours, "x", least=3, times=[ours])
    times = _updates(bench, "luxembourg", graph, cutoff)
    bench.figure(
        f"{work}: R over the mean update", ours / statistics.mean(times), "x", least=200, times=times
    )


def _roads(bench: Bench, small: int, large: int, held: int) -> None:
    graph = roads.grid(small)[0]
    cutoff = roads.radius(graph, held)
    few = _updates(bench, f"roads of {small:,} nodes", graph, cutoff)
    many = _updates(bench, f"roads of {large:,} nodes", roads.grid(large)[0], cutoff)
    work = (
        f"Roads with {held:,} nodes in the radius: the mean update at {large:,} nodes over that at {small:,}"
    )
    bench.figure(work, statistics.mean(many) / statistics.mean(few), "x", most=2, times=many)


def _with_origins(bench: Bench) -> Iterator[tuple[str, Graph]]:
    for name in bench.size(("slashdot", "luxembourg"), ()):
        yield name, bench.graph(name)
    yield "a grid city", roads.city(*roads.grid(bench.size(30_000, 100)))


def _origins(bench: Bench, name: str, graph: Graph, counts: tuple[int, ...]) -> None:
    times = {}
    for count in counts:
        origins = np.random.default_rng(3).choice(graph.labels, count, replace=False).tolist()
        work = f"{name} from {count:,} origins"
        times[count], theirs = _static(bench, work, graph, origins=origins)
        bench.figure(f"{work}, against igraph", theirs / times[count], "x", least=5, times=[times[count]])
    bench.figure(f"{name}: exponent of time in the origins", measure.exponent(times), "", most=1.25)


def _static(
    bench: Bench, name: str, graph: Graph, cutoff: float | None = None, origins: list[int] | None = None
) -> tuple[float, float]:
    """Return our time and igraph's. The run that is verified takes any compilation."""
    options = {"weight": graph.weight is not None, "cutoff": cutoff, "origins": origins}
    theirs, found = (
        bench.peers.igraph_some(graph, cutoff, origins),
        oocbc.betweenness(graph, False, **options),
    )
    bench.verify.note(name, "igraph, all node scores", verify.error(verify.by_node(found), theirs["scores"]))
    ours = statistics.median(measure.timed(oocbc.betweenness, graph, **options)[0] for _ in range(3))
    bench.case(name, static_seconds=ours, igraph_seconds=theirs["seconds"])
    return ours, theirs["seconds"]


def _updates(bench: Bench, name: str, graph: Graph, cutoff: float) -> list[float]:
    options = {"sources": "none", "cutoff": cutoff}
    bench.warm_up(like=graph, **options)
    out, back = graphs.out_and_back(graph, bench.size(100, 4))
    with bench.folder() as path:
        build, index = measure.timed(oocbc.build, graph, path, weight=graph.weight is not None, **options)
        with index:
            built = verify.raw_scores(index, graph)
            previews = [measure.timed(index.preview, [update])[0] for update in out[:20]]
            times = measure.singly(index, out)[0]
            ends = [update[1] for update in out[:4]]
            bench.verify.within(f"{name}, updates", index, graphs.changed(graph, out), cutoff, ends)
            times += measure.singly(index, back)[0]
            bench.verify.same(f"{name}, edges back", "our build", verify.raw_scores(index, graph), built)
    bench.case(name, build_seconds=build, update_seconds=times, preview_seconds=previews)
    ratio = sum(previews) / sum(times[: len(previews)])
    bench.figure(f"{name}: a preview over its update", ratio, "x", times=previews)
    return times
