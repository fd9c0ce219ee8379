"""METIS: the counts, then a line for each node that lists its neighbours."""

import re

import numpy as np

from oocbc._graph.edgelist import edge_keys
from oocbc._readers.base import problems
from oocbc._readers.base.attributes import no_such_weight
from oocbc._readers.base.fields import bad_weight, parse_count
from oocbc._readers.base.listing import Listing
from oocbc._readers.base.options import Options
from oocbc._readers.base.problems import bad, check_count, miscounted, shown
from oocbc._readers.files import text
from oocbc._readers.files.foreign import HEAD
from oocbc._readers.formats import numbered
from oocbc._types import Array


def is_metis(data: bytes) -> bool:
    """Spot a count of nodes above lines of integers, which are that many or list each other."""
    lines = [line.split() for line in data[:HEAD].split(b"\n", 400)[:-1] if not line.startswith(b"%")][:300]
    digits = all(word.isdigit() and len(word) <= 18 for words in lines for word in words)
    if len(lines) < 3 or not 2 <= len(lines[0]) <= 4 or not digits:
        return False
    nodes, lengths = int(lines[0][0]), {len(words) for words in lines[1:]} - {0}
    if lengths == {len(lines[0])} or lengths == {2}:  # as in a list of edges
        return False
    if len(lines) - 1 <= nodes and _list_each_other(lines):
        return True
    if lengths <= {2, 3} and lengths != {3}:
        return False
    return abs(data.rstrip().count(b"\n") - data.count(b"\n%") - data.startswith(b"%") - nodes) <= 1


def _list_each_other(lines: list[list[bytes]]) -> bool:
    code = int(lines[0][2]) if len(lines[0]) > 2 else 0
    if code not in (0, 1, 10, 11):
        return False
    lists = [list(map(int, words[code // 10 :: 1 + code % 10])) for words in lines[1:]]
    arcs = {(u, v) for u, near in enumerate(lists, 1) for v in near}
    within = {(u, v) for u, v in arcs if v <= len(lists)}
    valid = all(1 <= v <= int(lines[0][0]) and v != u for u, v in arcs) and len(arcs) <= 2 * int(lines[0][1])
    return valid and bool(within) and all((v, u) in within for u, v in within)


def read_metis(data: bytes, options: Options) -> Listing:
    line, words = numbered.first_line(data, ("%", "#"), "NODES EDGES")
    if not 2 <= len(words) <= 4 or not re.fullmatch("0*[01]{1,3}", (*words, "0")[2]):
        raise bad(
            line, f"Expected `NODES EDGES [FORMAT]`, and found {shown(' '.join(words))}. Check --format."
        )
    nodes, count = numbered.sizes(words[0], words[1], line)
    sized, node_weights, weighted = (digit == "1" for digit in (*words, "0")[2].zfill(3)[-3:])
    if options.weighted and not weighted:
        raise no_such_weight(True, ())
    skip = sized + node_weights * parse_count((*words, "1", "1")[3], line, "the number of node weights")
    lines, tail, values = _neighbour_lists(data, line, nodes, skip, 1 + weighted, options)
    head = values[:, 0] - 1
    for i in np.flatnonzero((head < 0) | (head >= nodes) | (head != np.floor(head)))[:1]:
        raise numbered.no_such_node(f"{values[i, 0]:.15g}", nodes, lines[tail[i]])
    weight = values[:, 1] if options.weighted else None
    edges = Listing(np.arange(1, nodes + 1), tail, head.astype(np.int32), weight, "weight", "metis", False)
    if (wrong := edges.first_bad_weight()) is not None:
        u, v = int(tail[wrong]), int(edges.head[wrong])
        raise bad_weight(float(values[wrong, 1]), u + 1, v + 1, lines[u])
    edges = _once(edges, lines)
    if len(tail) != 2 * count:
        check_count(len(edges.tail), count, line)
    return edges


def _neighbour_lists(
    data: bytes, top: int, nodes: int, skip: int, step: int, options: Options
) -> tuple[list[int], Array, Array]:
    """Return the line of each node, and the owner and the `step` numbers of each entry of the lists."""
    found = text.lines(data, top + 1, problems.MAX_LINE, options.advance)
    rows = [row for row in found if not row[1].lstrip().startswith(("%", "#"))]
    while len(rows) > nodes and not rows[-1][1].strip():
        del rows[-1]
    if len(rows) > nodes == sum(bool(line.strip()) for _, line in rows):  # the empty lines are not nodes
        rows = [row for row in rows if row[1].strip()]
    if len(rows) != nodes:
        raise bad(
            top, f"{miscounted(len(rows), nodes, 'nodes')} A node with no neighbours has an empty line."
        )
    lines, (values, counts) = [number for number, _ in rows], numbered.numbers(rows)
    for node in np.flatnonzero((counts < skip) | ((counts - skip) % step != 0))[:1]:
        raise bad(lines[node], f"The line lacks a weight that line {top} declares. Mend either line.")
    owner = np.repeat(np.arange(nodes, dtype=np.int32), counts)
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
    if edges.weight is not None and len(forward):
        there, back = (edges.weight[np.lexsort((edges.weight, keys))] for keys in (forward, backward))
        if not np.array_equal(there, back):
            edges = edges.guessing(
                "Some edges have another weight at each end, and got that at the lower node. Make them agree."
            )
    return edges.among(edges.tail <= edges.head)
