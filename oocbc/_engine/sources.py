"""Which nodes are sources, at the start and as nodes come and go."""

import numpy as np

from oocbc._engine.options import Recipe
from oocbc._engine.state import State
from oocbc._errors import InputError, NotFoundError
from oocbc._graph.changes import Change
from oocbc._types import Array


def first_sources(state: State, recipe: Recipe) -> Array:
    """Return the sources in the order of their rows. Unless they were listed, neighbours stay together."""
    from oocbc._kernels.structure.ordering import source_order

    if recipe.kind == "list":
        try:
            return np.array([state.slot(label) for label in recipe.listed], np.int32)
        except NotFoundError as error:
            raise InputError(f"{error} List only nodes of the graph as sources.") from None
    order = source_order(state.graph.net).astype(np.int32)
    if recipe.sample is None or recipe.sample >= state.slots:
        return order
    return order[np.isin(order, _generator(state, 0).choice(state.order, recipe.sample, replace=False))]


def with_sources(state: State, change: Change) -> Change:
    """Add the sources that enter and leave to a change that has not been recorded yet."""
    if not len(change.born) and not len(change.dead):
        return change
    if state.kind == "all":
        return change._replace(entering=change.born, leaving=change.dead)
    if state.kind in ("list", "core"):
        return change._replace(leaving=np.intersect1d(state.sources, np.append(change.dead, change.leaving)))
    if state.kind == "random":
        sample = _resample(state, change)
        entering, leaving = np.setdiff1d(sample, state.sources), np.setdiff1d(state.sources, sample)
        return change._replace(entering=entering.astype(np.int32), leaving=leaving)
    return change


def _resample(state: State, change: Change) -> Array:
    """Keep the sample uniform with as few swaps as that allows.

    A fresh sample would hold a hypergeometric number of new nodes. The rest is a uniform sample of the
    old nodes, and so is the present one, thinned or topped up at random.
    """
    random = _generator(state, state.version + 1)
    old = state.ledger["rank"] >= 0
    old[change.dead] = False
    survivors, kept = int(old.sum()), np.setdiff1d(state.sources, change.dead)
    size = min(state.facts["sample"], survivors + len(change.born))
    new = int(random.hypergeometric(len(change.born), survivors, size)) if size else 0
    if size - new <= len(kept):
        kept = random.choice(kept, size - new, replace=False)
    else:
        old[kept] = False
        kept = np.append(kept, random.choice(np.flatnonzero(old), size - new - len(kept), replace=False))
    return np.append(kept, random.choice(change.born, new, replace=False))


def _generator(state: State, version: int) -> np.random.Generator:
    return np.random.default_rng([state.facts["seed"], version])
