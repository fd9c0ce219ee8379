"""The one rule for headers, in graphs, updates, masses and events."""

from collections.abc import Callable, Sequence
from enum import IntEnum
from typing import NamedTuple, TypeAlias

from oocbc._readers.base import names
from oocbc._readers.base.fields import is_dictionary, is_integer, is_number
from oocbc._readers.base.options import BLANKS, Options
from oocbc._readers.base.problems import shown
from oocbc._readers.base.times import is_date
from oocbc._readers.tables import operations
from oocbc._readers.tables.operations import is_signed
from oocbc._readers.tables.rows import Row, cell

Body: TypeAlias = Sequence[list[str]]

MAX_TITLE = 10  # rows above the header


class Evidence(IntEnum):
    NONE = 0
    UNLIKE = 1  # it differs from the rows below, as words do from numbers
    FAMILIAR = 2  # it also has words that are usual for columns, though they could name nodes
    NAMED = 3  # it has words that leave no doubt


class Header(NamedTuple):
    at: int  # among the rows
    row: Row
    sure: bool

    @property
    def guesses(self) -> tuple[str, ...]:
        guess = f"Read line {self.row.line}, {shown(self.row.fields)}, as a header."
        return () if self.sure else (f"{guess} If it is not, give --no-header.",)


def find_header(
    sample: Sequence[Row],
    options: Options,
    least: Evidence = Evidence.UNLIKE,
    judge: Callable[[Row, Body], Evidence] | None = None,
) -> Header | None:
    """Find the last row above the data. `sample` holds the first rows, or only one of a stream.

    `judge` weighs a row against those below it, in a table that does not hold edges.
    """
    if options.header is False or not sample:
        return None
    found = []
    for at, row in enumerate(sample[: MAX_TITLE + 1]):
        body = [other.fields for other in sample[at + 1 :] if not other.marked and other.fields != row.fields]
        evidence = judge(row, body) if judge else _evidence(row, body, options)
        if row.marked and evidence < Evidence.NAMED and not (body and body[0] is sample[at + 1].fields):
            continue
        if evidence >= (Evidence.UNLIKE if options.header else least) and _are_titles(sample[:at], row, body):
            if evidence == Evidence.NAMED:
                return Header(at, row, True)
            twins = at == 0 and names.paired_ends(row.fields) is not None
            found.append(Header(at, row, bool(options.header) or row.marked or twins))
    if options.header and not found:
        at = next((at for at, row in enumerate(sample[: MAX_TITLE + 1]) if len(row.fields) > 1), 0)
        return Header(at, sample[at], True)
    return min(found, key=lambda header: header.row.marked, default=None)


def column_names(row: Row, body: Body) -> list[str] | None:
    """Return the names in a header, lined up with the rows below, or None if it is only a title."""
    if len(row.fields) < 2:
        return None
    header = [row.fields[0].lstrip("#%/") if row.marked else row.fields[0], *row.fields[1:]]
    starts = [fields[0] for fields in body]
    one_short = [width(fields, row.separator) == len(header) + 1 for fields in body]
    if not any(one_short) or not all(map(is_integer, starts)) or len(set(starts)) < len(starts):
        return header
    signed = all(cell(fields, 1) in operations.SIGNS for fields in body)
    worded = all(one_short) and (counts_up(starts) or not any(is_number(fields[1]) for fields in body))
    return ["", *header] if signed or worded else header  # R's row names count up, and have no heading


def could_be_header(row: Row) -> bool:
    """Tell whether a row with nothing below it is as likely a header as an edge."""
    fields = row.fields
    automatic = len(fields) > 2 and row.separator != BLANKS and names.are_automatic(fields)
    return automatic or (len(fields) == 2 and names.might_be_ends(*fields))


def doubt_as_edge(row: Row, below: Body, ends_recur: bool, others_known: bool = False) -> tuple[str, ...]:
    """Say so if a first row that was taken for an edge may be a header.

    `ends_recur` tells whether one of its ends is a node elsewhere, and `others_known` whether the next
    row's are nodes already.
    """
    fields = row.fields
    automatic = len(below) > 1 and row.separator != BLANKS and names.are_automatic(fields)
    hashtags = row.marked and all(field.startswith("#") for field in fields[:2])
    worded = len(fields) > 1 and not (any(map(is_number, fields)) or is_dictionary(fields[-1]) or hashtags)
    apart = (
        len(below) > 1 or others_known or any(_style(fields) != _style(_unsigned(other)) for other in below)
    )
    if automatic or (worded and apart and not ends_recur):
        return (f"Read line {row.line}, {shown(fields)}, as an edge. If it is a header, give --header.",)
    return ()


def counts_up(column: Sequence[str]) -> bool:
    return any(list(column) == [str(i) for i in range(start, start + len(column))] for start in (0, 1))


def width(fields: list[str], separator: str) -> int:
    """Count fields, up to any comment that follows them."""
    return fields.index("#", 2) if separator == BLANKS and "#" in fields[2:] else len(fields)


def _evidence(row: Row, body: Body, options: Options) -> Evidence:
    fields = row.fields
    if (
        is_dictionary(fields[-1])
        or is_signed(fields)
        or any(field in operations.SIGNS for field in fields[:2])
    ):
        return Evidence.NONE
    if _is_named(row, body, options):
        return Evidence.NAMED
    if not body or (row.marked and not _may_head_though_marked(row, body)):
        return Evidence.NONE
    if len(fields) > 2 and names.are_automatic(fields) and all(map(is_signed, body)):  # pandas's `0,1,2`
        return Evidence.FAMILIAR
    if not _is_unlike(fields, body):
        return Evidence.NONE
    usual = _has_usual_ends(fields) or names.find(fields[2:], names.WEIGHTS) is not None
    return Evidence.FAMILIAR if usual and not (len(fields) == 2 and is_signed(body[0])) else Evidence.UNLIKE


def _is_named(row: Row, body: Body, options: Options) -> bool:
    fields = row.fields
    chosen = [c for c in (*options.ends, options.weight) if isinstance(c, str) and not c.isdigit()]
    if chosen and set(map(names.key, chosen)) <= set(map(names.key, fields)):
        return True
    words = len(fields) > 2 and not any(map(is_number, fields))
    if row.marked and not _fits(row, body):
        return False
    if ends := names.find_ends(fields):
        return words or not _recurs(fields, ends, body)
    if len(fields) > 2 and not fields[0]:  # above row numbers
        return (words or names.are_automatic(fields[1:])) and all(other[0] for other in body)
    if not words or row.marked:
        return False
    at = names.find(fields, (*operations.COLUMNS, *operations.STATES))
    signs = [operations.sign(cell(other, at)) for other in body]
    if at is not None and (all(signs) or (at > 1 and any(signs))):
        return not _recurs(fields, (0, 1), body)
    weighted = names.might_be_ends(*fields[:2]) and names.find(fields[2:], names.WEIGHTS) is not None
    familiar = weighted or names.are_automatic(fields) or names.paired_ends(fields) is not None
    return familiar and not (body and (_alike(fields, body) or _recurs(fields, (0, 1), body)))


def _fits(row: Row, body: Body) -> bool:
    """Tell whether a row has a field for each column. Empty ones at the end of a row are not seen."""
    spare = len(row.fields) - len(body[0]) if body else 0
    return spare == 0 or (spare > 0 and row.separator != BLANKS)


def _may_head_though_marked(row: Row, body: Body) -> bool:
    """Tell whether `#boss,worker,km` may be a header. Above integers it may as well be a comment."""
    if len(row.fields) < 2 or row.fields[1].startswith(("#", "%")) or not _fits(row, body):
        return False
    return _has_usual_ends(row.fields) or not is_integer(body[0][0])


def _has_usual_ends(fields: list[str]) -> bool:
    return len(fields) > 1 and (names.might_be_ends(*fields[:2]) or names.paired_ends(fields) is not None)


def _is_unlike(fields: list[str], body: Body) -> bool:
    if len(fields) > 2 and not fields[0]:  # above row numbers
        return all(other[0] for other in body)
    if names.are_automatic(fields) and fields[0] == "0" and len(body) > 1 and _has_worded_end(body):
        return len(fields) == len(body[0])
    if any(map(is_number, fields[:2])) and len(fields) <= len(body[0]):
        return False
    if all(len(other) > 1 and is_integer(other[0]) and is_integer(other[1]) for other in body):
        return not is_number(fields[0]) and not (len(fields) == len(body[0]) and any(map(is_number, fields)))
    if len(fields) < 2 or any(map(is_number, fields)):
        return False
    one_short = len(body) > 1 and all(len(other) == len(fields) + 1 for other in body)
    if one_short and counts_up([other[0] for other in body]):  # above R's row names
        return True
    for i, field in enumerate(fields if len(fields) == len(body[0]) else ()):
        if field[:1].isalpha() and all(
            is_number(v := other[i]) or is_date(v) for other in body if i < len(other)
        ):
            usual = names.key(field) in (*names.WEIGHTS, *names.TIMES)
            if usual or not _recurs(fields, (0, 1), body):
                return usual or i >= 2 or len(body) > 2
    return _has_usual_ends(fields) and not _recurs(fields, (0, 1), body) and not _alike(fields, body)


def _has_worded_end(body: Body) -> bool:
    """Tell whether the first or the second column holds no number."""
    return any(all(len(other) > i and not is_number(other[i]) for other in body) for i in (0, 1))


def _unsigned(fields: list[str]) -> list[str]:
    return fields[1:] if is_signed(fields) else fields


def _recurs(fields: list[str], ends: tuple[int, int], body: Body) -> bool:
    """Tell whether either end of a row is a node further down."""
    labels = {other[i] for other in map(_unsigned, body) for i in ends if i < len(other)}
    return any(fields[i] in labels for i in ends)


def _alike(fields: list[str], body: Body) -> bool:
    """Spot `node1 node2` above `node3 node4`, and `u v` above `x y`."""

    def stem(label: str) -> str:
        return "" if len(label) == 1 else label[:-1].rstrip("0123456789")

    return stem(fields[0]) == stem(_unsigned(body[0])[0])


def _style(fields: list[str]) -> list[tuple[bool, bool, bool]]:
    return [(field[:1].isalpha(), field.islower(), field.isupper()) for field in fields[:2]]


def _are_titles(above: Sequence[Row], header: Row, body: Body) -> bool:
    labels = {field for fields in body for field in fields[:2]}
    named = names.has_ends(header.fields)
    for fields in (row.fields for row in above if not row.marked and len(row.fields) > 1):
        if all(map(is_number, fields[:2])) or is_signed(fields) or operations.verb(fields[0]):
            return False
        if len(fields) == len(header.fields) and (not named or labels.intersection(fields[:2])):
            return False
    return True
