"""One source's gains in a graph whose nodes have masses, for when lanes would not fit in memory."""

from oocbc._graph.adjacency import Net
from oocbc._jit import jit
from oocbc._kernels.search import Gains, Row, arc_length, tight
from oocbc._types import Floats


@jit
def accumulate_massed(net: Net, row: Row, mass: Floats, delta: Floats, gains: Gains) -> None:
    """As `search.accumulate`, with each pair counted by the product of its masses."""
    dist, sigma, out, scale = row.dist, row.sigma, net.out, mass[row.order[0]]
    for at in range(row.reached[0] - 1, -1, -1):
        v, total = row.order[at], 0.0
        for i in range(out.start[v], out.stop[v]):
            w = out.node[i]
            if tight(net, dist[v], arc_length(net, out, i), dist[w]):
                share = sigma[v] / sigma[w] * (mass[w] + delta[w])
                gains.edge[out.edge[i]] += scale * share
                total += share
        delta[v] = total if at else 0.0
        gains.node[v] += scale * delta[v]
