"""Adjacency lists and Cytoscape's SIF: a line for a node and any number of its neighbours."""

import re
from array import array
from collections.abc import Iterable, Sequence
from itertools import islice

from oocbc._readers.base import problems
from oocbc._readers.base.attributes import no_such_weight
from oocbc._readers.base.fields import is_dictionary, is_integer, is_number
from oocbc._readers.base.listing import Listing, Words
from oocbc._readers.base.options import BLANKS, Options
from oocbc._readers.base.problems import bad
from oocbc._readers.files import text
from oocbc._readers.tables import rows
from oocbc._readers.tables.header import Body

_OWNER = re.compile(
    r'\s*+("[^"]*+"|[^",;\t]{1,200}?) ?(?::(?=\s|$)|[-=]>)|\s*+(\d++):(?=\d++(?:[,; ]|$))'
).match
_INTERACTION = re.compile(
    r"pp|pd|pr|rc|cr|gl|pm|mp|ppi|interacts?|interaction|binds?|binding|activat(?:es|ion)|inhibit(?:s|ion)"
    r"|regulates|(?:interacts|reacts|in.complex|associated).with|controls.[a-z-]+.of|catalysis.precedes|neighbor.of",
    re.IGNORECASE,
).fullmatch


def is_sif(body: Body) -> bool:
    """Spot a usual kind of interaction, such as `pp`, between nodes."""
    edges = [fields for fields in body if len(fields) > 1]
    if not edges or not all(len(fields) > 2 and _INTERACTION(fields[1]) for fields in edges):
        return False
    return is_integer(edges[0][0]) is not None or not all(is_number(fields[2]) for fields in edges)


def has_colons(data: bytes) -> bool:
    """Spot `a: b c` on each of the first lines."""
    owners = [_OWNER(line) for _, line in islice(text.content(data, rows.MARKS), 20)]
    return bool(owners) and all(
        found and found[1] and "{" not in found[1] and found[0].endswith(":") for found in owners
    )


def read_adjacency_list(data: bytes, options: Options) -> Listing:
    """Take `a b c`, `a,b,c`, `a: b c` and `a -> b, c`."""
    lists = ((number, _neighbours(line, number, options)) for number, line in _lines(data, options))
    return _listed(lists, "adjlist", options)


def read_sif(data: bytes, options: Options) -> Listing:
    """Names may hold spaces if the file has a tab anywhere."""
    found = rows.split(
        _lines(data, options), options.separator or ("\t" if b"\t" in data else _separator(data))
    )
    return _listed(((row.line, _without_kind(row)) for row in found), "sif", options)


def _separator(data: bytes) -> str:
    separator, sample = rows.sample(data, None)
    return separator if is_sif([row.fields for row in sample]) else BLANKS


def _lines(data: bytes, options: Options) -> Iterable[tuple[int, str]]:
    lines = text.lines(data, limit=problems.MAX_LINE, advance=options.advance)
    script = data.startswith(b"#") and b"\n# GMT " in data[:4096]  # networkx starts with the program's name
    return (pair for pair in lines if not (rows.is_comment(pair[1]) or (script and pair[0] == 1)))


def _without_kind(row: rows.Row) -> list[str]:
    if len(row.fields) == 2:
        raise bad(
            row.line,
            "Expected a source, a kind of interaction and a target. Mend the line, or check --format.",
        )
    return [row.fields[0], *row.fields[2:]]


def _neighbours(line: str, number: int, options: Options) -> list[str]:
    owner = _OWNER(line)
    rest = line[owner.end() :].strip().removeprefix("[").removesuffix("]") if owner else line
    separator = options.separator or rows.find_separator([rest])
    fields = next((row.fields for row in rows.split([(number, rest)], separator)), [])
    if fields and is_dictionary(fields[-1]):
        raise bad(
            number, "This is networkx's multiline adjacency list. Load it with networkx, and pass the graph."
        )
    return [(owner[1] or owner[2]).strip('" '), *fields] if owner else fields


def _listed(lists: Iterable[tuple[int, Sequence[str]]], format: str, options: Options) -> Listing:
    if options.weighted:
        raise no_such_weight(True, ())
    words, ends = Words(), array("i")
    for line, fields in lists:
        if fields and not fields[0]:
            raise bad(line, "The line does not start with a node. Mend it, or give --separator.")
        for i, node in enumerate(map(words.__getitem__, filter(None, fields))):
            if i:
                ends.extend((words[fields[0]], node))
    return words.listing(ends, format)
