"""Changes to a graph, in terms of slots and edge ids."""

from typing import NamedTuple

import numpy as np

from oocbc._types import Array, Label

# An edge that is absent has an infinite length, and an unweighted one has length 1.
EDGE_CHANGE = np.dtype(
    [
        ("version", "<i8"),
        ("before", "<f8"),
        ("after", "<f8"),
        ("edge", "<i8"),
        ("tail", "<i4"),
        ("head", "<i4"),
    ]
)
MASS_CHANGE = np.dtype([("slot", "<i4"), ("origin", "<f8"), ("destination", "<f8")])  # the new masses
NO_SLOTS: Array = np.empty(0, np.int32)


class ParallelChange(NamedTuple):
    """New values for some entries of a multigraph's tables of parallel edges."""

    entry: Array
    edge: Array
    key: tuple[Label, ...]
    weight: Array


class Change(NamedTuple):
    """The net effect of one transaction."""

    edges: Array  # of EDGE_CHANGE, with one entry at most for an edge
    born: Array = NO_SLOTS
    labels: tuple[Label, ...] = ()  # of the nodes born
    dead: Array = NO_SLOTS
    entering: Array = NO_SLOTS  # nodes that become sources
    leaving: Array = NO_SLOTS
    tolerance: float = 0.0  # for ties, once the change is made
    parallel: ParallelChange | None = None  # no concern of a method
    masses: Array = np.empty(0, MASS_CHANGE)


def net_changes(history: Array, version: int) -> Array:
    """Merge the edge changes that came after a version, and drop those that cancel."""
    later = history[history["version"] > version]
    if not len(later):
        return later
    later = later[np.lexsort((later["version"], later["head"], later["tail"], later["edge"]))]
    same = np.logical_and.reduce([later[key][1:] == later[key][:-1] for key in ("edge", "tail", "head")])
    merged = later[np.append(~same, True)]
    merged["before"] = later["before"][np.append(True, ~same)]
    differing: Array = merged[merged["before"] != merged["after"]]
    return differing
