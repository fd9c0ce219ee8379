"""Labels, validation and options."""

import dataclasses
import json
import math

import numpy as np
import pytest

import oocbc

LABELS = [7, "7", "007", "", "naïve\0\ud800", -(2**70), ("a", (1, "b")), (), "x" * 5000]


@pytest.mark.parametrize("store", ["zarr", "hdf5"])
def test_labels_come_back_as_they_went_in(tmp_path, store):
    with oocbc.build([(0, 1)], tmp_path / "index", store=store) as index:
        index.apply([("+", 0, label) for label in LABELS])
        with oocbc.open(index.path) as reader:
            assert reader.nodes == [0, 1, *LABELS]
    with oocbc.open(tmp_path / "index") as index:
        assert index.nodes == index.sources == [0, 1, *LABELS]
        assert index.edges == [(0, label) for label in [1, *LABELS]]
        assert index.check(full=True) == []


def test_numpy_labels_become_plain_ones(build):
    index = build(np.array([[0, 1]]))
    index.add_edge(np.int32(1), np.str_("a"))
    assert list(map(type, index.nodes)) == [int, int, str]


@pytest.mark.parametrize(
    ("update", "message"),
    [
        (("-", 0, 2), r"no edge \(0, 2\)"),
        (("-", 9), "no node 9"),
        (("-", "1", 2), "It has 1, which is a different label"),
        (("-", 0, 1, 2), "not an update"),
        (("*", 0, 1), "not an update"),
        ((0, 1), "not an update"),
        ("+01", "not an update"),
        (None, "not an update"),
        (("+", 1.5, 0), "cannot name a node"),
        (("+", None), "cannot name a node"),
        (("+", 0, 2, 1), "unweighted"),
    ],
)
def test_a_bad_update_names_itself_and_changes_nothing(build, update, message):
    index = build([(0, 1), (1, 2)], sources="none")
    with pytest.raises(oocbc.Error, match=f"Update 2 of 3.*{message}") as caught:
        index.apply([("+", 2, 3), update, ("+", 3, 4)])
    assert caught.value.position == 1
    assert (index.version, index.nodes, index.edges) == (0, [0, 1, 2], [(0, 1), (1, 2)])


def test_calls_that_change_nothing_keep_the_version(build):
    index = build([(0, 1)])
    for updates in ([], [("+", 1, 0)], [("+", 0)], [("-", 0, 1), ("+", 0, 1)], [("+", 1, 5), ("-", 5)]):
        report = index.apply(updates)
        assert (report.version, report.strategy, report.sources_repaired) == (0, "none", 0)


def test_queries(build):
    index = build([(0, 1), (0, 2), (1, 3), (2, 3), (4, 0)], directed=True)
    assert (index.distance(0, 3), index.path_count(0, 3)) == (2, 2)
    assert (index.distance(3, 0), index.path_count(3, 0)) == (math.inf, 0)
    assert index.dependencies(4) == {0: 3, 1: 0.5, 2: 0.5, 3: 0, 4: 0}
    assert [index.has_edge(0, 1), index.has_edge(1, 0), index.has_edge(0, 9)] == [True, False, False]
    assert [index.has_node(4), index.has_node(9)] == [True, False]
    with pytest.raises(oocbc.NotFoundError, match="no node 9"):
        index.distance(0, 9)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sources": 0}, "at least 1"),
        ({"sources": True}, "at least 1"),
        ({"sources": "some"}, "not known"),
        ({"sources": []}, "empty"),
        ({"sources": [9]}, "no node 9"),
        ({"sources": 2, "epsilon": 0.1}, "only one"),
        ({"epsilon": 1.5}, "between 0 and 1"),
        ({"epsilon": 0.1, "delta": 0}, "between 0 and 1"),
        ({"store": "csv"}, "'zarr' or 'hdf5'"),
        ({"threads": 0}, "at least 1"),
        ({"memory": "lots"}, "4GB"),
        ({"memory": "1kB"}, "Raise `memory`"),
        ({"seed": -1}, "at least 0"),
        ({"strategy": "fast"}, "not known"),
    ],
)
def test_bad_options_are_refused_before_anything_is_written(tmp_path, options, message):
    with pytest.raises(oocbc.Error, match=message):
        oocbc.build([(0, 1)], tmp_path / "index", **options)
    assert not list(tmp_path.iterdir())


def test_an_index_that_will_not_fit_names_the_kinds_that_would(tmp_path, monkeypatch):
    monkeypatch.setattr("oocbc._storage.disk.free_space", lambda path: 30_000_000)
    graph = [(i // 2, i) for i in range(1, 5000)]
    assert 275e6 < oocbc.estimate(graph).disk < 1.15 * 275e6
    with pytest.raises(
        oocbc.LimitError, match=r"30.0 MB is free.*none \(exact, .* MB\).*--sources \d+.*epsilon"
    ):
        oocbc.build(graph, tmp_path / "index")
    assert not list(tmp_path.iterdir())


def test_a_small_budget_still_builds(build):
    index = build([(i // 2, i) for i in range(1, 300)], memory="1MB")
    assert index.betweenness(normalized=False)[0] == 0


def test_a_temporary_index_goes_when_it_is_closed():
    with oocbc.build([(0, 1)]) as index:
        assert "2 nodes, 1 edges, undirected, exact scores, version 0" in repr(index)
        assert json.loads(json.dumps(index.info()))["nodes"] == 2
    assert not index.path.exists()
    assert repr(index).endswith("closed>")
    index.close()


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"weight": np.array([1.0, 0.0])}, "above zero"),
        ({"weight": np.ones(3)}, "one length"),
        ({"head": np.array([1, 3])}, "positions"),
        ({"tail": [0, 1]}, "NumPy arrays"),
        ({"labels": np.array([4, 5, 4])}, "twice"),
        ({"labels": ["a", "b", 1.5]}, "cannot name a node"),
    ],
)
def test_a_changed_edge_list_is_checked(fields, cause):
    edges = dataclasses.replace(oocbc.read([(0, 1, 2), (1, 2, 4)], weight=True), **fields)
    with pytest.raises(oocbc.InputError, match=cause):
        oocbc.betweenness(edges, weight=True)


def test_a_changed_edge_list_loses_its_loops_and_repeats():
    edges = oocbc.read([(0, 1), (1, 2), (2, 3), (3, 0)])
    edges = oocbc.read(dataclasses.replace(edges, head=np.array([1, 0, 2, 0])))
    assert (edges.tail.tolist(), edges.loops, edges.repeats) == ([0, 3], 1, 1)
