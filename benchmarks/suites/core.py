"""`sources="core"` on slashdot-threads from a warm cache, against R, the time of `oocbc.betweenness`.

100 random edges go, one by one, and come back. Then 10 of them go and come again, each in a visit of its own:
open the index, update it, and close it with the columns current.
"""

import statistics
from pathlib import Path

import oocbc
from benchmarks import graphs, measure, verify
from benchmarks.bench import Bench
from benchmarks.suites.disk import time_recomputation


def run(bench: Bench) -> None:
    graph = bench.graph("slashdot")
    (out, back), few = graphs.out_and_back(graph, bench.size(100, 4)), bench.size(10, 2)
    bench.warm_up(sources="core")
    recomputation = time_recomputation(bench, graph)
    with bench.folder(graph, sources="core") as path:
        build, index = measure.timed(oocbc.build, graph, path, sources="core")
        with index:
            measure.read_through(path)
            built, times = verify.raw_scores(index, graph), measure.singly(index, out + back)[0]
        visits = [measure.timed(visit, path, update)[0] for update in out[:few] + back[:few]]
        bench.figure("Size", measure.disk_bytes(path), "bytes", most=1.6e9)
        with oocbc.open(path) as index:
            bench.verify.estimate("build", built[0], bench.extrapolated(graph, 500))
            bench.verify.same("edges back", "our build", verify.raw_scores(index, graph), built)
            bench.verify.note("columns", "our check of the rows", len(index.check()))
    bench.figure("The build over R", build / recomputation, "x", most=3, times=[build])
    for work, spent, least in (("update", times, 60), ("visit", visits, 4)):
        ratio = recomputation / statistics.mean(spent)
        bench.figure(f"R over the mean {work}", ratio, "x", least=least, times=spent)


def visit(path: Path, update: graphs.Update) -> None:
    with oocbc.open(path, "r+") as index:
        index.apply([update])
