"""Graphs that are Python objects. No library is imported: whoever holds its object has done that."""

import sys
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from oocbc._errors import InputError
from oocbc._graph.edgelist import EdgeList
from oocbc._graph.labels import as_key, as_label, label_array
from oocbc._readers.base import attributes, matrices
from oocbc._readers.base.lengths import Bundle
from oocbc._readers.base.listing import Listing
from oocbc._readers.base.options import Options
from oocbc._readers.base.problems import check_nodes
from oocbc._readers.objects.arrays import read_array, read_frame
from oocbc._readers.objects.edges import read_edges

_TAKEN = "a path, edges, a networkx or igraph graph, a sparse matrix or a pandas frame"
_CONVERSIONS = {
    "networkit": "networkit.nxadapter.nk2nx(it)",
    "rustworkx": "it.edge_list()",
    "graph_tool": "it.get_edges()",
    "torch": "it.numpy()",
    "torch_geometric": "it.edge_index.T.numpy()",
    "dask": "it.compute()",
}


def read_object(graph: Any, options: Options) -> Listing:
    if isinstance(graph, np.ndarray):
        return read_array(graph, options)
    if is_a(graph, "pandas", "DataFrame"):
        return read_frame(graph, options)
    if is_a(graph, "pandas", "Series") and graph.index.nlevels > 1 and graph.dtype != object:
        return read_frame(graph.to_frame("value"), options)
    if is_a(graph, "networkx", "Graph"):
        return _read_networkx(graph, options)
    if is_a(graph, "igraph", "Graph"):
        return _read_igraph(graph, options)
    if is_a(graph, "scipy.sparse", "sparray") or is_a(graph, "scipy.sparse", "spmatrix"):
        return _read_sparse(graph, options)
    if isinstance(graph, dict):
        raise InputError("A dict could be read in several ways. Pass networkx.Graph(it), or a list of edges.")
    library, kind = type(graph).__module__.partition(".")[0], type(graph).__name__
    by_columns = hasattr(type(graph), "to_pandas") and hasattr(type(graph), "columns")
    if isinstance(graph, Iterable) and not by_columns and library not in ("torch", "torch_geometric"):
        return read_edges(graph, options)
    conversion = "it.to_pandas()" if by_columns else _CONVERSIONS.get(library)
    name = kind if library == "builtins" else f"{library} {kind}".replace("networkit", "NetworKit")
    raise InputError(
        f"A {name} cannot be read as a graph. Pass {_TAKEN}{f', such as {conversion}' * bool(conversion)}."
    )


def is_a(graph: object, module: str, name: str) -> bool:
    return isinstance(graph, getattr(sys.modules.get(module), name, ()))


def _read_networkx(graph: Any, options: Options) -> Listing:
    edges = attributes.from_attributes(graph.nodes, list(graph.edges(data=True)), options)
    if graph.is_multigraph():
        edges = edges.with_keys([key for _, _, key in graph.edges], options)
    if options.function:
        edges = replace(edges, ids=np.fromiter(graph, object, len(graph)))
    if options.function and graph.is_multigraph():
        apart = options.multigraph
        data = [Bundle({key: graph[u][v][key]} if apart else graph[u][v]) for u, v, key in graph.edges]
        edges = replace(edges, data=data)
    return replace(edges, format="networkx", arcs=graph.is_directed())


def _read_igraph(graph: Any, options: Options) -> Listing:
    labels, present = np.arange(graph.vcount()), graph.vs.attributes()
    if "name" in present and options.label is None:
        named = [i if name is None else as_label(name) for i, name in enumerate(graph.vs["name"])]
        if len(set(named)) < len(named):
            raise InputError(
                'Two vertices have the same name. Rename one, or number them all with label="id".'
            )
        labels = label_array(named)
    tail, head = np.array(graph.get_edgelist(), np.int32).reshape(-1, 2).T
    edges = Listing(labels, tail, head, format="igraph", arcs=graph.is_directed())
    columns = {name: graph.vs[name] for name in present if attributes.may_be_label(name, options.label)}
    edges = attributes.labelled(edges, columns, present, options.label)
    if "key" in graph.es.attributes():
        edges = edges.with_keys(graph.es["key"], options)
    edges = replace(edges, keyed=edges.keyed or graph.has_multiple())
    if options.function:
        edges = replace(edges, data=[edge.attributes() for edge in graph.es])
    if not options.weighted:
        return edges
    name = attributes.weight_among(graph.es.attributes(), options.weight)
    if len(tail) and name is None:
        raise attributes.no_such_weight(options.weight, graph.es.attributes())
    values = graph.es[name] if len(tail) else []
    edges = edges.with_weights([1 if value is None else value for value in values], str(name or "weight"))
    return attributes.noting_unweighted(edges, [value is None for value in values], graph.es.attributes())


def _read_sparse(matrix: Any, options: Options) -> Listing:
    """A stored zero is no edge."""
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"The matrix has shape {matrix.shape}. An adjacency matrix must be square.")
    nodes = np.arange(check_nodes(matrix.shape[0]))
    matrix = matrix.tocsr(copy=True)
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    entries = matrix.tocoo()
    symmetric = not options.directed and not (matrix != matrix.T).nnz
    edges = matrices.from_entries(nodes, entries.row, entries.col, entries.data, options, symmetric)
    return replace(edges, format="scipy")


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
    key = edges.key
    if key is not None and (not isinstance(key, np.ndarray) or key.shape != edges.tail.shape):
        raise InputError("The EdgeList needs a NumPy array with a `key` for each edge, or None.")
    if key is not None and key.dtype != np.int64:
        key = label_array([as_key(value) for value in key.tolist()])
    return Listing(labels, *ends, weight, edges.weight_name, edges.format, bool(edges.directed), key=key)
