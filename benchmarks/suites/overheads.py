"""What an update costs beside its algorithm: the commit, verifying rows, and a reader's catching up.

A small update takes out or puts back an edge of a component of four nodes that is added to ca-HepTh: in turn
one of its triangle, and its bridge. After each, a page is appended to a file beside the index and synced.

Rows are verified when a process first uses them. So on each of the benchmark six, with a warm cache, an index
is opened for the 100 updates of the `single` suite, in turn as usual and with all rows taken as verified.

A reader of ca-GrQc asks for an edge after each of those updates, for every kind of index.
"""

import os
import statistics

import numpy as np

import oocbc
from benchmarks import graphs, measure
from benchmarks.bench import Bench
from benchmarks.graphs import Graph
from benchmarks.suites.single import EDGES

KINDS = {kind: {"sources": kind} for kind in ("all", "core", "none")}
KINDS |= {"random": {"sources": 100, "seed": 1}, "paths": {"epsilon": 0.05, "seed": 1}}


def run(bench: Bench) -> None:
    bench.warm_up()
    _small_updates(bench, bench.graph("ca-HepTh"))
    _verifying(bench)
    _following(bench, bench.graph("ca-GrQc"))


def _small_updates(bench: Bench, graph: Graph) -> None:
    a, b, c, d = range(len(graph.labels), len(graph.labels) + 4)
    graph = graphs.changed(graph, [("+", a, b), ("+", b, c), ("+", a, c), ("+", c, d)])
    updates = [(sign, *edge) for edge in ((a, b), (c, d)) for sign in "-+"] * bench.size(250, 3)
    durable, bare = [], []
    with bench.warm_index(graph) as index, open(bench.scratch / "pages", "wb", buffering=0) as file:
        measure.singly(index, updates[:4])
        for update in updates:
            durable.append(measure.timed(index.apply, [update])[0])
            bare.append(measure.timed(lambda: (file.write(bytes(4096)), os.fdatasync(file.fileno())))[0])
        index.close()
        with oocbc.open(index.path, "r+", sync=False) as unsynced:
            quick = measure.singly(unsynced, updates[:4] + updates)[0][4:]
            bench.verify.index("small updates", unsynced, graph)
    bench.case("small updates", durable_seconds=durable, append_seconds=bare, unsynced_seconds=quick)
    ratio = statistics.mean(durable) / statistics.mean(bare)
    bench.figure("A small update, over a bare append and sync", ratio, "x", most=2, times=durable)
    bench.figure("The same with `sync=False`", statistics.mean(quick), "s", most=0.15e-3, times=quick)


def _verifying(bench: Bench) -> None:
    totals = np.zeros(2)
    for name, graph in bench.six():
        out, back = graphs.out_and_back(graph, bench.size(EDGES, 6))
        times: tuple[list[float], list[float]] = [], []
        with bench.warm_index(graph) as built:
            built.close()
            for trusting in bench.size((0, 1, 1, 0), (0, 1)):
                measure.read_through(built.path)
                with oocbc.open(built.path, "r+") as index:
                    index._engine.method.columns.rows.trusted[:] = 3 * trusting  # that many columns
                    times[trusting].extend(measure.singly(index, out + back)[0])
        bench.case(name, verifying_seconds=times[0], trusting_seconds=times[1])
        totals += np.sum(times, axis=1)
    bench.figure("Verifying rows adds to the first updates", totals[0] / totals[1] - 1, "share", most=0.1)


def _following(bench: Bench, graph: Graph) -> None:
    out, back = graphs.out_and_back(graph, bench.size(EDGES, 6))
    for kind, options in KINDS.items():
        updating, reading = [], []
        with bench.warm_index(graph, **options) as index, oocbc.open(index.path) as reader:
            reader.has_edge(*out[0][1:])
            for update in out + back:
                updating.append(measure.timed(index.apply, [update])[0])
                reading.append(measure.timed(reader.has_edge, *update[1:])[0])
        bench.case(f"a reader of {kind}", update_seconds=updating, catching_up_seconds=reading)
        ratio = statistics.median(reading) / statistics.median(updating)
        bench.figure(f"A reader's catching up, over the update: {kind}", ratio, "x", most=1, times=reading)
