"""KONECT: a table of edges, under comments that declare its direction, its kind of weight and its size."""

import re
from dataclasses import replace

import numpy as np

from oocbc._errors import InputError
from oocbc._graph.labels import label_array
from oocbc._readers.base.listing import Listing, from_integers
from oocbc._readers.base.options import BLANKS, Options
from oocbc._readers.base.problems import bad, check_count, miscounted
from oocbc._readers.files import text
from oocbc._readers.tables.edges import edge_row, read_body
from oocbc._readers.tables.layout import Layout, find_layout

SIGNATURE = rb"\s*+%[ \t]*+(sym|asym|bip)\b[ \t]*+(\w*+)"
_TOP = re.compile(
    SIGNATURE + rb"[^\n]*+(?:\s*+%[ \t]*+(\d{1,18})(?:[ \t]++(\d{1,18})){0,2}[ \t]*+$)?", re.I | re.M
)


def read_konect(data: bytes, options: Options) -> Listing:
    top = _TOP.match(data)
    kind, weights = (top[1].lower(), top[2].lower()) if top else (b"", b"")
    layout = find_layout(
        data, replace(options, separator=options.separator or BLANKS, header=bool(options.header))
    )
    if weights == b"dynamic" and layout.width > 2:
        edges = _read_history(data, layout, options)
    else:
        edges = read_body(data, layout, options.advance)
    if top and top[3]:
        listed, declared = len(edges.tail), int(top[3])
        check_count(min(listed, declared), declared, text.line_at(data, top.start(3)))
        if listed > declared:
            edges = edges.guessing(miscounted(listed, declared))
        elif top[4] and kind != b"bip" and len(edges.labels) > int(top[4]):
            edges = edges.guessing(miscounted(len(edges.labels), int(top[4]), "nodes"))
    if weights == b"unweighted" and options.weight is True and (edges.weight != 1).any():  # type: ignore[union-attr]
        edges = edges.guessing(
            "Read column 3 as the weight, though the file declares none. Leave out --weight."
        )
    edges = _two_sided(edges) if kind == b"bip" else edges
    return replace(edges, format="konect", arcs=kind == b"asym" if top else None)


def _read_history(data: bytes, layout: Layout, options: Options) -> Listing:
    """In a dynamic network the third column is +1 or -1, for an edge that comes or goes."""
    if layout.parts.weight == 2:
        raise InputError("A dynamic KONECT network has +1 and -1 in place of weights. Leave out --weight.")
    time = layout.parts.time if options.time is not None else 3 if layout.width > 3 else None
    layout = replace(layout, parts=layout.parts._replace(time=None if time == 2 else time), values=(2,))
    edges = read_body(data, layout, options.advance)
    assert edges.values is not None
    for i in np.flatnonzero(abs(edges.values[:, 0]) != 1)[:1].tolist():
        raise bad(
            edge_row(data, layout, i).line, "Expected +1 or -1 in column 3 of a dynamic network. Mend it."
        )
    return replace(edges, removed=edges.values[:, 0] < 0, values=None)


def _two_sided(edges: Listing) -> Listing:
    """Keep apart the sides of a bipartite graph, each of which counts its nodes from 1."""
    sided = from_integers(np.column_stack([2 * edges.tail.astype(np.int64), 2 * edges.head + 1]).ravel())
    labels = label_array([f"{'LR'[code & 1]}{edges.labels[code >> 1]}" for code in sided.labels.tolist()])
    return replace(edges, labels=labels, tail=sided.tail, head=sided.head)
