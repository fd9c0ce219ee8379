"""Whole rows from those of a graph without its leaves. It is undirected and unweighted.

A leaf has one neighbour, its stem, which has others. Searches start at a source's stem if it has one, and
count each target once for itself and once for each of its leaves. What that leaves out is filled in here.
"""

from typing import NamedTuple

import numpy as np

from oocbc._jit import jit
from oocbc._types import Array, Floats


class Leaves(NamedTuple):
    leaf: Array  # uint32, as are the next two
    stem: Array  # by leaf
    stems: Array  # each of them once
    start: Array  # by node: its stem, or itself
    mass: Floats  # by node: 1, and 1 for each of its leaves


@jit
def hang_leaves(
    leaves: Leaves, source: int, dist: Array, sigma: Array, delta: Floats, visits: Floats
) -> tuple[int, int]:
    """Complete a row. Return its largest distance, even if that does not fit, and how many nodes it reaches.

    `visits` counts, by stem, the rows that reach it.
    """
    for k in range(len(leaves.leaf)):
        v, stem = leaves.leaf[k], leaves.stem[k]
        dist[v], sigma[v] = dist[stem] + (sigma[stem] != 0), sigma[stem]
    for stem in leaves.stems:
        found = 1.0 if sigma[stem] else 0.0
        visits[stem] += found
        delta[stem] += found * (leaves.mass[stem] - 1.0)
    start, farthest, count = leaves.start[source], np.uint32(0), np.uint32(0)
    further = start != source
    for v in range(len(leaves.start)):
        reached = sigma[v] != 0
        farthest, count = max(farthest, np.uint32(dist[v] * reached)), np.uint32(count + reached)
        dist[v] += reached & further
    dist[source], delta[start] = 0, (count - 2.0) * further
    return int(farthest) + further, int(count)
