"""How many connected pairs each node is an end of.

Nodes of one strong component reach the same nodes. Without directions nothing more is reached. With them,
64 source components at a time, one bit each, flow down the acyclic graph of the components.
"""

from typing import NamedTuple

import numpy as np

from oocbc._graph.adjacency import Arcs, Net
from oocbc._jit import jit
from oocbc._kernels.structure.arc_lists import live_arcs
from oocbc._types import Array, Floats

_BITS = (np.arange(256)[:, None] >> np.arange(8) & 1).astype(np.float64)  # by byte, then by bit


class Condensed(NamedTuple):
    """The components. Those that c points to are successor[first[c] : first[c + 1]], and all below c."""

    first: Array
    successor: Array
    size: Floats


def endpoint_counts(net: Net, sources: Array) -> Floats:
    """Count for each node the pairs (s, t) that it is an end of: s is a source, and reaches t != s."""
    nodes = len(net.out.start)
    component = np.full(nodes, -1, np.int64)
    count = _strong_components(net.out, np.zeros((4, nodes), np.int64), net.out.start.copy(), component)
    listed = np.bincount(sources, minlength=nodes).astype(np.float64)
    size = np.bincount(component, minlength=count).astype(np.float64)
    starts = np.bincount(component, listed, count).astype(np.float64)
    reaches, reached_by = (
        _across(_condense(net.out, component, size), starts) if net.directed else (size, starts)
    )
    counts: Floats = listed * (reaches[component] - 1) + reached_by[component] - listed
    return counts


def _condense(arcs: Arcs, component: Array, size: Floats) -> Condensed:
    owner, at = live_arcs(arcs)
    tail, head = component[owner], component[arcs.node[at]]
    keys = np.unique((tail << 32 | head)[tail != head])
    return Condensed(np.searchsorted(keys >> 32, np.arange(len(size) + 1)), keys & 0xFFFFFFFF, size)


def _across(dag: Condensed, starts: Floats) -> tuple[Floats, Floats]:
    """Return by component how many nodes it reaches, if it holds a source, and how many sources reach it."""
    leaving = (starts > 0) & (np.diff(dag.first) > 0)
    reaches, reached_by = dag.size.copy(), np.where(leaving, 0.0, starts)
    origins, bits = np.flatnonzero(leaving), np.zeros(len(starts), np.uint64)
    for first in range(0, len(origins), 64):
        group = origins[first : first + 64]
        bits[group] = np.uint64(1) << np.arange(len(group), dtype=np.uint64)
        sources_of = np.pad(starts[group], (0, 64 - len(group))).reshape(8, 8) @ _BITS.T
        nodes_with = np.zeros((8, 256))
        _flow(dag, bits[: group[-1] + 1], sources_of, nodes_with, reached_by)
        reaches[group] = (nodes_with @ _BITS).ravel()[: len(group)]
    return reaches, reached_by


@jit
def _flow(dag: Condensed, bits: Array, sources_of: Floats, nodes_with: Floats, reached_by: Floats) -> None:
    """Pass the bits down and clear them. The two tables are indexed by a byte's place and value."""
    for c in range(len(bits) - 1, -1, -1):
        word = bits[c]
        if word:
            bits[c] = 0
            for later in dag.successor[dag.first[c] : dag.first[c + 1]]:
                bits[later] |= word
            for place in range(8):
                byte = word >> np.uint64(8 * place) & np.uint64(255)
                reached_by[c] += sources_of[place, byte]
                nodes_with[place, byte] += dag.size[c]


@jit
def _strong_components(arcs: Arcs, work: Array, cursor: Array, component: Array) -> int:
    """Number the components by Tarjan's algorithm, so that arcs lead to lower numbers. Return the count."""
    number, low, path, waiting = work[0], work[1], work[2], work[3]
    count = entered = waits = 0
    for root in range(len(component)):
        path[0], depth = root, 0 if number[root] else 1
        while depth:
            v = path[depth - 1]
            if not number[v]:
                entered += 1
                number[v] = low[v] = entered
                waiting[waits] = v
                waits += 1
            if cursor[v] < arcs.stop[v]:
                w = arcs.node[cursor[v]]
                if not number[w]:  # the arc is looked at again on return
                    path[depth] = w
                    depth += 1
                    continue
                if component[w] < 0:
                    low[v] = min(low[v], low[w])
                cursor[v] += 1
                continue
            depth -= 1
            if low[v] == number[v]:
                while component[v] < 0:
                    waits -= 1
                    component[waiting[waits]] = count
                count += 1
    return count
