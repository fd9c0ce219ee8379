"""Pajek: numbered vertices, then sections of arcs, edges, neighbour lists or a matrix."""

import re
from dataclasses import dataclass, field

import numpy as np

from oocbc._errors import InputError
from oocbc._readers.base import problems
from oocbc._readers.base.fields import is_number, parse_count
from oocbc._readers.base.listing import Listing, text_labels
from oocbc._readers.base.options import Options
from oocbc._readers.base.problems import bad, check_nodes, shown
from oocbc._readers.files import text
from oocbc._types import Array

_VERTEX = re.compile(r'\s*\S+\s+(?:"((?:[^"]|"(?=\S))*+)"|(\S+))')
_IGNORED = ("*network", "*partition", "*vector", "*permutation", "*cluster", "*hierarchy")
_SECTIONS = ("*vertices", "*arcs", "*edges", "*arcslist", "*edgeslist", "*matrix")


@dataclass
class _Network:
    nodes: int
    first_mode: int  # the number of rows of the matrix of a two-mode network, or 0
    names: dict[int, str] = field(default_factory=dict)
    edges: list[tuple[int, int, bool]] = field(default_factory=list)
    weights: list[str] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    cells: int = 0  # read so far of the current matrix

    def vertex(self, word: str, line: int) -> int:
        number = parse_count(word, line, "the number of a vertex")
        if not 1 <= number <= self.nodes:
            raise bad(
                line, f"There is no vertex {number}: the file declares 1 to {self.nodes}. Mend either line."
            )
        return number - 1

    def add(self, u: int, v: int, directed: bool, weight: str, line: int) -> None:
        self.edges.append((u, v, directed))
        self.weights.append(weight)
        self.lines.append(line)

    def labels(self) -> Array:
        """Use the names of the vertices if they tell them apart, and otherwise the numbers."""
        if self.names:
            labels = [self.names.get(i) or str(i + 1) for i in range(self.nodes)]
            if len(set(labels)) == self.nodes:
                return text_labels(labels)
        return np.arange(1, self.nodes + 1)


def read_pajek(data: bytes, options: Options) -> Listing:
    network, section = None, ""
    for line, content in text.lines(data, limit=problems.MAX_LINE):
        words = content.split()
        if not words or words[0].startswith(("%", "#")):
            continue
        if not words[0].startswith("*"):
            if network is None:
                raise bad(line, f"Expected `*Vertices`, and found {shown(content)}. Check --format.")
            _read_line(network, section, words, content, line)
            continue
        section = words[0].lower()
        if network is not None and section in _IGNORED:  # the rest of a project file
            if section == "*network":
                raise bad(line, "A second network starts here. Save each in a file of its own.")
            break
        if section == "*vertices" and network is None:
            sizes = [parse_count(word, line, "the number of vertices") for word in (*words[1:3], "0")[:2]]
            network = _Network(check_nodes(sizes[0], line), sizes[-1] if len(words) > 2 else 0)
        elif section not in _SECTIONS[1:] and section != "*network":
            raise bad(line, f"The section {shown(words[0])} is unknown or repeated. Use *Arcs or *Edges.")
        elif network is not None:
            network.cells = 0
    if network is None:
        raise InputError("The file has no `*Vertices` line. Check --format.")
    tail, head, arcs = np.array(network.edges, np.int32).reshape(-1, 3).T
    declared = arcs.astype(bool) if len(arcs) else section.startswith("*arcs")
    edges = Listing(network.labels(), tail, head, format="pajek", arcs=declared)
    return edges.weighed(network.weights, network.lines, "weight") if options.weighted else edges


def _read_line(network: _Network, section: str, words: list[str], content: str, line: int) -> None:
    if section == "*matrix":
        _read_cells(network, words, line)
        return
    u, directed = network.vertex(words[0], line), section.startswith("*arcs")
    if section == "*vertices":
        if name := _VERTEX.match(content):
            network.names[u] = name[2] or name[1]
    elif section.endswith("list"):
        for word in words[1:]:
            network.add(u, network.vertex(word.removeprefix("-"), line), directed, "1", line)
    else:
        if len(words) < 2:
            raise bad(line, "The edge has only one end. Give it both.")
        styled = len(words) > 3 and words[2].isalpha()  # as in `1 2 c Blue`
        weight = "1" if len(words) == 2 or styled else words[2]
        network.add(u, network.vertex(words[1], line), directed, weight, line)


def _read_cells(network: _Network, words: list[str], line: int) -> None:
    rows, columns = network.first_mode or network.nodes, network.nodes - network.first_mode
    for word in words:
        if columns < 0 or network.cells >= rows * columns or not is_number(word):
            raise bad(
                line, f"{shown(word)} does not fit a {rows} by {columns} matrix of numbers. Mend the line."
            )
        u, v = divmod(network.cells, columns)
        network.cells += 1
        if float(word.replace(",", ".")):
            network.add(u, network.first_mode + v, not network.first_mode, word, line)
