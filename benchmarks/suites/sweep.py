"""One update with `strategy="sweep"`, which repairs the columns in place, on the benchmark six.

The edges and the method are those of the `single` suite. The times leave out syncing the columns, which
waits for a flush. The flush after the removals is reported beside them.
"""

from benchmarks import measure
from benchmarks.bench import Bench
from benchmarks.suites.single import out_and_back


def run(bench: Bench) -> None:
    bench.warm_up(("sweep",))
    flushes, skipped = [], []
    for name, graph in bench.six():
        with bench.warm_index(graph, strategy="sweep") as index:
            case = out_and_back(bench, name, graph, index)
        bench.case(name, update_seconds=case["removal_seconds"] + case["insertion_seconds"])
        flushes.append(case["flush_seconds"])
        skipped += [case[kind]["share_skipped"] for kind in ("removals", "insertions")]
    ratios = bench.speed_up("One sweep, against igraph", "update_seconds", "igraph_seconds", 30)
    bench.figure("Syncing the columns after the removals", measure.geomean(flushes), "s", times=flushes)
    bench.figure("Sources skipped", sum(skipped) / len(skipped), "share")
    bench.chart("dots", "One sweep", {"sweep / igraph": ratios}, y="times faster")
