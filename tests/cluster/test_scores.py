"""A cluster gives the oracle's answers and one machine's."""

import copy
import random
import shutil

import pytest

import oocbc
from tests.cluster import faults
from tests.cluster.support import apply, assert_sound, shares
from tests.compare import assert_queries, assert_scores
from tests.oracle import Oracle, assert_close

LABELS = [*range(14), "ann", ("x", 1)]


def draw_updates(draw, oracle, weights, count):
    oracle, updates = copy.deepcopy(oracle), []
    for _ in range(count):
        choice = draw.randrange(10)
        if choice < 3 and oracle.edges:
            updates.append(("-", *draw.choice(list(oracle.edges))))
        elif choice == 3 and oracle.nodes:
            updates.append(("-", draw.choice(oracle.nodes)))
        else:
            updates.append(("+", *draw.sample(LABELS, 2), *([draw.choice(weights)] if weights else [])))
        oracle.apply(updates[-1:])
    return updates


def start(draw, weights, directed):
    pairs = sorted({(draw.randrange(v), v) for v in range(1, 10) for _ in range(2)})
    edges = [(*pair, draw.choice(weights[:2])) if weights else pair for pair in pairs]
    return edges, Oracle(edges, directed)


CASES = pytest.mark.parametrize(
    ("sources", "weights", "directed", "store", "strategy"),
    [
        ("all", None, False, "zarr", "auto"),
        ("all", [1, 2, 3, 70_000], True, "hdf5", "sweep"),
        (5, [1, 2, 0.1, 0.3], False, "zarr", "auto"),
        ([7, 0, 3], None, True, "hdf5", "recompute"),
    ],
)


@CASES
def test_a_history_matches_one_machine(client, tmp_path, sources, weights, directed, store, strategy):
    client.run(faults.tiny_layouts)
    draw = random.Random(2)
    edges, oracle = start(draw, weights, directed)
    options = {"directed": directed, "weight": True if weights else None, "sources": sources, "seed": 3}
    with oocbc.build(edges, **options) as single:
        oocbc.build(edges, tmp_path / "index", cluster=client, store=store, **options).close()
        for flush in (True, False, True):
            index = oocbc.open(tmp_path / "index", "r+", cluster=client, strategy=strategy)
            for count in (1, 1, 6, 1, 3):
                updates = draw_updates(draw, oracle, weights, count)
                report = apply(index, oracle, *updates)
                assert report.version == single.apply(updates).version
                assert report.sources_skipped + report.sources_repaired == len(index.sources)
                assert index.sources == single.sources
                assert_close(index.betweenness(), single.betweenness())
                assert_close(index.edge_betweenness(), single.edge_betweenness())
            assert_queries(index, oracle, oracle.nodes[0])
            if flush:
                assert_sound(index, oracle, workers=2)
            index.close(flush)
            with oocbc.open(tmp_path / "index") as reader:
                assert reader.info()["flushed"] == flush


@CASES
def test_shares_follow_a_copy_that_went_another_way(
    client, tmp_path, sources, weights, directed, store, strategy
):
    """Two copies take turns with one worker folder, and give one version, slot or id two meanings."""
    draw = random.Random(4)
    edges, oracle = start(draw, weights, directed)
    options = {"directed": directed, "weight": True if weights else None, "sources": sources, "store": store}
    oocbc.build(
        edges, tmp_path / "a", cluster=client, worker_dir=tmp_path / "rows", seed=1, **options
    ).close()
    shutil.copytree(tmp_path / "a", tmp_path / "b")
    with (
        oocbc.open(tmp_path / "a", "r+", cluster=client, strategy=strategy) as a,
        oocbc.open(tmp_path / "b", "r+", cluster=client, strategy=strategy) as b,
    ):
        for index, truth in [(a, oracle), (b, copy.deepcopy(oracle))] * 3:
            for count in (5, 1):
                apply(index, truth, *draw_updates(draw, truth, weights, count))
            assert_sound(index, truth, workers=2)


def test_a_graph_may_have_fewer_sources_than_workers(client):
    oracle = Oracle([(0, 1)], False)
    with oocbc.build([(0, 1)], cluster=client) as index:
        for updates in ([("-", 0)], [("-", 1)], [("+", 4, 5), ("+", 5, 6)]):
            apply(index, oracle, *updates)
            assert_sound(index, oracle, workers=2)


def test_new_nodes_go_to_the_smaller_share(client, edges, oracle):
    with oocbc.build(edges, cluster=client) as index:
        apply(index, oracle, *[("-", v) for v in next(iter(shares(index).values()))[:6]])
        apply(index, oracle, *[("+", v, v + 1) for v in range(100, 109)])
        assert [len(sources) for sources in shares(index).values()] == [47, 47]


def test_reopening_neither_sends_the_graph_nor_computes_rows(client, tmp_path, edges, oracle, monkeypatch):
    with oocbc.build(edges, tmp_path / "index", cluster=client) as index:
        apply(index, oracle, ("+", 40, "new"), ("-", 7))
    (tmp_path / "index").rename(tmp_path / "moved")
    client.run(faults.after, faults.BUILDING, faults.count)
    monkeypatch.setattr("oocbc._cluster.outline.Outline.__reduce_ex__", None, raising=False)
    with oocbc.open(tmp_path / "moved", "r+", cluster=client.scheduler.address) as index:
        assert_sound(index, oracle, workers=2)
    assert set(client.run(faults.counted).values()) == {0}


@pytest.mark.parametrize("elsewhere", [False, True])
def test_overwriting_leaves_no_old_rows(client, tmp_path, edges, oracle, elsewhere):
    options = {"cluster": client, "worker_dir": tmp_path / "rows" if elsewhere else None}
    oocbc.build([("a", "b", 2)], tmp_path / "index", weight=True, **options).close()
    with oocbc.build(edges, tmp_path / "index", overwrite=True, **options) as index:
        apply(index, oracle, ("+", 50, 80))
        assert_sound(index, oracle, workers=2)
    assert len(list(tmp_path.rglob("columns.zarr"))) == 2


def test_rows_move_to_a_new_worker_dir(client, tmp_path, edges, oracle):
    oocbc.build(edges, tmp_path / "index", cluster=client).close()
    oocbc.open(tmp_path / "index", "r+", cluster=client, worker_dir=tmp_path / "rows").close()
    assert not list((tmp_path / "index").rglob("columns.zarr"))
    with oocbc.open(tmp_path / "index", "r+", cluster=client) as index:
        assert_sound(index, oracle, workers=2)
        assert all(tmp_path / "rows" in folder.parents for folder in shares(index))


def test_a_users_files_among_the_shares_are_kept(client, tmp_path, edges, oracle):
    oocbc.build(edges, tmp_path / "index", cluster=client).close()
    workers = tmp_path / "index/workers"
    (workers / "0").rename(workers / "7")
    (workers / "7/journal").unlink()  # so that it starts anew
    notes = [workers / name / "notes.txt" for name in ("0", "1", "7", "2024")]
    for note in notes:
        note.parent.mkdir(exist_ok=True)
        note.write_text("mine")
    for worker_dir in (None, tmp_path / "rows"):
        with oocbc.open(tmp_path / "index", "r+", cluster=client, worker_dir=worker_dir) as index:
            assert_scores(index, oracle)
            assert index.check(full=True) == []
        assert all(note.exists() for note in notes)
    assert sorted(workers.glob("*/*")) == sorted(notes)


def test_reading_needs_no_cluster(client, tmp_path, edges, oracle):
    with oocbc.build(edges, tmp_path / "index", cluster=client, worker_dir=tmp_path / "rows") as writer:
        apply(writer, oracle, ("+", 50, 80))
        with oocbc.open(tmp_path / "index") as index:
            assert_scores(index, oracle)
            assert_queries(index, oracle, 50)
            assert index.info()["workers"] == 2
            with pytest.warns(UserWarning, match="not checked"):
                assert index.check(full=True) == []


@pytest.mark.parametrize("elsewhere", [False, True])
def test_a_damaged_row_is_found_and_repaired(client, tmp_path, edges, oracle, elsewhere):
    path = tmp_path / "index"
    with oocbc.build(
        edges, path, cluster=client, worker_dir=tmp_path / "rows" if elsewhere else None
    ) as index:
        with open(next(iter(shares(index))) / "columns.zarr/dependency/c.0.0", "r+b") as chunk:
            chunk.write(b"\x55" * 8)
        [problem] = index.check(full=True)
        assert "row 0 is damaged" in problem
        with oocbc.open(path, cluster=client if elsewhere else None) as reader:
            assert reader.check(full=True) == [problem]
    [done] = oocbc.repair(path, cluster=client)
    assert "Recomputed 1 of" in done
    with oocbc.open(path, "r+", cluster=client) as index:
        assert_sound(index, oracle, workers=2)
