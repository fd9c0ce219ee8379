"""The arcs of a graph as flat arrays, and a graph with fewer of them."""

import numpy as np

from oocbc._graph.adjacency import Arcs, Net
from oocbc._types import Array


def degrees(arcs: Arcs) -> Array:
    degree: Array = arcs.stop.astype(np.int64) - arcs.start
    return degree


def live_arcs(arcs: Arcs) -> tuple[Array, Array]:
    """Return the owner and the position of every arc. The arrays may have gaps between the lists."""
    degree = degrees(arcs)
    owner = np.repeat(np.arange(len(degree), dtype=np.int32), degree)
    return owner, np.arange(len(owner)) + np.repeat(arcs.stop - np.cumsum(degree), degree)


def arcs_of(arcs: Arcs, nodes: Array) -> tuple[Array, Array]:
    """As `live_arcs`, for some nodes only."""
    owner, at = live_arcs(arcs._replace(start=arcs.start[nodes], stop=arcs.stop[nodes]))
    return nodes[owner], at


def without(net: Net, dropped: Array) -> Net:
    """Leave out the edges whose ids are marked. Slots and ids stay as they are."""
    if not dropped.any():
        return net
    out = _without(net.out, dropped)
    return net._replace(out=out, into=_without(net.into, dropped) if net.directed else out)


def _without(arcs: Arcs, dropped: Array) -> Arcs:
    owner, at = live_arcs(arcs)
    kept = ~dropped[arcs.edge[at]]
    degree, at = np.bincount(owner[kept], minlength=len(arcs.start)), at[kept]
    stop = np.cumsum(degree)
    length = arcs.length[at] if len(arcs.length) else arcs.length
    return Arcs(
        (stop - degree).astype(np.uint32), stop.astype(np.uint32), arcs.node[at], arcs.edge[at], length
    )
