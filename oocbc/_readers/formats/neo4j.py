"""Neo4j's export of a whole database as CSV: rows of nodes and rows of relationships under one header."""

import re
from dataclasses import replace
from itertools import islice

from oocbc._readers.base.listing import Listing
from oocbc._readers.base.options import Options
from oocbc._readers.files import text
from oocbc._readers.formats.collector import Collector
from oocbc._readers.tables import rows

_HEADER = re.compile(rb"(?im)^(?=.*?\b_id\b)(?=.*?\b_start\b)(?=.*?\b_end\b).*").search


def is_neo4j(data: bytes) -> bool:
    return _HEADER(data[:4096]) is not None


def read_neo4j(data: bytes, options: Options) -> Listing:
    graph, separator = Collector("csv", options), rows.sample(data, options.separator)[0]
    top = _HEADER(data[:4096])
    found = rows.split(
        text.lines(data, text.line_at(data, top.start() if top else 0), advance=options.advance), separator
    )
    header = [name.partition(":")[0] for row in islice(found, 1) for name in row.fields]  # as in `since:long`
    header = [name.lower() if name.startswith("_") else name for name in header]
    for row in found:
        values = {name: field for name, field in zip(header, row.fields, strict=False) if field}
        if "_start" in values or "_end" in values:
            graph.edge(values.pop("_start", None), values.pop("_end", None), None, values, row.line)
        else:
            graph.node(values.pop("_id", None), values, row.line)
    edges = replace(graph.listing(undeclared_nodes=True), arcs=None)
    hint = "Relationships are read as undirected. To follow their direction, give --directed."
    return replace(edges, hints=(*edges.hints, hint)) if options.directed is None else edges
