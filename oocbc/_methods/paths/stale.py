"""Choosing the samples that a change makes stale, without biasing those that stay."""

import numpy as np

from oocbc._engine.state import State
from oocbc._graph.changes import Change
from oocbc._kernels.sampling.screen import mark_crossing, mark_near
from oocbc._methods.paths.sample import Sample
from oocbc._methods.paths.sampler import Sampler
from oocbc._types import Array


def aim_again(state: State, sampler: Sampler, samples: Array, change: Change) -> Array:
    """Keep the pairs uniform as nodes come and go, in place. Return a mask of those that moved.

    Each sample is offered a uniform pair, and takes it if it holds a new node. That gives those pairs their
    share. Otherwise the offer is uniform among the survivors, and so is the old pair unless it lost a node.
    """
    offered = sampler.pairs("offer", 0, len(samples))
    born, dead = np.zeros((2, state.slots), bool)
    born[change.born] = dead[change.dead] = True
    moved: Array = np.zeros(len(samples), bool)
    for end in ("source", "target"):
        moved |= born[offered[end]] | dead[samples[end]]
    for end in ("source", "target"):
        samples[end][moved] = offered[end][moved]
    return moved


def mark_broken(state: State, sample: Sample, edges: Array, stale: Array) -> None:
    """Mark the samples whose path uses an edge that is longer or gone."""
    longer = edges["edge"][edges["after"] > edges["before"]]
    if state.ledger["edge_score"][longer].any():
        marked = np.zeros(state.edge_slots, bool)
        marked[longer] = True
        mark_crossing(sample.table, sample.steps, marked, stale)


def mark_rivalled(state: State, sampler: Sampler, sample: Sample, edges: Array, stale: Array) -> None:
    """Mark the samples whose pair may have gained a shortest path, or all if that is cheaper to redraw."""
    table, net, slack = sample.table, state.graph.net, 0.0
    if net.tolerance:  # an edge that is only a hair longer may still tie, and its paths must keep their share
        longest = table["distance"].max(initial=0.0, where=table["distance"] < np.inf)
        slack = 2 * net.tolerance * state.slots * float(longest)
    rivals = [(u, v, after) for _, before, after, _, u, v in edges.tolist() if after - before <= slack]
    front, back, _ = sampler.workspace()
    doubted, spent = np.empty(len(table), np.uint32), 0
    for done, edge in enumerate(rivals, 1):
        work, redrawing = mark_near(net, edge, table, stale, doubted, front, back)
        spent += work
        if spent / done * (len(rivals) - done) > redrawing:
            stale[:] = True
            return
