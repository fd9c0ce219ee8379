"""A long stream of single updates on the benchmark six, from a warm cache, with the final flush included.

Each of 2,000 seeded updates removes a random edge or joins a random pair of nodes, with equal chances.
The figure compares igraph's recomputation with the whole time divided by the number of updates.
"""

from benchmarks import graphs, measure
from benchmarks.bench import Bench


def run(bench: Bench) -> None:
    bench.warm_up(("auto", "sweep"))
    count, ratios, everything = bench.size(2000, 20), {}, []
    for name, graph in bench.six():
        updates = graphs.mixed(graph, count)
        with bench.warm_index(graph) as index:
            times, reports = measure.singly(index, updates)
            flush, final = measure.timed(index.flush)[0], graphs.changed(graph, updates)
            bench.verify.index(name, index, final)
            bench.verify.rows(f"{name}, columns", index, final)
        each, igraph = (sum(times) + flush) / count, bench.peers.igraph(graph)["seconds"]
        bench.case(name, update_seconds=times, flush_seconds=flush, mean_with_flush_seconds=each, **reports)
        bench.case(name, igraph_seconds=igraph)
        ratios[name] = igraph / each
        everything += times
    work = f"{count:,} mixed updates and the flush, for each update, against igraph"
    bench.figure(work, measure.geomean(list(ratios.values())), "x", least=250, times=everything)
    bench.chart(
        "dots", f"{count:,} mixed updates and the flush", {"against igraph": ratios}, y="times faster"
    )
