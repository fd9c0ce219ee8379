"""Splitting a change into the steps of the pair update: single edges and whole nodes."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from oocbc._graph.adjacency import Net
from oocbc._graph.changes import EDGE_CHANGE
from oocbc._methods.pruned_graph import PrunedGraph
from oocbc._types import Array

_MANY = 4  # with fewer changed edges than this, a node is quicker edge by edge


class Step(NamedTuple):
    edges: Array  # all get shorter, or all get longer
    node: int | None  # if given, these are all its edges, and they appear or vanish
    stands_for: int  # how many entries of the change it completes


def steps(pruned_graph: PrunedGraph, edges: Array) -> Iterator[Step]:
    """Yield steps that add up to the change. Each must be made before the next is asked for.

    A node that has many changes, in number and for its degree, leaves the graph and joins it again.
    """
    left = np.ones(len(edges), np.bool_)
    if len(edges) >= _MANY:
        ends = np.concatenate([edges["tail"], edges["head"]])
        order = np.argsort(ends, kind="stable")
        nodes, starts, counts = np.unique(ends[order], return_index=True, return_counts=True)
        for i in np.argsort(-counts, kind="stable")[: np.count_nonzero(counts >= _MANY)]:
            mine, node = order[starts[i] : starts[i] + counts[i]] % len(edges), int(nodes[i])
            mine, old = mine[left[mine]], _edges_at(pruned_graph.net, node)
            if len(mine) < max(_MANY, len(old) / 2):
                continue
            left[mine] = False
            new = np.concatenate([old[~np.isin(old["edge"], edges["edge"][mine])], edges[mine]])
            new["before"] = np.inf
            old["after"] = np.inf
            new = new[new["after"] < np.inf]
            if len(old):
                yield Step(old, node, 0 if len(new) else len(mine))
            if len(new):
                yield Step(new, node, len(mine))
    for i in left.nonzero()[0]:
        yield Step(edges[i : i + 1], None, 1)


def _edges_at(net: Net, v: int) -> Array:
    """List a node's edges as changes that change nothing."""
    parts = []
    for arcs, own, other in [(net.out, "tail", "head"), (net.into, "head", "tail")][: 1 + net.directed]:
        span = slice(arcs.start[v], arcs.stop[v])
        part = np.zeros(len(arcs.node[span]), EDGE_CHANGE)
        part["edge"], part[own], part[other] = arcs.edge[span], v, arcs.node[span]
        part["before"] = part["after"] = arcs.length[span] if net.weighted else 1.0
        parts.append(part)
    return np.concatenate(parts)
