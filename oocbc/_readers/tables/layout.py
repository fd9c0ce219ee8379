"""The shape of a table of edges, worked out from its first lines."""

import contextlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice

from oocbc._errors import InputError
from oocbc._readers.base.fields import is_dictionary, is_integer, is_number
from oocbc._readers.base.options import BLANKS, Options
from oocbc._readers.base.problems import bad, shown
from oocbc._readers.base.times import is_date
from oocbc._readers.files import text
from oocbc._readers.tables import names, rows
from oocbc._readers.tables.rows import Row

SAMPLE = 300  # lines
MAX_TITLE = 10  # rows above the header
DIRECTIONS = {"directed": True, "undirected": False, "mutual": False}  # in Gephi's column `Type`


@dataclass(frozen=True)
class Layout:
    separator: str
    first: int  # the line at which the edges start
    parts: names.Parts
    width: int  # fields in the header, or else in a usual row
    header: list[str] | None = None
    attribute: str | None = None  # the key of the weight, where rows end in a dictionary as networkx writes
    direction: int | None = None  # the column that holds one of the DIRECTIONS
    guesses: tuple[str, ...] = ()

    def heading(self, column: int | None) -> str:
        return self.header[column] if self.header and column is not None and column < len(self.header) else ""

    @property
    def weight_name(self) -> str:
        return self.attribute or self.heading(self.parts.weight) or f"column {(self.parts.weight or 0) + 1}"


def sample_rows(data: bytes, separator: str | None) -> tuple[str, list[Row]]:
    """Return the separator and the first rows."""
    content = (line for line in text.lines(data) if line[1].strip() and not rows.is_comment(line[1]))
    lines = list(islice(content, SAMPLE))
    first = 1
    if lines and (hint := rows.declared_separator(lines[0][1])):
        separator, first = separator or hint, lines[0][0] + 1
    separator = separator or rows.find_separator([line for _, line in lines])
    return separator, list(islice(rows.split(text.lines(data, first), separator), SAMPLE))


def find_layout(data: bytes, options: Options) -> Layout:
    separator, sample = sample_rows(data, options.separator)
    at = find_header(sample, options)
    body = sample if at is None else sample[at + 1 :]
    first = body[0].line if body else data.count(b"\n") + 2
    plain = [row.fields for row in body if not row.marked] or [row.fields for row in body]
    widths = [_width(fields, separator) for fields in plain] or [2]
    width = max(sorted(set(widths)), key=widths.count)
    if at is not None:
        header = _aligned(sample[at], plain, separator)
    else:
        header = _commented_header(data, first, separator, width) if options.header is None else None
    if header:
        width = len(header) if separator != BLANKS or names.has_ends(header) else width
    elif not options.ends and _is_matrix(plain):
        raise _matrix(first)
    attribute = None
    if options.weighted and not header and any(is_dictionary(fields[-1]) for fields in plain):
        attribute = "weight" if options.weight is True else str(options.weight)
        options = replace(options, weight=True)
    parts = names.assign(header, width, options, first=int(not header and _is_numbered(plain)))
    if options.time is True and plain and not (header and names.find(header, names.TIMES) is not None):
        parts = _with_dates(parts, plain[0])
    layout = Layout(separator, first, parts, width, header, attribute, _direction(header, plain, parts))
    return replace(
        layout, guesses=tuple(_guesses(layout, None if at is None else sample[at], plain, options))
    )


def find_header(sample: Sequence[Row], options: Options) -> int | None:
    """Return the position of the last row above the edges, if there is one."""
    if options.header is False or not sample:
        return None
    top = range(min(len(sample), MAX_TITLE + 1))
    for test in (_is_named_header, _is_unlike_body):
        for at in top:
            body = [
                row.fields for row in sample[at + 1 :] if not row.marked and row.fields != sample[at].fields
            ]
            if test(sample[at], body, options) and _are_titles(sample[:at], sample[at], body):
                return at
    if options.header:
        return next((at for at in top if len(sample[at].fields) > 1), 0)
    return None


def _guesses(layout: Layout, top: Row | None, body: list[list[str]], options: Options) -> Iterator[str]:
    """Say what another reader of the same table might have decided otherwise."""
    if options.header is None and top and not names.has_ends(top.fields):
        yield f"Read line {top.line}, {shown(top.fields)}, as a header. If it is not, give --no-header."
    if top or layout.header or len(body) < 3:
        return
    start, ends = body[0], layout.parts[:2]
    if options.header is None and max(ends) < len(start):
        automatic = layout.separator != BLANKS and names.are_automatic(start)
        if automatic or not (any(map(is_number, start)) or _recurs(start, ends, body[1:])):
            yield f"Read line {layout.first}, {shown(start)}, as an edge. If it is a header, give --header."
    if not options.ends and ends[0] == 0 and layout.width > 2 and _counts_up([fields[0] for fields in body]):
        yield "Read column 1 as the source, though it counts up. If it numbers the rows, give --columns 2,3."


def _is_named_header(row: Row, body: list[list[str]], options: Options) -> bool:
    chosen = [c for c in (*options.ends, options.weight) if isinstance(c, str) and not c.isdigit()]
    if chosen and {names.key(name) for name in chosen} <= {names.key(field) for field in row.fields}:
        return not is_dictionary(row.fields[-1])
    ends = names.find_ends(row.fields)
    if ends is None or (row.marked and body and len(row.fields) != len(body[0])):
        return False
    all_words = len(row.fields) > 2 and not any(map(is_number, row.fields))
    return all_words or not _recurs(row.fields, ends, body)


def _is_unlike_body(row: Row, body: list[list[str]], options: Options) -> bool:
    fields = row.fields
    if not body or row.marked or is_dictionary(fields[-1]):
        return False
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
    if one_short and _counts_up([other[0] for other in body]):  # above R's row names
        return True
    for i, field in enumerate(fields):
        below = [other[i] for other in body if i < len(other)]
        numeric = below and all(is_number(value) or is_date(value) for value in below)
        if numeric and len(fields) == len(body[0]) and field[:1].isalpha():
            usual = names.key(field) in (*names.WEIGHTS, *names.TIMES)
            if usual or not _recurs(fields, (0, 1), body):
                return usual or i >= 2 or len(body) > 2
    return names.might_be_ends(*fields[:2]) and not _recurs(fields, (0, 1), body) and not _alike(fields, body)


def _has_worded_end(body: list[list[str]]) -> bool:
    """Tell whether the first or the second column holds no number."""
    return any(all(len(other) > i and not is_number(other[i]) for other in body) for i in (0, 1))


def _recurs(fields: list[str], ends: tuple[int, int], body: list[list[str]]) -> bool:
    """Tell whether either end of a row is a node further down."""
    labels = {other[i] for other in body for i in ends if i < len(other)}
    return any(fields[i] in labels for i in ends)


def _alike(fields: list[str], body: list[list[str]]) -> bool:
    """Spot `node1 node2` above `node3 node4`, and `u v` above `x y`."""

    def shape(label: str) -> str:
        return "" if len(label) == 1 else label[:-1].rstrip("0123456789")

    return shape(fields[0]) == shape(body[0][0])


def _are_titles(above: Sequence[Row], header: Row, body: list[list[str]]) -> bool:
    labels = {field for fields in body for field in fields[:2]}
    named = names.has_ends(header.fields)
    for _, fields, marked in above:
        if marked or len(fields) == 1:
            continue
        if all(map(is_number, fields[:2])) or (len(fields) == len(header.fields) and not named):
            return False
        if len(fields) == len(header.fields) and labels.intersection(fields[:2]):
            return False
    return True


def _aligned(row: Row, body: list[list[str]], separator: str) -> list[str] | None:
    """Return the names of the columns, or None if the row is only a title."""
    header = row.fields
    if len(header) < 2:
        return None
    starts = [fields[0] for fields in body]
    square = len(body) > 1 and not header[0] and header[1:SAMPLE] == starts[: SAMPLE - 1]
    if square and all(is_number(fields[-1]) for fields in body) and len(header) > 3 + (header[1] == "0"):
        raise _matrix(row.line)
    one_short = body and all(_width(fields, separator) == len(header) + 1 for fields in body)
    return ["", *header] if one_short and _are_row_names(starts, body) else header


def _is_matrix(body: list[list[str]]) -> bool:
    """Spot a square of numbers with zeros on its diagonal."""
    return len(body) > 2 and all(
        min(len(fields), SAMPLE) == len(body) and all(map(is_number, fields)) and not fields[i].strip("0.e+")
        for i, fields in enumerate(body)
    )


def _matrix(line: int) -> InputError:
    return bad(line, "This is an adjacency matrix. Save the graph with one row for each edge.")


def _direction(header: list[str] | None, body: list[list[str]], parts: names.Parts) -> int | None:
    at = names.find(header or (), ("type",), parts)
    declared = at is not None and all(at < len(row) and row[at].lower() in DIRECTIONS for row in body)
    return at if declared and body else None


def _are_row_names(starts: list[str], body: list[list[str]]) -> bool:
    """Spot R's row names, which have no heading. They count up, with gaps if rows were filtered out."""
    if not all(map(is_integer, starts)) or len(set(starts)) < len(starts):
        return False
    return _counts_up(starts) or not any(is_number(fields[1]) for fields in body)


def _commented_header(data: bytes, first: int, separator: str, width: int) -> list[str] | None:
    """Read a header from the comment just above the edges, as SNAP and NumPy write it."""
    if not 1 < first < 1000:
        return None
    line = next(text.lines(data, first - 1), (0, ""))[1]
    if rows.is_comment(line):
        with contextlib.suppress(InputError):
            for row in rows.split([(0, line.lstrip("#%/ \t"))], BLANKS if separator == "\t" else separator):
                if len(row.fields) == width and names.has_ends(row.fields):
                    return row.fields
    return None


def _is_numbered(body: list[list[str]]) -> bool:
    """Spot row numbers with no header, which is safe only in front of labels that are not numbers."""
    worded = all(
        len(fields) > 2 and not any(is_number(f) or is_date(f) for f in fields[1:3]) for fields in body
    )
    return len(body) > 1 and worded and _counts_up([fields[0] for fields in body]) and body[0][2][:1] != "{"


def _counts_up(column: list[str]) -> bool:
    return any(column == [str(i) for i in range(start, start + len(column))] for start in (0, 1))


def _width(fields: list[str], separator: str) -> int:
    """Count fields, up to any comment that follows them."""
    return fields.index("#", 2) if separator == BLANKS and "#" in fields[2:] else len(fields)


def _with_dates(parts: names.Parts, fields: list[str]) -> names.Parts:
    """Take the first column of dates for the time, if there is one."""
    spelled = [is_date(field) or is_date(" ".join(fields[i : i + 3])) for i, field in enumerate(fields)]
    dates = [i for i, dated in enumerate(spelled) if dated and i not in parts[:2]]
    if not dates:
        return parts
    return parts._replace(time=dates[0], weight=parts.time if parts.weight == dates[0] else parts.weight)
