"""Applying a stream to a temporary index, and timing each update."""

from dataclasses import replace
from datetime import timedelta
from typing import Any

import numpy as np

from oocbc._api.functions import build
from oocbc._api.index import Index, Report
from oocbc._api.options import counting, whole
from oocbc._apps.replay.result import Leaders, Replay
from oocbc._apps.replay.stream import Stream
from oocbc._engine.masses import ROLES
from oocbc._graph.edgelist import EdgeList
from oocbc._keywords import options_of
from oocbc._readers import read_events
from oocbc._storage import disk
from oocbc._types import Label

_READING = (
    "directed",
    "weight",
    "strength",
    "min_weight",
    "format",
    "encoding",
    "separator",
    "columns",
    "header",
    "sheet",
)


@options_of(build, read_events)
def replay(
    edges: Any,
    *,
    initial: float = 0.9,
    limit: int | None = None,
    window: float | str | timedelta | None = None,
    top: int = 10,
    snapshots: int = 100,
    progress: bool = False,
    **options: Any,
) -> Replay:
    """Build a temporary index on the early part of some timestamped edges, and time the rest as updates.

    Parameters
    ----------
    edges
        A file, frame or iterable with rows of `u v time` or `u v weight time`, in any order.
    initial : float, default 0.9
        The share of the events to build on, or their number.
    limit : int, optional
        Stop after this many events.
    window : float, str or timedelta, optional
        Remove an edge once it has not been seen for so long: seconds, or text such as "7d".
    top, snapshots : int, default 10 and 100
        How many leaders to record, and at how many arrivals.
    progress, **options
        As for `build`, apart from `path`.

    Returns
    -------
    Replay

    Examples
    --------
    >>> result = replay([("a", "b", 0), ("b", "c", 60), ("c", "d", 120)], initial=1)
    >>> result.times.tolist(), result.scores.top(1)
    ([60.0, 120.0], [('b', 0.6666666666666666)])
    """
    from tqdm import tqdm

    top, snapshots = whole("top", top), whole("snapshots", snapshots)
    reading = {name: options.pop(name) for name in _READING if name in options}
    events = read_events(edges, **reading, progress=progress)
    stream = Stream(events, initial, limit, window)
    graph, count = stream.first_graph(), len(stream.times)
    watched = set(np.linspace(count - 1, 0, min(snapshots, count)).round().astype(int).tolist())
    reports, history = [], []
    waiting = _hold_back_masses(options, set(events.labels.tolist()) - set(graph.labels.tolist()))
    with build(graph, None, weight=graph.weight is not None, progress=progress, **options) as index:
        disk.sync_anyway(index.path)
        _rehearse(index, graph)
        bar = tqdm(
            desc="Replaying", total=count, unit=" arrivals", delay=1.0, leave=False, disable=not progress
        )
        with bar:
            for i, batch in enumerate(stream.batches()):
                batch += [waiting.pop(v) for update in batch for v in update[1:3] if v in waiting]
                reports.append(_apply(index, batch))
                if i in watched:
                    history.append(index.betweenness().to_numpy())
                bar.update()
        return Replay(
            times=stream.times,
            gaps=stream.gaps,
            events=np.diff(stream.bounds),
            reports=tuple(reports),
            built_on=int(stream.bounds[0]),
            workers=_workers(index),
            leaders=Leaders.of(stream.times[sorted(watched)], index.nodes, history, top),
            scores=index.betweenness(),
        )


def _hold_back_masses(options: dict[str, Any], late: set[Label]) -> dict[Label, tuple[Any, ...]]:
    """Take out of the options the masses of the nodes that arrive later. Return an update for each."""
    given = counting(None, options.get("origins"), options.get("destinations"))
    if given is None:
        return {}
    by_role = given.origins, given.destinations
    for role, masses in zip(ROLES, by_role, strict=True):
        options[f"{role}s"] = masses and {v: mass for v, mass in masses.items() if v not in late}
    return {v: ("=", v, *((masses or {}).get(v) for masses in by_role)) for v in late}


def _rehearse(index: Index, graph: EdgeList) -> None:
    """Take an edge out and put it back, so that all code for an update is loaded, on the workers too."""
    if len(graph.tail):
        u, v = graph.labels[[graph.tail[-1], graph.head[-1]]].tolist()
        index.remove_edge(u, v)
        index.add_edge(u, v, None if graph.weight is None else float(graph.weight[-1]))


def _apply(index: Index, batch: list[tuple[Any, ...]]) -> Report:
    """Leave out the time that Numba takes to compile or load a kernel which the rehearsal did not reach."""
    from numba.core.event import install_timer

    compiling: list[float] = []
    with install_timer("numba:compiler_lock", compiling.append):
        report = index.apply(batch)
    return replace(report, seconds=max(report.seconds - sum(compiling), 0.0))


def _workers(index: Index) -> int:
    return int(index.info().get("workers", 1))
