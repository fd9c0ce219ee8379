"""Whole processes of the `oocbc` command, on ca-HepTh.

First use is `oocbc build` and then `oocbc update` with one removal and one insertion, from an empty
NUMBA_CACHE_DIR, so all compilation counts. A first `oocbc.betweenness` starts from another empty one. Both
are set against a process that calls one cached Numba function. A quick run keeps the usual cache.
That process and `oocbc scores --top 10` run five times, and the median counts.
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
    floor = _one_cached_function(bench)
    with bench.folder(graph) as path:
        build = measure.command("build", edges, path, **environment)[0]
        update = measure.command("update", path, changes, **environment)[0]
        bench.case("ca-HepTh", first_build_seconds=build, first_update_seconds=update)
        bench.figure("First build and update, with compilation", build + update, "s")
        bench.figure(
            "The same, over calling one cached Numba function", (build + update) / floor, "x", most=20
        )
        text = top_ten(bench, "ca-HepTh", path, target=1)
    environment = bench.size({"NUMBA_CACHE_DIR": str(bench.scratch / "compiled again")}, {})
    script = "import oocbc, sys; oocbc.betweenness(sys.argv[1])"
    static = measure.python("-c", script, edges, **environment)[0]
    bench.case("ca-HepTh", first_betweenness_seconds=static)
    bench.figure("First `oocbc.betweenness`, over that process", static / floor, "x", most=8, times=[static])
    expected = bench.peers.igraph(graphs.changed(graph, updates))["scores"]
    bench.verify.listing("ca-HepTh, top 10", "igraph, the top scores", text, np.append(0, expected))


def _one_cached_function(bench: Bench) -> float:
    script = bench.scratch / "cached.py"
    script.write_text("import numba\n@numba.njit(cache=True)\ndef one(x): return x + 1\none(1)\n")
    cache = str(bench.scratch / "one function")
    times = [measure.python(script, NUMBA_CACHE_DIR=cache)[0] for _ in range(bench.size(6, 2))][1:]
    bench.case("one cached Numba function", process_seconds=times)
    return statistics.median(times)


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
