"""METIS, DIMACS and Matrix Market: formats that declare n nodes and number them from 1."""

import re
from array import array
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from oocbc._errors import InputError
from oocbc._graph.edgelist import edge_keys
from oocbc._readers.base import problems
from oocbc._readers.base.fields import bad_weight, parse_count
from oocbc._readers.base.listing import Listing, no_such_weight
from oocbc._readers.base.options import BLANKS, Options
from oocbc._readers.base.problems import bad, check_nodes, shown
from oocbc._readers.files import text
from oocbc._readers.tables.edges import edge_rows, read_body
from oocbc._readers.tables.layout import Layout
from oocbc._readers.tables.names import Parts
from oocbc._types import Array

_NOT_AN_ARC = re.compile(rb"\n[ \t]*+(?![aeAE][ \t]|[#%\n]|\Z)([^\n]*)")


def read_dimacs(data: bytes, options: Options) -> Listing:
    line, words = _first_line(data, ("c", "C", "#", "%"), "p sp NODES ARCS")
    if len(words) != 4 or words[0].lower() != "p":
        raise bad(line, f"Expected `p sp NODES ARCS`, and found {shown(' '.join(words))}. Check --format.")
    nodes, count = _sizes(words[2], words[3], line)
    start = text.offset_of(data, line + 1) - 1
    data = data[:start] + _NOT_AN_ARC.sub(lambda match: _blanked(match, data, start), data[start:])
    first = next(_content(data, ("#", "%"), line + 1), (0, ["a"]))[1]
    parts = Parts(1, 2, 3 if options.weighted else None, None)
    edges = _read_numbered(data, Layout(BLANKS, line + 1, parts, max(len(first), 3)), nodes)
    directed = first[0].lower() == "a"
    if directed or 2 * len(edges.tail) != count:  # some files count each edge from both ends
        _check_count(len(edges.tail), count, line)
    return replace(edges, format="dimacs", arcs=directed, weight_name="length")


def read_matrix_market(data: bytes, options: Options) -> Listing:
    top, banner = _first_line(data, (), "%%MatrixMarket")
    kind = [word.lower() for word in banner]
    if len(kind) != 5 or not kind[0].endswith("matrixmarket") or kind[2] not in ("coordinate", "array"):
        raise bad(top, "Expected `%%MatrixMarket matrix coordinate FIELD SYMMETRY`. Check --format.")
    if options.weighted and kind[3] in ("pattern", "complex"):
        raise bad(top, f"A {kind[3]} matrix has no lengths. Leave out --weight.")
    line, words = _first_line(data, ("%", "#"), "ROWS COLUMNS ENTRIES")
    if len(words) != (2 if kind[2] == "array" else 3):
        raise bad(
            line, f"Expected the size of the matrix, and found {shown(' '.join(words))}. Mend the line."
        )
    nodes, count = _sizes(words[0], words[-1], line)
    if parse_count(words[1], line, "the number of columns") != nodes:
        raise bad(line, f"The matrix is {words[0]} by {words[1]}. An adjacency matrix must be square.")
    if kind[2] == "array":
        edges = _read_dense(data, line, nodes, kind[4], options.weighted)
    else:
        width = {"pattern": 2, "complex": 4}.get(kind[3], 3)
        parts = Parts(0, 1, 2 if options.weighted else None, None)
        edges = _read_numbered(data, Layout(BLANKS, line + 1, parts, width), nodes)
        _check_count(len(edges.tail), count, line)
    return replace(edges, format="mtx", arcs=kind[4] == "general", weight_name="value")


def read_metis(data: bytes, options: Options) -> Listing:
    line, words = _first_line(data, ("%", "#"), "NODES EDGES")
    if not 2 <= len(words) <= 4 or not re.fullmatch("0*[01]{1,3}", (*words, "0")[2]):
        raise bad(
            line, f"Expected `NODES EDGES [FORMAT]`, and found {shown(' '.join(words))}. Check --format."
        )
    nodes, count = _sizes(words[0], words[1], line)
    sized, node_weights, weighted = (digit == "1" for digit in (*words, "0")[2].zfill(3)[-3:])
    if options.weighted and not weighted:
        raise no_such_weight(True, ())
    skip = sized + node_weights * parse_count((*words, "1", "1")[3], line, "the number of node weights")
    lines, tail, values = _neighbour_lists(data, line, nodes, skip, 1 + weighted)
    head = values[:, 0] - 1
    for i in np.flatnonzero((head < 0) | (head >= nodes) | (head != np.floor(head)))[:1]:
        raise _no_such_node(f"{values[i, 0]:.15g}", nodes, lines[tail[i]])
    weight = values[:, 1] if options.weighted else None
    edges = Listing(np.arange(1, nodes + 1), tail, head.astype(np.int32), weight, "weight", "metis", False)
    if (wrong := edges.first_bad_weight()) is not None:
        u, v = int(tail[wrong]), int(edges.head[wrong])
        raise bad_weight(float(values[wrong, 1]), u + 1, v + 1, lines[u])
    edges = _once(edges, lines)
    if len(tail) != 2 * count:
        _check_count(len(edges.tail), count, line)
    return edges


def _content(data: bytes, comments: tuple[str, ...], first: int = 1) -> Iterator[tuple[int, list[str]]]:
    for number, line in text.lines(data, first, problems.MAX_LINE):
        words = line.split()
        if words and not words[0].startswith(comments):
            yield number, words


def _first_line(data: bytes, comments: tuple[str, ...], expected: str) -> tuple[int, list[str]]:
    for found in _content(data, comments):
        return found
    raise InputError(f"The file ends before the line `{expected}`. Fetch it again, or check --format.")


def _sizes(nodes: str, edges: str, line: int) -> tuple[int, int]:
    count = check_nodes(parse_count(nodes, line, "the number of nodes"), line)
    return count, parse_count(edges, line, "the number of edges")


def _check_count(found: int, declared: int, line: int, what: str = "edges") -> None:
    if found != declared:
        raise bad(
            line,
            f"The file declares {declared:,} {what} and lists {found:,}. "
            "If it was cut short, fetch it again. Otherwise correct the count, or check --format.",
        )


def _no_such_node(label: object, nodes: int, line: int) -> InputError:
    return bad(
        line, f"There is no node {shown(label)}: the file declares nodes 1 to {nodes}. Mend either line."
    )


def _blanked(match: re.Match[bytes], data: bytes, start: int) -> bytes:
    """Drop a DIMACS comment or node line, and refuse any other that is not an arc."""
    if match[1][:1].lower() not in (b"c", b"n"):
        line = text.line_at(data, start + match.start(1))
        raise bad(line, f"Expected `a FROM TO LENGTH`, and found {shown(match[1].decode())}. Mend the line.")
    return b"\n"


def _read_numbered(data: bytes, layout: Layout, nodes: int) -> Listing:
    """Read a table of edges between the nodes 1 to n."""
    edges = read_body(data, layout)
    labels = edges.labels
    if labels.dtype == object:
        valid = np.array([type(label) is int and 1 <= label <= nodes for label in labels])
    else:
        valid = (labels >= 1) & (labels <= nodes)
    for i in np.flatnonzero(~(valid[edges.tail] & valid[edges.head]))[:1].tolist():
        label = labels.tolist()[edges.head[i] if valid[edges.tail[i]] else edges.tail[i]]
        raise _no_such_node(label, nodes, next(islice(edge_rows(data, layout), i, None)).line)
    position = (labels - 1).astype(np.int32)
    return replace(
        edges, labels=np.arange(1, nodes + 1), tail=position[edges.tail], head=position[edges.head]
    )


def _numbers(lines: list[int], texts: list[str]) -> tuple[Array, Array]:
    """Return the numbers on some lines, and how many each line has."""
    values, counts = array("d"), array("q")
    for number, line in zip(lines, texts, strict=True):
        words = line.split()
        counts.append(len(words))
        try:
            values.extend(map(float, words))
        except ValueError:
            raise bad(
                number, f"Expected numbers, and found {shown(line)}. Mend it, or check --format."
            ) from None
    return np.array(values), np.array(counts)


def _data_lines(data: bytes, first: int) -> tuple[list[int], list[str]]:
    """Return the lines that are not comments, empty ones included."""
    kept = [
        pair
        for pair in text.lines(data, first, problems.MAX_LINE)
        if not pair[1].lstrip().startswith(("%", "#"))
    ]
    return [number for number, _ in kept], [line for _, line in kept]


def _read_dense(data: bytes, line: int, nodes: int, symmetry: str, weighted: bool) -> Listing:
    """Read a matrix column by column, or its lower triangle. A zero is no edge."""
    values, _ = _numbers(*_data_lines(data, line + 1))
    offset = int(symmetry == "skew-symmetric")
    size = nodes * nodes if symmetry == "general" else nodes * (nodes + 1 - 2 * offset) // 2
    _check_count(len(values), size, line, "entries")
    head, tail = (
        np.divmod(np.arange(size), nodes or 1) if symmetry == "general" else np.triu_indices(nodes, offset)
    )
    kept = values != 0
    return Listing(np.arange(1, nodes + 1), tail[kept], head[kept], values[kept] if weighted else None)


def _neighbour_lists(
    data: bytes, top: int, nodes: int, skip: int, step: int
) -> tuple[list[int], Array, Array]:
    """Return the line of each node, and the owner and the `step` numbers of each entry of the lists."""
    lines, texts = _data_lines(data, top + 1)
    while len(texts) > nodes and not texts[-1].strip():
        del lines[-1], texts[-1]
    if len(texts) > nodes == sum(bool(line.strip()) for line in texts):  # the empty lines are not nodes
        lines = [number for number, line in zip(lines, texts, strict=True) if line.strip()]
        texts = [line for line in texts if line.strip()]
    if len(texts) != nodes - 1:  # a last node with no neighbours often loses its empty line
        _check_count(len(texts), nodes, top, "nodes")
    values, counts = _numbers(lines, texts)
    for node in np.flatnonzero((counts < skip) | ((counts - skip) % step != 0))[:1]:
        raise bad(lines[node], f"The line lacks a weight that line {top} declares. Mend either line.")
    owner = np.repeat(np.arange(len(texts), dtype=np.int32), counts)
    listed = np.arange(len(values)) - (np.cumsum(counts) - counts)[owner] >= skip
    return lines, owner[listed][::step], values[listed].reshape(-1, step)


def _once(edges: Listing, lines: list[int]) -> Listing:
    """Check that each edge is listed at both its ends, and keep the first listing."""
    forward, backward = edge_keys(edges.tail, edges.head, True), edge_keys(edges.head, edges.tail, True)
    if not np.array_equal(np.sort(forward), np.sort(backward)):
        for i in np.flatnonzero(~np.isin(backward, forward))[:1]:
            u, v = edges.tail[i] + 1, edges.head[i] + 1
            raise bad(
                lines[u - 1], f"Node {u} lists {v}, but {v} does not list {u}. Mend it, or check --format."
            )
    kept = edges.tail <= edges.head
    weight = None if edges.weight is None else edges.weight[kept]
    return replace(edges, tail=edges.tail[kept], head=edges.head[kept], weight=weight)
