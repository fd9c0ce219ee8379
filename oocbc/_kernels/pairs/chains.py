"""The row of an undirected node with two neighbours, from the stored rows at the ends of its chain.

Every path from such a node leaves by one side or the other. It then stops inside the chain, or passes the
first node on that side that has a row.
"""

from oocbc._graph.adjacency import Net
from oocbc._jit import helper, jit, routine, signed
from oocbc._kernels.pairs.patches import SEARCH, STORED, Patches, load
from oocbc._kernels.scalar.search import Row, arc_length
from oocbc._types import Array, Floats


@helper
def _is_link(net: Net, leaving: Array, v: int) -> bool:
    """Whether a node has two edges, and had no others in the graph of the stored rows."""
    link = not net.directed and net.out.stop[v] - net.out.start[v] == 2
    for edge in leaving:
        link &= edge.tail != v and edge.head != v
    return bool(link)


@helper
def _onward(net: Net, arc: int) -> int:
    """Return the other arc of the link that an arc leads to."""
    first = signed(net.out.start[net.out.node[arc]])
    return first + int(net.out.edge[first] == net.out.edge[arc])


@helper
def _end(net: Net, base: Array, leaving: Array, v: int, side: int) -> tuple[int, float]:
    """Return the first node with a row on one side of v, or else -1, and the way's length."""
    if not _is_link(net, leaving, v):
        return -1, 0.0
    arc, length = signed(net.out.start[v]) + side, 0.0
    while True:
        w, length = signed(net.out.node[arc]), length + arc_length(net, net.out, arc)
        if base[w] != SEARCH:
            return w, length
        if w == v or not _is_link(net, leaving, w):
            return -1, 0.0
        arc = _onward(net, arc)


@jit
def list_ends(net: Net, base: Array, leaving: Array, nodes: Array, ends: Array) -> None:
    """Give the two nodes whose rows each of `nodes` needs, or -1."""
    for i in range(len(nodes)):
        for side in range(2):
            ends[i, side] = _end(net, base, leaving, signed(nodes[i]), side)[0]


@helper
def _offer(row: Row, t: int, dist: float, sigma: float, slack: float) -> None:
    known = row.dist[t]
    row.sigma[t] = row.sigma[t] * (known <= dist * slack) + sigma * (dist <= known * slack)
    row.dist[t] = min(known, dist)


@routine
def derive(net: Net, patches: Patches, leaving: Array, v: int, row: Row, dist: Floats, sigma: Floats) -> bool:
    """Fill a row as `load` does, if both ends are at hand. `dist` and `sigma` are a workspace."""
    (a, to_a), (b, to_b) = _end(net, patches.base, leaving, v, 0), _end(net, patches.base, leaving, v, 1)
    base_a, base_b, nodes = signed(patches.base[a]), signed(patches.base[b]), len(net.out.start)
    if min(a, b) < 0 or min(base_a, base_b) < STORED:
        return False
    load(patches, a, base_a, nodes, row)
    load(patches, b, base_b, nodes, Row(dist, sigma, row.order, row.reached, row.heap))
    slack = 1.0 + net.tolerance
    for t in range(nodes):
        row.dist[t] += to_a
        _offer(row, t, dist[t] + to_b, sigma[t], slack)
    for side, end in enumerate((a, b)):
        arc, length = signed(net.out.start[v]) + side, 0.0
        while net.out.node[arc] != end:
            length += arc_length(net, net.out, arc)
            _offer(row, signed(net.out.node[arc]), length, 1.0, slack)
            arc = _onward(net, arc)
    row.dist[v], row.sigma[v] = 0.0, 1.0
    return True
