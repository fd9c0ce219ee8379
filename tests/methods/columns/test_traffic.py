"""The short cuts that spare the default columns searches and reads."""

import errno

import networkx as nx
import pytest

import oocbc
from oocbc._methods.columns import leaves, read_ahead, rebuild
from oocbc._storage import maps
from oocbc._storage.columns import Columns
from tests.compare import assert_columns, assert_scores
from tests.oracle import Oracle

LEAFY = {
    "social": [*nx.barabasi_albert_graph(60, 1, seed=1).edges, (3, 40), (7, 22), (7, 9)],
    "pieces": [*nx.star_graph(5).edges, (10, 11), (12, 13), (13, 14), *nx.cycle_graph(range(20, 24)).edges],
    "only its leaves outgrow a byte": [*nx.path_graph(256).edges],
}


@pytest.mark.parametrize("lanes", [True, False])
@pytest.mark.parametrize("name", LEAFY)
def test_rows_built_without_the_leaves_are_whole(build, monkeypatch, name, lanes):
    monkeypatch.setattr(leaves, "LEAST", 1)
    monkeypatch.setattr(leaves, "WORTHWHILE", 0)
    monkeypatch.setattr("oocbc._methods.estimate._PROBES", 1)
    monkeypatch.setattr(rebuild, "BLOCK", 16 if lanes else 1)
    hung, hang = [], leaves.hang_leaves
    monkeypatch.setattr(leaves, "hang_leaves", lambda *given: hung.append(given[1]) or hang(*given))
    index, oracle = build(LEAFY[name]), Oracle(LEAFY[name], False)
    assert len(set(hung)) == len(oracle.nodes)
    assert_scores(index, oracle)
    assert_columns(index.path, oracle, oracle.nodes)


def test_a_failed_sync_during_a_build_is_reported_and_the_build_resumes(tmp_path, monkeypatch):
    def fail(self, chunks):
        monkeypatch.undo()
        raise OSError(errno.EIO, "Input/output error")

    monkeypatch.setattr(rebuild, "SYNC_BYTES", 1)
    monkeypatch.setattr(Columns, "sync", fail)
    with pytest.raises(oocbc.StorageError, match="Input/output"):
        oocbc.build(LEAFY["social"], tmp_path / "index")
    with oocbc.build(LEAFY["social"], tmp_path / "index") as index:
        assert index.check(full=True) == []


def test_a_first_sweep_asks_for_part_of_each_row(build, monkeypatch):
    graph = nx.star_graph(20_000)
    graph.add_edges_from([(-1, 0), (-1, 1)])  # in each row, the change moves only this node
    index, asked = build(graph, sources=256, seed=1), []
    monkeypatch.setattr("oocbc._methods.columns.stored.StoredColumns.rebuild_cost", lambda *_: float("inf"))
    monkeypatch.setattr(maps, "read_ahead", lambda address, size: asked.append(size))
    report = index.remove_edge(-1, 0)
    assert 0 < sum(asked) < 0.25 * report.sources_repaired * 11 * 20_000


def test_rows_that_need_more_than_was_read_get_a_second_pass(build, monkeypatch):
    edges, passes = list(nx.barabasi_albert_graph(150, 2, seed=1).edges), []
    start = read_ahead.ReadAhead.start

    def start_with_a_low_limit(self, rows, whole):
        self.many, self._spans, self._stays_cached = 2, [(2, 0, 8)], False
        passes.extend(rows[~whole].tolist())
        start(self, rows, whole)

    monkeypatch.setattr(read_ahead.ReadAhead, "start", start_with_a_low_limit)
    monkeypatch.setattr(read_ahead.ReadAhead, "learn", lambda self, drafts: None)
    monkeypatch.setattr("oocbc._methods.columns.stored.StoredColumns.rebuild_cost", lambda *_: float("inf"))
    index, oracle = build(edges, strategy="sweep"), Oracle(edges, False)
    for edge in edges[:4]:
        index.remove_edge(*edge)
        oracle.apply([("-", *edge)])
    assert passes
    assert_scores(index, oracle)
