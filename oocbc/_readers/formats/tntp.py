"""TNTP, in which transport networks are published: metadata in angle brackets, then a row for each link."""

import re
from dataclasses import replace

from oocbc._errors import InputError
from oocbc._readers.base import names
from oocbc._readers.base.listing import Listing
from oocbc._readers.base.options import BLANKS, Options
from oocbc._readers.base.problems import check_count, miscounted
from oocbc._readers.files import text
from oocbc._readers.formats import numbered
from oocbc._readers.tables.edges import read_body
from oocbc._readers.tables.layout import Layout

_COLUMNS = "init_node term_node capacity length free_flow_time b power speed toll link_type".split()  # noqa: SIM905
_FACT = re.compile(r"<([^>]*+)>\s*+(\S*+)").match


def read_tntp(data: bytes, options: Options) -> Listing:
    facts: dict[str, tuple[str, int]] = {}
    heading, first, width = "", data.count(b"\n") + 2, 2
    for number, line in text.content(data, ()):
        if fact := _FACT(line):
            facts[" ".join(fact[1].upper().split())] = fact[2], number
        elif line.startswith("~"):
            heading = line.strip("~; \t")
        else:
            first, width = number, len(line.replace(";", " ").split())
            break
    if not {"NUMBER OF NODES", "NUMBER OF LINKS"} <= set(facts):
        raise InputError(
            "The file has no <NUMBER OF NODES> and <NUMBER OF LINKS>. Give the TNTP file of the network."
        )
    declared, top = facts["NUMBER OF LINKS"]
    nodes, count = numbered.sizes(facts["NUMBER OF NODES"][0], declared, top)
    header = [name.strip() for name in (re.split(r"\t+", heading) if "\t" in heading else heading.split())]
    weight = _weight(header if len(header) == width else _COLUMNS[:width], options)
    layout = Layout(BLANKS, first, names.Parts(0, 1, weight and weight[0], None), width)
    data = re.sub(rb"~[^\n]*+", b"", data).replace(b";", b" ")
    edges = read_body(data, layout, options.advance)
    check_count(len(edges.tail), count, top, "links")
    if edges.labels.dtype == object or numbered.in_range(edges.labels, nodes).all():
        edges = numbered.renumbered(edges, nodes, data, layout)
    elif len(edges.labels) != nodes:  # some networks keep the numbers that their nodes had elsewhere
        edges = edges.guessing(miscounted(len(edges.labels), nodes, "nodes"))
    if (through := facts.get("FIRST THRU NODE", ("1",))[0]) not in ("0", "1"):
        edges = edges.guessing(
            f"The file says that no path may pass through a node below {through[:20]}, and here paths may. "
            "To score the roads alone, remove those nodes."
        )
    return replace(edges, format="tntp", arcs=True, weight_name=weight and weight[1])


def _weight(header: list[str], options: Options) -> tuple[int, str] | None:
    """Find the weight under the file's own heading, or under the usual one for its place."""
    if options.weight is None:
        return None
    wanted = "length" if options.weight in (True, "weight") else options.weight
    known = names.find(header, [names.key(str(wanted))]) is not None
    usual = not known and names.find(_COLUMNS, [names.key(str(wanted))]) is not None
    at = names.position(wanted, _COLUMNS if usual else header, "--weight")
    return at, header[at] if at < len(header) else str(wanted)
