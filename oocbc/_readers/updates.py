"""Files and streams of updates: `+ u v [weight]`, `- u v`, `+ v`, `- v`, or a bare `u v [weight]`."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import Any, NamedTuple, TypeAlias

from oocbc._errors import InputError
from oocbc._readers.base.fields import (
    attribute,
    bad_weight,
    is_dictionary,
    is_integer,
    is_number,
    parse_label,
    parse_numbers,
)
from oocbc._readers.base.options import BLANKS, Column, Columns, Options, checked, column_list
from oocbc._readers.base.problems import bad, naming, shown
from oocbc._readers.files import source as sources
from oocbc._readers.files import text
from oocbc._readers.tables import names, rows
from oocbc._readers.tables.edges import doubtful_comment
from oocbc._readers.tables.layout import MAX_TITLE, find_header, sample_rows
from oocbc._readers.tables.rows import Row

Update: TypeAlias = tuple[Any, ...]

_SIGNS = {
    "+": "+",
    "-": "-",
    "\u2212": "-",
    "\u2013": "-",
    "'+": "+",
    "'-": "-",
}  # also as editors leave them
_WORDS = {"add": "+", "insert": "+", "remove": "-", "delete": "-", "del": "-"}
_OPERATIONS = ("op", "operation", "action", "sign", "change", "update")
_FORMS = "`+ u v [weight]`, `- u v`, `+ v` or `- v`"


class _Columns(NamedTuple):
    """Positions under a header."""

    header: list[str]
    operation: int | None
    tail: int
    head: int
    weight: int | None


def read_updates(
    source: Any,
    *,
    encoding: str | None = None,
    separator: str | None = None,
    columns: Columns = None,
    header: bool | None = None,
) -> Iterator[tuple[int, Update]]:
    """Yield the line and the update of each row of a path, "-" or an open file.

    `columns` lists perhaps the operation, then the source and the target, and perhaps the weight.

    >>> import io
    >>> list(read_updates(io.StringIO("+ a 7 0.5\\n\\n- a")))
    [(1, ('+', 'a', 7, 0.5)), (3, ('-', 'a'))]
    """
    options, chosen = checked(encoding=encoding, separator=separator, header=header), _chosen(columns)
    with naming(sources.name_of(source)):
        data, _ = text.normalise(sources.load(source), options.encoding)
        separator, sample = sample_rows(data, options.separator)
        at = _find_header(sample, options, chosen)
        body = sample if at is None else sample[at + 1 :]
        if not body:
            return
        named = _columns(None if at is None else sample[at].fields, chosen, body)
        found = list(rows.split(text.lines(data, body[0].line), separator))
        yield from _updates(found, named, separator)


def stream_updates(
    file: Any,
    *,
    encoding: str | None = None,
    separator: str | None = None,
    columns: Columns = None,
    header: bool | None = None,
) -> Iterator[tuple[int, Update]]:
    """Yield the line and the update of each row of a binary stream, as soon as the row has arrived."""
    options, chosen = checked(encoding=encoding, separator=separator, header=header), _chosen(columns)
    with naming(sources.name_of(file)):
        arriving = _arriving_rows(text.arriving_lines(file, options.encoding), options, chosen)
        first = next(arriving, None)
        heading = None
        if first and _heads_stream(*first, options, chosen):
            heading, first = first[0].fields, next(arriving, None)
        if first:
            named = _columns(heading, chosen, [first[0]])
            for row, used in chain([first], arriving):
                yield from _updates([row], named, used)


def _arriving_rows(
    lines: Iterable[tuple[int, str]], options: Options, chosen: Sequence[Column]
) -> Iterator[tuple[Row, str]]:
    """Yield each row with its separator, which is its own unless a header or `sep=` has set one."""
    separator, started = options.separator, False
    for number, line in lines:
        if not started and (declared := rows.declared_separator(line)):
            separator = separator or declared
            continue
        used = separator or _line_separator(line)
        for row in rows.split([(number, line)], used):
            if not started:
                if row.marked and not _is_header(row.fields, chosen) and _is_comment(row, used):
                    continue
                started = True
                separator = used if _heads_stream(row, used, options, chosen) else separator
            yield row, used


def _heads_stream(row: Row, separator: str, options: Options, chosen: Sequence[Column]) -> bool:
    """Tell whether the first row is a header, with no later row to compare it with."""
    fields = row.fields
    if options.header is not None:
        return options.header
    if _is_header(fields, chosen):
        return True
    numbered = len(fields) > 2 and separator != BLANKS and names.are_automatic(fields)
    if numbered or (len(fields) == 2 and names.might_be_ends(*fields)):
        raise bad(row.line, f"{shown(fields)} may be a header or an edge. Give --header or --no-header.")
    return False


def _chosen(columns: Columns) -> list[Column]:
    chosen = column_list(columns)
    if columns is not None and not 2 <= len(chosen) <= 4:
        raise InputError(
            f"--columns {columns!r} must list any operation, the source, the target and any weight."
        )
    return chosen


def _line_separator(line: str) -> str:
    """Take the separator from what follows the sign, if there is a sign."""
    sign, after = line.lstrip()[:1], line.lstrip()[1:].lstrip(" ")[:1]
    if sign in _SIGNS and after and after in ",;|":
        return after
    return rows.find_separator([line])


def _is_header(fields: list[str], chosen: Sequence[Column]) -> bool:
    if any(field in _SIGNS for field in fields):
        return False
    wanted = {names.key(column) for column in chosen if isinstance(column, str) and not column.isdigit()}
    if wanted and wanted <= set(map(names.key, fields)):
        return True
    if len(fields) > 2 and not any(map(is_number, fields)):
        weighted = names.might_be_ends(*fields[:2]) and names.find(fields[2:], names.WEIGHTS) is not None
        if weighted or names.are_automatic(fields) or names.find(fields, _OPERATIONS) is not None:
            return True
    if len(fields) > 2 and not fields[0]:  # above row numbers
        return names.are_automatic(fields[1:]) or names.might_be_ends(*fields[1:3]) or names.has_ends(fields)
    return names.has_ends(fields)


def _find_header(sample: Sequence[Row], options: Options, chosen: Sequence[Column]) -> int | None:
    if options.header is False:
        return None
    for at, row in enumerate(sample[: MAX_TITLE + 1]):
        if _is_header(row.fields, chosen) and len(row.fields) > 2 and not row.marked:
            return at if not any(all(map(is_number, above.fields)) for above in sample[:at]) else None
        if any(field in _SIGNS for field in row.fields[:2]):
            return find_header(sample[: at + 1], options) if options.header else _plain_header(sample, at)
    found = find_header(sample, options)
    if found is None or options.header or _is_header(sample[found].fields, chosen):
        return found
    fields = sample[found].fields  # words above integers may well be an edge between new nodes
    familiar = len(fields) > 1 and names.might_be_ends(*fields[:2])
    return found if familiar or names.find(fields[2:], names.WEIGHTS) is not None else None


def _plain_header(sample: Sequence[Row], signed: int) -> int | None:
    """Find a header such as `source target`, or pandas's `0,1,2`, above the first signed row."""
    top = sample[0].fields
    numbered = (
        len(top) > 2 and names.are_automatic(top) and all(row.fields[0] in _SIGNS for row in sample[1:])
    )
    return 0 if signed and (names.has_ends(top) or numbered) else None


def _columns(header: list[str] | None, chosen: Sequence[Column], body: Sequence[Row]) -> _Columns | None:
    numbered = all(row.fields[0] == str(i) and row.fields[1:2] for i, row in enumerate(body, 1))
    if header and len(header) > 1 and numbered and max(len(row.fields) for row in body) > len(header):
        header = ["", *header]  # R's row names have no heading
    if chosen:
        return _chosen_columns(header or [], chosen, body)
    if header is None or len(header) < 2:
        return None
    operation = _operation(header, body, names.find_ends(header) or ())
    others = [i for i in range(len(header)) if i != operation]
    if len(others) < 2:
        return None
    tail, head = (others[i] for i in names.usual_ends([header[i] for i in others]))
    weight = names.find(header, names.WEIGHTS, (operation, tail, head))
    if names.are_automatic([name for name in header if name]):
        weight = next((i for i in others if i > head), None)
    return _Columns(header, operation, tail, head, weight)


def _chosen_columns(header: list[str], chosen: Sequence[Column], body: Sequence[Row]) -> _Columns:
    """A column of operations counts even if it is not listed, or its removals would insert."""
    at = [names.position(column, header, "--columns") for column in chosen]
    operation = _operation(header, body, ())
    if len(at) == 4 or (len(at) == 3 and (at[0] == operation or _sign(_cell(body[0].fields, at[0])))):
        operation = at.pop(0)
    else:
        operation = _operation(header, body, at)
    return _Columns(header, operation, at[0], at[1], at[2] if len(at) > 2 else None)


def _operation(header: list[str], body: Sequence[Row], taken: Sequence[int]) -> int | None:
    """Find the column that holds only signs, or else has a name such as `op`."""
    for i in range(len(body[0].fields)):
        if i not in taken and all(_sign(_cell(row.fields, i)) for row in body):
            return i
    return names.find(header, _OPERATIONS, taken)


def _sign(word: str) -> str | None:
    return _SIGNS.get(word) or _WORDS.get(word.lower())


def _cell(fields: list[str], at: int | None) -> str:
    return fields[at] if at is not None and at < len(fields) else ""


def _updates(found: Iterable[Row], named: _Columns | None, separator: str) -> Iterator[tuple[int, Update]]:
    parsed = [
        (row.line, _by_position(row, separator) if named is None else _by_name(row, named, separator))
        for row in found
        if not (row.marked and _is_comment(row, separator)) and not (named and row.fields == named.header)
    ]
    weighted = [(line, words[3]) for line, words in parsed if len(words) == 4]
    weights = iter(
        parse_numbers([word for _, word in weighted], lambda i: weighted[i][0], separator).tolist()
    )
    for line, words in parsed:
        labels = [parse_label(word) for word in words[1:3]]
        if len(words) < 4:
            yield line, (words[0], *labels)
        elif 0 < (weight := next(weights)) < math.inf:
            yield line, (words[0], *labels, weight)
        else:
            raise bad_weight(words[3], labels[0], labels[1], line)


def _is_comment(row: Row, separator: str) -> bool:
    """Tell `#a comment` from a bare edge such as `#python #java`."""
    fields = row.fields
    first = fields[0].lstrip("#%/")
    shaped = len(fields) == 2 or (len(fields) == 3 and is_number(fields[2]))
    if not shaped or first in _SIGNS or (is_integer(first) and is_integer(fields[1])):
        return True
    if separator == BLANKS and not fields[1].startswith(rows.MARKS):
        raise doubtful_comment(row)
    return False


def _by_position(row: Row, separator: str) -> list[str]:
    """Return the sign, the labels and any weight."""
    fields = row.fields
    if "#" in fields[2:]:
        fields = fields[: fields.index("#", 2)]
    if fields[0] in _SIGNS:
        words = [_SIGNS[fields[0]], *fields[1:]]
    elif fields[0].startswith(tuple(_SIGNS)) or (len(fields) > 2 and _is_operation(fields[0])):
        raise bad(
            row.line,
            f"{shown(fields[0])} may be an operation or a node. Write {_FORMS}, with the sign apart.",
        )
    else:
        words = ["+", *fields] if len(fields) > 1 else []
    if len(words) == 4 and is_dictionary(words[3]):
        weight = attribute(words.pop(), "weight")
        words += [weight] if weight and words[0] == "+" else []
    if not 2 <= len(words) <= (4 if words[:1] == ["+"] else 3) or not all(words):
        raise bad(row.line, f"Expected {_FORMS}, and found {shown(separator.join(fields))}. Mend the line.")
    return words


def _is_operation(word: str) -> bool:
    return word.lower() in _WORDS or (len(word) == 1 and word.isascii() and not word.isalnum())


def _by_name(row: Row, named: _Columns, separator: str) -> list[str]:
    if named.operation is None and row.fields[0] in _SIGNS:
        return _by_position(row, separator)
    if (
        named.header
        and len(row.fields) > len(named.header)
        and not row.fields[len(named.header)].startswith("#")
    ):
        raise bad(
            row.line, f"Expected {len(named.header)} fields, and found {shown(row.fields)}. Mend the line."
        )
    operation, tail, head, weight = (_cell(row.fields, at) for at in named[1:])
    sign = _sign(operation or "+")
    if sign is None:
        raise bad(row.line, f"{shown(operation)} is not an operation. Write + or -, or give --columns.")
    if not tail or (not head and (not operation or is_number(weight))):
        raise bad(row.line, f"A node is missing from {shown(row.fields)}. Mend the line, or give --columns.")
    if not head:
        return [sign, tail]
    return [sign, tail, head, weight] if sign == "+" and weight not in ("", "NA") else [sign, tail, head]
