"""Removing the most central edge, again and again, from a temporary index.

The index has no columns. A central edge changes too many cells for stored rows to pay.
"""

from collections.abc import Generator
from dataclasses import replace
from typing import Any

import numpy as np

from oocbc._api.functions import build
from oocbc._api.index import Index
from oocbc._graph.edgelist import EdgeList
from oocbc._readers import read

TIE = 1e-9  # raw scores tie within this share of the highest, or of the number of nodes if that is more


def undirected(graph: Any, weight: Any, reading: dict[str, Any]) -> EdgeList:
    """Read a graph or copy an index's, and put its edges in the order that breaks ties."""
    if isinstance(graph, Index):
        graph = graph.to_edgelist()
        weight = graph.weight is not None if weight is None else weight
    edges = read(graph, weight=weight, **reading)
    edges = read(edges, directed=False, multigraph=False, weight=edges.weight is not None)
    order = np.argsort(np.minimum(edges.tail, edges.head), kind="stable")
    lengths = None if edges.weight is None else edges.weight[order]
    return replace(edges, tail=edges.tail[order], head=edges.head[order], weight=lengths)


def removals(edges: EdgeList, options: dict[str, Any]) -> Generator[tuple[int, float], None, None]:
    """Yield the position and the raw score of each edge as it goes. Of edges that tie, the first goes."""
    nodes, left = len(edges.labels), np.arange(len(edges.tail))
    if not len(left):
        return
    numbered = replace(edges, labels=np.arange(nodes))
    with build(numbered, weight=edges.weight is not None, sources="none", **options) as index:
        while len(left):
            scores = index.edge_betweenness(normalized=False).to_numpy()  # in the order of `left`
            highest = scores.max()
            first = np.argmax(scores >= highest - TIE * max(highest, nodes))
            edge, left = int(left[first]), np.delete(left, first)
            yield edge, float(scores[first])
            index.remove_edge(int(edges.tail[edge]), int(edges.head[edge]))
