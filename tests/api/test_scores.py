"""Scores as a mapping, and their scaling, for which networkx is the oracle."""

import itertools
import math
import random

import networkx as nx
import numpy as np
import pytest

import oocbc
from tests.oracle import assert_close


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("nodes", [1, 2, 3, 14])
@pytest.mark.parametrize("k", [None, 1, 2])
def test_scaling_is_that_of_networkx(build, directed, nodes, k):
    graph, k = nx.gnp_random_graph(nodes, 0.25 if nodes > 3 else 0.8, 4, directed), k and min(k, nodes)
    sources = "all" if k is None else random.Random(1).sample(list(graph), k)
    index = build(graph, sources=sources)
    for normalized, endpoints in itertools.product([False, True], repeat=2):
        expected = nx.betweenness_centrality(graph, k, normalized, endpoints=endpoints, seed=random.Random(1))
        expected = {v: 0.0 if math.isnan(score) else score for v, score in expected.items()}
        assert_close(index.betweenness(normalized, endpoints), expected)
        assert_close(oocbc.betweenness(graph, normalized, endpoints, sources=sources), expected)
        expected = nx.edge_betweenness_centrality(graph, k, normalized, seed=random.Random(1))
        assert_close(index.edge_betweenness(normalized), expected)
        assert_close(oocbc.edge_betweenness(graph, normalized, sources=sources), expected)


def test_a_seed_gives_the_same_sample_with_an_index_and_without(build):
    graph = nx.karate_club_graph()
    scores = oocbc.betweenness(graph, sources=5, seed=3)
    assert not scores.exact
    assert_close(build(graph, sources=5, seed=3).betweenness(), dict(scores))
    assert dict(oocbc.betweenness(graph, sources=5, seed=4)) != dict(scores)


def test_scores_do_not_change_with_the_index(build):
    index = build([(0, 1), (1, 2)])
    nodes, edges = index.betweenness(), index.edge_betweenness(normalized=False)
    index.apply([("-", 1), ("+", 5, 0)])
    nodes.to_numpy()[:] = 7
    assert nodes == {0: 0, 1: 1, 2: 0}
    assert edges == {(0, 1): 2, (1, 2): 2}
    with pytest.raises(TypeError):
        nodes[0] = 1


def test_edges_are_found_in_either_order_unless_directed():
    undirected, directed = (
        oocbc.edge_betweenness([("a", "b"), ("b", "c")], directed=d) for d in (False, True)
    )
    assert undirected["b", "a"] == undirected["a", "b"]
    assert ("a", "b") in directed
    for key in (("b", "a"), ("a", "z"), "a", ("a", "b", "c"), [1], None):
        assert directed.get(key) is None
    with pytest.raises(oocbc.Error, match="no edge"):
        directed["b", "a"]


def test_top_breaks_ties_by_the_order_of_the_nodes():
    scores = oocbc.betweenness(nx.path_graph("edcba"), normalized=False)
    assert scores.top(2) == [("c", 4), ("d", 3)]
    assert [node for node, _ in scores.top(99)] == [node for node, _ in scores.top(None)] == list("cdbea")
    assert scores.top(0) == []
    with pytest.raises(oocbc.InputError):
        scores.top(-1)


def test_arrays_and_series_follow_the_keys():
    edges = [((0, 0), "b"), ("b", 3)]
    nodes, links = oocbc.betweenness(edges), oocbc.edge_betweenness(edges)
    assert np.array_equal(nodes.to_numpy(), [0, 1, 0])
    assert nodes.to_pandas().to_dict() == dict(nodes)
    assert links.to_pandas().to_dict() == dict(links)
    assert links.to_pandas().index.names == ["source", "target"]
    assert repr(nodes) == "<Scores: exact betweenness of 3 nodes, {'b': 1, (0, 0): 0, 3: 0}>"
