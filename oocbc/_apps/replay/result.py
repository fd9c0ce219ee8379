"""What a replay measured, and what follows from it."""

import functools
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from oocbc._api.index import Report
from oocbc._api.scores import Scores
from oocbc._apps.replay import clock
from oocbc._types import Array, Floats, Label

PERCENTILES = {"p50": 50, "p90": 90, "p99": 99, "max": 100}


@dataclass(frozen=True, eq=False)
class Leaders:
    """The normalised scores over time of each node that was ever among the `top`."""

    times: Floats
    nodes: list[Label]
    scores: Floats  # time x node, and NaN before a node arrives
    top: int

    @classmethod
    def of(cls, times: Floats, nodes: list[Label], history: list[Floats], top: int) -> "Leaders":
        """Each array of `history` scores the nodes that had arrived, which come first in `nodes`."""
        chosen = np.unique(np.concatenate([_highest(scores, top) for scores in history]))
        table = np.full((len(times), len(chosen)), np.nan)
        for row, scores in zip(table, history, strict=True):
            arrived = chosen < len(scores)
            row[arrived] = scores[chosen[arrived]]
        return cls(times, [nodes[i] for i in chosen], table, top)

    def rows(self) -> Iterator[tuple[float, int, Label, float]]:
        """Yield (time, rank, node, score) for the top nodes at each time. Ranks start at 1."""
        for time, scores in zip(self.times.tolist(), self.scores, strict=True):
            for rank, i in enumerate(_highest(scores, self.top), 1):
                yield time, rank, self.nodes[i], float(scores[i])


@dataclass(frozen=True, eq=False, repr=False)
class Replay:
    """The outcome of `replay`. Arrays have an entry for each arrival, and all times are in seconds.

    Attributes
    ----------
    times, gaps : ndarray
        When each arrival came, and how long it was until the next, or inf.
    events : ndarray
        How many edges arrived together.
    reports : tuple of Report
        What each update did.
    built_on : int
        How many events the first graph had.
    workers : int
        1 without a cluster.
    leaders
        The top nodes over time. `leaders.rows()` yields (time, rank, node, score).
    scores : Scores
        Those of the nodes at the end.
    """

    times: Floats
    gaps: Floats
    events: Array
    reports: tuple[Report, ...]
    built_on: int
    workers: int
    leaders: Leaders
    scores: Scores

    @functools.cached_property
    def seconds(self) -> Floats:
        """The measured time of each update."""
        return np.array([report.seconds for report in self.reports])

    @functools.cached_property
    def changed(self) -> Array:
        """Whether each arrival changed the graph. A repeated edge does not."""
        return np.array([report.strategy != "none" for report in self.reports])

    @functools.cached_property
    def latency(self) -> Floats:
        """From each arrival until its scores were ready, with the wait for earlier ones."""
        return clock.latencies(self.gaps, self.seconds)

    @property
    def delays(self) -> Floats:
        """How long after the next arrival each was done, or 0."""
        return clock.delays(self.gaps, self.latency)

    @property
    def missed(self) -> float:
        """The share of arrivals that were not done before the next one."""
        return float(np.mean(self.delays > 0))

    @property
    def mean_delay(self) -> float:
        """The mean delay of the missed arrivals, or 0."""
        return float(self.delays.sum() / max(np.count_nonzero(self.delays), 1))

    @property
    def rate(self) -> float | None:
        """The stream's mean number of changes a second, or None if it is too short to tell."""
        known = np.isfinite(self.gaps)
        changes = np.count_nonzero(self.changed & known)
        return float(changes / self.gaps[known].sum()) if changes else None

    @functools.cached_property
    def model(self) -> clock.Model | None:
        """The fit of t = t_S * n / p + t_M to the updates that changed the graph, or None if none did."""
        if not self.changed.any():
            return None
        counts = np.array([(report.sources_skipped, report.sources_repaired) for report in self.reports])
        skipped, repaired = counts[self.changed].T
        return clock.Model.fit(self.seconds[self.changed], repaired, skipped + repaired, self.workers)

    def summary(self, rates: Sequence[float] = ()) -> dict[str, Any]:
        """Return the figures in a form that JSON can hold.

        Parameters
        ----------
        rates : sequence of float, optional
            Changes a second. The summary says how many workers each of them needs.

        Returns
        -------
        dict
        """
        model, missed = self.model, self.delays > 0
        return {
            "built_on": self.built_on,
            "events": int(self.events.sum()),
            "arrivals": len(self.times),
            "changes": int(self.changed.sum()),
            "strategies": dict(Counter(r.strategy for r in self.reports if r.strategy != "none")),
            "busy_seconds": float(self.seconds.sum()),
            "latency": _percentiles(self.latency),
            "latency_of_changes": _percentiles(self.latency[self.changed]),
            "missed_arrivals": int(missed.sum()),
            "missed": self.missed,
            "missed_events": int(self.events[missed].sum()),
            "mean_delay": self.mean_delay,
            "rate": self.rate,
            "model": model
            and {"t_S": model.per_source, "t_M": model.merge, "n": model.sources, "p": self.workers},
            "workers_needed": [
                {"rate": rate, "workers": model.workers_for(rate)}
                for rate in ([self.rate] if self.rate else []) + list(rates)
                if model
            ],
        }

    def __repr__(self) -> str:
        return (
            f"<Replay: {len(self.times):,} arrivals, median latency {1000 * np.median(self.latency):.3g} ms, "
            f"{self.missed:.2%} missed>"
        )


def _highest(scores: Floats, count: int) -> Array:
    order = np.argsort(-scores, kind="stable")[:count]
    return order[~np.isnan(scores[order])]


def _percentiles(values: Floats) -> dict[str, float] | None:
    if not len(values):
        return None
    return {name: float(np.percentile(values, share)) for name, share in PERCENTILES.items()}
