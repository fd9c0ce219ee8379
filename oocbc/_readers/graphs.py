"""From anything that holds a graph to an edge list."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

from oocbc._errors import InputError
from oocbc._graph.edgelist import EdgeList, Reading
from oocbc._keywords import options_of
from oocbc._progress import progress_bar
from oocbc._readers.base.attributes import no_such_weight
from oocbc._readers.base.lengths import as_lengths, with_given_weights
from oocbc._readers.base.listing import Listing
from oocbc._readers.base.lookalikes import lookalikes
from oocbc._readers.base.options import TABLES, AnyWeight, Column, Columns, Options, checked
from oocbc._readers.base.problems import naming, warn
from oocbc._readers.files import source, text
from oocbc._readers.formats.detection import detect, is_parquet
from oocbc._readers.formats.dimacs import read_dimacs
from oocbc._readers.formats.gml import read_gml
from oocbc._readers.formats.konect import read_konect
from oocbc._readers.formats.markup import read_gexf, read_graphml
from oocbc._readers.formats.matrix import read_matrix
from oocbc._readers.formats.matrix_market import read_matrix_market
from oocbc._readers.formats.metis import read_metis
from oocbc._readers.formats.neighbours import read_adjacency_list, read_sif
from oocbc._readers.formats.neo4j import read_neo4j
from oocbc._readers.formats.node_link import read_json
from oocbc._readers.formats.pajek import read_pajek
from oocbc._readers.formats.tntp import read_tntp
from oocbc._readers.formats.ucinet import read_dl
from oocbc._readers.objects.arrays import read_parquet
from oocbc._readers.objects.graphs import read_edge_list, read_object
from oocbc._readers.tables.edges import read_table

_READERS: dict[str, Callable[[bytes, Options], Listing]] = {
    "edges": read_table,
    "konect": read_konect,
    "metis": read_metis,
    "dimacs": read_dimacs,
    "mtx": read_matrix_market,
    "pajek": read_pajek,
    "gml": read_gml,
    "graphml": read_graphml,
    "gexf": read_gexf,
    "parquet": read_parquet,
    "matrix": read_matrix,
    "adjlist": read_adjacency_list,
    "sif": read_sif,
    "dl": read_dl,
    "tntp": read_tntp,
    "json": read_json,
    "neo4j": read_neo4j,
}
_WITH_ATTRIBUTES = ("pajek", "gml", "graphml", "gexf", "dl", "json", "neo4j", "networkx", "igraph")
_SLOW = 2**25  # bytes, for which a progress bar is shown from the start


@options_of()
def read(
    graph: Any,
    *,
    directed: bool | None = None,
    weight: AnyWeight = None,
    strength: bool = False,
    min_weight: float | None = None,
    multigraph: bool | None = None,
    label: str | None = None,
    format: str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    columns: Columns = None,
    header: bool | None = None,
    sheet: Column | None = None,
    progress: bool = False,
) -> EdgeList:
    """Read a graph from a file or a Python object.

    Parameters
    ----------
    graph : path, "-", open file, iterable of edges, array, frame, sparse matrix, or networkx or igraph graph
        A file may be compressed. "-" is standard input.
    directed : bool, optional
        By default, what the input declares, and otherwise False.
    weight : str, int, True, function or sequence, optional
        The column or attribute that holds the lengths, or True for the format's usual one. Or a function of
        (u, v, data) as in networkx, where None hides the edge, or a number for each edge in order.
    strength : bool, default False
        Weights are strengths: the length is 1 / w, and 0 means no edge.
    min_weight : float, optional
        Lengths from 0 up to this count as this.
    multigraph : bool, optional
        Keep parallel edges apart, as (u, v, key). The key is the input's own, or else counts from 0.
        By default they are merged, with a warning if the input tells them apart.
    label : str, optional
        Name the nodes by this attribute, in the formats and objects that have attributes.
    format, encoding, separator : str, optional
        By default, detected.
    columns : str or sequence, optional
        The columns of the source, the target and perhaps the weight, by name or by number from 1.
    header : bool, optional
        Whether the first row of a table names its columns. By default, detected.
    sheet : str or int, optional
        The sheet of a workbook, by name or by number from 1.
    progress : bool, default False
        Show a bar on standard error while a large file is read.

    Returns
    -------
    EdgeList
        The graph, with loops dropped and each edge once, at its smallest weight.

    Raises
    ------
    InputError
        If the input or an option is not valid.

    Warns
    -----
    InputWarning
        For each doubtful guess. It names the option that settles it.

    Examples
    --------
    >>> edges = read([("a", "b", 2), ("b", "a", 1), ("b", 7, 3)], weight=True)
    >>> edges.labels.tolist(), edges.weight.tolist(), edges.repeats
    (['a', 'b', 7], [1.0, 3.0], 1)
    """
    options = checked(
        directed,
        weight,
        format,
        encoding,
        separator,
        columns,
        header,
        None,
        label,
        sheet,
        multigraph,
        strength,
        min_weight,
    )
    if isinstance(graph, EdgeList):
        return _adapted(graph, options)
    edges = read_listing(graph, options, progress).simple(options)
    warn(edges.guesses, source.name_of(graph) if source.is_file(graph) else None)
    return edges


def read_listing(graph: Any, options: Options, progress: bool) -> Listing:
    if source.is_file(graph):
        with naming(source.name_of(graph)):
            edges = _with_lengths(_read_file(graph, options, progress), options)
    else:
        edges = _with_lengths(read_object(graph, options), options)
        _check_label(edges.format, options)
    return edges.guessing(*lookalikes(edges.labels))


def _with_lengths(edges: Listing, options: Options) -> Listing:
    return as_lengths(with_given_weights(edges, options), options)


def _read_file(graph: Any, options: Options, progress: bool) -> Listing:
    file = source.load(graph, options.sheet)
    if file.separator:
        options = replace(options, separator=file.separator, format=options.format or "csv")
    if options.format == "xlsx":
        if not file.separator:
            raise InputError("The file is not an Excel workbook. Check --format.")
        options = replace(options, format="csv")
    if options.format == "parquet" or (options.format is None and is_parquet(file.data)):
        data, format, guesses = file.data, "parquet", file.guesses
    else:
        data, decoding = text.normalise(file, options.encoding)
        format, shape = detect(data, file.suffix, options)
        guesses = (*file.guesses, *decoding, *shape)
    workbook = file.separator is not None
    del file
    if options.ends and format not in (*TABLES, "parquet", "neo4j"):
        raise InputError(
            f"The {format} format has no columns to choose. Leave out --columns, or give --format."
        )
    _check_label(format, options)
    with progress_bar(
        progress, "Reading", len(data), unit="bytes", delay=float(len(data) < _SLOW)
    ) as advance:
        edges = _READERS[format](data, replace(options, advance=advance))
    if options.function and edges.data is None:  # the format has no attributes, but may have weights
        with suppress(InputError):
            edges = _READERS[format](data, replace(options, weight=True))
    if not len(edges.labels):
        edges = edges.guessing("The file holds no nodes or edges. Check that it is the right one, and whole.")
    return replace(edges, format="xlsx" if workbook else edges.format, guesses=(*guesses, *edges.guesses))


def _check_label(format: str, options: Options) -> None:
    if options.label is not None and format not in _WITH_ATTRIBUTES:
        raise InputError("The nodes of this input have no attributes to name them by. Leave out --label.")


def _adapted(edges: EdgeList, options: Options) -> EdgeList:
    """Keep an edge list's weights unless none are asked for, and its direction unless another is.

    It is checked like any other input, since its owner may have changed it. Its guesses were warned of.
    """
    if options.weighted and edges.weight is None:
        raise no_such_weight(True, ())
    _check_label("edges", options)
    old, anew = edges.reading, options.function is not None or options.sequence is not None
    listing = read_edge_list(edges, edges.weight is not None and (options.weighted or anew))
    kept = old if options.weighted else Reading()  # what its lengths have had, and must not have twice
    listing = _with_lengths(listing, replace(options, strength=options.strength and not kept.strength))
    multigraph = edges.key is not None if options.multigraph is None else options.multigraph
    simple = listing.simple(replace(options, multigraph=multigraph))
    warn(simple.guesses)
    reading = old._replace(
        strength=kept.strength or options.strength,
        min_weight=max(kept.min_weight or 0.0, options.min_weight or 0.0) or None,
        hides_edges=old.hides_edges or simple.reading.hides_edges,
    )
    simple = replace(simple, loops=edges.loops + simple.loops, repeats=edges.repeats + simple.repeats)
    return replace(simple, guesses=edges.guesses, hints=edges.hints, reading=reading)
