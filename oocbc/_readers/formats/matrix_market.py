"""Matrix Market, sparse or dense. As in SciPy, a stored zero is no edge."""

from dataclasses import replace

import numpy as np

from oocbc._readers.base.fields import bad_weight, parse_count
from oocbc._readers.base.listing import Listing
from oocbc._readers.base.names import Parts
from oocbc._readers.base.options import BLANKS, Options
from oocbc._readers.base.problems import bad, check_count, shown
from oocbc._readers.files import text
from oocbc._readers.formats import numbered
from oocbc._readers.tables.edges import edge_row, read_body
from oocbc._readers.tables.layout import Layout
from oocbc._readers.tables.rows import cell

_SYMMETRIES = ("general", "symmetric", "skew-symmetric", "hermitian")


def read_matrix_market(data: bytes, options: Options) -> Listing:
    top, banner = numbered.first_line(data, (), "%%MatrixMarket")
    kind = [word.lower() for word in banner]
    if len(kind) != 5 or not kind[0].endswith("matrixmarket") or kind[2] not in ("coordinate", "array"):
        raise bad(top, "Expected `%%MatrixMarket matrix coordinate FIELD SYMMETRY`. Check --format.")
    _, _, storage, field, symmetry = kind
    if symmetry not in _SYMMETRIES:
        raise bad(top, f"{shown(symmetry)} is not a symmetry. Write one of {', '.join(_SYMMETRIES)}.")
    if options.weighted and field in ("pattern", "complex"):
        raise bad(top, f"A {field} matrix has no lengths. Leave out --weight.")
    line, words = numbered.first_line(data, ("%", "#"), "ROWS COLUMNS ENTRIES")
    if len(words) != (2 if storage == "array" else 3):
        raise bad(
            line, f"Expected the size of the matrix, and found {shown(' '.join(words))}. Mend the line."
        )
    nodes, count = numbered.sizes(words[0], words[-1], line)
    if parse_count(words[1], line, "the number of columns") != nodes:
        raise bad(line, f"The matrix is {words[0]} by {words[1]}. An adjacency matrix must be square.")
    numbers = {"pattern": 0, "complex": 2}.get(field, 1)  # in an entry
    if storage == "array":
        edges = _read_dense(data, line, nodes, symmetry, numbers or 1, options)
    else:
        edges = _read_sparse(data, line, nodes, count, numbers, options)
    return replace(edges, format="mtx", arcs=symmetry == "general", weight_name="value", values=None)


def _read_sparse(data: bytes, line: int, nodes: int, count: int, numbers: int, options: Options) -> Listing:
    layout = Layout(BLANKS, line + 1, Parts(0, 1, None, None), 2 + numbers, values=(2, 3)[:numbers])
    edges = numbered.renumbered(read_body(data, layout, options.advance), nodes, data, layout)
    check_count(len(edges.tail), count, line)
    if edges.values is None:
        return edges
    zero = np.count_nonzero(edges.values, axis=1) == 0
    if options.weighted:
        edges = replace(edges, weight=edges.values[:, 0])
        if (i := replace(edges, removed=zero).first_bad_weight()) is not None:
            row = edge_row(data, layout, i)
            raise bad_weight(cell(row.fields, 2), int(edges.tail[i]) + 1, int(edges.head[i]) + 1, row.line)
    return edges.among(~zero) if zero.any() else edges


def _read_dense(data: bytes, line: int, nodes: int, symmetry: str, numbers: int, options: Options) -> Listing:
    """Read a matrix column by column, or its lower triangle."""
    values, _ = numbered.numbers(text.content(data, ("%", "#"), line + 1, options.advance))
    offset = int(symmetry == "skew-symmetric")
    size = nodes * nodes if symmetry == "general" else nodes * (nodes + 1 - 2 * offset) // 2
    check_count(len(values), numbers * size, line, "entries" if numbers == 1 else "real and imaginary parts")
    kept = np.flatnonzero(values.reshape(-1, numbers).any(axis=1))
    if symmetry == "general":
        head, tail = np.divmod(kept, nodes or 1)
    else:
        head, tail = (ends[kept] for ends in np.triu_indices(nodes, offset))
    return Listing(np.arange(1, nodes + 1), tail, head, values[kept] if options.weighted else None)
