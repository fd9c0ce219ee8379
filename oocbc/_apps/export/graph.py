"""A graph with the scores of its nodes and edges, and its GraphML."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from html import escape
from typing import BinaryIO

import numpy as np

from oocbc._api.index import Index
from oocbc._apps.terminal import visible
from oocbc._graph.edgelist import EdgeList
from oocbc._types import Array, Floats


@dataclass(frozen=True)
class ScoredGraph:
    graph: EdgeList
    node_score: Floats  # in the order of the graph's labels
    edge_score: Floats
    exact: bool

    @classmethod
    def of(cls, index: Index, normalized: bool = True, endpoints: bool = False) -> "ScoredGraph":
        """Take everything from one version, even beside a writer."""
        with index._using():
            view = index._view()
            nodes, edges = view.node_scores(normalized, endpoints), view.edge_scores(normalized)
            return cls(view.edge_list(), nodes.to_numpy(), edges.to_numpy(), nodes.exact)

    def among(self, nodes: Array) -> "ScoredGraph":
        """Keep some nodes, in the order given, and the edges between them."""
        inside = np.zeros(len(self.node_score), bool)
        inside[nodes] = True
        return self._part(nodes, np.flatnonzero(inside[self.graph.tail] & inside[self.graph.head]))

    def along(self, edges: Array) -> "ScoredGraph":
        """Keep some edges, in the order given, and their ends."""
        return self._part(np.union1d(self.graph.tail[edges], self.graph.head[edges]), edges)

    def _part(self, nodes: Array, edges: Array) -> "ScoredGraph":
        whole, position = self.graph, np.empty(len(self.node_score), np.int32)
        position[nodes] = np.arange(len(nodes))
        graph = replace(
            whole,
            labels=whole.labels[nodes],
            tail=position[whole.tail[edges]],
            head=position[whole.head[edges]],
            weight=None if whole.weight is None else whole.weight[edges],
        )
        return ScoredGraph(graph, self.node_score[nodes], self.edge_score[edges], self.exact)


def highest(scores: Floats, count: int | None) -> Array:
    """Return positions in the order of `Scores.top`."""
    return np.argsort(-scores, kind="stable")[:count]


def write_graphml(file: BinaryIO, scored: ScoredGraph) -> None:
    file.writelines(f"{line}\n".encode() for line in _graphml(scored))


def _graphml(scored: ScoredGraph) -> Iterator[str]:
    graph = scored.graph
    labels = [escape(visible(label)) for label in graph.labels.tolist()]
    ids = labels if len(set(labels)) == len(labels) else [f"n{i}" for i in range(len(labels))]  # 7 and "7"
    yield '<?xml version="1.0" encoding="UTF-8"?>'
    yield '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">'
    yield '<key id="exact" for="graph" attr.name="exact" attr.type="boolean"/>'
    yield '<key id="label" for="node" attr.name="label" attr.type="string"/>'
    yield '<key id="n" for="node" attr.name="betweenness" attr.type="double"/>'
    yield '<key id="e" for="edge" attr.name="betweenness" attr.type="double"/>'
    if graph.weight is not None:
        yield '<key id="weight" for="edge" attr.name="weight" attr.type="double"/>'
    yield f'<graph edgedefault="{"directed" if graph.directed else "undirected"}">'
    yield _data("exact", str(scored.exact).lower())
    for name, label, score in zip(ids, labels, scored.node_score.tolist(), strict=True):
        yield f'<node id="{name}">{_data("label", label)}{_data("n", score)}</node>'
    for i, (tail, head) in enumerate(zip(graph.tail.tolist(), graph.head.tolist(), strict=True)):
        score = _data("e", scored.edge_score[i])
        weight = "" if graph.weight is None else _data("weight", graph.weight[i])
        yield f'<edge source="{ids[tail]}" target="{ids[head]}">{score}{weight}</edge>'
    yield "</graph>"
    yield "</graphml>"


def _data(key: str, value: object) -> str:
    return f'<data key="{key}">{value}</data>'
