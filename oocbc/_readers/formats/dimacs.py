"""DIMACS: a line that names the problem and its size, then a line for each arc or edge."""

import re
from dataclasses import replace

from oocbc._readers.base import names
from oocbc._readers.base.listing import Listing
from oocbc._readers.base.options import BLANKS, Options
from oocbc._readers.base.problems import bad, check_count, shown
from oocbc._readers.files import text
from oocbc._readers.formats import numbered
from oocbc._readers.tables.edges import read_body
from oocbc._readers.tables.layout import Layout

_NUMBERS = {"min": ["lower", "capacity", "cost"], "max": ["capacity"], "asn": ["cost"]}  # after an arc's ends


def read_dimacs(data: bytes, options: Options) -> Listing:
    line, words = numbered.first_line(data, ("c", "C", "#", "%"), "p sp NODES ARCS")
    if len(words) != 4 or words[0].lower() != "p":
        raise bad(line, f"Expected `p sp NODES ARCS`, and found {shown(' '.join(words))}. Check --format.")
    nodes, count = numbered.sizes(words[2], words[3], line)
    first = next(text.content(data, tuple("#%cCnN"), line + 1), (0, "a"))[1].split()
    directed = first[0].lower() != "e"
    start = text.offset_of(data, line + 1) - 1
    other = rb"\n[ \t]*+(?![" + (b"aA" if directed else b"eE") + rb"][ \t]|[#%\n]|\Z)([^\n]*)"
    data = data[:start] + re.sub(other, lambda match: _blanked(match, data, start, directed), data[start:])
    fields = _NUMBERS.get(words[1].lower(), ["length"])
    at = len(fields) - 1 if len(first) >= 3 + len(fields) else 0
    if len(fields) > 1 and options.weighted and options.weight not in (True, *names.WEIGHTS):
        at = names.position(options.weight or 1, fields, "--weight")
    parts = names.Parts(1, 2, 3 + at if options.weighted else None, None)
    layout = Layout(BLANKS, line + 1, parts, max(len(first), 3))
    edges = numbered.renumbered(read_body(data, layout, options.advance), nodes, data, layout)
    if directed or 2 * len(edges.tail) != count:  # some files count each edge from both ends
        check_count(len(edges.tail), count, line)
    if options.weighted and fields == ["capacity"] and options.weight != "capacity":
        edges = edges.guessing(
            "Read the capacities of a flow problem as lengths. To confirm, give --weight capacity."
        )
    return replace(edges, format="dimacs", arcs=directed, weight_name=fields[min(at, len(fields) - 1)])


def _blanked(match: re.Match[bytes], data: bytes, start: int, directed: bool) -> bytes:
    """Drop a comment or a node line, and refuse any other that is not like the first arc or edge."""
    if match[1][:1].lower() not in (b"c", b"n"):
        line, form = text.line_at(data, start + match.start(1)), "a FROM TO LENGTH" if directed else "e U V"
        raise bad(line, f"Expected `{form}`, and found {shown(match[1].decode())}. Mend the line.")
    return b"\n"
