"""How far rounding carries the scores from igraph's over 100,000 mixed updates.

The graph is a generated social one of 200 nodes. The updates go in calls of ten, once through the pair
update and once through the sweep. All node and edge scores are compared after every tenth of the stream,
and the figure is the largest difference, as a share of the largest score.
"""

from benchmarks import graphs, verify
from benchmarks.bench import Bench

_CALL = 10


def run(bench: Bench) -> None:
    graph, count, series = graphs.social(bench.size(200, 40), 3), bench.size(100_000, 100), {}
    updates = graphs.mixed(graph, count)
    for strategy in ("pairs", "sweep"):
        errors = series[strategy] = {}
        with bench.warm_index(graph, strategy=strategy) as index:
            for done in range(_CALL, count + 1, _CALL):
                index.apply(updates[done - _CALL : done])
                if done % (count // 10) == 0:
                    now = graphs.changed(graph, updates[:done])
                    errors[done] = bench.verify.index(f"{strategy}, after {done:,}", index, now)
        bench.case(strategy, errors=errors)
        bench.figure(
            f"Drift over {count:,} updates, {strategy}", max(errors.values()), "", most=verify.TOLERANCE
        )
    bench.chart("lines", "Drift", series, x="updates", y="error / largest score")
