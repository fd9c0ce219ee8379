"""Iterables of edges."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from oocbc._errors import InputError
from oocbc._readers.base import matrices, names
from oocbc._readers.base.attributes import no_such_weight, weighed_by
from oocbc._readers.base.fields import bad_weight
from oocbc._readers.base.listing import Listing, from_labels
from oocbc._readers.base.matrices import Resemblance
from oocbc._readers.base.options import Options
from oocbc._readers.base.problems import shown
from oocbc._readers.objects.arrays import as_text, from_columns, is_a_matrix, read_dense, split_header
from oocbc._readers.tables import doubts
from oocbc._readers.tables.rows import SAMPLE


def read_edges(items: Iterable[Any], options: Options) -> Listing:
    given = list(items)
    if options.format == "adjlist":
        return _read_lists([_as_row(item, i, 1) for i, item in enumerate(given)], options)
    rows = [
        item if type(item) is tuple and len(item) >= 2 else _as_row(item, i) for i, item in enumerate(given)
    ]
    if options.format == "matrix":
        return read_dense(_cells(rows), options)
    header, guesses = split_header(rows, options)
    rows = rows[header is not None :]
    if rows and (header or options.ends or options.time is not None):
        cells = _cells(rows)
        header = header and (header + [""] * cells.shape[1])[: cells.shape[1]]
        return from_columns(header, cells.shape[1], lambda i: cells[:, i], options, "edges").guessing(
            *guesses
        )
    if _is_square(rows):
        guesses += _about_square(rows, type(given[0]) is tuple, options)
    edges = from_labels([end for row in rows for end in row[:2]])
    if not guesses and any(len(row) > 2 for row in rows[:SAMPLE]):
        guesses += tuple(_about_shape(rows, options))
    if rows and all(len(row) == 4 and isinstance(row[3], Mapping) for row in rows):  # as networkx lists them
        edges = edges.with_keys([row[2] for row in rows], options)
    if options.function:
        data = [
            row[-1] if isinstance(row[-1], Mapping) else dict(zip(["weight"], row[2:], strict=False))
            for row in rows
        ]
        edges = replace(edges, data=data)
    return _weighed(edges, rows, options).guessing(*guesses)


def _as_row(item: Any, i: int, least: int = 2) -> tuple[Any, ...]:
    ordered = isinstance(item, Iterable) and not isinstance(item, str | bytes | Mapping)
    row = tuple(item) if ordered else ()
    if len(row) < least:
        raise InputError(
            f"Item {i + 1}, {shown(item)}, is not an edge. Give (source, target) or (source, target, weight)."
        )
    return row


def _cells(rows: Sequence[tuple[Any, ...]]) -> np.ndarray:
    width = min(map(len, rows), default=1)
    return np.fromiter((cell for row in rows for cell in row[:width]), object).reshape(-1, width)


def _read_lists(rows: Sequence[tuple[Any, ...]], options: Options) -> Listing:
    if options.weighted:
        raise no_such_weight(True, ())
    ends = [end for u, *near in rows for v in near for end in (u, v)]
    return replace(from_labels(ends, [node for row in rows for node in row]), format="adjlist")


def _weighed(edges: Listing, rows: Sequence[tuple[Any, ...]], options: Options) -> Listing:
    if not options.weighted:
        return edges
    if rows and all(isinstance(row[-1], Mapping) for row in rows):
        return weighed_by(edges, [row[-1] for row in rows], options.weight)
    at = options.weight - 1 if type(options.weight) is int and options.weight > 2 else 2
    for row in rows:
        if len(row) <= at:
            raise bad_weight("", *row[:2])
    return edges.with_weights([row[at] for row in rows], "weight")


def _is_square(rows: Sequence[tuple[Any, ...]]) -> bool:
    return len(rows) > 2 and all(
        len(row) == len(rows)
        and all(
            abs(cell) <= 2**63 if type(cell) is int else isinstance(cell, Real | np.bool_)
            for cell in row[:SAMPLE]
        )
        for row in rows[:SAMPLE]
    )


def _about_square(rows: Sequence[tuple[Any, ...]], tuples: bool, options: Options) -> tuple[str, ...]:
    """Refuse what is likely a matrix. Three tuples, or three rows with weights, are likelier edges."""
    cells = np.array([row[:SAMPLE] for row in rows[:SAMPLE]], np.float64)
    found = matrices.resemblance(cells)
    if options.format or not found or (len(rows) == 3 and options.weighted and cells[:, 2].all()):
        return ()
    triples = tuples and len(rows) == 3 and not np.array_equal(cells, cells.T)
    if (found == Resemblance.LIKELY and not triples) or (cells[:, :2] % 1).any():
        raise is_a_matrix(len(rows))
    return (matrices.MAY_BE_MATRIX,)


def _about_shape(rows: Sequence[tuple[Any, ...]], options: Options) -> Iterable[str]:
    top = as_text(rows[:SAMPLE])
    if all(
        isinstance(row[-1], Mapping) or (len(row) == 3 and isinstance(row[2], Real)) for row in rows[:SAMPLE]
    ):
        return ()  # the forms that we document
    if options.format is None and len(rows) == 2 and len(rows[0]) == len(rows[1]) > matrices.WIDEST_EDGE:
        return ["Read two long rows as two edges. If they are the sources and the targets, pass zip(*them)."]
    if options.format is None and doubts.neighbour_lists(top):
        return [doubts.MAY_BE_LISTS]
    return doubts.about_columns(None, top, names.Parts(0, 1, 2 if options.weighted else None, None), options)
