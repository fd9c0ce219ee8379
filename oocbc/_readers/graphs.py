"""From anything that holds a graph to an edge list."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from oocbc._errors import InputError
from oocbc._graph.edgelist import EdgeList
from oocbc._readers.base.listing import Listing, no_such_weight
from oocbc._readers.base.options import TABLES, Columns, Options, Weight, checked
from oocbc._readers.base.problems import naming
from oocbc._readers.files import source, text
from oocbc._readers.formats.detection import detect, is_parquet
from oocbc._readers.formats.gml import read_gml
from oocbc._readers.formats.markup import read_gexf, read_graphml
from oocbc._readers.formats.numbered import read_dimacs, read_matrix_market, read_metis
from oocbc._readers.formats.pajek import read_pajek
from oocbc._readers.objects.arrays import read_parquet
from oocbc._readers.objects.graphs import read_edge_list, read_object
from oocbc._readers.tables.edges import read_konect, read_table

_READERS: dict[str, Callable[[bytes, Options], Listing]] = {
    "edges": read_table,
    "csv": read_table,
    "tsv": read_table,
    "konect": read_konect,
    "metis": read_metis,
    "dimacs": read_dimacs,
    "mtx": read_matrix_market,
    "pajek": read_pajek,
    "gml": read_gml,
    "graphml": read_graphml,
    "gexf": read_gexf,
    "parquet": read_parquet,
}


def read(
    graph: Any,
    *,
    directed: bool | None = None,
    weight: Weight = None,
    format: str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    columns: Columns = None,
    header: bool | None = None,
) -> EdgeList:
    """Read a graph.

    Parameters
    ----------
    graph
        A path, "-" for standard input, an open file, an iterable or array of edges, an `EdgeList`, a
        networkx or igraph graph, a SciPy sparse matrix or a pandas frame.
    directed : bool, optional
        By default, what the graph or its format declares, and otherwise False.
    weight : str, int or bool, optional
        A column or attribute, or True for the format's usual one. Weights are lengths, not strengths.
    format, encoding, separator : str, optional
        Those of a file, such as "csv", "cp1252" and ";". By default they are detected.
    columns : str or sequence, optional
        The source, the target and perhaps the weight in a table, by name or by number from 1.
    header : bool, optional
        Whether the first row of a table names its columns. By default it is detected.

    Returns
    -------
    EdgeList

    Examples
    --------
    >>> edges = read([("a", "b", 2), ("b", "a", 1), ("b", 7, 3)], weight=True)
    >>> edges.labels.tolist(), edges.weight.tolist(), edges.repeats
    (['a', 'b', 7], [1.0, 3.0], 1)
    """
    options = checked(directed, weight, format, encoding, separator, columns, header)
    if isinstance(graph, EdgeList):
        return _adapted(graph, options)
    return read_listing(graph, options).simple(options.directed)


def read_listing(graph: Any, options: Options) -> Listing:
    if not source.is_file(graph):
        return read_object(graph, options)
    with naming(source.name_of(graph)):
        file = source.load(graph)
        if options.format == "parquet" or (options.format is None and is_parquet(file.data)):
            return read_parquet(file.data, options)
        data, guesses = text.normalise(file, options.encoding)
        tabular = options.separator or options.ends or options.header is not None
        format = options.format or detect(data, "" if tabular else file.suffix)
        del file
        if options.ends and format not in TABLES:
            raise InputError(
                f"The {format} format has no columns to choose. Leave out --columns, or give --format."
            )
        edges = _READERS[format](data, options)
        return replace(edges, guesses=guesses + edges.guesses)


def _adapted(edges: EdgeList, options: Options) -> EdgeList:
    """Keep an edge list's weights unless none are asked for, and its direction unless another is.

    It is checked like any other input, since its owner may have changed it.
    """
    if options.weighted and edges.weight is None:
        raise no_such_weight(True, ())
    simple = read_edge_list(edges, options.weighted).simple(options.directed)
    loops, repeats = edges.loops + simple.loops, edges.repeats + simple.repeats
    return replace(simple, loops=loops, repeats=repeats, guesses=edges.guesses)
