"""What one change to the default columns of as-caida reads from the disk, from a cold cache.

10 random edges go and come back. For each update the index is dropped from the page cache, opened, changed,
and closed with the columns current. Traffic is what the kernel counts for the process.
"""

import statistics

import oocbc
from benchmarks import graphs, measure
from benchmarks.bench import Bench
from benchmarks.suites.core import visit
from benchmarks.suites.disk import time_recomputation


def run(bench: Bench) -> None:
    graph = bench.graph("as-caida")
    out, back = graphs.out_and_back(graph, bench.size(10, 2))
    bench.warm_up(("auto", "sweep"))
    recomputation, visits = time_recomputation(bench, graph), []
    with bench.folder(graph) as path:
        oocbc.build(graph, path).close()
        size = measure.disk_bytes(path)
        for update in out + back:
            measure.evict(path)
            with measure.usage() as used:
                visit(path, update)
            visits.append(used)
        with oocbc.open(path) as index:
            bench.verify.rows("edges back", index, graph)
    times, read, written = (
        [used[key] for used in visits] for key in ("seconds", "read_bytes", "written_bytes")
    )
    bench.figure("Size", size, "bytes")
    bench.figure("Read, on average", statistics.mean(read) / size, "share", most=0.35)
    bench.figure("Read, at most", max(read) / size, "share")
    bench.figure("Written, on average", statistics.mean(written) / size, "share")
    bench.figure("The mean visit over R", statistics.mean(times) / recomputation, "x", times=times)
