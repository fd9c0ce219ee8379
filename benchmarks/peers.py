"""igraph, NetworKit and rustworkx, with all the threads that each can use. igraph can use one.

Only the computation is timed, not the making of the peer's graph. A peer is timed on node scores alone,
although our times cover edge scores too. Each result is kept in a cache, under the graph's fingerprint.
Our own recomputation is a peer too.
"""

import functools
from collections.abc import Callable, Sequence
from pathlib import Path

import igraph
import numpy as np

import oocbc
from benchmarks import graphs
from benchmarks.graphs import Graph, Update
from benchmarks.measure import timed

_GROUPS = 10  # of sampled sources
_PATIENCE = 20  # seconds, after which no further group or run is started


def _cached(compute: Callable[..., dict]) -> Callable[..., dict]:
    @functools.wraps(compute)
    def fetch(self: "Peers", graph: Graph, *arguments: object) -> dict:
        digest = graphs.fingerprint(graph, repr(arguments))
        path = self.cache / f"{compute.__name__}-{digest}.npz"
        if not path.exists():
            self.cache.mkdir(exist_ok=True)
            np.savez(draft := self.cache / "draft.npz", **compute(self, graph, *arguments))
            draft.replace(path)
        with np.load(path) as stored:
            return {name: array if array.ndim else array.item() for name, array in stored.items()}

    return fetch


class Peers:
    """Each method returns raw `scores`, which count an undirected pair once, and `seconds`."""

    def __init__(self, cache: Path) -> None:
        self.cache = cache

    @_cached
    def recomputation(self, graph: Graph) -> dict:
        """R: the median of three runs of `oocbc.betweenness`, or of fewer if they are long."""
        weighted, times = graph.weight is not None, []
        oocbc.betweenness(graphs.miniature(graph), weight=weighted)
        while len(times) < 3 and sum(times) < _PATIENCE:
            seconds, scores = timed(oocbc.betweenness, graph, False, weight=weighted)
            times.append(seconds)
        return {"seconds": np.median(times), "scores": scores.to_pandas().sort_index().to_numpy()}

    @_cached
    def igraph(self, graph: Graph) -> dict:
        seconds, scores = timed(as_igraph(graph).betweenness, weights=lengths(graph))
        return {"seconds": seconds, "scores": scores}

    @_cached
    def igraph_edges(self, graph: Graph) -> dict:
        seconds, scores = timed(as_igraph(graph).edge_betweenness, weights=lengths(graph))
        return {"seconds": seconds, "scores": scores}

    @_cached
    def igraph_some(self, graph: Graph, cutoff: float | None, sources: list[int] | None) -> dict:
        betweenness = as_igraph(graph).betweenness
        seconds, scores = timed(betweenness, weights=lengths(graph), cutoff=cutoff, sources=sources)
        return {"seconds": seconds, "scores": scores}

    @_cached
    def igraph_sampled(self, graph: Graph, sources: list[int]) -> dict:
        """Extrapolate to all nodes from as many of `sources` as time allows. Each group gives an estimate.

        What a call costs with no sources at all is left out, so that it is not multiplied.
        """
        peer, nodes, groups = as_igraph(graph), len(graph.labels), np.reshape(sources, (_GROUPS, -1))
        times, scores, weights = [], [], lengths(graph)
        for group in groups.tolist():
            if sum(times) < _PATIENCE:
                seconds, found = timed(peer.betweenness, sources=group, weights=weights)
                times.append(seconds)
                scores.append(np.array(found) * nodes / len(group))
        fixed = min(timed(peer.betweenness, sources=[], weights=weights)[0], min(times) / 2)
        each = (np.mean(times) - fixed) / groups.shape[1]
        return {"seconds": each * nodes, "sources": len(times) * groups.shape[1], "scores": scores}

    @_cached
    def rustworkx(self, graph: Graph) -> dict:
        import rustworkx

        peer = rustworkx.PyGraph()
        peer.add_nodes_from(graph.labels.tolist())
        peer.add_edges_from_no_data(list(zip(graph.tail.tolist(), graph.head.tolist(), strict=True)))
        seconds, scores = timed(rustworkx.betweenness_centrality, peer, normalized=False)
        return {"seconds": seconds, "scores": [scores[node] for node in range(len(graph.labels))]}

    @_cached
    def networkit(self, graph: Graph) -> dict:
        import networkit

        peer = as_networkit(graph)
        algorithm = networkit.centrality.Betweenness(peer)
        return {"seconds": timed(algorithm.run)[0], "scores": _raw(algorithm.scores(), graph)}

    @_cached
    def networkit_dynamic(self, graph: Graph, insertions: Sequence[Update]) -> dict:
        """`DynBetweenness`, which keeps several n x n tables in memory and cannot remove an edge."""
        import networkit

        peer = as_networkit(graph)
        algorithm = networkit.centrality.DynBetweenness(peer)
        first, times = timed(algorithm.run)[0], insert_singly(peer, algorithm, insertions)
        return {"first_seconds": first, "seconds": times, "scores": _raw(algorithm.scores(), graph)}


def as_igraph(graph: Graph) -> igraph.Graph:
    return igraph.Graph(len(graph.labels), np.column_stack([graph.tail, graph.head]), directed=graph.directed)


def lengths(graph: Graph) -> list[float] | None:
    return None if graph.weight is None else graph.weight.tolist()


def as_networkit(graph: Graph):
    import networkit

    peer = networkit.Graph(len(graph.labels), weighted=graph.weight is not None, directed=graph.directed)
    weights = lengths(graph) or [1.0] * len(graph.tail)
    for u, v, weight in zip(graph.tail.tolist(), graph.head.tolist(), weights, strict=True):
        peer.addEdge(u, v, weight)
    return peer


def insert_singly(peer, algorithm, insertions: Sequence[Update]) -> list[float]:
    """Insert or shorten edges in a NetworKit graph, and time what its algorithm does about each."""
    from networkit.dynamics import GraphEvent, GraphEventType

    times = []
    for _, u, v, *given in insertions:
        weight = given[0] if given else 1.0
        if peer.hasEdge(u, v):
            event = GraphEvent(GraphEventType.EDGE_WEIGHT_INCREMENT, u, v, weight - peer.weight(u, v))
            peer.setWeight(u, v, weight)
        else:
            event = GraphEvent(GraphEventType.EDGE_ADDITION, u, v, weight)
            peer.addEdge(u, v, weight)
        times.append(timed(algorithm.update, event)[0])
    return times


def _raw(scores: list[float], graph: Graph) -> np.ndarray:
    return np.array(scores) / (1 if graph.directed else 2)
