"""Writing scores onto the graph or frame that they came from. Nothing is written unless all of it matches."""

import sys
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np

from oocbc._errors import InputError
from oocbc._graph.edgelist import Reading, edge_keys
from oocbc._readers.base import names
from oocbc._readers.base.listing import Listing
from oocbc._readers.base.options import Options
from oocbc._readers.base.problems import shown
from oocbc._readers.objects.graphs import is_a, read_object

_NODE_COLUMNS = ("node", "nodeid", "id", "osmid", "name", "label")


def to_nodes(scores: Mapping[Any, float], graph: Any, name: str, reading: Reading) -> None:
    library = _library(graph)
    if library == "pandas":
        labels = _nodes_of_frame(graph, scores, reading.label)
    else:
        labels = read_object(graph, Options(label=reading.label)).labels.tolist()
    _check(labels, scores, "node")
    values = [scores[label] for label in labels]
    if library == "networkx":
        sys.modules[library].set_node_attributes(graph, dict(zip(graph, values, strict=True)), name)
    else:
        (graph.vs if library == "igraph" else graph)[name] = values


def to_edges(
    scores: Mapping[Any, float], graph: Any, name: str, reading: Reading, directed: bool, keyed: bool
) -> None:
    library = _library(graph)
    is_frame = library == "pandas"
    options = Options(
        format="edges" if is_frame else None,
        header=False,
        ends=reading.columns if is_frame else (),
        label=None if is_frame else reading.label,
        multigraph=keyed,
    )
    edges = read_object(graph, options)
    if directed and edges.arcs is False:
        raise InputError("The scores are those of arcs, and the graph is undirected. Pass a directed one.")
    ends = [edges.labels[end].tolist() for end in (edges.tail, edges.head)]
    if keyed:
        ends.append(edges.keys(directed).tolist())
    else:
        _refuse_parallel(edges)
    listed, known = list(zip(*ends, strict=True)), dict(scores.items())
    if not directed:  # spell each as the scores do
        listed = [edge if edge in known else (edge[1], edge[0], *edge[2:]) for edge in listed]
    expected = [edge for edge in listed if edge in known or not (edge[0] == edge[1] or reading.hides_edges)]
    _check(expected, known, "edge")
    values = [known.get(edge, 0.0) for edge in listed]
    if library == "networkx":
        sys.modules[library].set_edge_attributes(graph, dict(zip(graph.edges, values, strict=True)), name)
    else:
        (graph if is_frame else graph.es)[name] = values


def _library(graph: Any) -> str:
    for library, kind in (("networkx", "Graph"), ("igraph", "Graph"), ("pandas", "DataFrame")):
        if is_a(graph, library, kind):
            return library
    raise InputError(
        f"A {type(graph).__name__} cannot take scores. Pass a networkx or igraph graph, or a pandas frame."
    )


def _nodes_of_frame(frame: Any, scores: Collection[Any], label: str | None) -> list[Any]:
    """Take the index, or a column such as `id`, whichever holds the nodes. Row numbers come last."""
    header = list(map(str, frame.columns))
    found = (names.find(header, [name]) for name in (*[names.key(label or "")] * bool(label), *_NODE_COLUMNS))
    columns = [frame.iloc[:, at].tolist() for at in found if at is not None]
    numbered = frame.index.name is None and frame.index.dtype.kind == "i"
    choices: list[list[Any]] = (
        [*columns, frame.index.tolist()] if numbered else [frame.index.tolist(), *columns]
    )
    return next((labels for labels in choices if all(label in scores for label in labels)), choices[0])


def _refuse_parallel(edges: Listing) -> None:
    """A table may list an undirected edge once in each direction."""
    proper = np.flatnonzero(edges.tail != edges.head)
    pairs = edge_keys(edges.tail[proper], edges.head[proper], edges.arcs is not False)
    for i in np.delete(proper, np.unique(pairs, return_index=True)[1])[:1].tolist():
        raise InputError(
            f"The graph has parallel edges, such as {shown(edges.ends_of(i))}, and the scores have one for "
            "each bundle. Compute them with multigraph=True."
        )


def _check(listed: Sequence[Any], scores: Collection[Any], what: str) -> None:
    unscored = [key for key in listed if key not in scores]
    present = set() if unscored else set(listed)
    if unscored or len(present) < len(scores):
        odd = unscored or [key for key in scores if key not in present]
        has, lacks = ("graph has", "the scores lack") if unscored else ("scores have", "the graph lacks")
        raise InputError(
            f"The {has} {len(odd):,} {what}{'s' * (len(odd) > 1)} that {lacks}, such as {shown(odd[0])}. "
            "Pass the graph that was scored, with the same updates."
        )
