"""Scores without rows, computed by Dask's tasks."""

import os
import signal
from contextlib import nullcontext

import igraph
import networkx as nx
import pytest
from click.testing import CliRunner

import oocbc
from oocbc._apps import cli
from oocbc._cluster import tasks
from oocbc._methods.static.scores import StaticScores
from oocbc._storage.ledger import Ledger
from tests.cluster import faults
from tests.cluster.fixtures import PATIENCE
from tests.cluster.support import apply
from tests.cluster.test_failures import on_one, script
from tests.compare import assert_scores
from tests.oracle import Oracle, assert_close

distributed = pytest.importorskip("distributed")

LATTICE = [(v, v + step) for v in range(280) for step in (1, 13)]  # 19 tasks


@pytest.fixture(autouse=True)
def small_tasks(monkeypatch):
    monkeypatch.setattr(tasks, "SHORTEST", 0)


@pytest.fixture(scope="module")
def truth():
    return Oracle(LATTICE, False).scores()[0]


def raw(cluster, graph=LATTICE, **options):
    return oocbc.betweenness(graph, normalized=False, cluster=cluster, **options)


def known_tasks(client):
    return client.run_on_scheduler(lambda dask_scheduler: len(dask_scheduler.tasks))


def assert_nothing_stays(client):
    faults.wait_for(lambda: not known_tasks(client), PATIENCE)


def spy_on_stages(monkeypatch):
    seen, spans = [], StaticScores.spans
    monkeypatch.setattr(StaticScores, "spans", lambda self, *a: seen.extend(self._stages) or spans(self, *a))
    return seen


@pytest.mark.parametrize(
    ("directed", "weighted", "counting"),
    [
        (False, False, {}),
        (True, True, {}),
        (False, True, {"cutoff": 7}),
        (False, False, {"origins": {v: 1 + v % 3 for v in range(70)}, "destinations": {3: 2, 80: 1}}),
        (True, False, {"cutoff": 3, "origins": dict.fromkeys(range(40), 1)}),
    ],
)
def test_scores_are_the_oracles(client, edges, directed, weighted, counting):
    edges = [(u, v, 1 + (u + v) % 3) for u, v in edges] if weighted else edges
    options = {"directed": directed, "weight": weighted or None, **counting}
    nodes, links = Oracle(edges, directed, **counting).scores()
    assert_close(raw(client, edges, **options), nodes)
    assert_close(oocbc.edge_betweenness(edges, normalized=False, cluster=client, **options), links)
    assert_nothing_stays(client)


@pytest.mark.parametrize("graph", [[(0, 0)], [(0, 1), (1, 2)]])
def test_a_graph_that_needs_no_search(client, graph):
    with oocbc.build(graph, sources="none", cluster=client) as index:
        assert_scores(index, Oracle(graph, False))


def test_some_sources_give_one_machines_estimate(client, edges):
    assert_close(raw(client, edges, sources=40, seed=1), raw(None, edges, sources=40, seed=1))
    with pytest.raises(oocbc.InputError, match="Leave out `cluster`"):
        raw(client, edges, epsilon=0.1)
    with pytest.raises(oocbc.InputError, match="not known"):
        raw([client], edges)


def test_chains_and_hierarchies_are_spread_too(client, monkeypatch):
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(8, 250))
    for i, (u, v) in enumerate(nx.random_regular_graph(3, 40, seed=1).edges):
        nx.add_path(graph, [2000 + u, *range(2040 + 20 * i, 2060 + 20 * i), 2000 + v])
    monkeypatch.setattr("oocbc._methods.costs.ORDER", 0)
    stages, edges = spy_on_stages(monkeypatch), list(graph.edges)
    assert_close(raw(client, edges), dict(enumerate(igraph.Graph(edges).betweenness())))
    assert [type(stage).__name__ for stage in stages] == ["SearchStage", "ChainStage"]
    assert stages[0].hierarchy


def test_the_index_is_an_ordinary_one_and_recomputes_where_it_is_told(client, tmp_path, edges, oracle):
    path = tmp_path / "index"
    oocbc.build(edges, path, sources="none", cluster=client.scheduler.address).close()
    client.run(faults.after, faults.SEARCHING, faults.count)
    for cluster, strategy, pair in [
        (None, "recompute", 50),
        (client, "pairs", 51),
        (client, "recompute", 52),
    ]:
        assert not any(client.run(faults.counted).values())
        with oocbc.open(path, "r+", cluster=cluster, strategy=strategy) as index:
            assert apply(index, oracle, ("+", pair, 80)).strategy == strategy
    assert any(client.run(faults.counted).values())
    with oocbc.open(path, cluster=client) as index:
        assert index.check(full=True) == []
        assert index.preview([("-", 52, 80)]).betweenness()[80] != index.betweenness()[80]
    assert_nothing_stays(client)


def test_the_command_scores_a_file_on_a_cluster(client, tmp_path):
    (tmp_path / "edges.txt").write_text("0 1\n1 2\n2 3\n3 0\n")
    client.run(faults.after, faults.SEARCHING, faults.count)
    line = ["scores", str(tmp_path / "edges.txt"), "--raw", "--cluster", client.scheduler.address]
    assert CliRunner().invoke(cli.main, line).stdout.count(",0.5") == 4
    assert any(client.run(faults.counted).values())


def test_progress_counts_every_source_once(client, monkeypatch):
    counts = []

    def bar(shown, title, total):
        counts.append(-total)
        return nullcontext(counts.append)

    monkeypatch.setattr("oocbc._methods.static.scores.progress_bar", bar)
    raw(client, progress=True)
    assert sum(counts) == 0 > counts[0]


def test_a_killed_worker_changes_nothing(pool, truth):
    process = on_one(pool, faults.SEARCHING, faults.die, skip=1)
    pool.client.run(faults.after, faults.SEARCHING, faults.pause)
    assert_close(raw(pool.client), truth)
    assert process.wait(PATIENCE) == -signal.SIGKILL


def test_a_local_worker_that_is_killed_with_the_graph_is_replaced(truth, monkeypatch):
    collect, workers = tasks._Job.collect, []

    def collect_and_kill(self, total):
        gains = collect(self, total)
        workers.append(self._link.local.processes[0])
        workers[0].kill()
        return gains

    monkeypatch.setattr(tasks._Job, "collect", collect_and_kill)
    assert_close(raw(1), truth)
    assert len(set(workers)) == 2
    assert all(worker.poll() is not None for worker in workers)


def test_without_workers_it_fails_and_the_index_stays(pool, timeouts, edges, oracle):
    with oocbc.build(edges, sources="none", strategy="recompute", cluster=pool.client) as index:
        pool.client.run(faults.after, faults.SEARCHING, faults.die)
        timeouts(start=0.5)
        with pytest.raises(oocbc.ClusterError, match="no worker"):
            index.add_edge(50, "lost")
        assert_scores(index, oracle)
        pool.restore()
        apply(index, oracle, ("+", 51, 81))


def test_a_stuck_task_ends_in_an_error(client, timeouts, tmp_path):
    client.run(faults.after, faults.SEARCHING, faults.hold, tmp_path)
    timeouts(stall=1)
    try:
        with pytest.raises(oocbc.ClusterError, match="no progress for 1 s"):
            raw(client)
    finally:
        (tmp_path / "go").touch()
    assert_nothing_stays(client)


def test_errors_in_tasks_are_explained(client, monkeypatch):
    diamonds = [(3 * i + a, 3 * i + b) for i in range(1030) for a, b in [(0, 1), (0, 2), (1, 3), (2, 3)]]
    with pytest.raises(oocbc.LimitError):
        raw(client, diamonds, directed=True, sources=[0, 1])
    client.run(faults.after, faults.SEARCHING, faults.fail)
    with pytest.raises(oocbc.ClusterError, match="a fault"):
        raw(client)
    client.run(faults.another_version)
    monkeypatch.setattr("oocbc._cluster.link.Link.admit", lambda self: None)  # as if they had joined later
    with pytest.raises(oocbc.ClusterError, match=r"Worker tcp.*It has oocbc 0\.0\.1"):
        raw(client)


@pytest.mark.parametrize("how", ["closed", "cancelled"])
def test_tasks_that_are_taken_away_end_in_an_error(client, monkeypatch, how):
    collect = tasks._Job.collect
    with distributed.Client(client.scheduler.address, set_as_default=False) as own:

        def interfere(self, total):
            own.close() if how == "closed" else own.cancel([total])
            return collect(self, total)

        monkeypatch.setattr(tasks._Job, "collect", interfere)
        with pytest.raises(oocbc.ClusterError, match="scheduler"):
            raw(own)


def test_ctrl_c_cancels_the_tasks(client, tmp_path, monkeypatch):
    def interrupt(self):
        faults.wait_for((tmp_path / "reached").exists, PATIENCE)
        os.kill(os.getpid(), signal.SIGINT)

    client.run(faults.after, faults.SEARCHING, faults.count)
    client.run(faults.after, faults.SEARCHING, faults.hold, tmp_path)
    monkeypatch.setattr(tasks._Job, "_report", interrupt)
    try:
        with pytest.raises(KeyboardInterrupt) as kept:  # its traceback holds the futures, as at a prompt
            raw(client)
        assert_nothing_stays(client)
    finally:
        (tmp_path / "go").touch()
    assert kept.traceback
    assert sum(client.run(faults.counted).values()) <= 2


@pytest.mark.parametrize("alone", [False, True])
def test_a_killed_build_resumes_on_a_cluster_or_without_one(client, tmp_path, truth, alone, monkeypatch):
    path = tmp_path / "index"
    with script(
        tmp_path,
        "from oocbc._cluster import tasks\ntasks.SHORTEST = 0\n"
        "faults.after('oocbc._cluster.tasks._Job.collect', faults.die, skip=2)\n"
        f"oocbc.build({LATTICE}, 'index', sources='none', cluster={client.scheduler.address!r})",
    ) as coordinator:
        assert coordinator.wait(PATIENCE) == -signal.SIGKILL
    assert_nothing_stays(client)
    built, starts = Ledger(path).load().facts["built"], []
    assert built > 100
    name = "stretches" if alone else "spans"
    go_on = getattr(StaticScores, name)
    monkeypatch.setattr(StaticScores, name, lambda self, *a: starts.append(a[0]) or go_on(self, *a))
    with oocbc.build(LATTICE, path, sources="none", cluster=None if alone else client) as index:
        assert_close(index.betweenness(normalized=False), truth)
    assert starts == [built]
