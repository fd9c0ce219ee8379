"""Small inputs that other betweenness tools have got wrong."""

import itertools
import math
import random

import networkx as nx
import pytest

import oocbc
from tests.compare import assert_columns, assert_scores
from tests.oracle import Oracle

WAYS = {
    "pairs": {"strategy": "pairs"},
    "sweep": {"strategy": "sweep"},
    "recompute": {"strategy": "recompute"},
    "hdf5": {"store": "hdf5"},
    "no columns": {"sources": "none"},
}


@pytest.fixture(params=WAYS)
def build(request, build):
    return lambda graph, **options: build(graph, **WAYS[request.param] | options)


def raw(index):
    return dict(index.betweenness(normalized=False))


def diamonds(count):
    return [(3 * i + a, 3 * i + b) for i in range(count) for a, b in ((0, 1), (0, 2), (1, 3), (2, 3))]


def test_path_counts_beyond_64_bits(tmp_path):
    with oocbc.build(nx.grid_2d_graph(50, 50), tmp_path / "grid") as index:
        assert index.path_count((0, 0), (49, 49)) == pytest.approx(math.comb(98, 49), rel=1e-12)
        index.remove_edge((0, 0), (0, 1))
        index.add_edge((0, 0), (0, 1))
        assert index.betweenness(normalized=False).top(1)[0][1] == pytest.approx(90107.6986, abs=1e-4)


def test_path_counts_that_outgrow_each_width(build):
    """Two chains of 2**10 paths are joined, and then two of 2**20."""
    links = [(30 * i, 30 * i + 1000) for i in (1, 3, 2)]
    edges = [(u + 1000 * (u in (30, 60, 90)), v) for u, v in diamonds(40)]
    index, oracle = build(edges), Oracle(edges)
    for link in links:
        oracle.apply([("+", *link)])
        index.add_edge(*link)
        assert_scores(index, oracle)
    assert index.path_count(0, 120) == 2**40
    index.flush()
    if index.sources:
        assert index.info()["columns"]["sigma"] == "float64"
        assert_columns(index.path, oracle, index.sources)


def test_path_counts_beyond_floats_are_refused(tmp_path):
    with pytest.raises(oocbc.LimitError, match="shortest paths"):
        oocbc.build(diamonds(1100), tmp_path / "chain")
    assert not (tmp_path / "chain").exists()


@pytest.mark.parametrize("options", [{"sources": "none"}, {"sources": [0, 5], "strategy": "sweep"}])
def test_an_update_that_overflows_floats_is_refused_or_right(tmp_path, options):
    edges = [(u + 10_000 * (u == 1650), v) for u, v in diamonds(1100)]
    with oocbc.build(edges, tmp_path / "chain", **options) as index:
        before = raw(index)
        try:
            index.add_edge(1650, 11_650)
        except oocbc.LimitError:
            assert (index.version, raw(index)) == (0, before)
        else:  # only pairs that the cut node parts run through it
            assert raw(index)[1650] == pytest.approx(1650 * 1651 + 0.5)
        assert index.check(full=True) == []


def test_distances_beyond_255(build):
    path = [(i, i + 1) for i in range(599)]
    closed = build(path)
    closed.add_edge(599, 0)
    for index in (closed, build([*path, (599, 0)])):
        assert list(raw(index).values()) == pytest.approx([44700.5] * 600, rel=1e-12)
        assert index.distance(0, 300) == 300


def test_distances_that_outgrow_their_width_in_an_update(build):
    edges = [(i, (i + 1) % 300) for i in range(300)]
    index = build(edges)
    index.remove_edge(299, 0)
    index.flush()
    assert index.distance(0, 299) == 299
    assert raw(index)[100] == 100 * 199


def test_float_weights_tie_in_any_order(build):
    for edges in itertools.permutations([(0, 1, 0.1), (1, 2, 0.2), (0, 2, 0.3)]):
        grown = build(edges[:1], weight=True)
        for edge in edges[1:]:
            grown.add_edge(*edge)
        assert raw(grown)[1] == oocbc.betweenness(edges, False, weight=True)[1] == 0.5


def test_an_insertion_that_ties(build):
    index = build([(0, 1, 1), (1, 2, 1)], weight=True)
    assert raw(index)[1] == 1
    index.add_edge(0, 2, 2)
    assert raw(index)[1] == 0.5


@pytest.mark.parametrize("weight", [0, -1, math.nan, math.inf, "heavy", 1e-300])
def test_bad_weights_are_refused_by_name(weight):
    with pytest.raises(oocbc.InputError, match=r"\(0, 1\)"):
        oocbc.build([(0, 1, weight), (1, 2, 1)], weight=True)
    with oocbc.build([(1, 2, 1)], weight=True, sources="none") as index:
        with pytest.raises(oocbc.InputError, match=r"\(0, 1\)"):
            index.add_edge(0, 1, weight)
        assert (index.version, index.nodes) == (0, [1, 2])


def test_a_self_loop(build):
    index = build([(1, 2), (2, 3), (3, 3)], directed=True)
    assert index.add_edge(2, 2).version == index.remove_edge(3, 3).version == 0
    assert dict(index.betweenness()) == {1: 0, 2: 0.5, 3: 0}


def test_an_edge_listed_twice(build):
    assert set(raw(build([(0, 1), (1, 2), (2, 3), (3, 0), (1, 0)])).values()) == {0.5}


def test_endpoints(build):
    scores = build([(0, 1), (1, 2)]).betweenness(endpoints=True)
    assert list(scores.values()) == pytest.approx([2 / 3, 1, 2 / 3])


def test_sampling_every_source():
    with oocbc.build(nx.star_graph(5), sources=6) as index:
        assert raw(index)[0] == 10
        assert index.info()["exact"]


@pytest.mark.parametrize("nodes", [0, 1, 2])
def test_tiny_graphs_can_grow(build, nodes):
    index = build(nx.path_graph(nodes))
    assert dict(index.betweenness()) == dict.fromkeys(range(nodes), 0)
    assert len(index.edge_betweenness()) == (nodes == 2)
    index.apply([("+", 0, 1), ("+", 1, 2)])
    assert raw(index) == {0: 0, 1: 1, 2: 0}


def test_an_edge_to_a_new_node(build):
    index = build([(0, 1)])
    index.add_edge(1, 2)
    assert raw(index)[1] == 1


def test_no_rounding_residue(build):
    index, generator = build([(0, 1), (1, 2)]), random.Random(1)
    for _ in range(150):
        u, v = generator.sample(range(12), 2)
        index.apply([("-" if index.has_edge(u, v) else "+", u, v)])
        assert min(raw(index).values()) >= 0
    for u, v in itertools.combinations(index.nodes, 2):
        index.add_edge(u, v)
    assert set(raw(index).values()) == {0}


def test_a_directed_update(build):
    index = build([(0, 1), (1, 2)], directed=True)
    index.add_edge(2, 0)
    assert raw(index) == {0: 1, 1: 1, 2: 1}
