"""Workers, disks and coordinators that fail."""

import os
import shutil
import signal
import subprocess
import sys
import threading
import time

import psutil
import pytest

import oocbc
from oocbc._storage.ledger import Ledger
from tests.cluster import faults
from tests.cluster.fixtures import PATIENCE
from tests.cluster.support import apply, assert_sound, shares
from tests.compare import assert_scores
from tests.oracle import Oracle


def on_one(pool, *arguments, **named):
    """Patch the first worker, and return its process."""
    process = pool.local.processes[0]
    [address] = [address for address, pid in pool.client.run(os.getpid).items() if pid == process.pid]
    pool.client.run(faults.after, *arguments, workers=[address], **named)
    return process


def restart_when_dead(pool, process):
    thread = threading.Thread(target=lambda: (process.wait(PATIENCE), pool.local.revive(1)), daemon=True)
    thread.start()


def script(tmp_path, text):
    """Start a script that has no main guard."""
    (tmp_path / "script.py").write_text(f"import oocbc\nfrom tests.cluster import faults\n{text}\n")
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    return subprocess.Popen(
        [sys.executable, "script.py"], cwd=tmp_path, env=environment, stderr=subprocess.PIPE
    )


@pytest.fixture
def lattice():
    """Enough rows that a share is built in several slices."""
    edges = [(v, v + step) for v in range(200) for step in (1, 13)]
    return edges, Oracle(edges, False)


@pytest.mark.parametrize("returns", [True, False])
def test_a_worker_dies_during_a_build(pool, timeouts, lattice, returns):
    edges, oracle = lattice
    pool.client.run(faults.short_slices)
    process = on_one(pool, faults.BUILDING, faults.die, skip=1)
    timeouts(**{"return": PATIENCE if returns else 0})
    if returns:
        restart_when_dead(pool, process)
    with oocbc.build(edges, cluster=pool.client) as index:
        assert process.wait(PATIENCE) == -signal.SIGKILL
        assert_sound(index, oracle, workers=1 + returns)


@pytest.mark.parametrize(
    ("moment", "returns"), [(faults.SWEEPING, True), (faults.COMMITTING, True), (faults.SWEEPING, False)]
)
def test_a_worker_dies_during_an_update(pool, timeouts, edges, oracle, moment, returns):
    timeouts(**{"return": PATIENCE if returns else 0})
    with oocbc.build(edges, cluster=pool.client) as index:
        before, process = shares(index), on_one(pool, moment, faults.die)
        if returns:
            restart_when_dead(pool, process)
        assert apply(index, oracle, ("+", 50, 80), ("-", *edges[9])).version == 1
        assert process.wait(PATIENCE) == -signal.SIGKILL
        assert apply(index, oracle, ("+", 51, 81)).version == 2
        assert_sound(index, oracle, workers=1 + returns)
        assert (shares(index) == before) == returns


def test_a_worker_returns_at_the_same_address(pool, timeouts, edges, oracle):
    timeouts(**{"return": PATIENCE})
    command = [sys.executable, "-m", "dask", "worker", pool.local.address, "--host", "127.0.0.1"]
    command += ["--no-nanny", "--nthreads", "1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    others, processes = set(pool.client.nthreads()), [subprocess.Popen(command, env=environment)]

    def restart(port):
        processes[0].wait(PATIENCE)
        processes.append(subprocess.Popen([*command, "--worker-port", port], env=environment))

    try:
        pool.client.wait_for_workers(3, PATIENCE)
        [address] = set(pool.client.nthreads()) - others
        with oocbc.build(edges, cluster=pool.client) as index:
            pool.client.run(faults.after, faults.SWEEPING, faults.die, workers=[address])
            threading.Thread(target=restart, args=(address.rpartition(":")[2],), daemon=True).start()
            apply(index, oracle, ("+", 50, 80))
            assert set(pool.client.nthreads()) == {address, *others}
            assert len(processes) == 2
            assert_sound(index, oracle, workers=3)
    finally:
        for process in processes:
            process.kill()
            process.wait(PATIENCE)
        faults.wait_for(lambda: set(pool.client.nthreads()) == others, PATIENCE)


def test_a_frozen_worker_is_given_up(pool, timeouts, edges, oracle):
    with oocbc.build(edges, cluster=pool.client) as index:
        apply(index, oracle, ("+", 51, 81))
        process = on_one(pool, faults.SWEEPING, faults.freeze)
        timeouts(silence=5, **{"return": 0})
        try:
            apply(index, oracle, ("+", 50, 80))
            assert index.info()["workers"] == 1
        finally:
            process.kill()
            process.wait(PATIENCE)


def test_a_slow_worker_is_waited_for(pool, timeouts, edges, oracle):
    with oocbc.build(edges, cluster=pool.client) as index:
        apply(index, oracle, ("+", 51, 81))
        on_one(pool, faults.SWEEPING, time.sleep, 6)
        timeouts(silence=5, **{"return": 0})
        apply(index, oracle, ("+", 50, 80))
        assert index.info()["workers"] == 2


@pytest.mark.parametrize("everywhere", [False, True])
def test_a_stuck_job_is_given_up(pool, timeouts, tmp_path, edges, oracle, everywhere):
    with oocbc.build(edges, cluster=pool.client) as index:
        apply(index, oracle, ("+", 51, 81))
        timeouts(stall=3, **{"return": 0})
        try:
            if everywhere:
                pool.client.run(faults.after, faults.SWEEPING, faults.hold, tmp_path)
                with pytest.raises(oocbc.ClusterError, match=r"Worker tcp.*no progress for 3 s"):
                    index.add_edge(50, 80)
                assert_scores(index, oracle)
            else:
                on_one(pool, faults.SWEEPING, faults.hold, tmp_path)
                apply(index, oracle, ("+", 50, 80))
                assert index.info()["workers"] == 1
        finally:
            (tmp_path / "go").touch()


def test_a_long_job_that_takes_steps_is_not_stuck(client, timeouts, lattice):
    edges, oracle = lattice
    oocbc.build(edges, cluster=client).close()  # compiling takes no steps
    client.run(faults.short_slices)
    client.run(faults.after, faults.BUILDING, time.sleep, 0.6)
    timeouts(stall=3, **{"return": 0})
    with oocbc.build(edges, cluster=client) as index:
        assert_sound(index, oracle, workers=2)


def test_without_workers_an_update_fails_and_changes_nothing(pool, timeouts, edges, oracle):
    with oocbc.build(edges, cluster=pool.client) as index:
        pool.client.run(faults.after, faults.COMMITTING, faults.die)
        timeouts(**{"return": 0})
        with pytest.raises(oocbc.ClusterError, match=r"Worker tcp.*no worker"):
            index.add_edge(50, "lost")
        assert_scores(index, oracle)
        pool.restore()
        assert apply(index, oracle, ("+", 51, "kept")).version == 1
        assert_sound(index, oracle, workers=2)


def test_the_others_take_over_from_a_failing_disk(pool, edges, oracle):
    with oocbc.build(edges, cluster=pool.client) as index:
        on_one(pool, "oocbc._storage.disk.sync", faults.fail_disk)
        apply(index, oracle, ("+", 50, 80))
        assert_sound(index, oracle, workers=1)  # and its outdated rows are gone


def test_an_update_fails_if_every_disk_does(client, edges, oracle):
    with oocbc.build(edges, cluster=client) as index:
        client.run(faults.after, "oocbc._storage.disk.sync", faults.fail_disk)
        with pytest.raises(oocbc.ClusterError, match="Input/output error"):
            index.add_edge(50, 80)
        client.run(faults.undo)
        assert_sound(index, oracle, workers=2)


def test_a_folder_is_deleted_under_a_running_worker(client, edges, oracle):
    with oocbc.build(edges, cluster=client) as index:
        shutil.rmtree(next(iter(shares(index))))
        apply(index, oracle, ("+", 50, 80))
        assert_sound(index, oracle, workers=2)


def test_a_folder_is_replaced_by_a_copy_under_a_running_worker(client, tmp_path, edges, oracle):
    """A worker's lock is on the old folder, so it must claim one again."""
    with oocbc.build(edges, tmp_path / "index", cluster=client) as index:
        (tmp_path / "index/workers").rename(tmp_path / "old")
        shutil.copytree(tmp_path / "old", tmp_path / "index/workers")
        apply(index, oracle, ("+", 50, 80))
        for folder in shares(index):
            with pytest.raises(oocbc.LockedError):
                oocbc.open(folder, "r+").close()
        assert_sound(index, oracle, workers=2)


@pytest.mark.parametrize("lost", ["", "snapshot", "oocbc.json", "columns.zarr", "columns.zarr/sigma/c.0.0"])
def test_files_are_deleted_while_the_index_is_closed(client, tmp_path, edges, oracle, lost):
    oocbc.build(edges, tmp_path / "index", cluster=client).close()
    path = tmp_path / "index/workers/0" / lost
    shutil.rmtree(path) if path.is_dir() else path.unlink()
    with oocbc.open(tmp_path / "index") as index:
        assert "--repair" in index.check()[0]
    with oocbc.open(tmp_path / "index", "r+", cluster=client) as index:
        apply(index, oracle, ("+", 50, 80))
        assert_sound(index, oracle, workers=2)


def test_a_share_without_its_marker_is_not_taken_for_an_unfinished_build(client, tmp_path, edges, oracle):
    index = oocbc.build(edges, tmp_path / "index", cluster=client)
    apply(index, oracle, ("+", 50, 80))
    index._release()  # a crash, which leaves rows unsynced
    (tmp_path / "index/workers/0/oocbc.json").unlink()
    with oocbc.open(tmp_path / "index", "r+", cluster=client) as index:
        assert_sound(index, oracle, workers=2)


def test_the_coordinator_rolls_back_after_the_workers_commit(client, edges, oracle, monkeypatch):
    with oocbc.build(edges, cluster=client) as index:
        with monkeypatch.context() as patch:
            patch.setattr("oocbc._storage.journal.Journal.append", lambda *_: faults.fail_disk())
            with pytest.raises(oocbc.StorageError):
                index.apply([("+", 50, "lost"), ("-", 3)])
        assert "lost" in [v for sources in shares(index).values() for v in sources]
        assert apply(index, oracle, ("+", 51, "kept")).version == 1
        assert_sound(index, oracle, workers=2)


@pytest.mark.parametrize("local", [True, False])
def test_the_coordinator_is_killed_after_the_workers_commit(client, tmp_path, edges, oracle, local):
    coordinator = script(
        tmp_path,
        f"index = oocbc.build({edges}, 'index', cluster={2 if local else client.scheduler.address!r})\n"
        "index.add_edge(50, 80)\n"
        "faults.after('oocbc._engine.state.State.conclude', faults.hold, '.')\n"
        "index.apply([('+', 50, 'lost'), ('-', 3)])",
    )
    with coordinator:
        try:
            faults.wait_for(lambda: (tmp_path / "reached").exists() or coordinator.poll(), PATIENCE)
            assert coordinator.poll() is None, coordinator.stderr.read()
            workers = psutil.Process(coordinator.pid).children()
        finally:
            coordinator.kill()
        coordinator.communicate(timeout=PATIENCE)  # ends when its local workers, which share the pipe, do
    assert len(workers) == 2 * local
    oracle.apply([("+", 50, 80)])
    with oocbc.open(tmp_path / "index") as index:
        assert_scores(index, oracle)
        assert "lost" in [v for sources in shares(index).values() for v in sources]
    with oocbc.open(tmp_path / "index", "r+", cluster=client) as index:
        assert apply(index, oracle, ("+", 51, "kept")).version == 2
        assert_sound(index, oracle, workers=2)


def test_ctrl_c_stops_a_build_and_it_resumes(client, tmp_path, lattice):
    edges, oracle = lattice
    client.run(faults.short_slices)
    client.run(faults.after, faults.BUILDING, faults.count)
    oocbc.build(edges, cluster=client).close()
    slices = sum(client.run(faults.counted).values())
    client.run(faults.after, faults.BUILDING, faults.hold, tmp_path, skip=1)
    with script(
        tmp_path, f"oocbc.build({edges}, 'index', cluster={client.scheduler.address!r})"
    ) as coordinator:
        try:
            path = tmp_path / "index"  # its first commit comes when the workers report a slice
            faults.wait_for(lambda: (path / "journal").exists() and Ledger(path).load().sequence, PATIENCE)
            coordinator.send_signal(signal.SIGINT)
            assert b"KeyboardInterrupt" in coordinator.communicate(timeout=PATIENCE)[1]
        finally:
            coordinator.kill()
            (tmp_path / "go").touch()
    with pytest.raises(oocbc.StorageError, match="unfinished build"):
        oocbc.build(edges[1:], tmp_path / "index", cluster=client)
    assert sum(client.run(faults.counted).values()) < 2 * slices
    with oocbc.build(edges, tmp_path / "index", cluster=client) as index:
        assert sum(client.run(faults.counted).values()) == 2 * slices
        assert_sound(index, oracle, workers=2)
