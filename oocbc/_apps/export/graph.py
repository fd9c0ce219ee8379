"""A graph with the scores of its nodes and edges, and its GraphML."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from html import escape
from typing import BinaryIO

import numpy as np

from oocbc._api.view import View
from oocbc._apps.terminal import visible
from oocbc._graph.edgelist import EdgeList
from oocbc._types import Array, Floats

Columns = Mapping[str, Array]  # attributes by name


@dataclass(frozen=True)
class ScoredGraph:
    graph: EdgeList
    node_score: Floats  # in the order of the graph's labels
    edge_score: Floats
    exact: bool

    @classmethod
    def of(cls, view: View, normalized: bool = True, endpoints: bool = False) -> "ScoredGraph":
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
            key=None if whole.key is None else whole.key[edges],
        )
        return ScoredGraph(graph, self.node_score[nodes], self.edge_score[edges], self.exact)


def highest(scores: Floats, count: int | None) -> Array:
    """Return positions in the order of `Scores.top`."""
    return np.argsort(-scores, kind="stable")[:count]


def write_graphml(
    file: BinaryIO, graph: EdgeList, by_node: Columns, by_edge: Columns, exact: bool | None = None
) -> None:
    own = {"weight": graph.weight, "key": graph.key}
    by_edge = {**by_edge, **{name: column for name, column in own.items() if column is not None}}
    file.writelines(f"{line}\n".encode() for line in _graphml(graph, by_node, by_edge, exact))


def _graphml(graph: EdgeList, by_node: Columns, by_edge: Columns, exact: bool | None) -> Iterator[str]:
    labels = [escape(visible(label)) for label in graph.labels.tolist()]
    ids = labels if len(set(labels)) == len(labels) else [f"n{i}" for i in range(len(labels))]  # 7 and "7"
    yield '<?xml version="1.0" encoding="UTF-8"?>'
    yield '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">'
    yield '<key id="exact" for="graph" attr.name="exact" attr.type="boolean"/>'
    yield '<key id="label" for="node" attr.name="label" attr.type="string"/>'
    for kind, columns in (("node", by_node), ("edge", by_edge)):
        for name, column in columns.items():
            type = {"f": "double", "i": "long"}.get(column.dtype.kind, "string")
            yield f'<key id="{kind}_{name}" for="{kind}" attr.name="{name}" attr.type="{type}"/>'
    yield f'<graph edgedefault="{"directed" if graph.directed else "undirected"}">'
    if exact is not None:
        yield _data("exact", str(exact).lower())
    for i, (id, label) in enumerate(zip(ids, labels, strict=True)):
        data = "".join(_data(f"node_{name}", column[i]) for name, column in by_node.items())
        yield f'<node id="{id}"><data key="label">{label}</data>{data}</node>'
    for i, (tail, head) in enumerate(zip(graph.tail.tolist(), graph.head.tolist(), strict=True)):
        data = "".join(_data(f"edge_{name}", column[i]) for name, column in by_edge.items())
        yield f'<edge source="{ids[tail]}" target="{ids[head]}">{data}</edge>'
    yield "</graph>"
    yield "</graphml>"


def _data(key: str, value: object) -> str:
    return f'<data key="{key}">{escape(visible(value))}</data>'
