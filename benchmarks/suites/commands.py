"""Whole processes of the `oocbc` command, on ca-HepTh.

First use is `oocbc build` and then `oocbc update` with one removal and one insertion, from an empty
NUMBA_CACHE_DIR, so all compilation counts. A quick run keeps the usual cache. `oocbc scores --top 10`
then runs five times, and the figure is the median.
"""

import statistics
from pathlib import Path

import numpy as np

from benchmarks import graphs, measure
from benchmarks.bench import Bench
from benchmarks.graphs import Graph
from benchmarks.peers import as_igraph


def run(bench: Bench) -> None:
    graph = bench.graph("ca-HepTh")
    edges, changes = _write_metis(bench.scratch / "edges.graph", graph), bench.scratch / "updates.txt"
    (removal,), _ = graphs.out_and_back(graph, 1)
    updates = [removal, next(update for update in graphs.mixed(graph, 20) if update[0] == "+")]
    changes.write_text("".join(f"{sign} {u + 1} {v + 1}\n" for sign, u, v in updates))
    environment = bench.size({"NUMBA_CACHE_DIR": str(bench.scratch / "compiled")}, {})
    with bench.folder(graph) as path:
        build = measure.command("build", edges, path, **environment)[0]
        update = measure.command("update", path, changes, **environment)[0]
        bench.case("ca-HepTh", first_build_seconds=build, first_update_seconds=update)
        bench.figure("First build and update, with compilation", build + update, "s", most=60)
        text = top_ten(bench, "ca-HepTh", path, target=1)
    expected = bench.peers.igraph(graphs.changed(graph, updates))["scores"]
    bench.verify.listing("ca-HepTh, top 10", "igraph, the top scores", text, np.append(0, expected))


def top_ten(bench: Bench, name: str, path: Path, target: float) -> str:
    runs = [measure.command("scores", path, "--top", 10, "--raw") for _ in range(bench.size(5, 1))]
    times = [seconds for seconds, _ in runs]
    bench.case(name, top_ten_seconds=times)
    bench.figure(
        f"`oocbc scores --top 10` on {name}", statistics.median(times), "s", most=target, times=times
    )
    return runs[-1][1]


def _write_metis(path: Path, graph: Graph) -> Path:
    """This format keeps nodes that have no edge. It numbers them from 1."""
    lines = (" ".join(str(v + 1) for v in neighbours) for neighbours in as_igraph(graph).get_adjlist())
    path.write_text(f"{len(graph.labels)} {len(graph.tail)}\n" + "".join(f"{line}\n" for line in lines))
    return path
