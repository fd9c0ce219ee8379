"""Edge lists, CSV, TSV and KONECT: one row for each edge."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from oocbc._graph.labels import label_array
from oocbc._readers.base.fields import attribute, is_integer, is_number
from oocbc._readers.base.listing import Listing, from_integers, from_texts
from oocbc._readers.base.options import BLANKS, Options
from oocbc._readers.base.problems import bad, shown
from oocbc._readers.base.times import from_spreadsheet, is_clock, is_date, parse_times
from oocbc._readers.files import text
from oocbc._readers.tables import rows
from oocbc._readers.tables.layout import DIRECTIONS, Layout, find_layout
from oocbc._readers.tables.rows import Row

LARGE = 2**21  # bytes, from which compiled code repays its loading
KONECT = re.compile(rb"\s*%[ \t]*(sym|asym|bip)\b", re.IGNORECASE)


def read_table(data: bytes, options: Options) -> Listing:
    layout = find_layout(data, options)
    format = {"\t": "tsv", BLANKS: "edges"}.get(layout.separator, "csv")
    edges = replace(read_body(data, layout), format=format, guesses=layout.guesses)
    if edges.time is None:
        return edges
    return replace(edges, time=from_spreadsheet(edges.time, layout.heading(layout.parts.time), layout.first))


def read_konect(data: bytes, options: Options) -> Listing:
    options = replace(options, separator=options.separator or BLANKS, header=options.header or False)
    edges = replace(read_body(data, find_layout(data, options)), format="konect")
    declared = KONECT.match(data)
    if not declared:
        return edges
    kind = declared[1].lower()
    return replace(_two_sided(edges) if kind == b"bip" else edges, arcs=kind == b"asym")


def read_body(data: bytes, layout: Layout) -> Listing:
    if len(data) >= LARGE and layout.direction is None:
        from oocbc._readers.tables.scanning import scan

        edges = scan(data, layout)
        if edges is not None and edges.first_bad_weight() is None:
            return edges
    return _read_rows(data, layout)  # any table, and the line of any fault


def edge_rows(data: bytes, layout: Layout) -> Iterator[Row]:
    """Yield the rows that are edges."""

    def every() -> Iterator[Row]:
        return rows.split(text.lines(data, layout.first), layout.separator)

    tail, head = layout.parts[:2]
    known: set[str] | None = None
    numeric = False
    for row in every():
        fields = row.fields
        if row.marked:
            if known is None:
                known = {f for other in every() if not other.marked for f in _ends(other.fields, layout)}
                numeric = bool(known) and all(map(is_integer, known))
            if not (_is_edge_among_integers(row, layout) if numeric else _is_marked_edge(row, layout, known)):
                continue
        if fields == layout.header:  # files were joined, each with its header
            continue
        if (
            len(fields) != layout.width
            or len(fields) <= max(tail, head)
            or not (fields[tail] and fields[head])
        ):
            _check_shape(row, layout)
        yield row


def _read_rows(data: bytes, layout: Layout) -> Listing:
    tail, head, weight, time = layout.parts
    ends: list[str] = []
    lines, weights, times, arcs = [], [], [], []
    for line, fields, _ in edge_rows(data, layout):
        ends += fields[tail], fields[head]
        lines.append(line)
        if layout.direction is not None:
            arcs.append(_is_arc(fields, layout.direction, line))
        if time is not None:
            if layout.separator == BLANKS:
                fields = _join_clock(fields, time)
            times.append(fields[time] if time < len(fields) else "")
        if layout.attribute is not None:
            weights.append(attribute(fields[-1], layout.attribute))
        elif weight is not None:
            weights.append(fields[weight] if weight < len(fields) else "")
    edges = replace(from_texts(ends), arcs=np.array(arcs) if arcs else None)
    if weight is not None:
        if layout.attribute is not None and any(weights):
            weights = [found or "1" for found in weights]
        edges = edges.weighed(weights, lines, layout.weight_name, layout.separator)
    return edges if time is None else replace(edges, time=parse_times(times, lines.__getitem__))


def _ends(fields: list[str], layout: Layout) -> list[str]:
    return [fields[i] for i in layout.parts[:2] if i < len(fields)]


def _is_arc(fields: list[str], at: int, line: int) -> bool:
    word = fields[at] if at < len(fields) else ""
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


def doubtful_comment(row: Row) -> Exception:
    return bad(
        row.line,
        f"{shown(' '.join(row.fields))} may be a comment or an edge. "
        "Put a space after the mark of a comment, or quotes around a label.",
    )


def _check_shape(row: Row, layout: Layout) -> None:
    """Refuse a row that lacks an end, or whose extra fields suggest that a label was split."""
    line, fields, _ = row
    ends = _ends(fields, layout)
    if len(ends) < 2 or not all(ends):
        tail, head = layout.parts[:2]
        raise bad(
            line,
            f"Expected a source in column {tail + 1} and a target in column {head + 1}, and found "
            f"{shown(fields)}. Mend the line, or give --separator, --columns or --format.",
        )
    if layout.separator == BLANKS:
        extra = fields[2:3]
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


def _two_sided(edges: Listing) -> Listing:
    """Keep apart the sides of a bipartite graph, each of which counts its nodes from 1."""
    sided = from_integers(np.column_stack([2 * edges.tail.astype(np.int64), 2 * edges.head + 1]).ravel())
    labels = label_array([f"{'LR'[code & 1]}{edges.labels[code >> 1]}" for code in sided.labels.tolist()])
    return replace(edges, labels=labels, tail=sided.tail, head=sided.head)
