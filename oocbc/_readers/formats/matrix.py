"""A square adjacency matrix as a table, with or without names above it and in front of it."""

from collections.abc import Callable, Iterable, Sequence
from itertools import chain, dropwhile
from typing import NamedTuple

import numpy as np

from oocbc._errors import InputError
from oocbc._readers.base import matrices, names
from oocbc._readers.base.fields import MISSING, is_number, parse_numbers, proofs_of_mark
from oocbc._readers.base.listing import Listing, text_labels
from oocbc._readers.base.matrices import Resemblance
from oocbc._readers.base.options import Options
from oocbc._readers.base.problems import bad, check_count, shown
from oocbc._readers.files import text
from oocbc._readers.tables import rows
from oocbc._readers.tables.header import counts_up
from oocbc._readers.tables.rows import SAMPLE, Row
from oocbc._types import Floats

_NO_EDGE = {*MISSING, "inf", "infinity"}


class Shape(NamedTuple):
    above: list[str] | None  # the names of the columns
    in_front: bool  # whether the rows have names
    size: int
    body: Sequence[Row]  # the first rows of numbers

    @property
    def starts(self) -> list[str]:
        return [row.fields[0] for row in self.body] if self.in_front else []

    @property
    def named(self) -> bool:
        return self.above is not None and not names.are_automatic(self.above)

    @property
    def agree(self) -> bool:
        """Tell whether the rows have the names of the columns."""
        return self.in_front and self.above is not None and set(_keys(self.starts)) <= set(_keys(self.above))


def resemblance(sample: Sequence[Row], header: bool | None) -> tuple[Resemblance, bool]:
    """Judge the first rows of a table, and tell whether they could also be a list of edges."""
    shape = _shape(sample, header)
    if shape is None or shape.size < 2 or (shape.above and names.names_ends(shape.above)):
        return Resemblance.NONE, True
    cells = [row.fields[shape.in_front :] for row in shape.body]
    if not all(len(fields) <= shape.size and all(map(_is_cell, fields[:SAMPLE])) for fields in cells):
        return Resemblance.LIKELY if _is_flawed_matrix(shape, cells) else Resemblance.NONE, False
    distinct = len(set(shape.starts)) == len(shape.starts)
    if shape.named and shape.agree and distinct and (shape.size > 2 or len(cells) == 2):
        return Resemblance.LIKELY, False
    if _is_flawed_matrix(shape, cells):
        return Resemblance.LIKELY, False
    if shape.named and shape.in_front and distinct and _is_incidence(shape, cells):
        raise bad(
            shape.body[0].line,
            "The rows and the columns of this matrix name different things. Save it with one row for each "
            "edge, or if it is so already, give --columns.",
        )
    if not distinct or len(cells) < min(shape.size, SAMPLE - 12) or len(cells) > shape.size:
        return Resemblance.NONE, True
    size = min(shape.size, SAMPLE)
    proofs = _proofs(lambda: shape.body, shape.in_front)
    found = matrices.resemblance(
        np.array([_numbers(row, shape.in_front, size, proofs) for row in shape.body])
    )
    return found, shape.size <= matrices.WIDEST_EDGE and not shape.named and not (
        shape.in_front and not shape.above
    )


def read_matrix(data: bytes, options: Options) -> Listing:
    separator, sample = rows.sample(data, options.separator)
    shape = _shape(sample, options.header)
    if shape is None:
        raise InputError("The file holds no square of numbers. Check --format and --separator.")
    starts: list[str] = []
    columns, values, first = [], [], shape.body[0].line
    commas = b"," in data and (separator != "," or b'"' in data)
    proofs = _proofs(lambda: rows.split(text.lines(data, first), separator), shape.in_front) if commas else []
    for row in rows.split(text.lines(data, first, advance=options.advance), separator):
        count = len(row.fields) - shape.in_front
        if count > shape.size or (
            count < shape.size - 1 and row.separator == " " and count != len(starts) + 1
        ):
            raise bad(row.line, f"Expected {shape.size:,} numbers, and found {count:,}. Mend the line.")
        cells = _numbers(row, shape.in_front, count, proofs)
        starts.append(row.fields[0])
        columns.append(np.flatnonzero(matrices.is_edge(cells)))
        values.append(cells[columns[-1]])
    check_count(len(starts), shape.size, sample[0].line, "rows, by the width of its matrix,")
    labels, position = _labels(shape, starts)
    tail = np.repeat(np.arange(shape.size), [len(found) for found in columns])
    head = position[np.concatenate(columns)]
    order = np.lexsort((head, tail))
    return matrices.from_entries(labels, tail[order], head[order], np.concatenate(values)[order], options)


def _shape(sample: Sequence[Row], header: bool | None) -> Shape | None:
    widest = max((len(row.fields) for row in sample), default=0)
    sample = list(dropwhile(lambda row: len(row.fields) < widest - 1 and not _is_cell(row.fields[0]), sample))
    if len(sample) < 2:
        return None
    top, below = sample[0].fields, sample[1:]
    if header is None:
        numbered = (
            counts_up(top[1:]) and not is_number(top[0]) and counts_up([row.fields[0] for row in below])
        )
        numbered |= not top[0] and top[1 : len(below) + 1] == [row.fields[0] for row in below]
        automatic = names.are_automatic(top) and len(below) >= min(len(top), SAMPLE - 1)
        header = numbered or automatic or not all(map(_is_cell, top[1:]))
    body = below if header else sample
    starts = [row.fields[0] for row in body]
    width = max(len(row.fields) for row in body)
    in_front = not all(map(_is_cell, starts))
    if header:
        corner = not top[0] or (len(top) >= width and _keys(top[1 : len(starts) + 1]) == _keys(starts))
        in_front |= corner or width > len(top)
        above = top[1:] if corner or (in_front and width <= len(top) != len(body)) else top
        return Shape(above, in_front, len(above), body)
    return Shape(None, in_front, width - in_front, body)


def _keys(words: Sequence[str]) -> list[str]:
    """R respells the names of columns, as in `Left.Insula` and `X1`."""
    return [names.key(word[1:] if word[:1] == "X" and word[1:2].isdigit() else word) for word in words]


def _is_cell(field: str) -> bool:
    return is_number(field) is not None or field.lower() in _NO_EDGE


def _is_flawed_matrix(shape: Shape, cells: list[list[str]]) -> bool:
    """Spot the names of the columns in front of numbers, though a row of totals or some cell does not fit."""
    shared = set(_keys(shape.starts)).intersection(_keys(shape.above or ()))
    numbers = [_is_cell(field) for fields in cells for field in fields[:SAMPLE]]
    return shape.named and len(shared) >= max(3, len(cells) - 2) and 2 * sum(numbers) > len(numbers)


def _is_incidence(shape: Shape, cells: list[list[str]]) -> bool:
    """Spot people by events, or species by sites: names all round, and mostly small counts with zeros."""
    if shape.size < 3 or len(cells) < 2 or any(map(is_number, shape.starts)):
        return False
    return all(field in ("0", "1", "") for fields in cells for field in fields) or (
        shape.size == len(cells) and any("0" in fields for fields in cells)
    )


def _proofs(body: Callable[[], Iterable[Row]], in_front: bool) -> list[str]:
    """The whole matrix settles its decimal mark: beside `1,5` in any row, `1.200` is 1200."""
    if not any("," in "".join(row.fields[in_front:]) for row in body()):
        return []
    return proofs_of_mark(chain.from_iterable(row.fields[in_front:] for row in body()))


def _numbers(row: Row, in_front: bool, size: int, proofs: list[str]) -> Floats:
    fields = row.fields[in_front:][:size]
    cells = np.zeros(size)
    cells[: len(fields)] = parse_numbers(fields + proofs, lambda _: row.line, row.separator)[: len(fields)]
    for i in np.flatnonzero(np.isnan(cells)).tolist():
        if not _is_cell(fields[i]):
            raise bad(
                row.line, f"Expected a number, and found {shown(fields[i])}. Mend it, or check --format."
            )
    return cells


def _labels(shape: Shape, starts: list[str]) -> tuple[np.ndarray, np.ndarray]:
    """Return the labels of the rows, and the row that each column stands for."""
    position = np.arange(shape.size)
    words = (
        starts
        if shape.in_front and not (shape.named and counts_up(starts) and not shape.agree)
        else shape.above
    )
    if words is None:
        return position, position
    if len(set(words)) < len(words):
        raise InputError("Two rows or columns of the matrix have the same name. Rename one.")
    if shape.above and shape.named and words is starts and starts != shape.above:
        own, other = (
            (starts, shape.above) if set(starts) == set(shape.above) else (_keys(starts), _keys(shape.above))
        )
        if sorted(own) != sorted(other):
            raise InputError(
                "The rows and the columns of the matrix have different names. Give both the same."
            )
        if own != other:
            row_of = {key: i for i, key in enumerate(own)}
            position = np.array([row_of[key] for key in other])
    return text_labels(words), position
