"""Bundles of parallel edges. The shortest of a bundle stands for it, and those that tie share its score."""

from dataclasses import replace

import numpy as np

from oocbc._graph.edgelist import EdgeList, edge_keys
from oocbc._graph.weights import TIE
from oocbc._types import Array, Floats


def counted_keys(tail: Array, head: Array, directed: bool) -> Array:
    """Number the edges of each bundle from 0.

    >>> counted_keys(np.array([0, 1, 1, 0]), np.array([1, 2, 0, 1]), False).tolist()
    [0, 0, 1, 2]
    """
    pairs = edge_keys(tail, head, directed)
    order, keys = np.argsort(pairs, kind="stable"), np.empty(len(pairs), np.int64)
    keys[order] = np.arange(len(pairs)) - np.searchsorted(pairs[order], pairs[order])
    return keys


def collapsed(graph: EdgeList) -> tuple[EdgeList, Array]:
    """Return the simple graph of a multigraph, and the edge of it that stands for each parallel one."""
    pairs = edge_keys(graph.tail, graph.head, graph.directed)
    _, first, bundle = np.unique(pairs, return_index=True, return_inverse=True)
    first, edge = np.sort(first), np.argsort(np.argsort(first))[bundle].astype(np.int32)
    weight = None
    if graph.weight is not None:
        np.minimum.at(weight := np.full(len(first), np.inf), edge, graph.weight)
    return replace(graph, tail=graph.tail[first], head=graph.head[first], weight=weight, key=None), edge


def shares(edge: Array, weight: Floats, shortest: Floats) -> Floats:
    """Return the part of its bundle's score that each parallel edge gets. Whole lengths tie only if equal.

    >>> shares(np.array([0, 0, 0, 1]), np.array([0.3, 0.1 + 0.2, 0.4, 7]), np.array([0.3] * 3 + [7])).tolist()
    [0.5, 0.5, 0.0, 1.0]
    """
    whole = (weight == np.floor(weight)) & (shortest == np.floor(shortest))
    ties = weight - shortest <= np.where(whole, 0.0, TIE) * shortest
    parts: Floats = ties / np.bincount(edge, ties)[edge]
    return parts
