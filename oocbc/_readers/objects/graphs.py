"""Graphs that are Python objects. No library is imported: whoever holds its object has done that."""

import sys
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from oocbc._errors import InputError
from oocbc._graph.edgelist import EdgeList
from oocbc._graph.labels import as_label, label_array
from oocbc._readers.base.fields import bad_weight
from oocbc._readers.base.listing import Listing, no_such_weight
from oocbc._readers.base.options import Options
from oocbc._readers.base.problems import MAX_NODES, shown
from oocbc._readers.objects.arrays import from_labels, read_array, read_frame, with_weights


def read_object(graph: Any, options: Options) -> Listing:
    if isinstance(graph, np.ndarray):
        return read_array(graph, options)
    if _is(graph, "pandas", "DataFrame"):
        return read_frame(graph, options)
    if _is(graph, "networkx", "Graph"):
        return _read_networkx(graph, options)
    if _is(graph, "igraph", "Graph"):
        return _read_igraph(graph, options)
    if _is(graph, "scipy.sparse", "sparray") or _is(graph, "scipy.sparse", "spmatrix"):
        return _read_sparse(graph, options)
    if isinstance(graph, dict):
        raise InputError("A dict could be read in several ways. Pass networkx.Graph(it), or a list of edges.")
    if isinstance(graph, Iterable):
        return _read_edges(graph, options)
    raise InputError(
        f"A {type(graph).__name__} is not a graph. Pass a path, edges, a networkx or igraph graph, "
        "a sparse matrix or a frame."
    )


def _is(graph: object, module: str, name: str) -> bool:
    return isinstance(graph, getattr(sys.modules.get(module), name, ()))


def _attribute(options: Options) -> Any:
    return "weight" if options.weight is True else options.weight


def _read_networkx(graph: Any, options: Options) -> Listing:
    listed = list(graph.edges(data=True))
    edges = from_labels([end for u, v, _ in listed for end in (u, v)], list(graph))
    if options.weighted:
        edges = _with_attribute(edges, [attributes for _, _, attributes in listed], options)
    return replace(edges, format="networkx", arcs=graph.is_directed())


def _with_attribute(edges: Listing, attributes: Sequence[Mapping[Any, Any]], options: Options) -> Listing:
    """Add weights as networkx does, with 1 where an edge has none. A name that no edge has is a mistake."""
    name = _attribute(options)
    if name != "weight" and attributes and not any(name in values for values in attributes):
        raise no_such_weight(name, {key for values in attributes for key in values})
    return with_weights(edges, [values.get(name, 1) for values in attributes], str(name))


def _read_igraph(graph: Any, options: Options) -> Listing:
    labels = np.arange(graph.vcount())
    if "name" in graph.vs.attributes():
        named = [i if name is None else as_label(name) for i, name in enumerate(graph.vs["name"])]
        if len(set(named)) < len(named):
            raise InputError("Two vertices have the same name. Rename one, or delete the attribute 'name'.")
        labels = label_array(named)
    tail, head = np.array(graph.get_edgelist(), np.int32).reshape(-1, 2).T
    edges = Listing(labels, tail, head, format="igraph", arcs=graph.is_directed())
    if not options.weighted:
        return edges
    name = _attribute(options)
    if len(tail) and name not in graph.es.attributes():
        raise no_such_weight(name, graph.es.attributes())
    values = graph.es[name] if len(tail) else []
    return with_weights(edges, [1 if value is None else value for value in values], str(name))


def _read_sparse(matrix: Any, options: Options) -> Listing:
    """Read entry (i, j) as an edge from i to j. A stored zero is no edge."""
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"The matrix has shape {matrix.shape}. An adjacency matrix must be square.")
    if matrix.shape[0] > MAX_NODES:
        raise InputError(
            f"The matrix has {matrix.shape[0]:,} rows, and the limit is {MAX_NODES:,}. Drop empty ones."
        )
    matrix = matrix.tocsr(copy=True)
    matrix.sum_duplicates()
    entries = matrix.tocoo()
    kept = entries.data != 0
    if not options.directed and not (matrix != matrix.T).nnz:  # the mirror image is not a repeat
        kept &= entries.row <= entries.col
    edges = Listing(np.arange(matrix.shape[0]), entries.row[kept], entries.col[kept], format="scipy")
    values = entries.data[kept]
    return (
        with_weights(edges, values.astype(int) if values.dtype == bool else values, "value")
        if options.weighted
        else edges
    )


def _read_edges(items: Iterable[Any], options: Options) -> Listing:
    rows = [
        item if type(item) is tuple and len(item) >= 2 else _as_row(item, i) for i, item in enumerate(items)
    ]
    if rows and (options.ends or options.time is not None):
        width = min(map(len, rows))
        cells = np.fromiter((cell for row in rows for cell in row[:width]), object).reshape(-1, width)
        return replace(read_array(cells, options), format="edges")
    edges = from_labels([end for row in rows for end in row[:2]])
    if not options.weighted:
        return edges
    if rows and all(isinstance(row[-1], Mapping) for row in rows):
        return _with_attribute(edges, [row[-1] for row in rows], options)
    for row in rows:
        if len(row) < 3:
            raise bad_weight("", *row)
    return with_weights(edges, [row[2] for row in rows], "weight")


def _as_row(item: Any, i: int) -> tuple[Any, ...]:
    ordered = isinstance(item, Iterable) and not isinstance(item, str | bytes | Mapping)
    row = tuple(item) if ordered else ()
    if len(row) < 2:
        raise InputError(
            f"Item {i + 1}, {shown(item)}, is not an edge. Give (source, target) or (source, target, weight)."
        )
    return row


def read_edge_list(edges: EdgeList, weighted: bool) -> Listing:
    labels, ends = edges.labels, (edges.tail, edges.head)
    columns = (*ends, edges.weight) if weighted else ends
    arrays = [array for array in columns if isinstance(array, np.ndarray) and array.dtype.kind in "iuf"]
    if (
        len(arrays) < len(columns)
        or any(array.shape != (edges.tail.size,) for array in arrays)
        or any(end.dtype.kind == "f" or ((end < 0) | (end >= len(labels))).any() for end in ends)
    ):
        raise InputError(
            "An EdgeList needs NumPy arrays of one length: `tail` and `head`, with positions in `labels`, "
            "and any `weight`. Pass a list of edges instead."
        )
    if isinstance(labels, np.ndarray) and labels.dtype == np.int64 and labels.ndim == 1:
        distinct = bool(np.diff(np.sort(labels)).all())
    else:
        labels = label_array([as_label(label) for label in labels])
        distinct = len(set(labels.tolist())) == len(labels)
    if not distinct:
        raise InputError("The EdgeList has a label twice. Pass a list of edges instead.")
    weight = np.asarray(edges.weight, np.float64) if weighted else None
    return Listing(labels, *ends, weight, edges.weight_name, edges.format, bool(edges.directed))
