"""What each strategy touches, and how `auto` chooses."""

import itertools
import random
from collections import Counter
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from scipy.stats import chisquare

import oocbc
from oocbc._engine import score_tables
from oocbc._engine.batch import plan
from oocbc._engine.options import Recipe
from oocbc._engine.sources import first_sources, with_sources
from oocbc._engine.state import State
from oocbc._kernels.pairs import patches
from oocbc._methods import costs
from oocbc._methods.pairs.step import Steps
from oocbc._storage.columns import Columns
from oocbc._storage.layout import Layout
from tests.compare import assert_scores, read_columns
from tests.oracle import Oracle, assert_close


def toggles(graph, count, seed):
    """Yield updates, and make them in a networkx graph."""
    generator = random.Random(seed)
    for _ in range(count):
        edge = (
            generator.choice(list(graph.edges))
            if generator.random() < 0.5
            else generator.sample(list(graph), 2)
        )
        remove = graph.has_edge(*edge)
        (graph.remove_edge if remove else graph.add_edge)(*edge)
        yield ("-" if remove else "+", *edge)


def assert_like_networkx(index, graph):
    assert_close(index.betweenness(), nx.betweenness_centrality(graph))
    assert_close(index.edge_betweenness(), nx.edge_betweenness_centrality(graph))


@pytest.mark.parametrize("directed", [False, True])
def test_the_two_ways_of_updating_agree_in_every_cell(build, directed):
    graph = nx.gnm_random_graph(300, 700, seed=2, directed=directed)
    pairs, sweep = build(graph, strategy="pairs"), build(graph, strategy="sweep")
    for update in toggles(graph, 100, seed=3):
        one, other = pairs.apply([update]), sweep.apply([update])
        assert (one.strategy, other.strategy) == ("pairs", "sweep")
        assert (one.sources_repaired, one.sources_skipped) == (other.sources_repaired, other.sources_skipped)
        np.testing.assert_allclose(pairs.betweenness().to_numpy(), sweep.betweenness().to_numpy(), atol=1e-13)
    assert_like_networkx(pairs, graph)
    pairs.flush()
    sweep.flush()
    for name in ("distance", "sigma", "dependency"):
        np.testing.assert_allclose(read_columns(pairs.path)[name], read_columns(sweep.path)[name], rtol=1e-10)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("length", [1, 300, 70_000, 0.5])
def test_long_logs_fold_into_copies_of_rows(build, directed, length):
    graph = nx.gnm_random_graph(60, 150, seed=2, directed=directed)
    nx.set_edge_attributes(graph, length, "weight")
    index = build(graph, strategy="pairs", weight=True)
    for update in toggles(graph, 150, seed=3):
        index.apply([(*update, length) if update[0] == "+" else update])
    kept = index._engine.method._pairs.stored.patches
    assert (kept.base == patches.COPIED).sum() > 30
    assert kept.used[patches.SPARES] > 0
    assert_like_networkx(index, graph)


@pytest.mark.parametrize("directed", [False, True])
def test_without_columns_only_the_components_concerned_are_recomputed(build, monkeypatch, directed):
    monkeypatch.setattr(costs, "PLAN", costs.PIVOT)  # it gives up midway
    monkeypatch.setattr(costs, "PLAN_ARC", 0)
    kind = nx.DiGraph if directed else nx.Graph
    graph = nx.disjoint_union_all(nx.cycle_graph(10, kind) for _ in range(8))
    index, updates = build(graph, sources="none"), toggles(graph, 60, seed=4)
    report = index.apply([("+", 0, 5), ("+", 1, 6), ("+", 2, 7), ("+", 3, 12)])
    graph.add_edges_from([(0, 5), (1, 6), (2, 7), (3, 12)])
    assert (report.strategy, report.sources_repaired, report.sources_skipped) == ("recompute", 20, 60)
    while batch := list(itertools.islice(updates, 4)):
        index.apply(batch)
        assert_like_networkx(index, graph)


def test_a_sweep_leaves_unaffected_chunks_alone(build, monkeypatch):
    index = build(nx.disjoint_union(nx.cycle_graph(200), nx.cycle_graph(20)), strategy="sweep")
    rows, size = read_columns(index.path)["source"], index.info()["columns"]["chunk_rows"]
    concerned = {i // size for i, text in enumerate(rows) if text and int(text) >= 200}
    mapped, original = set(), Columns.map
    monkeypatch.setattr(Columns, "map", lambda self, chunks: (mapped.update(chunks), original(self, chunks)))
    report = index.add_edge(200, 202)
    assert mapped == concerned
    assert (report.sources_repaired, report.sources_skipped) == (18, 202)  # 201 and 211 have dd = 0


def test_the_pair_update_leaves_the_columns_for_the_flush(build):
    index = build(nx.karate_club_graph())
    before = read_columns(index.path)["distance"]
    assert index.add_edge(0, 33).strategy == "pairs"
    assert np.array_equal(read_columns(index.path)["distance"], before)
    assert (index.distance(0, 33), index.info()["flushed"]) == (1, False)
    index.flush()
    assert not np.array_equal(read_columns(index.path)["distance"], before)
    assert index.info()["flushed"]


def test_auto_recomputes_for_a_large_batch(build):
    graph = nx.barabasi_albert_graph(300, 3, seed=1)
    index = build(graph)
    assert index.apply(list(toggles(graph, 2, seed=1))).strategy == "pairs"
    assert index.apply(list(toggles(graph, 600, seed=2))).strategy == "recompute"
    assert index.apply(list(toggles(graph, 2, seed=3))).strategy == "pairs"
    assert_like_networkx(index, graph)


def test_rows_are_searched_for_once_the_patches_fill_their_budget(tmp_path):
    graph = nx.barabasi_albert_graph(200, 2, seed=1)
    oocbc.build(graph, tmp_path / "index").close()
    with oocbc.open(tmp_path / "index", "r+", memory="400kB", strategy="pairs") as index:
        stored = []
        for update in toggles(graph, 60, seed=1):
            index.apply([update])
            stored.append(index._engine.method._pairs.stored is not None)
        assert (stored[0], stored[-1]) == (True, False)
        index.flush()
        index.apply(list(toggles(graph, 1, seed=2)))
        assert index._engine.method._pairs.stored is not None
        assert_like_networkx(index, graph)


@pytest.mark.parametrize("directed", [False, True])
def test_a_whole_node_is_one_step(build, monkeypatch, directed):
    edges = list(nx.gnm_random_graph(40, 90, seed=4, directed=directed).edges)
    index, oracle, taken = build(edges, directed=directed, strategy="pairs"), Oracle(edges, directed), []
    move = Steps.move_node
    monkeypatch.setattr(Steps, "move_node", lambda *given: taken.append(given) or move(*given))
    spokes = [("+", *(("hub", v) if v % 2 else (v, "hub"))) for v in range(12)]
    moved = [("-", *spoke[1:]) for spoke in spokes[:5]] + [("+", "hub", v) for v in range(20, 25)]
    for updates, count in ((spokes, 1), (moved, 2), ([("-", "hub")], 1)):
        taken.clear()
        index.apply(updates)
        oracle.apply(updates)
        assert len(taken) == count
        assert_scores(index, oracle)


def test_drifted_scores_are_recomputed(build, monkeypatch):
    index = build(nx.karate_club_graph())
    monkeypatch.setattr(score_tables, "DRIFT", 2e-15)
    rounding = []
    for update in toggles(nx.karate_club_graph(), 40, seed=1):
        index.apply([update])
        rounding.append(index._engine.state.facts["rounding"])
    assert rounding != sorted(rounding)


def test_a_random_sample_stays_uniform():
    graph, counts = oocbc.read(nx.empty_graph(5)), Counter()
    for seed in range(600):
        recipe = Recipe("random", sample=3, seed=seed)
        state = State.new(Path(), graph, recipe)
        state.ledger.replace("source", first_sources(state, recipe))
        for updates in ([("+", 5), ("+", 6), ("-", 0)], [("-", 3)], [("+", 7)]):
            change = with_sources(state, plan(state, updates))
            state.record(change)
            state.assign_rows(change)
            state.conclude(change)
        counts[frozenset(state.ledger["label"][state.sources].tolist())] += 1
    assert set(counts) == set(map(frozenset, itertools.combinations([1, 2, 4, 5, 6, 7], 3)))
    assert chisquare(list(counts.values())).pvalue > 0.01


def test_large_indexes_keep_few_spare_slots_and_maps():
    for nodes in [*range(5000, 9000, 7), 51_083, 10**6]:
        layout = Layout("zarr").with_room(nodes, nodes)
        assert nodes < min(layout.rows, layout.width)
        assert layout.nbytes <= 1.15 * 11 * nodes**2
        assert layout.chunks <= 2048
