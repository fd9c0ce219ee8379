"""Keeping up with real streams on one machine: CollegeMsg and munmun_digg_reply, read as undirected.

`oocbc.replay` builds on the first 90% of the events and replays the next ones on a simulated clock: up to
6,000 of CollegeMsg and 1,000 of digg. Events with one timestamp are one arrival, which is missed if it is
not done before the next. The cache is as the build leaves it. The times are latencies of arrivals that
changed the graph. On digg, igraph estimates the final scores from 500 sources.
"""

import numpy as np

import oocbc
from benchmarks import graphs, verify
from benchmarks.bench import Bench

LIMITS = {"CollegeMsg": 6000, "digg": 1000}


def run(bench: Bench) -> None:
    bench.warm_up(("auto", "sweep"))
    for name, limit in LIMITS.items():
        events = _events(bench, name)
        with bench.folder(_graph(events)):
            result = oocbc.replay(events.tolist(), initial=0.9, limit=limit)
        summary, latency = result.summary(), result.latency[result.changed].tolist()
        bench.case(name, latency_seconds=latency, summary=summary)
        work = f"{name}: arrivals missed, over {summary['events']:,} events"
        bench.figure(work, result.missed, "share", most=0.01, times=latency)
        bench.figure(f"{name}: mean delay of those", result.mean_delay, "s")
        graph = _graph(events[: summary["built_on"] + summary["events"]])
        nodes = len(graph.labels)
        scores = verify.by_node(result.scores) * (nodes - 1) * (nodes - 2) / 2
        if name == "digg":
            bench.verify.estimate(name, scores, bench.extrapolated(graph, 500))
        else:
            bench.verify.note(
                name, "igraph, node scores", verify.error(scores, bench.peers.igraph(graph)["scores"])
            )


def _events(bench: Bench, name: str) -> np.ndarray:
    """Return rows of source, target and time, in order of time."""
    if bench.data is None:
        graph, generator = bench.graph(name), np.random.default_rng(7)
        events = np.column_stack([graph.tail, graph.head, generator.integers(10**4, size=len(graph.tail))])
    else:
        events = np.loadtxt(bench.data / graphs.FILES[name], np.int64, comments="%")[:, [0, 1, -1]]
    return events[np.argsort(events[:, 2], kind="stable")]


def _graph(events: np.ndarray) -> graphs.Graph:
    labels, ends = np.unique(events[:, :2], return_inverse=True)
    return graphs.make(len(labels), *ends.reshape(-1, 2).T)
