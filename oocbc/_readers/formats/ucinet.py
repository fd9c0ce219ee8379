"""UCINET's DL language: phrases that describe a matrix, then its cells, its edges or its neighbour lists."""

import re
from array import array
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from oocbc._errors import InputError
from oocbc._readers.base.attributes import labelled
from oocbc._readers.base.fields import is_number, parse_count
from oocbc._readers.base.listing import Listing, Words, text_labels
from oocbc._readers.base.options import Options
from oocbc._readers.base.problems import bad, check_count, check_nodes, miscounted, shown
from oocbc._readers.files import text
from oocbc._readers.formats.numbered import no_such_node

_WORDS = re.compile(r'"([^"\n]*+)"|([^\s,"]++)').findall
_DATA = re.compile(rb"\bdata[ \t]*+:", re.IGNORECASE)
_PHRASE = re.compile(
    r"""(?<![^\s,])(?:
      (?P<size>n[rcm]?) \s*+(?:=\s*+)?(?P<count>\d++)(?![^\s,])
    | (?P<option>format|diagonal) \b\s*+(?:=\s*+)?(?P<choice>\w++)
    | (?P<whose>(?:row|col|column|matrix|level)\s++)? (?:labels \s*+(?:(?P<embedded>embedded)\s*+:?|:))
    | (?P<bare>embedded)\b:?
    )""",
    re.IGNORECASE | re.VERBOSE,
)
_LAYOUTS = {"fm": "fullmatrix", "uh": "upperhalf", "lh": "lowerhalf", "el1": "edgelist1", "nl1": "nodelist1"}
_LAYOUTS |= {"edgelist": "edgelist1", "nodelist": "nodelist1"} | {name: name for name in _LAYOUTS.values()}


@dataclass
class _Network:
    nodes: int
    layout: str
    diagonal: bool
    embedded: bool  # the data names the nodes
    words: Words
    ends: "array[int]" = field(default_factory=lambda: array("i"))
    weights: list[str] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)

    def node(self, word: str, line: int) -> int:
        if not self.embedded:
            if not 1 <= (number := parse_count(word, line, "the number of a node")) <= self.nodes:
                raise no_such_node(number, self.nodes, line)
            return number - 1
        if self.words[word] >= self.nodes:
            raise bad(
                line, f"{shown(word)} is one node more than the {self.nodes:,} declared. Mend either line."
            )
        return self.words[word]

    def add(self, u: int, v: int, value: str, line: int) -> None:
        if not is_number(value):
            raise bad(line, f"Expected a number, and found {shown(value)}. Mend the line.")
        if float(value):
            self.ends.extend((u, v))
            self.weights.append(value)
            self.lines.append(line)


def read_dl(data: bytes, options: Options) -> Listing:
    if not (start := _DATA.search(data)) or data.lstrip()[:2].lower() != b"dl":
        raise InputError("Expected `DL` at the top of the file, and then `data:`. Check --format.")
    top = text.line_at(data, start.start())
    network = _describe(data[: start.start()].decode(), top)
    lines = text.content(data[start.end() :], (), advance=options.advance)
    rows = ((top + number - 1, _words(line)) for number, line in lines)
    if network.layout.endswith("list1"):
        _read_lists(network, rows)
    else:
        _read_matrix(network, ((line, word) for line, words in rows for word in words), top)
    labels = (
        text_labels(network.words) if network.embedded or network.words else np.arange(1, network.nodes + 1)
    )
    tail, head = np.asarray(network.ends, np.int32).reshape(-1, 2).T
    edges = Listing(labels, tail, head, format="dl", arcs=not network.layout.endswith("half"))
    if len(labels) < network.nodes:
        edges = edges.guessing(miscounted(len(labels), network.nodes, "nodes"))
    if options.label not in (None, "label"):
        edges = labelled(edges, {}, ["label"], options.label)
    return edges.weighed(network.weights, network.lines, "value") if options.weighted else edges


def _words(line: str) -> list[str]:
    return [quoted or plain for quoted, plain in _WORDS(line)]


def _describe(phrases: str, line: int) -> _Network:
    said: dict[str, str] = {}
    labels: list[str] = []
    found = list(_PHRASE.finditer(phrases))
    for phrase, stop in zip(found, [*(later.start() for later in found[1:]), None], strict=False):
        if phrase["size"] or phrase["option"]:
            said[(phrase["size"] or phrase["option"]).lower()] = (phrase["count"] or phrase["choice"]).lower()
        elif phrase["embedded"] or phrase["bare"]:
            said["embedded"] = ""
        elif (phrase["whose"] or "").lower().strip() not in ("matrix", "level"):
            earlier, labels = labels, _words(phrases[phrase.end() : stop])
            if earlier not in ([], labels):
                said["nc"] = "other labels"
    if (count := said.get("n") or said.get("nr")) is None:
        raise bad(line, "The number of nodes is not declared above the data. Add `n=` and the number.")
    if said.get("nm", "1") != "1":
        raise bad(line, f"The file holds {said['nm'][:20]} networks. Save each in a file of its own.")
    layout = said.get("format", "fm")
    if said.get("nc", count) != count or layout.endswith("2"):
        raise bad(line, "This is a two-mode UCINET network. Export it with one row for each edge.")
    if layout not in _LAYOUTS:
        raise bad(
            line, f"The UCINET format {shown(layout)} is not read. Export it as edgelist1 or fullmatrix."
        )
    nodes = check_nodes(parse_count(count, line, "the number of nodes"), line)
    words = Words({label: i for i, label in enumerate(dict.fromkeys(labels))})
    if labels:
        check_count(len(words), nodes, line, "distinct labels")
    return _Network(nodes, _LAYOUTS[layout], said.get("diagonal") != "absent", "embedded" in said, words)


def _read_lists(network: _Network, rows: Iterator[tuple[int, list[str]]]) -> None:
    for line, words in rows:
        if words and words[0] == "!":
            for later, _ in rows:
                raise bad(later, "A second network starts here. Save each in a file of its own.")
        elif words:
            u, pairs = network.node(words[0], line), network.layout == "edgelist1"
            if pairs and len(words) > 3:
                raise bad(line, f"Expected two nodes and a value, and found {shown(words)}. Mend the line.")
            for word in words[1:2] if pairs else words[1:]:
                network.add(u, network.node(word, line), words[2] if pairs and len(words) > 2 else "1", line)


def _read_matrix(network: _Network, cells: Iterator[tuple[int, str]], top: int) -> None:
    """Line breaks mean nothing. Embedded labels stand above the columns and in front of the rows."""
    nodes = network.nodes

    def take(row: int) -> tuple[int, str]:
        for found in cells:
            return found
        raise bad(top, miscounted(row, nodes, "rows"))

    names = [network.node(*take(0)[::-1]) for _ in range(nodes)] if network.embedded else range(nodes)
    for row in range(nodes):
        u = network.node(*take(row)[::-1]) if network.embedded else row
        first, stop = {"upperhalf": (row, nodes), "lowerhalf": (0, row + 1)}.get(network.layout, (0, nodes))
        for column in range(first, stop):
            if network.diagonal or column != row:
                line, word = take(row)
                if word != "0":
                    network.add(u, names[column], word, line)
    for line, word in cells:
        if word != "!":
            raise bad(line, f"{shown(word)} lies beyond a matrix of {nodes:,} rows. Mend either line.")
