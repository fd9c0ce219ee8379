"""Testing that the stored paths are shortest paths of the graph as it is."""

import numpy as np

from oocbc._engine.state import State
from oocbc._methods.paths.sample import Paths, Sample
from oocbc._methods.paths.sampler import Sampler
from oocbc._types import Array

_QUICK = 4096  # about this many distances are searched again, unless the check is full


def fault(state: State, sample: Sample, sampler: Sampler, full: bool) -> str | None:
    """Describe the first kind of fault in the sample, if it has any."""
    table = sample.table
    if len(table) != state.facts["samples"] or not _in_range(state, table, sample.steps):
        return "The table of sampled paths does not fit the graph."
    paths = sample.paths()
    wrong = _not_walks(state, paths)
    numbers = np.arange(0, len(table), 1 if full else max(len(table) // _QUICK, 1))
    searched = sampler.paths("check", numbers, table[numbers]).samples["distance"]
    wrong[numbers] |= _differ(state, table["distance"][numbers], searched)
    if wrong.any():
        return f"{np.count_nonzero(wrong):,} sampled paths are not shortest paths of the graph."
    if table["hops"].max(initial=-1) >= state.facts["vertex_diameter"]:
        return "A sampled path exceeds the bound on the vertex diameter."
    return None


def _in_range(state: State, table: Array, steps: Array) -> bool:
    ends = np.concatenate([table["source"], table["target"]])
    return bool(
        ((ends >= 0) & (ends < state.slots)).all()
        and (state.ledger["rank"][ends] >= 0).all()
        and (table["source"] != table["target"]).all()
        and ((table["start"] >= 0) & (table["hops"] >= 0)).all()
        and (table["start"] + table["hops"] <= len(steps)).all()
        and ((steps["edge"] < state.edge_slots) & (steps["node"] < state.slots)).all()
    )


def _not_walks(state: State, paths: Paths) -> Array:
    """Mark the samples whose steps do not lead from source to target in their distance."""
    samples, node, edge = paths.samples, paths.steps["node"], paths.steps["edge"]
    hops, joined = samples["hops"], samples["hops"] > 0
    previous = np.roll(node, 1)
    previous[(paths.ends - hops)[joined]] = samples["source"][joined]
    tail, head = state.ledger["tail"][edge], state.ledger["head"][edge]
    sound = (tail == previous) & (head == node)
    if not state.directed:
        sound |= (tail == node) & (head == previous)
    owner = np.arange(len(samples)).repeat(hops)
    length = np.bincount(owner, None if state.weight is None else state.weight[edge], len(samples))
    wrong = _differ(state, np.where(joined, length, np.inf), samples["distance"])
    wrong[owner[~sound]] = True
    wrong[joined] |= node[paths.ends[joined] - 1] != samples["target"][joined]
    return wrong


def _differ(state: State, lengths: Array, distances: Array) -> Array:
    ties = 2 * state.graph.tolerance * state.facts["vertex_diameter"]
    return ~np.isclose(lengths, distances, rtol=ties, atol=0.0)
