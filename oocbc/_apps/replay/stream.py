"""From timestamped edges to a first graph, and a batch of updates for each later moment."""

import itertools
import math
import numbers
import re
from collections import OrderedDict
from collections.abc import Iterator
from datetime import timedelta
from typing import Any

import numpy as np

from oocbc._api.options import whole
from oocbc._errors import InputError
from oocbc._graph.edgelist import EdgeList, edge_keys, simplified
from oocbc._readers import Events
from oocbc._types import Array

_UNITS = {"": 1, "s": 1, "m": 60, "h": 3600, "d": 86_400, "w": 604_800}
_DURATION = re.compile(r"\s*(\d+\.?\d*|\.\d+)\s*([smhdw]?)\s*")


class Stream:
    """Events with one timestamp are one arrival, and neither `initial` nor `limit` cuts through one."""

    def __init__(self, events: Events, initial: object, limit: object, window: object) -> None:
        self._events, self._window = events, math.inf if window is None else duration(window)
        self._keys = edge_keys(events.tail, events.head, events.directed)
        self._removed = np.zeros(len(events.time), bool) if events.removed is None else events.removed
        starts = np.flatnonzero(np.diff(events.time, prepend=-math.inf))
        bounds = np.append(starts, len(events.time))
        first = np.searchsorted(bounds, _initial_count(initial_part(initial), len(events.time)), "right") - 1
        if first >= len(starts):
            raise InputError(
                f"The input has {len(events.time):,} events, and none is left to replay. "
                + ("Lower `initial`." if len(starts) else "Give rows of source, target and time.")
            )
        last = len(starts)
        if limit is not None:
            wanted = min(whole("limit", limit), len(events.time))
            last = min(int(np.searchsorted(bounds, bounds[first] + wanted)), last)
        self.bounds = bounds[first : last + 1]  # arrival i has the events from bounds[i] to bounds[i + 1]
        self.times = events.time[self.bounds[:-1]]
        self.gaps = np.diff(events.time[starts], append=math.inf)[first:last]
        self._standing = self._standing_at(int(self.bounds[0]))

    def first_graph(self) -> EdgeList:
        """Every node seen before the first arrival, and the edges that stand then."""
        events, standing, built = self._events, self._standing, self.bounds[0]
        seen = np.union1d(events.tail[:built], events.head[:built])
        tail, head = (np.searchsorted(seen, end[standing]) for end in (events.tail, events.head))
        weight = None if events.weight is None else events.weight[standing]
        return simplified(events.labels[seen], tail, head, weight, events.directed)

    def batches(self) -> Iterator[list[tuple[Any, ...]]]:
        """Yield the updates of each arrival: its own edges, then the removal of those that grew too old."""
        events, labels = self._events, self._events.labels.tolist()
        latest = OrderedDict(zip(self._keys[self._standing].tolist(), self._standing.tolist(), strict=True))
        for start, stop in itertools.pairwise(self.bounds.tolist()):
            batch: list[tuple[Any, ...]] = []
            for i in range(start, stop):
                key, ends = int(self._keys[i]), (labels[events.tail[i]], labels[events.head[i]])
                stood = latest.pop(key, None) is not None
                if not self._removed[i]:
                    batch.append(("+", *ends, None if events.weight is None else float(events.weight[i])))
                    latest[key] = i
                else:  # a history may remove what it never added, or what the window has taken
                    batch += [("-", *ends)] if stood else [("+", end) for end in ends]
            while latest and events.time[start] - events.time[next(iter(latest.values()))] >= self._window:
                oldest = latest.popitem(last=False)[1]
                batch.append(("-", labels[events.tail[oldest]], labels[events.head[oldest]]))
            yield batch

    def _standing_at(self, count: int) -> Array:
        """Among the first `count` events, the latest of each edge that stands in the window, oldest first."""
        time = self._events.time
        latest = np.sort(count - 1 - np.unique(self._keys[:count][::-1], return_index=True)[1])
        standing: Array = latest[(time[count - 1] - time[latest] < self._window) & ~self._removed[latest]]
        return standing


def duration(value: object) -> float:
    """
    >>> duration("1.5h"), duration(90), duration(timedelta(days=1))
    (5400.0, 90.0, 86400.0)
    """
    seconds = math.nan
    if isinstance(value, timedelta):
        seconds = value.total_seconds()
    elif isinstance(value, numbers.Real) and not isinstance(value, bool):
        seconds = float(value)
    elif isinstance(value, str) and (found := _DURATION.fullmatch(value)):
        seconds = float(found[1]) * _UNITS[found[2]]
    if not seconds > 0:
        raise InputError(
            f"window={value!r} is not a length of time. Give seconds above 0, or such as 30m, 12h, 7d or 2w."
        )
    return seconds


def initial_part(value: object) -> float:
    """Check a share below 1, or a whole number of events."""
    try:
        part = math.nan if isinstance(value, bool) else float(str(value))
    except ValueError:
        part = math.nan
    if not (0 <= part < 1 or (part >= 1 and part.is_integer())):
        raise InputError(
            f"initial={value!r} is not valid. Give a share below 1, such as 0.9, or a whole number of events."
        )
    return part


def _initial_count(part: float, events: int) -> int:
    return min(int(part), events) if part >= 1 else min(round(part * events), max(events - 1, 0))
