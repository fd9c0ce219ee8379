"""Ways to start a cluster, and settings that are refused."""

import json
import socket
import subprocess
import sys
from contextlib import ExitStack
from types import SimpleNamespace

import psutil
import pytest

import oocbc
from oocbc._cluster import worker_endpoint as endpoint
from oocbc._cluster.messages import Place
from tests.cluster import faults
from tests.cluster.fixtures import PATIENCE
from tests.cluster.support import apply, assert_sound, shares
from tests.compare import assert_scores

distributed = pytest.importorskip("distributed")


def listening(processes):
    return {c.laddr.ip for p in processes for c in p.net_connections() if c.status == psutil.CONN_LISTEN}


def test_local_workers_rebalance_from_two_to_three_to_one(tmp_path, edges, oracle):
    me, path = psutil.Process(), tmp_path / "index"
    others = set(me.children())
    for count in (2, 3, 1):
        index = (
            oocbc.open(path, "r+", cluster=count)
            if path.exists()
            else oocbc.build(edges, path, cluster=count)
        )
        with index:
            assert [len(sources) for sources in shares(index).values()] == [90 // count] * count
            workers = set(me.children()) - others
            assert len(workers) == count
            assert listening([me, *workers]) == {"127.0.0.1"}
            if count == 2:
                workers.pop().kill()  # it is replaced
            apply(index, oracle, ("+", 50 + count, 80), ("-", *edges[count]))
            assert_sound(index, oracle, workers=count)
        assert set(me.children()) == others


def test_dask_scheduler_and_dask_worker(tmp_path, edges, oracle):
    quiet = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    with ExitStack() as stack:

        def dask(*arguments):
            process = subprocess.Popen([sys.executable, "-m", "dask", *arguments, *quiet], cwd=tmp_path)
            stack.callback(process.wait, PATIENCE)
            stack.callback(process.terminate)
            return psutil.Process(process.pid)

        contact = tmp_path / "scheduler.json"
        scheduler = dask("scheduler", "--port", "0", "--scheduler-file", contact)
        faults.wait_for(lambda: contact.exists() and contact.read_text().rstrip().endswith("}"), PATIENCE)
        address = json.loads(contact.read_text())["address"]
        nannies = [dask("worker", address, "--nthreads", "1", "--memory-limit", "0") for _ in range(2)]
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, PATIENCE)
        everyone = [scheduler, *nannies, *(child for nanny in nannies for child in nanny.children())]
        assert listening(everyone) == {"127.0.0.1"}
        oocbc.build(edges, tmp_path / "index", cluster=address, worker_dir="rows").close()
        with (
            oocbc.open(tmp_path / "index", "r+", cluster=address) as index,
            pytest.MonkeyPatch.context() as here,
        ):
            here.chdir(tmp_path)
            apply(index, oracle, ("+", 50, "new"))
            assert_sound(index, oracle, workers=2)
            scheduler.terminate()
            faults.wait_for(lambda: scheduler.status() == psutil.STATUS_ZOMBIE, PATIENCE)
            with pytest.raises(oocbc.ClusterError, match="scheduler"):
                index.add_edge(51, "lost")
            assert_scores(index, oracle)
            index.close(flush=False)


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"cluster": 0}, "at least 1"),
        ({"cluster": True}, "whole number"),
        ({"cluster": ""}, "not known"),
        ({"cluster": ["a"]}, "not known"),
        ({"cluster": 2, "sources": "core"}, "has none"),
        ({"cluster": "tcp://127.0.0.1:1", "sources": "none", "worker_dir": "rows"}, "keeps nothing"),
        ({"cluster": 2, "strategy": "pairs"}, "always sweep"),
        ({"cluster": 2, "worker_dir": "rows"}, "Leave out `worker_dir`"),
        ({"worker_dir": "rows"}, "for one machine"),
    ],
)
def test_a_bad_build_is_refused_before_any_work(tmp_path, options, reason):
    with pytest.raises(oocbc.InputError, match=reason):
        oocbc.build([(0, 1)], tmp_path / "index", **options)
    assert not (tmp_path / "index").exists()


def test_an_index_stays_of_its_sort(client, tmp_path):
    oocbc.build([(0, 1)], tmp_path / "single").close()
    oocbc.build([(0, 1)], tmp_path / "spread", cluster=client).close()
    for mode in ("r", "r+"):
        with pytest.raises(oocbc.InputError, match="for one machine"):
            oocbc.open(tmp_path / "single", mode, cluster=client)
    with pytest.raises(oocbc.InputError, match="Give `cluster`"):
        oocbc.open(tmp_path / "spread", "r+")
    with pytest.raises(oocbc.InputError, match="Give `cluster`"):
        oocbc.repair(tmp_path / "spread")


def test_workers_on_another_host_need_a_worker_dir(client, tmp_path, monkeypatch):
    monkeypatch.setattr("socket.gethostname", lambda: "elsewhere")
    with pytest.raises(oocbc.InputError, match="Give `worker_dir`"):
        oocbc.build([(0, 1)], tmp_path / "index", cluster=client)
    assert not (tmp_path / "index").exists()


@pytest.mark.parametrize("sources", ["all", "none"])
def test_a_worker_of_another_version_is_refused_by_name(client, sources):
    odd = max(client.nthreads())
    client.run(faults.another_version, workers=[odd])
    with pytest.raises(oocbc.ClusterError, match=f"Worker {odd}: It has oocbc 0.0.1 .* the same oocbc"):
        oocbc.build([(0, 1)], sources=sources, cluster=client)


def test_a_limit_on_a_worker_refuses_the_update(client):
    diamonds = [(3 * i + a, 3 * i + b) for i in range(1030) for a, b in [(0, 1), (0, 2), (1, 3), (2, 3)]]
    middle = [edge for edge in diamonds if edge[0] == 1500]
    kept = [edge for edge in diamonds if edge not in middle]
    with oocbc.build(kept, sources=[0, 1], directed=True, cluster=client) as index:
        with pytest.raises(oocbc.LimitError, match="Worker tcp"):
            index.apply([("+", *edge) for edge in middle])
        assert index.version == 0
        assert index.check(full=True) == []


def test_a_scheduler_that_is_not_there(tmp_path):
    import dask

    with socket.socket() as silent, dask.config.set({"distributed.comm.timeouts.connect": "0.2s"}):
        silent.bind(("127.0.0.1", 0))
        with pytest.raises(oocbc.ClusterError, match="Cannot reach"):
            oocbc.build([(0, 1)], tmp_path / "index", cluster=f"tcp://127.0.0.1:{silent.getsockname()[1]}")


def test_a_scheduler_that_accepts_and_says_nothing(tmp_path, timeouts):
    timeouts(silence=0.5)
    with socket.create_server(("127.0.0.1", 0)) as mute, pytest.raises(oocbc.ClusterError, match="silent"):
        oocbc.build([(0, 1)], tmp_path / "index", cluster=f"tcp://127.0.0.1:{mute.getsockname()[1]}")


def test_a_worker_keeps_within_its_container(monkeypatch):
    monkeypatch.setattr(endpoint, "_memory_at_first", lambda: 1 << 20)
    worker = SimpleNamespace(
        memory_manager=SimpleNamespace(memory_limit=None), state=SimpleNamespace(nthreads=1)
    )
    assert endpoint._settings(Place("rows", None, "sweep", None), worker).memory == 1 << 19


def test_a_closed_client_loses_nothing(client, tmp_path, edges, oracle):
    with distributed.Client(client.scheduler.address, set_as_default=False) as own:
        index = oocbc.build(edges, tmp_path / "index", cluster=own)
        apply(index, oracle, ("+", 50, 80))
    with pytest.raises(oocbc.ClusterError, match="closed"):
        index.add_edge(51, 81)
    index.close(flush=False)
    with oocbc.open(tmp_path / "index", "r+", cluster=client) as index:
        assert_sound(index, oracle, workers=2)


def test_a_dask_without_the_direct_message_is_asked_the_public_way(
    tmp_path, edges, oracle, client, monkeypatch
):
    tries = []

    async def changed(*arguments):
        tries.append(arguments)
        raise TypeError("run() got an unexpected keyword argument 'args'")

    monkeypatch.setattr("oocbc._cluster.link.Link._run_directly", changed)
    with oocbc.build(edges, tmp_path / "index", cluster=client) as index:
        apply(index, oracle, ("+", 50, 80))
        assert_sound(index, oracle, workers=2)
    assert 1 <= len(tries) <= 2


FORKS = """
import os, sys, time, psutil, oocbc
index = oocbc.build([(0, 1), (1, 2)], sys.argv[1], cluster=1)
workers = psutil.Process().children()
if not os.fork():
    assert index.betweenness()[1] == 1
    sys.exit()
assert os.wait()[1] == 0
index.add_edge(2, 3)
assert psutil.Process().children() == workers
if not os.fork():
    sys.stdin.read()
    os._exit(0)
print(workers[0].pid, flush=True)
os._exit(0)
"""


def test_a_forked_child_neither_ends_the_workers_nor_keeps_them_alive(tmp_path):
    def has_ended(pid):
        try:
            return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", FORKS, tmp_path / "index"], **pipes) as parent:
        worker = int(parent.stdout.readline())
        faults.wait_for(lambda: has_ended(worker), 60)
