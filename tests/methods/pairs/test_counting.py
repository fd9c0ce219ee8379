"""Cutoffs, origins and destinations, static and kept current, and previews."""

import itertools
import math
import random
from decimal import Decimal
from fractions import Fraction

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest

import oocbc
from tests.compare import assert_scores
from tests.methods.pairs.histories import LENGTHS, History
from tests.oracle import Oracle, assert_close

COUNTINGS = [["cutoff"], ["origins"], ["origins", "destinations"], ["cutoff", "destinations"]]
SQUARE = [(0, 1), (1, 2), (2, 3), (3, 0), (3, 4)]


@pytest.mark.parametrize("sources", ["searches", "lanes", "sweeps"], indirect=True)
@pytest.mark.parametrize("lengths", LENGTHS)
@pytest.mark.parametrize("directed", [False, True])
def test_random_histories(tmp_path, examples, sources, directed, lengths):
    for seed, counting in zip(range(examples // 3), itertools.cycle(COUNTINGS)):
        history, path = History(seed, directed, lengths, counting), tmp_path / str(seed)
        options = {"directed": directed, "weight": lengths != "none", "sources": sources, **history.counting}
        with oocbc.build(history.edges, path, strategy="pairs", **options) as index:
            assert_scores(index, history.oracle)
            history.follow(index, 12)
        with oocbc.open(path, "r+", strategy="pairs") as index:
            history.follow(index, 4)
            assert not index.check(full=True)


@pytest.mark.parametrize("directed", [False, True])
def test_the_core_keeps_masses_current(tmp_path, examples, directed):
    for seed in range(examples // 3):
        history, path = History(seed, directed, "whole", COUNTINGS[2]), tmp_path / str(seed)
        oocbc.build(
            history.edges, path, directed=directed, weight=True, sources="core", **history.counting
        ).close()
        for _ in range(2):
            with oocbc.open(path, "r+", strategy="pairs") as index:
                history.follow(index, 8)
                assert not index.check(full=True)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("weighted", [False, True])
def test_cutoffs_and_subsets_agree_with_igraph(directed, weighted):
    generator, peer = random.Random(1), igraph.Graph.Lattice([36, 36], circular=False)
    if directed:
        peer.to_directed()
    peer.delete_edges(generator.sample(range(peer.ecount()), 300))
    weights = [generator.randint(1, 3) for _ in peer.es] if weighted else None
    peer.es["weight"] = weights or 1
    some, others = generator.sample(range(36 * 36), 200), generator.sample(range(36 * 36), 40)
    for ours, theirs in (
        ({"cutoff": 25}, {"cutoff": 25}),
        ({"cutoff": 3}, {"cutoff": 3}),
        ({"origins": some, "destinations": others}, {"sources": some, "targets": others}),
    ):
        nodes = oocbc.betweenness(peer, False, weight=weighted, **ours)
        assert_close(nodes, dict(enumerate(peer.betweenness(weights=weights, **theirs))))
        edges = oocbc.edge_betweenness(peer, False, weight=weighted, **ours)
        expected = peer.edge_betweenness(weights=weights, **theirs)
        assert_close(edges, dict(zip(peer.get_edgelist(), expected, strict=True)))


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
def test_masses_agree_with_a_count_of_all_paths_in_fractions(kind):
    graph = kind(nx.gnm_random_graph(12, 22, seed=3, directed=kind is nx.DiGraph))
    origins, destinations = {v: Fraction(v % 4, 3) for v in graph}, {v: Fraction(v, 7) for v in range(9)}
    expected = dict.fromkeys(graph, 0)
    for s, t in itertools.product(graph, destinations):
        if s != t and nx.has_path(graph, s, t) and nx.shortest_path_length(graph, s, t) <= 3:
            paths = list(nx.all_shortest_paths(graph, s, t))
            for v in itertools.chain(*paths):
                expected[v] += origins[s] * destinations[t] / len(paths) / (1 if kind is nx.DiGraph else 2)
    found = oocbc.betweenness(graph, False, True, cutoff=3, origins=origins, destinations=destinations)
    assert_close(found, expected)


def test_normalising_uses_the_whole_graph():
    graph = nx.karate_club_graph()
    expected = nx.betweenness_centrality_subset(graph, [0, 5], [20, 30, 33], normalized=True)
    assert_close(oocbc.betweenness(graph, origins=[0, 5], destinations=[20, 30, 33]), expected)


def test_a_length_that_ties_with_the_cutoff_counts():
    line = [(0, 1, 0.1), (1, 2, 0.2)]
    assert [oocbc.betweenness(line, False, weight=True, cutoff=c)[1] for c in (0.3, 0.29)] == [1, 0]


@pytest.mark.parametrize("length", [None, 1])
def test_a_whole_length_ties_with_a_cutoff_too(length):
    line = [(v, v + 1, length)[: 3 if length else 2] for v in range(3)]
    found = [oocbc.betweenness(line, False, weight=bool(length), cutoff=c)[1] for c in (0.3 / 0.1, 2.99)]
    assert found == [2, 1]


@pytest.mark.parametrize(
    ("origins", "score"),
    [
        (nx.path_graph(1).nodes, 1),
        ({0: Decimal("2.5")}, 2.5),
        ({0: np.float32(2.5)}, 2.5),
        (pd.Series([True, False]), 1),
        (pd.Series([3], pd.Index([0], name="node")), 3),
    ],
)
def test_origins_come_as_users_hold_them(origins, score):
    assert oocbc.betweenness(nx.path_graph(4), False, origins=origins)[1] == score


def test_a_series_gives_masses_by_its_index():
    masses = pd.Series([5.0, 2.0], index=[0, 4])
    assert oocbc.betweenness(SQUARE, False, origins=masses, destinations=[4])[3] == 2.5


def test_queries_see_past_the_cutoff_and_dependencies_do_not(build):
    index = build(nx.path_graph(5), sources="none", cutoff=2, origins={0: 3})
    assert (index.distance(0, 4), index.path_count(0, 4)) == (4, 1)
    assert list(index.dependencies(0).values()) == [0, 3, 0, 0, 0]


def test_queries_answer_though_paths_past_the_cutoff_are_too_many_to_count(build):
    diamonds = [edge for v in range(0, 3300, 3) for w in (v + 1, v + 2) for edge in [(v, w), (w, v + 3)]]
    index = build(diamonds, sources="none", cutoff=2)
    assert (index.distance(0, 3300), index.path_count(0, 30), index.dependencies(0)[1]) == (2200, 1024, 0.5)
    with pytest.raises(oocbc.LimitError, match="shortest paths"):
        index.path_count(0, 3300)


def test_masses_can_come_to_an_index_built_without_them(build):
    index, oracle = build(SQUARE, sources="none"), Oracle(SQUARE)
    assert index.set_masses(4, origin=1).strategy == "none"
    for updates in (
        [("=", 4, 9, None)],
        [("+", 4, 5)],
        [("-", 4), ("+", 4, 0)],
        [("+", 6, 1), ("=", 6, 0, 2)],
    ):
        index.apply(updates)
        oracle.apply(updates)
        assert_scores(index, oracle)


@pytest.mark.parametrize("huge", [1e9, 1e30])
def test_a_huge_mass_that_goes_leaves_the_small_scores_right(build, huge):
    masses = {v: 1e-3 * (v + 1) for v in range(5)}
    index = build(SQUARE, sources="none", origins=masses, destinations=masses)
    index.set_masses(4, huge, huge)
    index.set_masses(4, masses[4], masses[4])
    assert_scores(index, Oracle(SQUARE, origins=masses, destinations=masses))


@pytest.mark.parametrize("huge", [1e11, 2e12, 1e13])
def test_a_small_score_is_not_taken_for_the_residue_of_a_huge_one(build, huge):
    lines = [(0, 1), (1, 2), (3, 4), (4, 5)]
    index = build(lines, directed=True, sources="none", origins={0: 1, 3: 1e8}, destinations=[2, 5])
    index.set_masses(0, huge)
    index.set_masses(0, 1)
    assert index.betweenness(False)[1] == 1


def test_a_cutoff_keeps_an_update_near_its_edge(build):
    index = build(nx.path_graph(20_000), sources="none", cutoff=4)
    assert index.add_edge(9_000, 9_002).sources_repaired < 10
    assert all(steps.region.graph.nodes < 20 for steps in index._engine.method._pairs._steps)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        *(({"cutoff": bad}, "above 0") for bad in (0, -1, math.nan, "5", True, 10**400)),
        *(({"origins": {0: bad}}, "finite number") for bad in (-1, math.inf, math.nan, "2", None)),
        ({"origins": {0: 1e200}}, "another unit"),
        ({"origins": pd.Series([1.0, 2.0], index=[0, 0])}, "more than one mass"),
        ({"origins": pd.Series([3, 4])}, "may hold nodes or masses"),
        ({"destinations": [9]}, "no node 9"),
        ({"destinations": "0"}, "list of nodes"),
        ({"cutoff": 2, "sources": "all"}, 'sources="none"'),
        ({"origins": [0], "sources": 2}, 'sources="none" or sources="core"'),
    ],
)
def test_bad_options_are_refused_and_leave_nothing(tmp_path, options, message):
    with pytest.raises(oocbc.Error, match=message):
        oocbc.build(SQUARE, tmp_path / "index", **{"sources": "none"} | options)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("sources", "update", "message"),
    [("none", (0, -1, 1), "finite"), ("none", (9, 1, 1), "no node 9"), ("all", (0, 2, 1), 'sources="none"')],
)
def test_a_bad_mass_changes_nothing(build, sources, update, message):
    index = build(SQUARE, sources=sources)
    with pytest.raises(oocbc.Error, match=message):
        index.apply([("-", 0, 1), ("=", *update)])
    assert_scores(index, Oracle(SQUARE))


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize(
    ("sources", "counting"),
    [("all", []), ("none", ["cutoff", "origins"]), ("none", ["destinations"]), ("core", ["origins"])],
)
def test_a_preview_gives_what_the_update_does_and_writes_nothing(tmp_path, sources, counting, directed):
    history, path = History(1, directed, "whole", counting), tmp_path / "index"
    with (
        oocbc.build(
            history.edges, path, directed=directed, weight=True, sources=sources, **history.counting
        ) as index,
        oocbc.open(path) as reader,
    ):
        for _ in range(15):
            updates, files = history.updates(), {f: f.read_bytes() for f in path.rglob("*") if f.is_file()}
            previews = [one.preview(updates) for one in (index, reader, reader)]
            assert files == {f: f.read_bytes() for f in path.rglob("*") if f.is_file()}
            assert_scores(reader, history.oracle)
            index.apply(updates)
            history.oracle.apply(updates)
            assert_scores(index, history.oracle)
            for preview in previews:
                assert list(preview.betweenness()) == index.nodes
                assert_close(preview.betweenness(endpoints=True), index.betweenness(endpoints=True))
                assert_close(preview.edge_betweenness(), index.edge_betweenness())


def test_a_preview_shares_a_score_among_parallel_edges(build):
    index = build([(0, 1), (0, 1), (1, 2)], sources="none", multigraph=True)
    assert dict(index.preview([("+", 0, 1)]).edge_betweenness(False)) == pytest.approx(
        {(0, 1, 0): 2 / 3, (0, 1, 1): 2 / 3, (0, 1, 2): 2 / 3, (1, 2, 0): 2}
    )
    assert dict(index.edge_betweenness(False)) == {(0, 1, 0): 1, (0, 1, 1): 1, (1, 2, 0): 2}


def test_a_preview_of_nothing_is_the_present_and_estimates_have_none(build):
    index = build(SQUARE)
    assert np.array_equal(index.preview([]).betweenness().to_numpy(), index.betweenness().to_numpy())
    with pytest.raises(oocbc.InputError, match="exact index"):
        build(SQUARE, sources=2).preview([("-", 0)])
