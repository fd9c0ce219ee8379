"""What is to be added to the scores."""

from typing import NamedTuple

import numpy as np

from oocbc._types import Floats


class Gains(NamedTuple):
    """Sums over ordered pairs, so an undirected graph counts each pair twice."""

    node: Floats
    edge: Floats


def new_gains(nodes: int, edges: int) -> Gains:
    return Gains(np.zeros(nodes), np.zeros(edges))


def added(*parts: Gains) -> Gains:
    first, *others = parts
    total = Gains(first.node.copy(), first.edge.copy())
    for other in others:
        np.add(total.node, other.node, out=total.node)
        np.add(total.edge, other.edge, out=total.edge)
    return total
