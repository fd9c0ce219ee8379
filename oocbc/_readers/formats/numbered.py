"""What the formats share that declare n nodes and number them from 1."""

from array import array
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from oocbc._errors import InputError
from oocbc._readers.base.fields import parse_count
from oocbc._readers.base.listing import Listing
from oocbc._readers.base.problems import bad, check_nodes, shown
from oocbc._readers.files import text
from oocbc._readers.tables.edges import edge_row
from oocbc._readers.tables.layout import Layout
from oocbc._types import Array, Floats


def first_line(data: bytes, comments: tuple[str, ...], expected: str) -> tuple[int, list[str]]:
    for number, line in text.content(data, comments):
        return number, line.split()
    raise InputError(f"The file ends before the line `{expected}`. Fetch it again, or check --format.")


def sizes(nodes: str, edges: str, line: int) -> tuple[int, int]:
    count = check_nodes(parse_count(nodes, line, "the number of nodes"), line)
    return count, parse_count(edges, line, "the number of edges")


def no_such_node(label: object, nodes: int, line: int) -> InputError:
    return bad(
        line, f"There is no node {shown(label)}: the file declares nodes 1 to {nodes}. Mend either line."
    )


def in_range(labels: Array, nodes: int) -> Array:
    if labels.dtype == object:
        return np.array([type(label) is int and 1 <= label <= nodes for label in labels])
    valid: Array = (labels >= 1) & (labels <= nodes)
    return valid


def renumbered(edges: Listing, nodes: int, data: bytes, layout: Layout) -> Listing:
    """Put a table's edges between the nodes 1 to n."""
    labels = edges.labels
    valid = in_range(labels, nodes)
    for i in np.flatnonzero(~(valid[edges.tail] & valid[edges.head]))[:1].tolist():
        label = labels.tolist()[edges.head[i] if valid[edges.tail[i]] else edges.tail[i]]
        raise no_such_node(label, nodes, edge_row(data, layout, i).line)
    position = (labels - 1).astype(np.int32)
    return replace(
        edges, labels=np.arange(1, nodes + 1), tail=position[edges.tail], head=position[edges.head]
    )


def numbers(lines: Iterable[tuple[int, str]]) -> tuple[Floats, Array]:
    """Return the numbers on some lines, and how many each line has."""
    values, counts = array("d"), array("q")
    for number, line in lines:
        words = line.split()
        counts.append(len(words))
        try:
            values.extend(map(float, words))
        except ValueError:
            raise bad(
                number, f"Expected numbers, and found {shown(line)}. Mend it, or check --format."
            ) from None
    return np.array(values), np.array(counts)
