"""Planning a change: which nodes move as a whole, and in what order the other edges do."""

from collections.abc import Iterator

import numpy as np

from oocbc._graph.adjacency import Net
from oocbc._graph.changes import EDGE_CHANGE
from oocbc._types import Array

MANY = 4  # with fewer changed edges than this, a node is quicker edge by edge


def busy_nodes(edges: Array) -> Iterator[tuple[int, Array]]:
    """Yield the nodes with many changes, and the places of those, from the busiest on."""
    if len(edges) >= MANY:
        ends = np.concatenate([edges["tail"], edges["head"]])
        order = np.argsort(ends, kind="stable")
        nodes, starts, counts = np.unique(ends[order], return_index=True, return_counts=True)
        for i in np.argsort(-counts, kind="stable")[: np.count_nonzero(counts >= MANY)]:
            yield int(nodes[i]), order[starts[i] : starts[i] + counts[i]] % len(edges)


def in_order(net: Net, edges: Array) -> Array:
    """Attach small parts before large ones, and detach large ones first: a bridge costs its component."""
    size = np.minimum(degree(net, edges["tail"]), degree(net, edges["head"]))
    leaves = edges["after"] > edges["before"]
    ordered: Array = edges[np.lexsort((np.where(leaves, -size, size), leaves))]
    return ordered


def degree(net: Net, nodes: Array) -> Array:
    count: Array = net.out.stop[nodes].astype(np.int64) - net.out.start[nodes]
    return count


def leave_and_join(net: Net, x: int, changes: Array) -> tuple[Array, Array, Array] | None:
    """Split the changes at a node into its leaving and its joining again, unless they are few for its degree.

    In an undirected graph one edge stays meanwhile. The last result marks the changes that the two make.
    """
    old = _edges_at(net, x)
    if len(changes) < max(MANY, len(old) / 2):
        return None
    kept, made = ~np.isin(old["edge"], changes["edge"]), np.ones(len(changes), np.bool_)
    if not net.directed:
        anchor = int(kept.argmax())
        made = changes["edge"] != old["edge"][anchor]
        old, kept = np.delete(old, anchor), np.delete(kept, anchor)
    new = np.concatenate([old[kept], changes[made]])
    new["before"] = old["after"] = np.inf
    return old, new[new["after"] < np.inf], made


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
