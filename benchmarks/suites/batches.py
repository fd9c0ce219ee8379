"""Batches with `auto` beside each fixed strategy, on the benchmark six, with the flush included.

Each strategy gets a new index, and applies the same mixed batches of 1, 10, 100, 1,000 and 10,000 updates
in turn, each once and from a warm cache. Once the call of a fixed strategy has alone taken half as
long as recomputing and flushing, it is hopeless for ten times as many updates, and is recorded as skipped.

After each batch, sampled rows are compared with igraph's, and all scores with the recomputed ones. After
the last, the recomputed scores are compared with igraph's.
"""

import itertools
from collections.abc import Iterator

from benchmarks import graphs, measure, verify
from benchmarks.bench import Bench
from benchmarks.graphs import Graph

FIXED = ("recompute", "sweep", "pairs")
SIZES = (1, 10, 100, 1000, 10_000)


def run(bench: Bench) -> None:
    bench.warm_up(("auto", *FIXED))
    sizes, times = bench.size(SIZES, (1, 30)), {}
    for name, graph in bench.six():
        times[name] = _strategies(bench, name, graph, sizes)
    lags = {size: {name: _lag(found, size) for name, found in times.items()} for size in sizes}
    for size, by_graph in lags.items():
        work = f"Batch of {size:,} with auto, time against the best fixed strategy"
        ours = [found["auto"][size] for found in times.values()]
        bench.figure(work, measure.geomean(list(by_graph.values())), "x", most=1.5, times=ours)
    worst, size, name = max((lag, size, name) for size in sizes for name, lag in lags[size].items())
    bench.figure(f"The same at its worst: {size:,} on {name}", worst, "x")
    series = {
        strategy: {
            size: measure.geomean([found[strategy][size] for found in times.values()])
            for size in sizes
            if all(size in found[strategy] for found in times.values())
        }
        for strategy in ("auto", *FIXED)
    }
    bench.chart("lines", "A batch and its flush", series, x="updates", y="seconds, geometric mean")


def _strategies(bench: Bench, name: str, graph: Graph, sizes: tuple[int, ...]) -> dict[str, dict[int, float]]:
    batches, times, recomputed = list(_batches(graph, sizes)), {}, {}
    for strategy in (*FIXED, "auto"):
        times[strategy], hopeless = {}, False
        with bench.warm_index(graph, strategy=strategy) as index:
            for batch, after in batches:
                size, case = len(batch), f"{name}, batch of {len(batch):,}"
                if hopeless:
                    bench.case(case, **{strategy: "skipped"})
                    continue
                measure.read_through(index.path)
                call, report = measure.timed(index.apply, batch)
                times[strategy][size] = seconds = call + measure.timed(index.flush)[0]
                bench.case(case, **{f"{strategy}_seconds": seconds, strategy: report.strategy})
                hopeless = strategy in ("sweep", "pairs") and call > times["recompute"][size] / 2
                scores = verify.raw_scores(index, after)
                bench.verify.rows(f"{case}, {strategy}", index, after, count=4)
                if strategy == "recompute":
                    recomputed[size] = scores
                else:
                    bench.verify.same(f"{case}, {strategy}", "our recomputation", scores, recomputed[size])
    bench.verify.scores(f"{name}, after all batches", *recomputed[sizes[-1]], batches[-1][1])
    return times


def _batches(graph: Graph, sizes: tuple[int, ...]) -> Iterator[tuple[list, Graph]]:
    """Yield each batch, and the graph after it."""
    stream = iter(graphs.mixed(graph, sum(sizes)))
    for size in sizes:
        batch = list(itertools.islice(stream, size))
        yield batch, (graph := graphs.changed(graph, batch))


def _lag(times: dict[str, dict[int, float]], size: int) -> float:
    return times["auto"][size] / min(times[strategy][size] for strategy in FIXED if size in times[strategy])
