"""Weights from functions and sequences, strengths, and lengths of zero."""

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest

import oocbc
from oocbc import InputError
from tests.readers.support import listed, text, warned

TIES = [(0, 1, 10), (1, 2, 10), (0, 2, 1)]
LINE = [(1, 2, 50), (2, 3, 0), (3, 4, 50)]


def _networkx(edges, kind=nx.Graph):
    graph = kind()
    graph.add_weighted_edges_from(edges)
    return graph


def _lines(edges):
    return " / ".join(" ".join(map(str, edge)) for edge in edges)


FORMS = {
    "tuples": list,
    "array": np.array,
    "networkx": _networkx,
    "igraph": lambda edges: igraph.Graph.TupleList(edges, weights=True),
    "frame": lambda edges: pd.DataFrame(edges, columns=["from", "to", "weight"]),
    "table": lambda edges: text("from to weight / " + _lines(edges)),
    "graphml": lambda edges: text("".join(nx.generate_graphml(_networkx(edges)))),
    "pajek": lambda edges: text(" / ".join(nx.generate_pajek(_networkx(edges)))),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("options", [{"strength": True}, {"weight": lambda u, v, data: 1 / data["weight"]}])
def test_strong_ties_are_short(form, options):
    assert dict(oocbc.betweenness(FORMS[form](TIES), False, **options)) == {0: 0, 1: 1, 2: 0}


@pytest.mark.parametrize("form", FORMS)
def test_zeros_are_counted_and_have_remedies(form):
    with pytest.raises(InputError, match=r"\(2, 3\) has weight 0, as 1 of 3 edges does.*`min_weight`"):
        oocbc.read(FORMS[form](LINE), weight=True)
    scores = oocbc.betweenness(FORMS[form](LINE), False, min_weight=0.001)
    assert dict(scores) == {1: 0, 2: 2, 3: 2, 4: 0}
    assert listed(oocbc.read(FORMS[form](LINE), strength=True)) == [(1, 2, 0.02), (3, 4, 0.02)]


@pytest.mark.parametrize("options", [{"strength": True}, {"min_weight": 1}])
@pytest.mark.parametrize("weight", [-1, np.nan, np.inf])
def test_other_bad_weights_stay_refused(build, options, weight):
    with pytest.raises(InputError, match="has weight"):
        oocbc.read([(0, 1, weight)], **options)
    with pytest.raises(InputError, match="has weight"):
        build(TIES, **options).add_edge(0, 1, weight)


def test_a_length_that_would_be_lost_gets_a_warning():
    with warned("--min-weight at least"):
        oocbc.read(LINE, min_weight=1e-12)


@pytest.mark.parametrize("sequence", [list, tuple, iter, np.array, pd.Series])
def test_a_sequence_follows_the_edges_with_their_loops(sequence):
    graph, lengths = igraph.Graph([(0, 1), (1, 1), (1, 2), (0, 2)]), [1, 5, 1, 9]
    found = oocbc.betweenness(graph, False, weight=sequence(lengths))
    assert list(found.values()) == graph.betweenness(weights=lengths) == [0, 1, 0]
    with pytest.raises(InputError, match="3 values for 4 edges"):
        oocbc.read(graph, weight=sequence(lengths[1:]))


@pytest.mark.parametrize(
    "options",
    [
        {"weight": {}},
        {"weight": 1.5},
        {"min_weight": 0},
        {"min_weight": "1"},
        {"strength": True, "weight": False},
    ],
)
def test_options_that_are_not_valid(options):
    with pytest.raises(InputError, match=next(iter(options))):
        oocbc.read(TIES, **options)


def test_a_function_sees_the_nodes_and_may_hide_an_edge():
    graph = nx.cycle_graph(4)
    nx.set_node_attributes(graph, dict(enumerate("abcd")), "name")

    def length(u, v, data):
        return None if {u, v} == {0, 3} else 1 + graph.degree[u]

    scores = oocbc.edge_betweenness(graph, False, weight=length, label="name")
    assert [score for *_, score in scores.assign(graph).edges(data="betweenness")] == [3, 0, 4, 3]


@pytest.mark.parametrize(
    ("function", "expected"),
    [
        (lambda u, v, bundle: min(data["weight"] for data in bundle.values()), 2),
        (lambda u, v, bundle: sum(data["weight"] for data in bundle.values()), 5),
        (lambda u, v, data: data["weight"], 2),
        (lambda u, v, data: data.get("weight", 1), 2),
    ],
)
def test_a_function_gets_a_bundle_as_in_networkx_or_one_edge(function, expected):
    graph = _networkx([(0, 1, 3), (0, 1, 2)], nx.MultiGraph)
    assert oocbc.read(graph, weight=function, multigraph=False).weight.tolist() == [expected]
    assert oocbc.read(graph, weight=function, multigraph=True).weight.tolist() == [3, 2]


@pytest.mark.parametrize("sources", ["all", "core", "none"])
@pytest.mark.parametrize("read_first", [False, True])
def test_the_rules_hold_for_updates_after_reopening(tmp_path, sources, read_first):
    options = {"strength": True, "min_weight": 0.25}
    graph = oocbc.read([(0, 1, 2)], **options) if read_first else [(0, 1, 2)]
    oocbc.build(graph, tmp_path / "index", sources=sources, **options).close()
    with oocbc.open(tmp_path / "index", "r+") as index:
        index.apply([("+", 1, 2, 0.5), ("+", 2, 3, 100), ("+", 3, 4), ("+", 4, 5, 0), ("+", 0, 4, 1)])
        index.add_edge(0, 4, 0)
        assert listed(index.to_edgelist()) == [(0, 1, 0.5), (1, 2, 2), (2, 3, 0.25), (3, 4, 1)]
        assert (index.distance(0, 4), index.has_node(5), index.check(full=True)) == (3.75, True, [])


def test_an_update_of_zero_length_needs_min_weight(build):
    with pytest.raises(InputError, match="min_weight"):
        build(TIES, weight=True).add_edge(0, 1, 0)
    index = build(TIES, min_weight=2)
    index.apply([("+", 0, 1, 0), ("+", 2, 3)])
    assert (index.distance(0, 1), index.distance(2, 3)) == (2, 2)


def test_a_replayed_strength_of_zero_removes_the_edge():
    rows = [(*tie, when) for when, tie in enumerate([*TIES, (1, 2, 0)])]
    assert dict(oocbc.replay(rows, initial=1, strength=True, sources="none").scores) == {0: 1, 1: 0, 2: 0}
