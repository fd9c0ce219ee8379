"""Widths, and lengths at the edge of what floats can tell apart."""

import math
import random

import networkx as nx
import pytest

import oocbc
from tests.compare import assert_columns, assert_scores
from tests.oracle import Oracle


@pytest.mark.parametrize("store", ["zarr", "hdf5"])
@pytest.mark.parametrize("strategy", ["pairs", "sweep"])
def test_distances_take_the_narrowest_type_that_holds_them(build, store, strategy):
    edges = [(0, 1, 1), (1, 2, 1), (3, 4, 2)]
    index, oracle = build(edges, weight=True, store=store, strategy=strategy), Oracle(edges)
    steps = [(253, "uint8"), (254, "uint16"), (65_534, "uint32"), (2**32, "float64"), (0.5, "float64")]
    for length, kind in steps:
        index.add_edge(1, 2, length)
        oracle.apply([("+", 1, 2, length)])
        index.flush()
        assert index.info()["columns"]["distance"] == kind
        assert_columns(index.path, oracle, index.sources)


def test_a_fraction_widens_a_column_of_whole_numbers(build):
    index = build([(0, 1, 1), (1, 2, 1)], weight=True)
    index.add_edge(0, 2, 1.5)
    index.flush()
    assert (index.info()["columns"]["distance"], index.distance(0, 2)) == ("float64", 1.5)


def test_large_whole_numbers_do_not_tie(build):
    index = build([(0, 1, 10**12), (1, 2, 10**12)], weight=True)
    for length, score in ((2 * 10**12 + 1, 1), (2 * 10**12, 0.5), (2 * 10**12 - 1, 0)):
        index.add_edge(0, 2, length)
        assert index.betweenness(normalized=False)[1] == score


@pytest.mark.parametrize(
    "options", [{"strategy": "pairs"}, {"strategy": "sweep"}, {"sources": "none"}], ids=str
)
def test_a_new_weight_that_ties_with_the_old_one_counts_once(build, options):
    edges = [(0, 1, 0.1), (1, 2, 0.2), (0, 2, 0.3), (2, 3, 0.7)]
    index = build(edges, weight=True, **options)
    assert index.add_edge(0, 2, 0.1 + 0.2).version == 1
    assert_scores(index, Oracle(edges))
    assert index.path_count(0, 3) == 2


@pytest.mark.parametrize(
    "options", [{"strategy": "pairs"}, {"strategy": "sweep"}, {"sources": "none"}], ids=str
)
@pytest.mark.parametrize("lengths", [[1 + k * 7e-11 for k in range(6)], [1e-11, 3e-10, 0.1, 1, 1 + 1e-10]])
def test_near_ties_give_finite_scores(options, lengths):
    generator = random.Random(5)
    edges = [(u, v, generator.choice(lengths)) for u, v in nx.gnm_random_graph(25, 50, seed=1).edges]
    with oocbc.build(edges, weight=True, **options) as index:
        for _ in range(150):
            u, v = generator.sample(range(25), 2)
            gone = index.has_edge(u, v) and generator.random() < 0.8
            index.apply([("-", u, v) if gone else ("+", u, v, generator.choice(lengths))])
            for scores in (index.betweenness(), index.edge_betweenness()):
                assert all(0 <= score < math.inf for score in scores.values())


def test_a_weight_is_refused_by_an_unweighted_index(build):
    index = build([(0, 1)])
    with pytest.raises(oocbc.InputError, match=r"\(1, 2\).*unweighted"):
        index.add_edge(1, 2, 3.0)
    assert index.nodes == [0, 1]


def test_an_edge_without_a_weight_has_length_one_or_keeps_its_own(build):
    index = build([(0, 1, 5)], weight=True)
    index.apply([("+", 0, 1), ("+", 1, 2)])
    assert index.distance(0, 2) == 6


@pytest.mark.parametrize("sources", ["all", "none"])
def test_a_long_detour_within_a_batch_makes_no_false_tie(build, sources):
    edges = [(0, 1, 1), (1, 3, 1), (0, 2, 1), (2, 3, 1.00001), (3, 4, 1), (3, 6, 1e6), (4, 5, 1), (4, 6, 1)]
    index, oracle = build(edges, weight=True, sources=sources), Oracle(edges)
    for graph in (index, oracle):
        graph.apply([("-", 3, 4), ("+", 0, 4, 1)])
    assert_scores(index, oracle)


@pytest.mark.parametrize("sources", ["all", "none"])
def test_whole_lengths_that_pass_the_exact_range_within_a_batch(build, sources):
    long = 2**53 - 100
    edges = [(0, 1, 1), (1, 2, long), (2, 3, 1), (3, 4, 1), (4, 5, 2)]
    index, oracle = build(edges, weight=True, sources=sources), Oracle(edges)
    for graph in (index, oracle):
        graph.apply([("+", 2, 3, long), ("+", 0, 5, 1), ("+", 1, 2, 1)])
    assert_scores(index, oracle)


@pytest.mark.parametrize(
    ("first", "second", "cause"),
    [(1e307, 1.7e308, "more than a float"), (1.0, 2**-53, "too small"), (2**52, 0.5, "too small")],
)
def test_lengths_that_cannot_be_added_are_refused(build, first, second, cause):
    with pytest.raises(oocbc.InputError, match=cause):
        oocbc.betweenness([(0, 1, first), (1, 2, second)], weight=True, directed=True)
    index = build([(0, 1, first)], weight=True, directed=True)
    with pytest.raises(oocbc.InputError, match=cause):
        index.add_edge(1, 2, second)
