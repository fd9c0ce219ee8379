"""Pajek: numbered vertices, then sections of arcs, edges, neighbour lists or a matrix."""

import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import groupby

import numpy as np

from oocbc._errors import InputError
from oocbc._graph.labels import label_array
from oocbc._readers.base import attributes, names
from oocbc._readers.base.fields import is_number, parse_count, parse_label
from oocbc._readers.base.listing import Listing
from oocbc._readers.base.options import Options
from oocbc._readers.base.problems import bad, check_count, check_nodes, miscounted, shown
from oocbc._readers.files import text
from oocbc._readers.tables.rows import cell
from oocbc._types import Array

_VERTEX = re.compile(r'\s*\S+\s+(?:"((?:[^"]|"(?=\S))*+)"|(\S+))')
_ASIDE = ("*partition", "*vector", "*permutation", "*cluster", "*hierarchy")  # in a project file
_SECTIONS = ("*vertices", "*arcs", "*edges", "*arcslist", "*edgeslist", "*matrix")


@dataclass
class _Network:
    nodes: int
    first_mode: int  # the number of rows of the matrix of a two-mode network, or 0
    names: dict[int, str] = field(default_factory=dict)
    edges: list[tuple[int, int, bool]] = field(default_factory=list)
    weights: list[str | None] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    cells: int = 0  # read so far of the current matrix

    def vertex(self, word: str, line: int) -> int:
        number = parse_count(word, line, "the number of a vertex")
        if not 1 <= number <= self.nodes:
            raise bad(
                line, f"There is no vertex {number}: the file declares 1 to {self.nodes}. Mend either line."
            )
        return number - 1

    def add(self, u: int, v: int, directed: bool, weight: str | None, line: int) -> None:
        self.edges.append((u, v, directed))
        self.weights.append(weight)
        self.lines.append(line)

    @property
    def matrix(self) -> tuple[int, int]:
        return self.first_mode or self.nodes, self.nodes - self.first_mode

    def labels(self) -> Array | None:
        """Return the names of the vertices, or the numbers of those with none, if that tells them apart."""
        named = {i: parse_label(name) for i, name in self.names.items() if name}
        numbers = (label for label in named.values() if type(label) is int and 1 <= label <= self.nodes)
        if len(set(named.values())) < len(named) or any(number - 1 not in named for number in numbers):
            return None
        given = label_array(list(named.values()))
        labels = np.arange(1, self.nodes + 1).astype(given.dtype, copy=False)
        labels[list(named)] = given
        return labels


def read_pajek(data: bytes, options: Options) -> Listing:
    network, directed, guesses, relations = None, False, [], set()
    for top, heading, lines in _sections(data, options):
        section = heading[0].lower()
        if section == "*network" and network is not None:
            raise bad(top, "A second network starts here. Save each in a file of its own.")
        if section == "*vertices" and network is None:
            sizes = [parse_count(word, top, "the number of vertices") for word in (*heading[1:3], "0")[:2]]
            network = _Network(check_nodes(sizes[0], top), sizes[-1] if len(heading) > 2 else 0)
        elif section not in _SECTIONS[1:] and section != "*network":
            raise bad(top, f"The section {shown(heading[0])} is unknown or repeated. Use *Arcs or *Edges.")
        if network is None:
            for line, content in lines:
                raise bad(line, f"Expected `*Vertices`, and found {shown(content)}. Check --format.")
            continue
        network.cells, before, directed = 0, len(network.edges), section.startswith("*arcs")
        for line, content in lines:
            _read_line(network, section, content.split(), content, line)
        found, count = len(network.edges) - before, cell(heading, 1)
        if section == "*matrix":
            check_count(network.cells, max(math.prod(network.matrix), 0), top, "cells of a matrix")
        elif (
            section in ("*arcs", "*edges") and count.isascii() and count.isdigit() and found < int(count[:18])
        ):
            guesses.append(miscounted(found, int(count[:18])))
        relations |= {count} if count.startswith(":") and found else set()
    if network is None:
        raise InputError("The file has no `*Vertices` line. Check --format.")
    if len(relations) > 1:
        guesses.append(f"Merged {len(relations)} relations into one graph. To score one, save it on its own.")
    tail, head, arcs = np.array(network.edges, np.int32).reshape(-1, 3).T
    edges = Listing(np.arange(1, network.nodes + 1), tail, head, format="pajek")
    edges = _labelled(
        replace(edges, arcs=arcs.astype(bool) if len(arcs) else directed), network, options.label
    )
    if options.weighted:
        edges = edges.weighed([weight or "1" for weight in network.weights], network.lines, "weight")
        if not any(network.weights):  # writers leave out a weight of 1, but hardly all of them
            edges = attributes.noting_unweighted(edges, np.ones(len(tail), bool), ())
    return edges.guessing(*guesses)


def _sections(data: bytes, options: Options) -> Iterator[tuple[int, list[str], Iterable[tuple[int, str]]]]:
    """Yield the line, the heading and the lines of each section that belongs to a network."""
    top, heading, aside = 1, ["*network"], False
    lines = text.content(data, ("%", "#"), advance=options.advance)
    for starred, group in groupby(lines, lambda line: line[1].startswith("*")):
        if not starred:
            if not aside:
                yield top, heading, group
            heading = []
            continue
        for number, content in group:
            if heading and not aside:
                yield top, heading, ()
            top, heading = number, content.split()
            aside = heading[0].lower() in _ASIDE or (aside and heading[0].lower() != "*network")
    if heading and not aside:
        yield top, heading, ()


def _labelled(edges: Listing, network: _Network, label: str | None) -> Listing:
    if label is not None and names.key(label) not in attributes.NAMING:
        return attributes.labelled(edges, {}, ["label"], label)
    if label is not None:
        column = [parse_label(network.names.get(i, "")) for i in range(network.nodes * bool(network.names))]
        return attributes.labelled(edges, {label: column} if column else {}, (), label)
    if not network.names:
        return edges
    if (labels := network.labels()) is None:
        return replace(edges, hints=("Some vertices share a name, so all go by their numbers.",))
    return replace(edges, labels=labels)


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
            network.add(u, network.vertex(word.removeprefix("-"), line), directed, None, line)
    else:
        if len(words) < 2:
            raise bad(line, "The edge has only one end. Give it both.")
        styled = len(words) > 3 and words[2].isalpha()  # as in `1 2 c Blue`
        weight = None if len(words) == 2 or styled else words[2]
        network.add(u, network.vertex(words[1], line), directed, weight, line)


def _read_cells(network: _Network, words: list[str], line: int) -> None:
    rows, columns = network.matrix
    for word in words:
        if columns < 0 or network.cells >= rows * columns or not is_number(word):
            raise bad(
                line, f"{shown(word)} does not fit a {rows} by {columns} matrix of numbers. Mend the line."
            )
        u, v = divmod(network.cells, columns)
        network.cells += 1
        if float(word.replace(",", ".")):
            network.add(u, network.first_mode + v, not network.first_mode, word, line)
