"""Choosing the part of a graph to draw, and placing its nodes in the plane."""

import numpy as np

from oocbc._apps.export.graph import ScoredGraph, highest
from oocbc._types import Array, Floats

_ROUNDS = 300


def surroundings(scored: ScoredGraph, top: int, size: int) -> ScoredGraph:
    """Return the top nodes, highest first, then their neighbours, up to `size` nodes in all.

    The top nodes take turns, and each picks the neighbour across its most central edge.
    """
    graph, central = scored.graph, highest(scored.node_score, top)
    near, far = np.concatenate([graph.tail, graph.head]), np.concatenate([graph.head, graph.tail])
    outward = np.flatnonzero(np.isin(near, central) & ~np.isin(far, central))
    outward = outward[np.lexsort((-np.tile(scored.edge_score, 2)[outward], near[outward]))]
    turn = np.arange(len(outward)) - np.searchsorted(near[outward], near[outward])
    picked = far[outward[np.argsort(turn, kind="stable")]]
    first = np.sort(np.unique(picked, return_index=True)[1])
    return scored.among(np.concatenate([central, picked[first][: max(size - top, 0)]]))


def positions(nodes: int, tail: Array, head: Array) -> Floats:
    """Return x and y by stress majorisation: distances on paper follow distances in the graph."""
    if nodes < 2:
        return np.zeros((nodes, 2))
    wanted = _distances(nodes, tail, head)
    weight = np.divide(1, wanted**2, out=np.zeros_like(wanted), where=wanted > 0)
    solve = np.linalg.pinv(_laplacian(weight))
    points = _principal_axes(wanted**2) / wanted.max() + np.random.default_rng(0).normal(0, 0.1, (nodes, 2))
    for _ in range(_ROUNDS):
        apart = np.linalg.norm(points[:, None] - points, axis=2)
        points = solve @ (_laplacian(weight * wanted / np.maximum(apart, 1e-9)) @ points)
    return _principal_axes(points)


def _distances(nodes: int, tail: Array, head: Array) -> Floats:
    """Edges between hubs are made longer, which gives a dense core room. Components lie just apart."""
    degree = np.bincount(np.concatenate([tail, head]), minlength=nodes)
    distance = np.full((nodes, nodes), np.inf)
    distance[tail, head] = distance[head, tail] = np.sqrt(1 + np.minimum(degree[tail], degree[head]))
    np.fill_diagonal(distance, 0)
    for via in range(nodes):
        np.minimum(distance, distance[:, via, None] + distance[via], out=distance)
    distance[np.isinf(distance)] = distance[np.isfinite(distance)].max() + 1
    return distance


def _laplacian(weight: Floats) -> Floats:
    laplacian: Floats = np.diag(weight.sum(axis=1)) - weight
    return laplacian


def _principal_axes(points: Floats) -> Floats:
    """Project on the two directions of greatest spread."""
    axes, spread, _ = np.linalg.svd(points - points.mean(axis=0), full_matrices=False)
    projected: Floats = axes[:, :2] * spread[:2]
    return projected
