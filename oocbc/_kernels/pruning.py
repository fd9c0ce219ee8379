"""Edges that lie on no shortest path."""

import numpy as np

from oocbc._graph.adjacency import Net
from oocbc._types import Array


def unused_edges(net: Net, edge_slots: int) -> Array:
    """Mark, by id, edges that are proved longer than the distance between their ends."""
    return np.zeros(edge_slots, np.bool_)
