"""The benchmarks run and verify their results, and their checks can fail. No time is judged."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import oocbc
from benchmarks import graphs, verify
from benchmarks.bench import Bench
from benchmarks.suites import NAMES

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the benchmarks use Linux's counters")


def benchmarks(*arguments):
    line = [sys.executable, "-m", "benchmarks", *map(str, arguments)]
    return subprocess.run(line, cwd=Path(__file__).parent.parent, capture_output=True, text=True)


def test_a_quick_run_verifies_every_suite(tmp_path):
    done = benchmarks("--quick", "--output", tmp_path)
    assert done.returncode == 0, done.stderr
    for name in NAMES:
        text = (tmp_path / f"{name}.json").read_text()
        result = json.loads(text)
        assert result["status"] == "done"
        assert result["figures"]
        assert result["checks"]
        assert (tmp_path / f"{name}.png").exists() == bool(result["charts"])
        assert str(tmp_path) not in text
        assert f"| {name} | {result['figures'][0]['work']} |" in done.stdout
    assert not list(tmp_path.glob("scratch-*"))
    assert benchmarks("--report", "--output", tmp_path).stdout == done.stdout


def test_a_failed_suite_stops_no_other(tmp_path):
    (tmp_path / graphs.FILES["power"]).write_text("not a graph")
    for name in ("CollegeMsg", "digg"):
        edges = graphs.tree_like(520, 10)
        np.savetxt(tmp_path / graphs.FILES[name], np.c_[edges.tail, edges.head, edges.head], fmt="%d")
    done = benchmarks(tmp_path, "--only", "communities", "replay", "--output", tmp_path / "out")
    assert done.returncode == 1
    assert "| communities | **failed** |" in done.stdout
    assert "| replay | done |" in done.stdout
    assert not list(tmp_path.glob("out/scratch-*"))


@pytest.mark.parametrize("right", [True, False])
def test_checks_tell_one_graph_from_another(tmp_path, right):
    bench, graph = Bench("static", tmp_path, tmp_path, None), graphs.stand_in("one")
    with oocbc.build(graph) as index:
        if not right:
            index.apply([("+", 0, v) for v in range(1, len(graph.labels))])
        bench.verify.index("scores", index, graph)
        bench.verify.rows("rows", index, graph)
        bench.verify.estimate(
            "estimate", verify.by_node(index.betweenness(False)), bench.extrapolated(graph, 20)
        )
        bench.verify.differences("differences", index, graph)
    assert [check["passed"] for check in bench.result["checks"]] == [right] * 4


def test_nan_is_never_close():
    assert verify.error(np.array([1.0, np.nan]), np.ones(2)) > verify.TOLERANCE
