"""Edges with the times at which they arrived."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from oocbc._errors import InputError
from oocbc._readers.base.options import AnyWeight, Column, Columns, checked
from oocbc._readers.base.problems import warn
from oocbc._readers.files.source import is_file, name_of
from oocbc._readers.graphs import read_listing
from oocbc._types import Array, Floats


@dataclass(frozen=True)
class Events:
    """Edges in order of time, and in the input's order at equal times. Repeats and loops are kept."""

    labels: Array  # as in an EdgeList
    tail: Array
    head: Array
    weight: Floats | None
    time: Floats  # seconds
    directed: bool
    removed: Array | None  # whether each event takes its edge away


def read_events(
    source: Any,
    *,
    directed: bool | None = None,
    weight: AnyWeight = None,
    strength: bool = False,
    min_weight: float | None = None,
    format: str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    columns: Columns = None,
    header: bool | None = None,
    sheet: Column | None = None,
    progress: bool = False,
) -> Events:
    """Read rows of `u v time` or `u v weight time`. `columns` lists them in the same order.

    >>> events = read_events([("a", "b", "1970-01-01T00:01"), ("b", "c", "1970-01-01")])
    >>> events.labels[events.tail].tolist(), events.time.tolist()
    (['b', 'a'], [0.0, 60.0])
    """
    options = checked(
        directed,
        weight,
        format,
        encoding,
        separator,
        columns,
        header,
        time=True,
        sheet=sheet,
        strength=strength,
        min_weight=min_weight,
    )
    edges = read_listing(source, options, progress).oriented(options.directed)
    if edges.time is None and len(edges.tail):
        raise InputError(
            f"The {edges.format} format carries no times. Give a table of source, target and time."
        )
    warn(edges.guesses, name_of(source) if is_file(source) else None)
    gone = [mask for mask in (edges.removed, edges.hidden) if mask is not None]
    time = np.empty(0) if edges.time is None else edges.time
    order = np.argsort(time, kind="stable")
    return Events(
        edges.labels,
        edges.tail[order],
        edges.head[order],
        None if edges.weight is None else edges.weight[order],
        time[order],
        bool(edges.arcs),
        np.logical_or.reduce(gone)[order] if gone else None,
    )
