"""The simulated clock, and the paper's model of an update's time. All here is arithmetic, in seconds."""

import math
from dataclasses import dataclass

import numpy as np

from oocbc._errors import InputError
from oocbc._types import Array, Floats


def latencies(gaps: Floats, seconds: Floats) -> Floats:
    """Return the time from each arrival until it is done, if arrivals are served singly and in order.

    Arrival i takes `seconds[i]` of work, and the next comes `gaps[i]` after it.

    >>> latencies(np.array([1.0, 1.0, 5.0]), np.array([3.0, 0.5, 1.0])).tolist()
    [3.0, 2.5, 2.5]
    """
    found, backlog = [], 0.0
    for gap, work in zip(gaps.tolist(), seconds.tolist(), strict=True):
        found.append(backlog + work)
        backlog = max(found[-1] - gap, 0.0)
    return np.array(found)


def delays(gaps: Floats, latency: Floats) -> Floats:
    """Return how long after the next arrival each was done, which is 0 unless it was missed."""
    return np.maximum(latency - gaps, 0.0)


@dataclass(frozen=True)
class Model:
    """An update takes t = t_S * n / p + t_M on average, for n sources on p workers."""

    per_source: float  # t_S
    merge: float  # t_M
    sources: float  # n

    @classmethod
    def fit(cls, seconds: Floats, repaired: Array, sources: Array, workers: int) -> "Model":
        """Fit some updates, given the time of each, the sources that it repaired and all that it had.

        Within a run n and p hardly vary, but the number of sources repaired does. So t_M is the intercept
        of time against that number, kept between the fastest time and the mean. The rest of the mean is
        spread over all the sources.
        """
        mean, fastest, spread = float(seconds.mean()), float(seconds.min()), repaired - repaired.mean()
        merge = fastest
        if spread.any():
            intercept = mean - float(spread @ seconds / (spread @ spread) * repaired.mean())
            merge = max(min(intercept, mean), fastest)
        count = max(float(sources.mean()), 1.0)
        return cls(max(mean - merge, 0.0) * workers / count, merge, count)

    def seconds(self, workers: int) -> float:
        """Return the mean time of an update on so many `workers`."""
        return self.per_source * self.sources / workers + self.merge

    def workers_for(self, rate: float) -> int | None:
        """Return the fewest workers that keep up with `rate` updates a second, or None if no number does.

        >>> Model(per_source=0.001, merge=0.1, sources=1000).workers_for(2)
        3
        """
        spare = 1 / as_rate(rate) - self.merge
        if spare <= self.per_source:  # a source cannot be shared between workers
            return None
        return math.floor(self.per_source * self.sources / spare) + 1


def as_rate(value: object) -> float:
    try:
        rate = float(str(value))
    except ValueError:
        rate = math.nan
    if not 0 < rate < math.inf:
        raise InputError(f"rate={value!r} is not valid. Give a number of updates a second, above 0.")
    return rate
