import io
import itertools
import json
import math
import random

import networkx as nx
import numba
import numpy as np
import pytest
from click.testing import CliRunner
from matplotlib.figure import Figure

import oocbc
from oocbc._apps.cli import main
from oocbc._apps.replay import pictures, text
from oocbc._apps.replay.result import Leaders
from tests.oracle import Oracle, assert_close

PATH = [("a", "b", 0), ("b", "c", 10), ("c", "d", 10), ("b", "a", 25), ("d", "e", 30), ("e", "f", 30)]


def random_events(seed):
    """Unsorted, with repeats, loops and shared timestamps."""
    draw = random.Random(seed)
    return [(draw.randrange(9), draw.randrange(9), draw.randint(1, 4), draw.randrange(30)) for _ in range(50)]


def graph_at(events, now, window, directed):
    graph = nx.DiGraph() if directed else nx.Graph()
    for u, v, weight, when in sorted(events, key=lambda event: event[3]):
        if when <= now:
            graph.add_nodes_from([u, v])
            if now - when < window:
                graph.add_edge(u, v, weight=weight)
    return graph


@pytest.mark.parametrize("window", [None, 8])
@pytest.mark.parametrize(
    ("initial", "options"),
    [
        (0.5, {}),
        (0, {"directed": True, "sources": "none"}),
        (30, {"weight": True, "sources": "none"}),
        (0.8, {"strategy": "sweep", "store": "hdf5"}),
    ],
)
def test_scores_are_right_at_every_arrival(initial, options, window, scratch):
    events, weight = random_events(1), "weight" if "weight" in options else None
    rows = events if weight else [(u, v, when) for u, v, _, when in events]
    result = oocbc.replay(rows, initial=initial, window=window, top=9, **options)
    assert result.built_on + result.events.sum() == len(events)
    assert result.leaders.times.tolist() == result.times.tolist()
    for now in result.times:
        graph = graph_at(events, now, window or math.inf, options.get("directed"))
        expected = nx.betweenness_centrality(graph, weight=weight)
        found = {node: score for when, _, node, score in result.leaders.rows() if when == now}
        assert found == pytest.approx(expected)
    assert dict(result.scores) == pytest.approx(expected)
    assert not list(scratch.iterdir())


def test_one_timestamp_is_one_arrival():
    result = oocbc.replay(PATH, initial=2, sources="none")
    assert (result.built_on, result.times.tolist(), result.events.tolist()) == (1, [10, 25, 30], [2, 1, 2])
    assert (result.gaps.tolist(), result.changed.tolist()) == ([15, 5, math.inf], [True, False, True])
    assert (result.seconds > 0).all()
    limited = oocbc.replay(PATH, initial=1, limit=1, sources="none")
    assert (limited.events.tolist(), limited.gaps.tolist(), len(limited.scores)) == ([2], [15], 4)


def test_snapshots_end_with_the_last_arrival():
    for snapshots, times in [(1, [30]), (2, [0, 30])]:
        leaders = oocbc.replay(PATH, initial=0, top=1, snapshots=snapshots, sources="none").leaders
        assert leaders.times.tolist() == times
        assert list(leaders.rows())[-1] == (30, 1, "c", pytest.approx(0.6))


def test_compilation_is_not_measured(monkeypatch):
    """Each update here takes 5 s by a fake clock, and Numba compiles for 3 of them."""
    now = [0.0]

    class Compiling(numba.core.event.Listener):
        def on_start(self, event):
            pass

        def on_end(self, event):
            now[0] += 3

    def apply(index, batch):
        with numba.core.event.install_listener("numba:compile", Compiling()):
            numba.njit(lambda: 1)()
        return oocbc.Report(1, "pairs", 5.0, 0, 0)

    monkeypatch.setattr(numba.core.event, "timer", lambda: now[0])
    monkeypatch.setattr(oocbc.Index, "apply", apply)
    assert oocbc.replay(PATH, initial=4, sources="none").seconds.tolist() == [2]


@pytest.mark.parametrize(
    "options",
    [
        *({"initial": value} for value in (-1, 1.5, 6, 10**30, "most", None, True, math.nan)),
        *({"window": value} for value in (0, -3, "soon", "3 years", math.nan)),
        {"limit": 0},
        {"top": 0},
        {"snapshots": 1.5},
    ],
    ids=str,
)
def test_bad_options(options):
    with pytest.raises(oocbc.InputError, match=next(iter(options))):
        oocbc.replay(PATH, **options)


def test_no_events():
    with pytest.raises(oocbc.InputError, match="0 events"):
        oocbc.replay([])


def test_a_slice_of_a_real_stream(data):
    result = oocbc.replay(data / "CollegeMsg.txt.gz", initial=400, limit=150, window="3d", sources="none")
    events = oocbc._readers.read_events(data / "CollegeMsg.txt.gz")
    rows = [
        (u, v, 1, when)
        for u, v, when in zip(
            events.labels[events.tail], events.labels[events.head], events.time, strict=True
        )
    ]
    expected = nx.betweenness_centrality(graph_at(rows, result.times[-1], 3 * 86_400, False))
    assert dict(result.scores) == pytest.approx(expected)


@pytest.fixture
def replay_command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "e.csv").write_text(
        "source,target,time\n=x$^$,c,2024-01-02\na,=x$^$,2024-01-01\nc,d,2024-01-03T00:00:01\nd,c,2024-01-04\n"
    )
    return lambda *args: CliRunner().invoke(main, ["replay", "e.csv", "--initial", "1", *args])


def test_the_command_reports_writes_and_draws(replay_command, tmp_path):
    drawn = ["--plot-latency", "latency.png", "--plot-leaders", "leaders.svg"]
    run = replay_command("--top", "1", "--snapshots", "2", "--leaders", "top.csv", "--rate", "1e9", *drawn)
    assert run.exit_code == 0, run.output
    assert run.stdout.startswith("It keeps up. Missed 0.00% (0 of 3 arrivals).")
    assert "1,000,000,000 changes a second: too fast for any number of workers" in run.stdout
    assert (tmp_path / "top.csv").read_text().splitlines() == [
        "time,rank,node,betweenness",
        "1704153600,1,'=x$^$,1.0",
        "1704326400,1,'=x$^$,0.6666666666666666",
    ]
    assert (tmp_path / "latency.png").read_bytes().startswith(b"\x89PNG")
    assert "=x$^$" in (tmp_path / "leaders.svg").read_text()


def test_the_command_passes_on_the_options_of_the_index(replay_command):
    summary = json.loads(replay_command("--json", "--strategy", "recompute", "--sources", "none").stdout)
    assert (summary["arrivals"], summary["strategies"]) == (3, {"recompute": 2})


@pytest.mark.parametrize(
    "args",
    [
        ("--window", "soon"),
        ("--initial", "1.5"),
        ("--leaders", "no/top.csv"),
        ("--plot-latency", "a.txt"),
        ("--rate", "nan"),
    ],
)
def test_wrong_usage_is_refused_before_the_run(replay_command, args):
    run = replay_command(*args)
    assert (run.exit_code, run.stdout) == (2, "")
    assert args[0] in run.stderr


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("start", [0, 1.7e9])
def test_a_single_arrival_can_be_drawn(start, tmp_path):
    result = oocbc.replay([(0, 1, start)], initial=0, sources="none")
    pictures.draw_latency(result, tmp_path / "latency.svg")
    pictures.draw_leaders(result.leaders, tmp_path / "leaders.svg")
    assert "0.00% of 1 arrival missed" in (tmp_path / "latency.svg").read_text()
    assert ("time (UTC)" if start else "time (s)") in (tmp_path / "leaders.svg").read_text()


@pytest.mark.parametrize("initial", [0, 3, 5])
def test_a_history_removes_edges(initial):
    rows = "% sym dynamic\n1 2 +1 1\n2 3 +1 2\n1 3 +1 3\n1 3 -1 4\n3 4 -1 5\n1 2 +1 6\n"
    result = oocbc.replay(io.StringIO(rows), initial=initial, sources="none")
    assert dict(result.scores) == {1: 0, 2: pytest.approx(1 / 3), 3: 0, 4: 0}


@pytest.mark.parametrize(
    ("gaps", "verdict"), [([1e-9] * 3, "It does not keep up."), ([1e-9, 1e6, 1], "It keeps up on average")]
)
def test_the_verdict_comes_first(gaps, verdict):
    rows = [(i, i + 1, when) for i, when in enumerate(np.cumsum([0, *gaps]).tolist())]
    assert next(text.describe(oocbc.replay(rows, initial=0, sources="none").summary())).startswith(verdict)


def test_those_who_led_earlier_are_named(tmp_path):
    scores = np.array([[0.9, 0.1, 0.0], [0.0, 0.5, 0.0], [0.0, 0.0, 0.01]])
    pictures.draw_leaders(
        Leaders(np.arange(3.0), ["first", "second", "third"], scores, 1), tmp_path / "a.svg"
    )
    assert all(name in (tmp_path / "a.svg").read_text() for name in ("first", "second", "third"))


@pytest.mark.parametrize("days", [0.01, 0.9, 2.5, 5, 9, 13, 20, 33, 55, 100, 400, 5000])
def test_dates_do_not_collide(days):
    figure, times = Figure((5, 3)), 1_711_929_600 + 86_400 * days * np.array([-0.5, 0.5])  # around 1 April
    axes = figure.subplots()
    axes.plot(pictures._time_axis(axes, times), [0, 1])
    figure.draw_without_rendering()
    boxes = [label.get_window_extent() for label in axes.get_xticklabels()]
    assert len(boxes) > 1
    assert all(left.x1 < right.x0 for left, right in itertools.pairwise(boxes))


def test_a_node_that_arrives_later_brings_its_masses():
    events = [("a", "b", 0), ("b", "c", 1), ("c", "d", 2), ("d", "e", 3), ("e", "f", 4), ("d", "e", 5)]
    counting = {"origins": {"a": 2, "e": 5}, "destinations": {"c": 1, "f": 3}}
    found = oocbc.replay(events, initial=2, sources="none", **counting).scores
    scores = Oracle([event[:2] for event in events], **counting).scores()[0]
    assert_close(found, {v: score / 10 for v, score in scores.items()})
    with pytest.raises(oocbc.NotFoundError, match="no node 'z'"):
        oocbc.replay(events, initial=2, sources="none", origins=["z"])


@pytest.mark.parametrize("sync", [True, False])
def test_each_update_is_timed_with_its_sync(sync, monkeypatch):
    synced = []
    monkeypatch.setattr("os.fdatasync", synced.append, raising=False)
    result = oocbc.replay([(v, v + 1, v) for v in range(30)], initial=10, sources="none", sync=sync)
    assert len(result.reports) == 20
    assert len(synced) >= 20 if sync else len(synced) < 5
