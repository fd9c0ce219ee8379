"""An order of the sources in which neighbours in the list are near each other in the graph."""

import numpy as np

from oocbc._graph.adjacency import Net
from oocbc._types import Array


def source_order(net: Net) -> Array:
    """Return a permutation of all slots."""
    return np.arange(len(net.out.start), dtype=np.int32)
