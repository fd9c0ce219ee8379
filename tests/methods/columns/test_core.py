"""`sources="core"`: its cells as stock libraries read them, and what a flush has to do for them."""

import networkx as nx
import numpy as np
import pytest

import oocbc
from oocbc._kernels.pairs import stored
from oocbc._methods import estimate
from oocbc._methods.columns.rebuild import Rebuilder
from oocbc._methods.core import choice
from oocbc._methods.pairs import stored_rows
from oocbc._methods.pairs.budget import Budget, GiveUpError
from oocbc._storage import disk, maps
from tests.compare import assert_columns, assert_queries, assert_scores, read_columns
from tests.methods.pairs.test_histories import LENGTHS, History
from tests.oracle import Oracle

KARATE = list(nx.karate_club_graph().edges)
BLOCK = sorted(max(nx.biconnected_components(nx.karate_club_graph()), key=len))


@pytest.fixture
def rebuilt(monkeypatch):
    """The rows that were computed afresh."""
    rows, run = [], Rebuilder.run
    monkeypatch.setattr(
        Rebuilder, "run", lambda self, wanted, *a: rows.extend(wanted) or run(self, wanted, *a)
    )
    return rows


def targets_of(index):
    return [int(text) for text in read_columns(index.path)["node"] if text]


def change(index, oracle, *updates):
    index.apply(updates)
    oracle.apply(updates)
    index.flush()
    assert_scores(index, oracle)
    assert_columns(index.path, oracle, index.sources, targets_of(index))


@pytest.mark.parametrize("store", ["zarr", "hdf5"])
def test_it_stores_the_largest_block_and_answers_for_every_node(build, store):
    index, oracle = build(KARATE, sources="core", store=store), Oracle(KARATE, False)
    assert sorted(read_columns(index.path)) == ["distance", "node", "sigma", "source"]
    assert_columns(index.path, oracle, BLOCK)
    assert_scores(index, oracle)
    for source in (33, 16):
        assert_queries(index, oracle, source)
    info = index.info()
    assert (info["kind"], info["exact"], info["core"], info["store"]) == ("core", True, 28, store)
    assert info["columns"]["bytes"] == 3 * info["columns"]["rows"] * info["columns"]["width"]


@pytest.mark.parametrize("thinned", [False, True])
@pytest.mark.parametrize("lengths", LENGTHS)
@pytest.mark.parametrize("directed", [False, True])
def test_random_histories(tmp_path, monkeypatch, examples, directed, lengths, thinned):
    monkeypatch.setattr(choice, "THINNED_FROM", 1 if thinned else 1000)
    monkeypatch.setattr("oocbc._methods.costs.THREAD", 0)
    monkeypatch.setattr(stored_rows, "_SMALL", 0 if thinned else 1 << 30)
    monkeypatch.setattr(maps, "cached_share", lambda *_: 0.0)
    for seed in range(examples // 7):
        history, path = History(seed, directed, lengths), tmp_path / str(seed)
        kind = {"directed": directed, "weight": lengths != "none", "sources": "core", "store": "hdf5"}
        oocbc.build(history.edges, path, **kind).close()
        for steps in ([1, 1, 12], [2, 5], [1, 3]):
            with oocbc.open(path, "r+", strategy="pairs", threads=2) as index:
                for count in steps:
                    history.follow(index, count)
                    index.flush()
                    assert_columns(path, history.oracle, index.sources, targets_of(index))
                    assert index.check(full=True) == []


def test_a_flush_computes_only_the_rows_of_nodes_that_join_or_leave(build, rebuilt):
    index, oracle = build(KARATE, sources="core", strategy="pairs"), Oracle(KARATE, False)
    rebuilt.clear()
    change(index, oracle, ("-", 0, 31), ("+", 9, 20), ("+", 16, 99))
    assert (rebuilt, sorted(index.sources)) == ([], BLOCK)
    change(index, oracle, ("+", 11, 33))
    assert (len(rebuilt), sorted(index.sources)) == (1, sorted([*BLOCK, 11]))
    change(index, oracle, ("-", 12))
    assert (len(rebuilt), index.info()["core"]) == (2, len(BLOCK))


def test_a_core_that_is_no_longer_one_block_serves_after_reopening(tmp_path, rebuilt):
    oracle = Oracle(KARATE, False)
    oocbc.build(KARATE, tmp_path / "index", sources="core").close()
    rebuilt.clear()
    for update in [("-", 9, 2), ("-", 12, 0), ("+", 9, 12), ("-", 9, 33)]:
        with oocbc.open(tmp_path / "index", "r+", strategy="pairs") as index:
            change(index, oracle, update)
            assert (rebuilt, sorted(index.sources)) == ([], BLOCK)


def test_the_core_is_tightened_when_its_rows_are_rebuilt(tmp_path):
    with oocbc.build(KARATE, tmp_path / "index", sources="core") as index:
        index.remove_edge(9, 2)
        index.close(flush=False)
    with oocbc.open(tmp_path / "index", "r+") as index:
        assert index.check(full=True) == []
        assert index.info()["rows_behind"] == len(BLOCK)
        index.flush()
        assert sorted(index.sources) == [v for v in BLOCK if v != 9]


def test_the_columns_grow_and_shrink_with_the_largest_block(build):
    index, oracle = build([(0, 1), (1, 2), (2, 0)], sources="core"), Oracle([(0, 1), (1, 2), (2, 0)], False)
    small = index.info()["columns"]["bytes"]
    change(index, oracle, *(("+", *edge) for edge in nx.cycle_graph(range(10, 130)).edges))
    assert sorted(index.sources) == list(range(10, 130))
    change(index, oracle, *(("-", v) for v in range(10, 130)))
    assert (sorted(index.sources), index.info()["columns"]["bytes"]) == ([0, 1, 2], small)


def test_waiting_cells_are_written_before_they_overflow(tmp_path, rebuilt):
    graph = nx.barabasi_albert_graph(200, 3, seed=1)
    oocbc.build(graph, tmp_path / "index", sources="core").close()
    rebuilt.clear()
    with oocbc.open(tmp_path / "index", "r+", memory="450kB", strategy="pairs") as index:
        for v in range(100, 160):
            index.add_edge(v, v + 30)
        assert index._engine.ledger["row_version"].min() > 0
    assert rebuilt == []


def test_rows_that_fell_out_of_use_come_back(tmp_path, monkeypatch):
    with oocbc.build(KARATE, tmp_path / "index", sources="core") as index:
        index.add_edge(9, 20)
        index.close(flush=False)
    with oocbc.open(tmp_path / "index", "r+", strategy="pairs") as index:
        for _ in range(50):
            index.remove_edge(9, 20)
            index.add_edge(9, 20)
        assert index._engine.method._pairs.stored is not None


def test_updates_that_recompute_do_not_rebuild_the_rows(build, monkeypatch, rebuilt):
    def give_up(budget, edges):
        budget.spent += 1e12
        raise GiveUpError

    index, oracle = build(KARATE, sources="core"), Oracle(KARATE, False)
    rebuilt.clear()
    monkeypatch.setattr(Budget, "begin_step", give_up)
    for update in [("+", 9, 20), ("-", 9, 20), ("+", 9, 21)]:
        assert index.apply([update]).strategy == "recompute"
        oracle.apply([update])
    assert not rebuilt
    assert_scores(index, oracle)


def test_a_large_core_derives_the_rows_of_chains(build, monkeypatch):
    monkeypatch.setattr(choice, "THINNED_FROM", 1)
    edges = [*nx.complete_graph(4).edges, *nx.path_graph([0, 10, 11, 12, 1]).edges]
    edges += nx.path_graph([2, 20, 21, 22, 23, 3]).edges
    index, oracle, counts = build(edges, sources="core", strategy="pairs"), Oracle(edges, False), []
    assert (sorted(index.sources), len(targets_of(index))) == ([0, 1, 2, 3], 11)
    monkeypatch.setattr(
        stored_rows, "serve_stored", lambda *a: counts.append(done := stored.serve_stored(*a)) or done
    )
    index.add_edge(11, 21)
    served, _, searches, _ = np.sum(counts, axis=0)
    assert served > 2
    assert searches == 0
    oracle.apply([("+", 11, 21)])
    change(index, oracle)
    assert sorted(index.sources) == [0, 1, 2, 3, 11, 21]


@pytest.mark.parametrize("behind", [False, True])
def test_a_damaged_cell_is_found_and_repaired(tmp_path, behind):
    path = tmp_path / "index"
    with oocbc.build(KARATE, path, sources="core") as index:
        index.apply([("+", 16, 99)] * behind)
        index.close(flush=False)
    with open(path / "columns.zarr/sigma/c.0.0", "r+b") as file:
        file.write(b"\x09")
    with oocbc.open(path) as index:
        assert "row 0 is damaged" in index.check(full=True)[0]
    assert "Recomputed" in oocbc.repair(path)[0]
    with oocbc.open(path) as index:
        assert index.check(full=True) == []


def test_it_is_named_when_the_default_does_not_fit_or_would_lose(tmp_path, monkeypatch):
    graph = nx.barabasi_albert_graph(3000, 1, seed=1)
    graph.add_edges_from((v, v + 7) for v in range(100))
    size = estimate.costs.amount(oocbc.estimate(graph, sources="core").disk)
    assert oocbc.estimate(graph).advice is None
    monkeypatch.setattr(estimate, "_NOTICEABLE", 0)
    assert f"--sources core is exact too, and takes {size}" in oocbc.estimate(graph).advice
    monkeypatch.setattr(disk, "free_space", lambda path: 10**7)
    with pytest.raises(oocbc.LimitError, match=rf"would fit: --sources core \(exact, {size}\)"):
        oocbc.build(graph, tmp_path / "index")


def test_an_update_does_not_trust_a_damaged_row(tmp_path):
    path, oracle = tmp_path / "index", Oracle(KARATE, False)
    oocbc.build(KARATE, path, sources="core").close()
    with open(path / "columns.zarr/sigma/c.0.0", "r+b") as file:
        file.write(b"\x09" * 8)
    hub = int(read_columns(path)["source"][0])
    with oocbc.open(path, "r+") as index, pytest.warns(UserWarning, match="is damaged"):
        change(index, oracle, ("-", hub, 31))
