"""Edge lists, CSV and TSV: one row for each edge."""

import re
from array import array
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from oocbc._graph.edgelist import has_one_way_arc
from oocbc._progress import Advance, silent
from oocbc._readers.base import attributes
from oocbc._readers.base.fields import (
    attributes_of,
    is_dictionary,
    is_integer,
    is_number,
    parse_key,
    parse_numbers,
    with_numbers,
)
from oocbc._readers.base.listing import Listing, Words
from oocbc._readers.base.options import BLANKS, Options
from oocbc._readers.base.problems import bad, miscounted, shown
from oocbc._readers.base.times import from_spreadsheet, is_clock, is_date, parse_times
from oocbc._readers.files import text
from oocbc._readers.tables import operations, rows
from oocbc._readers.tables.header import doubt_as_edge
from oocbc._readers.tables.layout import DIRECTIONS, Layout, find_layout
from oocbc._readers.tables.rows import Row, cell, doubtful_comment

LARGE = 2**21  # bytes, from which compiled code repays its loading

_COMMENTS = re.compile(rb"(?:\s*+[#%][^\n]*+){0,100}+").match
_SAYS_DIRECTED = re.compile(rb"(?im)^[#%][ \t]*+directed\b(?![ \t]*+[:=]?[ \t]*+(?:false|no|0)\b)").search
_SAYS_COUNT = re.compile(rb"(?im)^[#%][ \t]*+nodes:[ \t]*+[\d,]++[ \t]*+edges:[ \t]*+(\d[\d,]{0,20})").search


def read_table(data: bytes, options: Options) -> Listing:
    layout = find_layout(data, options)
    format = {"\t": "tsv", BLANKS: "edges"}.get(layout.separator, "csv")
    edges = replace(read_body(data, layout, options.advance), format=format)
    if layout.key is not None and options.multigraph:
        edges = edges.with_keys(
            [parse_key(cell(row.fields, layout.key)) for row in edge_rows(data, layout)], options
        )
    elif layout.key is not None:
        edges = replace(edges, keyed=True)
    if options.function:
        edges = replace(edges, data=[_attributes(row.fields, layout) for row in edge_rows(data, layout)])
    edges = edges.guessing(
        *layout.guesses, *_about_first_row(data, edges, layout), *_about_comments(data, edges, options)
    )
    if edges.removed is not None and options.time is None:
        edges = edges.guessing(
            f"Read the rows as a history, in which {np.count_nonzero(edges.removed):,} remove an edge. "
            "To read every row as an edge, give --columns."
        )
    if edges.time is None:
        return edges
    return replace(edges, time=from_spreadsheet(edges.time, layout.heading(layout.parts.time), layout.first))


def read_body(data: bytes, layout: Layout, advance: Advance) -> Listing:
    if len(data) >= LARGE and layout.direction is None and layout.operation is None:
        from oocbc._readers.tables.scanning import scan

        edges = scan(data, layout, advance)
        if edges is not None and edges.first_bad_weight() is None:
            return replace(edges, line_of=lambda i: edge_row(data, layout, i).line)
    return _read_rows(data, layout, advance)  # any table, and the line of any fault


def edge_row(data: bytes, layout: Layout, position: int) -> Row:
    return next(islice(edge_rows(data, layout), position, None))


def _attributes(fields: list[str], layout: Layout) -> dict[str, str | float]:
    if is_dictionary(fields[-1]):
        return with_numbers(attributes_of(fields[-1]))
    named = (
        zip(layout.header, fields, strict=False)
        if layout.header
        else zip(["weight"], fields[2:], strict=False)
    )
    return with_numbers(dict(named))


def _about_first_row(data: bytes, edges: Listing, layout: Layout) -> tuple[str, ...]:
    if len(edges.tail) < 2 or not layout.top:
        return ()
    top = list(layout.top)
    if any(row.marked for row in top):  # which may have been comments
        top = list(islice(edge_rows(data, layout), 3)) if edges.labels.dtype == object else []
    if not top or not doubt_as_edge(top[0], below := [row.fields for row in top[1:]], False):
        return ()
    recurs = any((end[1:] <= edges.head[0]).any() for end in (edges.tail, edges.head))
    return doubt_as_edge(top[0], below, recurs)


def _about_comments(data: bytes, edges: Listing, options: Options) -> Iterator[str]:
    """Compare the edges with what comments such as SNAP's say. Those are not binding, and often stale."""
    comments = data[: found.end() if (found := _COMMENTS(data)) else 0]
    if (count := _SAYS_COUNT(comments)) and len(edges.tail) < (declared := int(count[1].replace(b",", b""))):
        yield miscounted(len(edges.tail), declared)
    undecided = options.directed is None and edges.arcs is None
    if undecided and _SAYS_DIRECTED(comments) and has_one_way_arc(edges.tail, edges.head):
        yield (
            "Read the graph as undirected, though a comment calls it directed and some arcs go one way only. "
            "Give --directed or --undirected."
        )


def edge_rows(data: bytes, layout: Layout, advance: Advance = silent) -> Iterator[Row]:
    """Yield the rows that are edges."""

    def every(advance: Advance = silent) -> Iterator[Row]:
        return rows.split(text.lines(data, layout.first, advance=advance), layout.separator)

    tail, head = layout.parts[:2]
    known: set[str] | None = None
    numeric = False
    for row in every(advance):
        fields = row.fields
        if row.marked:
            if known is None:
                known = {f for other in every() if not other.marked for f in _ends(other.fields, layout)}
                numeric = bool(known) and all(map(is_integer, known))
            if not (_is_edge_among_integers(row, layout) if numeric else _is_marked_edge(row, layout, known)):
                continue
        if fields == layout.repeated:  # files were joined, each with its header
            continue
        if (
            len(fields) != layout.width
            or len(fields) <= max(tail, head)
            or not (fields[tail] and fields[head])
        ):
            _check_shape(row, layout)
        yield row


def _read_rows(data: bytes, layout: Layout, advance: Advance) -> Listing:
    tail, head, weight, time = layout.parts
    words, ends, lines = Words(), array("i"), array("q")
    weights, times, arcs, removed = [], [], [], []
    values: list[list[str]] = [[] for _ in layout.values]
    for line, fields, _, _ in edge_rows(data, layout, advance):
        ends.append(words[fields[tail]])
        ends.append(words[fields[head]])
        lines.append(line)
        if layout.direction is not None:
            arcs.append(_is_arc(fields, layout.direction, line))
        if layout.operation is not None:
            removed.append(operations.sign(cell(fields, layout.operation)) == "-")
        for i, column in enumerate(values) if values else ():
            column.append(cell(fields, layout.values[i]))
        if time is not None:
            if layout.separator == BLANKS:
                fields = _join_clock(fields, time)
            times.append(cell(fields, time))
        if weight is not None:
            weights.append(cell(fields, weight) if layout.attribute is None else fields[-1])
    edges = replace(
        words.listing(ends),
        arcs=np.array(arcs) if arcs else None,
        removed=np.array(removed) if any(removed) else None,
        values=np.column_stack([parse_numbers(c, lines.__getitem__) for c in values]) if values else None,
    )
    if layout.attribute is not None:
        edges = _weighed_by_dictionaries(edges, weights, lines, layout)
    elif weight is not None:
        edges = edges.weighed(weights, lines, layout.weight_name, layout.separator)
    return edges if time is None else replace(edges, time=parse_times(times, lines.__getitem__))


def _weighed_by_dictionaries(
    edges: Listing, texts: list[str], lines: Sequence[int], layout: Layout
) -> Listing:
    parsed = {text: attributes_of(text) if is_dictionary(text) else {} for text in dict.fromkeys(texts)}
    present = dict.fromkeys(name for values in parsed.values() for name in values)
    name = attributes.weight_among(present, layout.attribute)
    if name is None:
        raise attributes.no_such_weight(layout.attribute, present)
    edges = edges.weighed([parsed[text].get(name, "1") for text in texts], lines, name, layout.separator)
    return attributes.noting_unweighted(edges, [name not in parsed[text] for text in texts], present)


def _ends(fields: list[str], layout: Layout) -> list[str]:
    return [fields[i] for i in layout.parts[:2] if i < len(fields)]


def _is_arc(fields: list[str], at: int, line: int) -> bool:
    word = cell(fields, at)
    if word.lower() not in DIRECTIONS:
        raise bad(line, f"{shown(word)} is not a direction. Write Directed or Undirected.")
    return DIRECTIONS[word.lower()]


def _is_edge_among_integers(row: Row, layout: Layout) -> bool:
    """Tell `#DIV/0!,2` from `#a note, in words` and from `#1,2`, which is an edge put out of use."""
    ends = _ends(row.fields, layout)
    if len(ends) < 2 or len(row.fields) > layout.width or is_integer(row.fields[0].lstrip("#%/")):
        return False
    if layout.separator != BLANKS:
        return any(map(is_integer, ends)) or all(end.startswith(("#", "%")) for end in ends)
    if len(row.fields) == layout.width and all(map(is_number, row.fields[1:])):
        raise doubtful_comment(row)
    return False


def _is_marked_edge(row: Row, layout: Layout, known: set[str]) -> bool:
    """Tell `#python #java` from `#a comment`, given the labels on the other rows."""
    ends = _ends(row.fields, layout)
    if layout.separator != BLANKS:
        return len(ends) == 2 and all(ends)
    if len(row.fields) != layout.width or len(ends) < 2:
        return False
    if known.intersection(ends) or ends[1].startswith(rows.MARKS) or not known:
        return True
    if layout.width > 2:
        return bool(is_number(row.fields[2])) or row.fields[2].startswith("{")
    raise doubtful_comment(row)


def _check_shape(row: Row, layout: Layout) -> None:
    """Refuse a row that lacks an end, or whose extra fields suggest that a label was split."""
    line, fields = row.line, row.fields
    ends = _ends(fields, layout)
    if len(ends) < 2 or not all(ends):
        tail, head = layout.parts[:2]
        raise bad(
            line,
            f"Expected a source in column {tail + 1} and a target in column {head + 1}, and found "
            f"{shown(fields)}. Mend the line, or give --separator, --columns or --format.",
        )
    if layout.separator == BLANKS:
        extra = fields[2:3] if layout.parts[:2] == (0, 1) or layout.header else fields[layout.width :][:1]
        harmless = (
            not extra or is_number(extra[0]) or is_date(extra[0]) or extra[0].startswith(("#", "%", "{"))
        )
        sound = harmless or all(map(is_integer, ends)) or (bool(layout.header) and len(fields) < layout.width)
        sound = sound or any(map(is_clock, fields))
    else:
        surplus = fields[layout.width :]
        sound = (
            not surplus or surplus[0].startswith("#") or (not layout.header and all(map(is_number, surplus)))
        )
    if not sound:
        raise bad(
            line,
            f"Expected {layout.width} fields, and found {len(fields)}: {shown(fields)}. "
            "Put quotes around a field that holds the separator, or give --separator.",
        )


def _join_clock(fields: list[str], at: int) -> list[str]:
    """Rejoin a date and a time of day that blanks have split."""
    worded = len(fields) > at + 2 and not is_date(fields[at]) and is_date(" ".join(fields[at : at + 3]))
    stop = at + (3 if worded else 1)  # as in `31 Jan 2024`
    while stop < len(fields) and is_clock(fields[stop]):
        stop += 1
    return fields if stop == at + 1 else [*fields[:at], " ".join(fields[at:stop]), *fields[stop:]]
