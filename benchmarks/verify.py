"""Comparing results with igraph's. Each check is recorded with its method, and a failure fails the suite."""

from collections.abc import Callable, Sequence

import igraph
import numpy as np

import oocbc
from benchmarks import graphs, roads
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

    def estimate(self, what: str, nodes: np.ndarray, sampled: dict) -> None:
        """Where igraph cannot finish: the sum of the 100 highest scores against its estimates of that sum."""
        top = np.argsort(-nodes)[:100]
        sums = sampled["scores"][:, top].sum(axis=1)
        deviation = abs(nodes[top].sum() - sums.mean()) / (sums.std(ddof=1) / len(sums) ** 0.5)
        self.note(what, "igraph's estimate from sampled sources, in standard errors", deviation, limit=6)

    def differences(self, what: str, index: oocbc.Index, graph: Graph) -> None:
        """Where igraph cannot finish: take out some edges, and compare the change in every node's score.

        Each pair that loses a path has exactly one end among the nodes that are nearer to a given end of
        the edge than to the other. Where those are few, igraph finds the whole change from them alone.
        """
        peer, errors = as_igraph(graph), []
        for side, u, v in _narrow_edges(peer, graph):
            before, expected = by_node(index.betweenness(False)), np.array(peer.betweenness(sources=side))
            index.remove_edge(u, v)
            peer.delete_edges([(u, v)])
            expected = before + 2 * (peer.betweenness(sources=side) - expected)
            errors.append(error(by_node(index.betweenness(False)), expected))
            index.add_edge(u, v)
            peer.add_edge(u, v)
            errors.append(error(by_node(index.betweenness(False)), before))
        self.note(what, "igraph, the difference that sampled edges make", max(errors, default=np.inf))

    def within(self, what: str, index: oocbc.Index, graph: Graph, cutoff: float, nodes: list[int]) -> None:
        """Compare some scores under a cutoff. A node's depends only on the ball of that radius around it."""
        scores, expected = index.betweenness(False), []
        for node, distances in zip(
            nodes, as_igraph(graph).distances(nodes, weights=lengths(graph)), strict=True
        ):
            near = np.array(distances) <= cutoff
            ball = roads.induced(graph, near)
            expected.append(
                as_igraph(ball).betweenness(int(near[:node].sum()), cutoff=cutoff, weights=lengths(ball))
            )
        found = np.array([scores[node] for node in nodes])
        self.note(what, "igraph, on the balls around sampled nodes", error(found, np.array(expected)))

    def same(self, what: str, how: str, found: Sequence[np.ndarray], expected: Sequence[np.ndarray]) -> None:
        """Compare two of our own results, each with node and edge scores."""
        self.note(what, how, max(map(error, found, expected)))

    def listing(self, what: str, how: str, text: str, expected: np.ndarray) -> None:
        """Compare what `oocbc scores --raw --top 10` printed with the scores of all nodes."""
        nodes, scores = np.loadtxt(text.splitlines(), delimiter=",", skiprows=1).T
        highest = np.sort(expected)[:-11:-1]
        self.note(what, how, max(error(scores, highest), error(scores, expected[nodes.astype(int)])))


def _narrow_edges(peer: igraph.Graph, graph: Graph) -> list[tuple[list[int], int, int]]:
    """Sample edges at nodes of low degree. Return three that have at most 8 nodes on one side, with those."""
    degree, generator, found = np.array(peer.degree()), np.random.default_rng(5), []
    lower = np.minimum(degree[graph.tail], degree[graph.head])
    for edge in np.concatenate([generator.permutation(np.flatnonzero(lower == d))[:4] for d in (1, 2, 3)]):
        u, v = int(graph.tail[edge]), int(graph.head[edge])
        from_u, from_v = np.array(peer.distances([u, v]))
        side = min(np.flatnonzero(from_u < from_v), np.flatnonzero(from_v < from_u), key=len)
        if len(side) <= 8:
            found.append((side.tolist(), u, v))
    return sorted(found, key=lambda entry: len(entry[0]))[-3:]


def _reached_from(graph: Graph) -> np.ndarray:
    """Count, for each node, the others that have a path to it."""
    peer = as_igraph(graph)
    if graph.directed:
        return np.array(peer.neighborhood_size(order=len(graph.labels), mode="in")) - 1
    component = np.array(peer.connected_components().membership)
    return np.bincount(component)[component] - 1
