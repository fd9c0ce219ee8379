"""What each kind of index must be able to do."""

import functools
import math
from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np

from oocbc._engine.costs import Size
from oocbc._engine.fresh.static import StaticScores
from oocbc._engine.lean import LeanGraph
from oocbc._engine.options import Settings
from oocbc._engine.state import State
from oocbc._engine.tally import Tally
from oocbc._graph.adjacency import Net
from oocbc._graph.changes import Change
from oocbc._kernels.search import Gains, accumulate, check_paths, new_gains, new_row, search
from oocbc._progress import progress_bar
from oocbc._types import Floats

AGREEMENT = 1e-9  # a check allows this share of the largest value


class Outcome(NamedTuple):
    strategy: str
    skipped: int
    repaired: int


class RowValues(NamedTuple):
    """One source's row, by slot."""

    distance: Floats
    sigma: Floats
    dependency: Floats


class Method(ABC):
    """A way of keeping the scores.

    The engine calls `build`, `prepare`, `update`, `flush`, `settle` and `repair` inside a transaction: the
    ledger is ready for commits, what is left uncommitted is committed afterwards, and on any exception
    the ledger is reloaded and `reset` is called.
    """

    def __init__(self, state: State, settings: Settings) -> None:
        self.settings = settings
        self.state = state
        self.tally = Tally(state)

    @functools.cached_property
    def lean(self) -> LeanGraph:
        return LeanGraph(self.state)

    @property
    def size(self) -> Size:
        state, sources = self.state, len(self.state.ledger["source"])
        return Size.of(state.slots, state.graph.edges, state.directed, state.weighted, sources)

    def reset(self, state: State) -> None:
        """Forget all that was not committed."""
        self.state, self.tally = state, Tally(state)
        vars(self).pop("lean", None)

    @abstractmethod
    def build(self) -> None:
        """Compute the first scores, committing on the way, or go on from the last such commit."""

    def verify(self) -> None:  # noqa: B027
        """Raise DamageError if the files are not fit for updates."""

    def prepare(self, change: Change) -> None:
        """Do what must come before a change, while the state is still without it."""
        self.lean.prune()

    @abstractmethod
    def update(self, change: Change) -> Outcome:
        """Bring the graph and the scores to the next version. The tables hold the change already."""

    @property
    def pending(self) -> bool:
        """Whether `flush` has anything to do."""
        return False

    def flush(self) -> None:  # noqa: B027
        """Bring what is stored up to date."""

    @property
    def unsettled(self) -> bool:
        """Whether `settle` has anything to do."""
        return False

    def settle(self) -> None:  # noqa: B027
        """Make what has been written durable, so that it need not be recomputed."""

    def close(self) -> None:  # noqa: B027
        """Let go of maps and workers."""

    def row(self, source: int) -> RowValues:
        state, net = self.state, self.state.graph.net
        row, delta = new_row(state.slots), np.zeros(state.slots)
        check_paths(search(net, source, row))
        accumulate(net, row, delta, new_gains(state.slots, state.edge_slots), 0.0)
        return RowValues(row.dist, row.sigma, delta)

    def fresh_scores(self) -> Gains:
        """Compute the scores from the graph alone."""
        return static_scores(self.state, self.settings)

    def check(self, full: bool) -> list[str]:
        """Return the problems in what this method keeps."""
        return self._compare(self.fresh_scores()) if full else []

    def repair(self) -> list[str]:
        """Recompute what is damaged, and return what was done."""
        fresh = self.fresh_scores()
        if not self._compare(fresh):
            return []
        self.tally.replace(fresh)
        return ["Recomputed the scores."]

    def info(self) -> dict[str, Any]:
        return {}

    def _compare(self, fresh: Gains) -> list[str]:
        problems = []
        for name, expected in zip(("node", "edge"), fresh, strict=True):
            stored = self.state.ledger[f"{name}_score"]
            slack = AGREEMENT * expected.max(initial=1.0)
            if wrong := np.count_nonzero(~(abs(stored - expected[: len(stored)]) <= slack)):
                problems.append(
                    f"{wrong:,} {name} scores differ from a fresh computation. "
                    "Run `oocbc check --repair` to recompute them."
                )
        return problems


def static_scores(state: State, settings: Settings, net: Net | None = None) -> Gains:
    """Compute the scores of the whole graph, or of `net`, a part of it."""
    sources = state.sources if state.kind in ("random", "list") else None
    if sources is not None and len(sources) == len(state.order):
        sources = None
    work = StaticScores(net or state.graph.net, state.edge_slots, settings.threads, settings.memory, sources)
    with progress_bar(settings.progress, "Computing scores", work.total) as advance:
        return work.run(0, math.inf, advance)[1]
