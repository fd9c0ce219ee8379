"""A graph as every reader delivers it: labels, and distinct edges between their positions."""

from dataclasses import dataclass

import numpy as np

from oocbc._graph import weights
from oocbc._types import Array, Floats


@dataclass(frozen=True)
class EdgeList:
    labels: Array  # int64 or object, distinct, in order of first appearance
    tail: Array  # int32 positions in `labels`
    head: Array
    weight: Floats | None
    directed: bool
    format: str = "edges"  # the rest says what was read
    weight_name: str | None = None
    loops: int = 0
    repeats: int = 0

    @classmethod
    def simple(
        cls,
        labels: Array,
        tail: Array,
        head: Array,
        weight: Floats | None,
        directed: bool,
        format: str = "edges",
        weight_name: str | None = None,
    ) -> "EdgeList":
        """Check the weights, drop loops, and keep each edge once, at its smallest weight."""
        proper = tail != head
        loops = len(tail) - int(np.count_nonzero(proper))
        if loops:
            tail, head, weight = tail[proper], head[proper], None if weight is None else weight[proper]
        if weight is not None:
            for i in np.flatnonzero(~((weight > 0) & (weight < np.inf)))[:1]:
                weights.as_weight(float(weight[i]), *labels[[tail[i], head[i]]].tolist())
        listed = len(tail)
        tail, head, weight = _distinct(tail, head, weight, directed)
        if weight is not None and len(weight):
            i = weight.argmin()
            bound = weights.longest_path_bound(weight, len(labels))
            weights.check_range(weight[i], bound, *labels[[tail[i], head[i]]].tolist())
        tail, head = tail.astype(np.int32, copy=False), head.astype(np.int32, copy=False)
        return cls(labels, tail, head, weight, directed, format, weight_name, loops, listed - len(tail))


def edge_keys(tail: Array, head: Array, directed: bool) -> Array:
    """One int64 for each edge, the same for both directions of an undirected one."""
    if not directed:
        tail, head = np.minimum(tail, head), np.maximum(tail, head)
    keys: Array = tail.astype(np.int64) << 32 | head
    return keys


def _distinct(
    tail: Array, head: Array, weight: Floats | None, directed: bool
) -> tuple[Array, Array, Floats | None]:
    """Keep the first listing of each edge, in the order of the input."""
    keys = edge_keys(tail, head, directed)
    ranked = np.sort(keys)
    fresh = ranked[1:] != ranked[:-1]
    if fresh.all():
        return tail, head, weight
    order = np.argsort(keys)
    starts = np.concatenate([[0], np.flatnonzero(fresh) + 1])
    first = np.minimum.reduceat(order, starts)
    if weight is not None:
        weight = weight.copy()
        weight[first] = np.minimum.reduceat(weight[order], starts)
    first.sort()
    return tail[first], head[first], None if weight is None else weight[first]
