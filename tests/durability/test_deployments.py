"""Forks, suspended writers, busy readers and private files."""

import os
import random
import signal
import stat
import sys
import zipfile

import pytest

import oocbc
from oocbc._graph.adjacency import Graph
from oocbc._storage import folder
from tests.compare import assert_queries
from tests.durability.kills import NODES, random_batch, random_edge
from tests.durability.stories import ARCHIVES, EPSILON, HOUSE, Truth, assert_goes_on, assert_holds, read_back
from tests.durability.test_sharing import fingerprint, python
from tests.oracle import Oracle

pytestmark = pytest.mark.usefixtures("no_syncs")
TRUTHS = [Truth(0, Oracle(HOUSE)), Truth(1, Oracle([*HOUSE, (1, 4)]))]

STOPS_IN_A_COMMIT = """
import os, signal, sys, oocbc
from oocbc._storage import disk
index = oocbc.open(sys.argv[1], "r+")
index.add_edge(1, 4)
child = os.fork()
if not child:
    sys.stdin.read()
    os._exit(0)
disk.sync = lambda file: os.kill(os.getpid(), signal.SIGSTOP)
index.add_edge(2, 4)
"""

CHILD_EXITS = """
import os, sys, threading, oocbc
index = oocbc.build([(0, 1), (1, 2)], sources="none")
holder = threading.Thread(target=index._mutex.acquire)
holder.start(), holder.join()
if not os.fork():
    print(index.betweenness()[1], flush=True)
    try:
        index.add_edge(0, 2)
    except oocbc.StorageError as error:
        print(error, flush=True)
    sys.exit()
os.wait()
print((index.path / "snapshot").exists(), index.path, flush=True)
"""


@pytest.fixture(autouse=True)
def _no_hangs():
    def fail(*_):
        pytest.fail("it hangs")

    before = signal.signal(signal.SIGALRM, fail)
    signal.alarm(280)
    yield
    signal.alarm(0)
    signal.signal(signal.SIGALRM, before)


def test_nobody_waits_for_a_writer_that_is_suspended_in_a_commit_or_for_its_child(path):
    oocbc.build(HOUSE, path, sources="none").close()
    with oocbc.open(path) as reader, python("-c", STOPS_IN_A_COMMIT, path) as writer:
        assert os.WIFSTOPPED(os.waitpid(writer.pid, os.WUNTRACED)[1])
        assert_holds(reader, TRUTHS[1])
        read_back(path, [TRUTHS[1]])
        writer.kill()
        writer.wait()
        truth = read_back(path, [TRUTHS[1].after([("+", 2, 4)])])
        with oocbc.open(path, "r+") as index:
            index.add_edge(0, 2)
            assert_holds(reader, truth.after([("+", 0, 2)]))


def test_a_forked_child_reads_a_temporary_index_and_leaves_it_to_its_owner():
    with python("-c", CHILD_EXITS) as process:
        score, refusal, last = process.stdout.read().splitlines()
        assert process.wait() == 0
    assert score == "1.0"
    assert "inherited by a fork" in refusal
    assert last.startswith("True ")
    assert not os.path.exists(last.removeprefix("True "))


@pytest.mark.filterwarnings("ignore:.*fork")
@pytest.mark.parametrize("kind", [{}, {"sources": "core"}, {"sources": 3}, {"epsilon": EPSILON}], ids=str)
def test_a_forked_child_reads_any_kind_and_leaves_its_files_alone(kind, path):
    with oocbc.build(HOUSE, path, store="hdf5", **kind) as index:
        index.add_edge(1, 4)
        before = fingerprint(path)
        if not (child := os.fork()):
            try:
                assert_holds(index, TRUTHS[1])
                assert_queries(index, TRUTHS[1].oracle, 1)
                with pytest.raises(oocbc.StorageError, match="inherited by a fork"):
                    index.flush()
                index.close()
                os._exit(0)
            finally:
                os._exit(1)
        assert os.waitpid(child, 0)[1] == 0
        assert fingerprint(path) == before
        assert_goes_on(index, TRUTHS[1])


@pytest.mark.parametrize(
    "kind",
    [
        {"store": "hdf5"},
        {"store": "hdf5", "sources": "core"},
        {"store": "hdf5", "sources": 20},
        {"sources": "none", "weight": True, "directed": True},
        {"sources": "none", "multigraph": True},
        {"epsilon": EPSILON},
    ],
    ids=str,
)
def test_a_reader_follows_a_writer_without_rebuilding_its_graph(kind, path, monkeypatch):
    monkeypatch.setattr("oocbc._storage.ledger.JOURNAL_LIMIT", 1 << 15)  # so that checkpoints come between
    chance, weighted, built, make = random.Random(1), "weight" in kind, [], Graph.__init__
    edges = [
        *{
            frozenset(e[:2]): e for e in (random_edge(chance, range(NODES), weighted) for _ in range(80))
        }.values()
    ]
    truth = Truth(0, Oracle(edges, kind.get("directed", False)))
    with oocbc.build(edges, path, **kind) as index, oocbc.open(path) as reader:
        assert_holds(reader, truth)
        labels = reader._engine.state.slot_of
        for _ in range(40):
            index.apply(updates := random_batch(chance, truth.oracle, weighted))
            truth = truth.after(updates)
            with monkeypatch.context() as patch:
                patch.setattr(Graph, "__init__", lambda *all_: built.append(make(*all_)))
                assert reader.nodes == index.nodes
                assert reader._engine.state.graph.edges == len(truth.oracle.edges)
                assert all(reader.has_edge(*edge) for edge in truth.oracle.edges)
                assert_queries(reader, truth.oracle, reader.nodes[-1])
        assert_holds(reader, truth)
        assert not built
        assert reader._engine.state.slot_of is labels
        index.add_edge("a label of another type", reader.nodes[0])
        assert reader.distance("a label of another type", reader.nodes[0]) == 1


@pytest.mark.parametrize(("umask", "files", "folders"), [(0o022, 0o600, 0o700), (0o077, 0o664, 0o775)])
@pytest.mark.parametrize("sources", ["all", "core"])
def test_modes_are_kept(sources, umask, files, folders, store, path):
    def wrong():
        found = {p: stat.S_IMODE(p.stat().st_mode) for p in (path, *path.rglob("*"))}
        return [p for p, mode in found.items() if mode != (folders if p.is_dir() else files)]

    before = os.umask(umask)
    try:
        oocbc.build(HOUSE, path, store=store, sources=sources).close()
        for p in wrong():
            p.chmod(folders if p.is_dir() else files)
        with oocbc.open(path, "r+") as index:
            index.apply([("+", u, v) for u in (0, 1) for v in range(5, 100)])
            index.flush()
            assert wrong() == []
        oocbc.build(HOUSE, path, store="hdf5" if store == "zarr" else "zarr", overwrite=True).close()
        assert wrong() == []
    finally:
        os.umask(before)


def test_windows_is_told_that_it_is_not_supported(path, monkeypatch):
    monkeypatch.setattr(folder, "sys", type(sys)("sys"))
    folder.sys.platform = "win32"
    for attempt in (lambda: oocbc.build(HOUSE, path), lambda: oocbc.build(HOUSE), lambda: oocbc.open(path)):
        with pytest.raises(oocbc.StorageError, match="not supported on Windows"):
            attempt()


@pytest.mark.parametrize("archive", sorted(ARCHIVES.glob("*.zip")), ids=lambda archive: archive.stem)
def test_format_1_is_read_as_it_is_and_upgraded_by_a_writer(archive, path):
    with zipfile.ZipFile(archive) as files:
        files.extractall(path.parent)
    before = fingerprint(path)
    with oocbc.open(path) as reader:
        scores = dict(reader.betweenness())
        assert reader.info()["format"] == 1
        assert fingerprint(path) == before
        if "cluster" not in archive.stem:
            oocbc.open(path, "r+")._release()
            assert (reader.info()["format"], dict(reader.betweenness())) == (2, scores)
            assert (path / "oocbc.json").read_text() == '{"format": 2, "finished": true}\n'
