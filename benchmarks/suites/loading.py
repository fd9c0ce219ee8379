"""Loading ten million edges with integer labels, beside pyarrow's CSV reader on the same file.

The graphs are seeded random ones of three sizes. A time is the best of three, and ours includes numbering
the nodes and dropping repeated edges. Memory is the peak that `tracemalloc` sees.
"""

import tracemalloc

import numpy as np
import pyarrow
import pyarrow.csv

import oocbc
from benchmarks import graphs, measure
from benchmarks.bench import Bench


def run(bench: Bench) -> None:
    largest = bench.size(10_000_000, 20_000)
    cases = {largest // share: _measure(bench, largest // share) for share in (4, 2, 1)}
    ours, theirs, memory = (
        {edges: case[key] for edges, case in cases.items()}
        for key in ("load_seconds", "pyarrow_seconds", "peak_bytes")
    )
    work = f"Loading {largest:,} edges, time against pyarrow"
    bench.figure(work, ours[largest] / theirs[largest], "x", most=3, times=[ours[largest]])
    bench.figure("Peak memory", memory[largest], "bytes")
    for cost, values in (("time", ours), ("memory", memory)):
        bench.figure(f"Exponent of {cost}, where 1 is linear", measure.exponent(values), "", most=1.25)
    bench.chart("lines", "Loading integer edges", {"oocbc.read": ours, "pyarrow": theirs}, "edges", "seconds")


def _measure(bench: Bench, edges: int) -> dict:
    path, ends = bench.scratch / "edges.csv", np.random.default_rng(0).integers(edges // 10, size=(2, edges))
    pyarrow.csv.write_csv(pyarrow.table({"source": ends[0], "target": ends[1]}), path)
    graph = oocbc.read(path)
    found = graph.labels[graph.tail], graph.labels[graph.head]
    expected = np.unique(graphs.keys(*ends[:, ends[0] != ends[1]], False))
    same = np.array_equal(np.sort(graphs.keys(*found, False)), expected)
    bench.verify.note(f"{edges:,} edges", "the edges that were written", float(not same))
    tracemalloc.start()
    oocbc.read(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    ours, theirs = (
        min(measure.timed(read, path)[0] for _ in range(3)) for read in (oocbc.read, pyarrow.csv.read_csv)
    )
    return bench.case(f"{edges:,} edges", load_seconds=ours, pyarrow_seconds=theirs, peak_bytes=peak)
