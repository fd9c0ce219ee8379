"""One writer, with readers in other processes and threads."""

import os
import random
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import pytest

import oocbc
from tests.compare import assert_queries
from tests.durability import watcher
from tests.durability.power import restore
from tests.durability.recording import Recorder, set_up
from tests.durability.stories import HOUSE, STORIES, Truth, assert_holds, read_back
from tests.durability.taps import PACKAGE, SYNCS, tapped
from tests.oracle import Oracle

pytestmark = pytest.mark.usefixtures("no_syncs")
posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX")


@contextmanager
def python(*arguments):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, *map(str, arguments)], cwd=PACKAGE.parent, **pipes) as process:
        try:
            yield process
        finally:
            process.kill()


def fingerprint(folder):
    files = [folder, *folder.rglob("*")]
    return {file: (file.stat().st_mtime_ns, file.is_file() and file.read_bytes()) for file in files}


def test_a_reader_process_sees_only_whole_versions(tmp_path, monkeypatch):
    monkeypatch.setattr("oocbc._storage.ledger.JOURNAL_LIMIT", 1 << 15)  # so that checkpoints come between
    edges, batches, truths = watcher.history()
    with python("-m", watcher.__name__) as reader:
        for store in ("zarr", "hdf5"):
            oocbc.build(edges, path := tmp_path / store, store=store).close()
            print(path, file=reader.stdin, flush=True)
            seen = int(reader.stdout.readline())
            for part, strategy in enumerate(["sweep", "pairs", "recompute", "sweep"]):
                with oocbc.open(path, "r+", strategy=strategy) as index:
                    for batch in batches[part * len(batches) // 4 : (part + 1) * len(batches) // 4]:
                        if (version := index.apply(batch).version) % 3 == 0:
                            index.flush()
                        while seen < version - 1:  # the reader may be one version behind, and no more
                            seen = int(reader.stdout.readline())
            while seen < truths[-1].version:
                seen = int(reader.stdout.readline())
        reader.stdin.close()
        assert reader.wait() == 0


@pytest.mark.usefixtures("small_steps")
@pytest.mark.parametrize("name", ["zarr: sweep", "hdf5: growth by sweep", "hdf5: overwrite"])
def test_an_open_reader_is_right_before_each_step_of_a_writer(name, tmp_path):
    class Watched(Recorder):
        def _listen(self, name, *arguments):
            if name in (*SYNCS, "rename"):
                truth = next(t for t in self._now[2] if t.version == reader.version)
                assert_holds(reader, truth)
                assert_queries(reader, truth.oracle, reader.nodes[0])
                assert reader.check(full=True) == []
            super()._listen(name, *arguments)

    truth = set_up(tmp_path / "live", STORIES[name])
    with oocbc.open(tmp_path / "live/index") as reader:
        assert_holds(reader, Watched(tmp_path / "live").play(STORIES[name].steps, truth))


def test_a_second_writer_is_told_who_has_the_lock_until_that_one_dies(path):
    oocbc.build(HOUSE, path).close()
    hold = "import oocbc, sys; index = oocbc.open(sys.argv[1], 'r+'); print(flush=True); input()"
    with python("-c", hold, path) as holder:
        holder.stdout.readline()
        for attempt in (
            lambda: oocbc.open(path, "r+"),
            lambda: oocbc.build(HOUSE, path, overwrite=True),
            lambda: oocbc.repair(path),
        ):
            with pytest.raises(oocbc.LockedError, match=f"open for writing in process {holder.pid} on"):
                attempt()
        read_back(path, [Truth(0, Oracle(HOUSE))])
    with oocbc.open(path, "r+") as index:
        assert index.add_edge(0, 2).version == 1
        with pytest.raises(oocbc.LockedError, match=f"process {os.getpid()} on"):
            oocbc.open(path, "r+")


@posix
@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_forked_child_reads_but_neither_writes_nor_keeps_the_lock(path):
    index, (reading, writing) = oocbc.build(HOUSE, path, sources="none"), os.pipe()
    index.add_edge(0, 2)
    started, starting = os.pipe()
    if not (child := os.fork()):
        try:
            os.close(writing)
            os.write(starting, b"!")
            os.read(reading, 1)
            assert index.version == 2
            with pytest.raises(oocbc.StorageError, match="read-only"):
                index.add_edge(1, 3)
            index.close()
            os._exit(0)
        finally:
            os._exit(1)
    try:
        os.read(started, 1)
        index.close()
        with oocbc.open(path, "r+") as again:
            again.add_edge(0, 4)
    finally:
        for descriptor in (reading, writing, started, starting):
            os.close(descriptor)
        assert os.waitpid(child, 0)[1] == 0


@pytest.mark.usefixtures("small_steps")
@pytest.mark.parametrize("function", ["columns.sync", "staging.install", None])
def test_a_reader_writes_nothing_even_after_a_crash(function, store, tmp_path):
    story = STORIES[f"{store}: growth by sweep"]
    recorder = Recorder(tmp_path / "live")
    recorder.play(story.steps, set_up(tmp_path / "live", story))
    cut = next((cut for cut in recorder.cuts if function in dict(cut.callers)), recorder.cuts[-1])
    with tempfile.TemporaryDirectory() as folder:  # unlike pytest's, this can be opened to other users
        os.chmod(folder, 0o755)
        restore(cut.moment.image(lambda _: "mix", random.Random(0)), root := Path(folder, "image"))
        (root / "index/oocbc.lock").unlink(missing_ok=True)
        before = fingerprint(root)
        with tapped(lambda *call: pytest.fail(f"a reader called {call}")):
            read_back(root / "index", cut.allowed)
        assert fingerprint(root) == before
        if sys.platform != "win32":
            with unwritable(root):
                read_back(root / "index", cut.allowed)
                with pytest.raises(oocbc.StorageError, match=r"Permission denied.*open the index read-only"):
                    oocbc.open(root / "index", "r+")


@contextmanager
def unwritable(root):
    """Permissions do not bind the superuser, who becomes nobody for a while."""
    files, user = [root, *root.rglob("*")], os.geteuid()
    for file in files:
        file.chmod(0o555)
    os.seteuid(user or 65534)
    try:
        yield
    finally:
        os.seteuid(user)
        for file in files:
            file.chmod(0o755)


@pytest.mark.parametrize("strategy", ["pairs", "sweep"])
def test_threads_share_an_index(path, strategy):
    ring = [(v, (v + 1) % 24) for v in range(24)]
    chords = [(v, v + 7) for v in range(16)]

    def work(chord):
        version = index.add_edge(*chord).version
        assert index.distance(*chord) == reader.distance(*chord) == 1
        assert len(reader.edge_betweenness()) >= len(ring) + version
        index.flush() if version % 4 == 0 else index.betweenness()
        return version

    with oocbc.build(ring, path, strategy=strategy) as index, oocbc.open(path) as reader:
        with ThreadPoolExecutor(4) as pool:
            assert sorted(pool.map(work, chords)) == list(range(1, 17))
        assert_holds(reader, Truth(16, Oracle(ring + chords)))
        assert index.check(full=True) == []


USES = [
    lambda index: index.add_edge(0, 2),
    lambda index: index.flush(),
    lambda index: index.betweenness(),
    lambda index: index.distance(0, 1),
    lambda index: index.version,
    lambda index: index.info(),
    lambda index: index.check(),
]


def test_a_closed_index_refuses_and_its_scores_live_on(path):
    with oocbc.build(HOUSE, path) as index:
        scores, row = index.betweenness(normalized=False), index.dependencies(4)
    index.close()
    for use in USES:
        with pytest.raises(oocbc.StorageError, match="is closed"):
            use(index)
    assert (scores[3], row[3]) == (3.5, 3)


def test_a_reader_refuses_to_write(path):
    oocbc.build(HOUSE, path).close()
    with oocbc.open(path) as reader:
        for use in USES[:2]:
            with pytest.raises(oocbc.StorageError, match=r'read-only.*mode="r\+"'):
                use(reader)
