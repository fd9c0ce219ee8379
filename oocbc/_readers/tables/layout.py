"""The shape of a table of edges, worked out from its first lines."""

import contextlib
from collections.abc import Sequence
from dataclasses import dataclass, replace

from oocbc._errors import InputError
from oocbc._readers.base import names
from oocbc._readers.base.fields import is_dictionary, is_number
from oocbc._readers.base.options import BLANKS, Options, Weight
from oocbc._readers.base.times import is_date
from oocbc._readers.files import text
from oocbc._readers.tables import doubts, operations, rows
from oocbc._readers.tables.header import Body, column_names, counts_up, find_header, width
from oocbc._readers.tables.rows import Row, cell

DIRECTIONS = {"directed": True, "undirected": False, "mutual": False}  # in Gephi's column `Type`
_ARROWS = {"->": True, "-->": True, "=>": True, "\u2192": True, "--": False, "<->": False, "-": False}


@dataclass(frozen=True)
class Layout:
    separator: str
    first: int  # the line at which the edges start
    parts: names.Parts
    width: int  # fields in the header, or else in a usual row
    header: list[str] | None = None
    attribute: Weight = None  # the weight, where rows end in a dictionary as networkx writes
    direction: int | None = None  # the column that holds one of the DIRECTIONS
    operation: int | None = None  # the column that says whether a row adds or removes
    values: tuple[int, ...] = ()  # further columns of numbers to read
    repeated: list[str] | None = None  # the header as the file spells it, which joined files repeat
    top: Sequence[Row] = ()  # the first rows, if nothing says whether the first is a header
    guesses: tuple[str, ...] = ()
    key: int | None = None  # the column that tells parallel edges apart

    def heading(self, column: int | None) -> str:
        return cell(self.header or (), column)

    @property
    def weight_name(self) -> str:
        return self.heading(self.parts.weight) or f"column {(self.parts.weight or 0) + 1}"


def find_layout(data: bytes, options: Options) -> Layout:
    separator, sample = rows.sample(data, options.separator)
    found = find_header(sample, options)
    below = sample if found is None else sample[found.at + 1 :]
    first = below[0].line if below else data.count(b"\n") + 2
    body = [row.fields for row in below if not row.marked] or [row.fields for row in below]
    widths = [width(fields, separator) for fields in body] or [2]
    usual = max(sorted(set(widths)), key=widths.count)
    guesses = list(found.guesses if found else ())
    if found:
        header = column_names(found.row, body)
        if header and len(header) > len(found.row.fields) and _may_be_a_source(data, below[0], options):
            guesses.append("Read column 1 as row numbers, as it has no heading. If not, give --columns 1,2.")
    else:
        header = _commented_header(data, first, separator, usual) if options.header is None else None
    if header and (separator != BLANKS or names.has_ends(header)):
        usual = len(header)
    attribute = None
    if options.weighted and not header and any(is_dictionary(fields[-1]) for fields in body):
        attribute, options = options.weight, replace(options, weight=True)
    operation, arrow = _operation(header, body, options), None if header else _arrow(body)
    key = names.key_column(header, options)
    skipped = (
        operation,
        arrow,
        key if options.multigraph else None,
        0 if not header and _is_numbered(body) else None,
    )
    parts = names.assign(header, usual, options, () if options.ends and operation is None else skipped)
    if options.time is True and body and not (header and names.find(header, names.TIMES) is not None):
        parts = _with_dates(parts, body[0])
    if arrow and options.directed is None and _ARROWS[body[0][arrow]]:
        guesses.append("Read the graph as undirected, though it has arrows. Give --directed or --undirected.")
    direction = direction_column(header, body, parts)
    if not (parts.time is not None and separator == BLANKS):  # blanks split a date into words
        guesses += doubts.about_columns(header, body, parts, options, (*skipped, direction, key))
    top = below[:3] if options.header is None and not (found or header) else ()
    repeated = found.row.fields if found and header else header
    return Layout(
        separator,
        first,
        parts,
        usual,
        header,
        attribute,
        direction,
        operation,
        (),
        repeated,
        top,
        (*guesses,),
        None if key in parts else key,
    )


def direction_column(header: list[str] | None, body: Body, parts: names.Parts) -> int | None:
    at = names.find(header or (), ("type", "direction"), parts)
    return (
        at if body and at is not None and all(cell(row, at).lower() in DIRECTIONS for row in body) else None
    )


def _operation(header: list[str] | None, body: Body, options: Options) -> int | None:
    """Find a column of operations. Signs alone, after the ends, are taken for those of a signed network."""
    if not body or len(body[0]) < 3 or (options.ends and options.time is None):
        return None
    for i in range(min(len(body[0]), doubts.WIDTH)):
        column, name = [cell(fields, i) for fields in body], names.key(cell(header or (), i))
        if all(map(operations.sign, column)) and not _holds_nodes(header, body, i):
            signs = name in ("op", "operation", "action") or (i == 0 and not header)
            if any(map(operations.verb, column)) or (signs and column[0] in operations.SIGNS):
                return i
    return None


def _holds_nodes(header: list[str] | None, body: Body, column: int) -> bool:
    """Tell whether words such as `add` stand where nodes do, as in a network of words."""
    if header and names.key(cell(header, column)) in (*operations.COLUMNS, *operations.STATES):
        return False
    if header and (ends := names.find_ends(header) or names.paired_ends(header)):
        return column in ends
    if column:
        return column == 1
    weighted = all(is_number(cell(fields, 2)) and not is_number(cell(fields, 1)) for fields in body)
    return weighted or not {fields[0] for fields in body}.isdisjoint(cell(fields, 1) for fields in body)


def _arrow(body: Body) -> int | None:
    """Spot `a -> b`."""
    return 1 if body and all(len(fields) > 2 and fields[1] in _ARROWS for fields in body) else None


def _may_be_a_source(data: bytes, row: Row, options: Options) -> bool:
    """R puts its row names in quotes. Without them, `1 2 5` under two names may be an edge and its weight."""
    at = text.offset_of(data, row.line)
    return not options.ends and is_number(cell(row.fields, 1)) is not None and data[at : at + 1] != b'"'


def _commented_header(data: bytes, first: int, separator: str, usual: int) -> list[str] | None:
    """Read a header from the comment just above the edges, as SNAP and NumPy write it."""
    if not 1 < first < 1000:
        return None
    line = next(text.lines(data, first - 1), (0, ""))[1]
    if rows.is_comment(line):
        for used in (separator, BLANKS) if separator == "\t" else (separator,):
            with contextlib.suppress(InputError):
                for row in rows.split([(0, line.lstrip("#%/ \t"))], used):
                    if len(row.fields) == usual and names.names_ends(row.fields):
                        return row.fields
    return None


def _is_numbered(body: Body) -> bool:
    """Spot row numbers with no header, which is safe only in front of labels that are not numbers."""
    worded = all(
        len(fields) > 2 and not any(is_number(f) or is_date(f) for f in fields[1:3]) for fields in body
    )
    return len(body) > 1 and worded and counts_up([fields[0] for fields in body]) and body[0][2][:1] != "{"


def _with_dates(parts: names.Parts, fields: list[str]) -> names.Parts:
    """Take the first column of dates for the time, if there is one."""
    spelled = [is_date(field) or is_date(" ".join(fields[i : i + 3])) for i, field in enumerate(fields)]
    dates = [i for i, dated in enumerate(spelled) if dated and i not in parts[:2]]
    if not dates:
        return parts
    return parts._replace(time=dates[0], weight=parts.time if parts.weight == dates[0] else parts.weight)
