"""`sources="core"` on panama, which has half a million nodes, by the method of the `disk` suite."""

from benchmarks.bench import Bench
from benchmarks.suites import disk


def run(bench: Bench) -> None:
    graph = bench.graph("panama")
    sampled, recomputation = bench.extrapolated(graph, 200), disk.time_recomputation(bench, graph)
    disk.measure_cold(bench, "core", graph, sampled, recomputation, largest=35e9, gain=200, sources="core")
