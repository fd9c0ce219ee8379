"""Comparing results with igraph's. Each check is recorded with its method, and a failure fails the suite."""

from collections.abc import Callable

import numpy as np

import oocbc
from benchmarks import graphs
from benchmarks.graphs import Graph
from benchmarks.peers import Peers, as_igraph, lengths

TOLERANCE = 1e-9  # of the largest score


def error(found: np.ndarray, expected: np.ndarray, scale: float | None = None) -> float:
    """Return the largest difference as a share of the largest score. NaN or a wrong shape gives inf."""
    if np.shape(found) != np.shape(expected) or not np.isfinite(found).all():
        return np.inf
    return float(np.abs(found - expected).max() / (scale or max(np.abs(expected).max(), 1)))


def by_node(scores: oocbc.Scores) -> np.ndarray:
    return scores.to_pandas().sort_index().to_numpy()


def by_edge(scores: oocbc.Scores, graph: Graph) -> np.ndarray:
    """Return scores in the order of the graph's edges, or NaN if they are those of other edges."""
    series = scores.to_pandas()
    keys = graphs.keys(*(series.index.get_level_values(end) for end in (0, 1)), graph.directed)
    order = np.argsort(keys)
    same = np.array_equal(keys[order], graphs.keys(graph.tail, graph.head, graph.directed))
    return series.to_numpy()[order] if same else np.full(len(graph.tail), np.nan)


def raw_scores(index: oocbc.Index, graph: Graph) -> tuple[np.ndarray, np.ndarray]:
    return by_node(index.betweenness(False)), by_edge(index.edge_betweenness(False), graph)


class Verifier:
    def __init__(self, peers: Peers, record: Callable[[dict], None]) -> None:
        self._peers, self._record = peers, record

    def note(self, what: str, how: str, found: float, limit: float = TOLERANCE) -> float:
        passed = bool(found <= limit)
        shown = float(found) if np.isfinite(found) else None
        self._record({"what": what, "how": how, "error": shown, "limit": limit, "passed": passed})
        return found

    def index(self, what: str, index: oocbc.Index, graph: Graph) -> float:
        return self.scores(what, *raw_scores(index, graph), graph)

    def scores(self, what: str, nodes: np.ndarray, edges: np.ndarray, graph: Graph) -> float:
        """Compare every node and edge score. One run of igraph gives both.

        A path into a node either ends there or passes through, so its score follows from its edges'.
        """
        expected, count = self._peers.igraph_edges(graph)["scores"], len(graph.labels)
        through = np.bincount(graph.head, expected, count) - _reached_from(graph)
        if not graph.directed:
            through = (through + np.bincount(graph.tail, expected, count)) / 2
        return self.note(what, "igraph, all scores", max(error(nodes, through), error(edges, expected)))

    def rows(self, what: str, index: oocbc.Index, graph: Graph, count: int = 8) -> None:
        """Compare the dependencies of some stored sources."""
        peer, worst = as_igraph(graph), 0.0
        for source in np.random.default_rng(4).choice(index.sources, count, replace=False).tolist():
            expected = np.array(peer.betweenness(sources=[source], weights=lengths(graph)))
            found = by_node(index.dependencies(source))
            worst = max(worst, error(found, expected * (1 if graph.directed else 2)))
        self.note(what, "igraph, the rows of sampled sources", worst)


def _reached_from(graph: Graph) -> np.ndarray:
    """Count, for each node, the others that have a path to it."""
    peer = as_igraph(graph)
    if graph.directed:
        return np.array(peer.neighborhood_size(order=len(graph.labels), mode="in")) - 1
    component = np.array(peer.connected_components().membership)
    return np.bincount(component)[component] - 1
