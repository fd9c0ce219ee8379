"""How many connected pairs each node is an end of."""

import numpy as np

from oocbc._graph.adjacency import Net
from oocbc._kernels.search import new_row, search
from oocbc._types import Array, Floats


def endpoint_counts(net: Net, sources: Array) -> Floats:
    """Count for each node the pairs (s, t) that it is an end of: s is a source, and reaches t != s."""
    counts, row = np.zeros(len(net.out.start)), new_row(len(net.out.start))
    for source in sources.tolist():
        search(net, source, row)
        counts[row.order[1 : row.reached[0]]] += 1
        counts[source] += row.reached[0] - 1
    return counts
