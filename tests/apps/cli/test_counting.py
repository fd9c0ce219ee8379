"""Cutoffs, origins and destinations at the shell, and the dry run of an update."""

from collections import Counter
from pathlib import Path

import networkx as nx
import pytest

import oocbc
from tests.apps.cli.support import EDGES, facts, rows

FILES = ("--origins", "homes.csv", "--destinations", "shops.txt")
HOMES, SHOPS = {"a": 3, "b": 0.5, 7: 2}, {"e": 1, "f": 1, "a": 1}


@pytest.fixture(autouse=True)
def masses(folder):
    Path("homes.csv").write_text("node,mass\na,3\nb,0.5\n7,2\n")
    Path("shops.txt").write_text("e\nf\na\n")


def by_paths(edges, origins, destinations, cutoff=9):
    graph, scores = nx.Graph(edges), Counter()
    for s, t in ((s, t) for s in origins for t in destinations):
        paths = list(nx.all_shortest_paths(graph, s, t))
        for path in (path for path in paths if len(path) - 1 <= cutoff):
            scores.update(dict.fromkeys(path[1:-1], origins[s] * destinations[t] / len(paths) / 2))
    return pytest.approx({str(v): scores[v] for v in graph})


def printed(result):
    return {node: float(score) for node, score in rows(result.stdout)[1:]}


def contents(path):
    return {file: file.read_bytes() for file in Path(path).rglob("*") if file.is_file()}


def test_a_file_is_scored_within_a_radius_and_between_masses(run):
    everyone = dict.fromkeys(nx.Graph(EDGES), 1)
    assert printed(run("scores", "edges.txt", "--raw", "--cutoff", "2")) == by_paths(
        EDGES, everyone, everyone, 2
    )
    result = run("scores", "edges.txt", "--raw", "--cutoff", "3", *FILES)
    assert printed(result) == by_paths(EDGES, HOMES, SHOPS, 3)
    assert "Read homes.csv: 3 origins, of mass 5.5 in all." in result.stderr
    assert "within 3, from origins to destinations" in result.stderr
    assert printed(run("scores", "edges.txt", "--raw", "--origins", "-", input="7")) == by_paths(
        EDGES, {7: 1}, everyone
    )


@pytest.mark.parametrize(("kind", "cutoff"), [(["none", "--cutoff", "3"], 3), (["core"], 9)])
@pytest.mark.parametrize("stream", [[], ["--stream"]])
def test_an_index_keeps_them_current(run, kind, cutoff, stream):
    assert "it fits" in run("build", "edges.txt", "g.bc", "--sources", *kind, *FILES, "--dry-run").stdout
    assert not Path("g.bc").exists()
    run("build", "edges.txt", "g.bc", "--sources", *kind, *FILES)
    assert printed(run("scores", "g.bc", "--raw")) == by_paths(EDGES, HOMES, SHOPS, cutoff)
    run("update", "g.bc", "-", *stream, input="= a - 4\n+ f g\n= g 5\n= 7 0 1\n")
    expected = by_paths([*EDGES, ("f", "g")], HOMES | {"g": 5, 7: 0}, SHOPS | {"a": 4, 7: 1}, cutoff)
    assert printed(run("scores", "g.bc", "--raw")) == expected


@pytest.mark.parametrize(
    ("options", "status", "part"),
    [
        (["--cutoff", "2"], 2, "--sources none"),
        (["--sources", "core", "--cutoff", "2"], 2, "--sources none"),
        (["--sources", "3", "--origins", "homes.csv"], 2, "--sources none or --sources core"),
        (["--sources", "none", "--cutoff", "0"], 2, "--cutoff 0.0 is not valid"),
        (["--sources", "none", "--cutoff", "nan"], 2, "--cutoff nan is not valid"),
        (["--sources", "none", "--origins", "a,b"], 2, "There is no file a,b"),
        (["--sources", "none", "--origins", "-", "--destinations", "-"], 2, "Only one file"),
        (["--sources", "none", "--destinations", "edges.txt"], 1, "edges.txt, line 1"),
    ],
)
def test_a_refusal_builds_nothing(refused, options, status, part):
    assert part in refused("build", "edges.txt", "g.bc", *options, status=status)
    assert not Path("g.bc").exists()


def test_an_index_has_its_own(index, refused):
    assert "--cutoff applies to a graph file" in refused("scores", index, "--cutoff", "2", status=2)
    assert "line 2: Origins and destinations need" in refused("update", index, "-", input="+ a f\n= a 2")
    assert "is a file that is read" in refused("scores", "edges.txt", *FILES, "-o", "homes.csv", status=2)
    assert facts(index)["version"] == 0


@pytest.mark.parametrize("score", [nx.betweenness_centrality, nx.edge_betweenness_centrality])
def test_a_dry_run_prints_what_would_move_and_writes_nothing(index, run, score):
    edges, old, new = score is nx.edge_betweenness_centrality, nx.Graph(EDGES), nx.Graph(EDGES)
    new.remove_nodes_from(["e", "b"])
    new.add_edges_from([("f", "a"), ("f", "new"), ("c", "b")])
    was, now = (
        {frozenset(map(str, key if edges else [key])): x for key, x in score(graph, normalized=False).items()}
        for graph in (old, new)
    )
    pairs = {key: (was.get(key, 0), now.get(key, 0)) for key in was | now}
    line, updates = (
        ["update", index, "-", "--dry-run", "--raw", *["--edges"] * edges],
        "- e\n- b\nf a\nf new\nc b",
    )
    with oocbc.open(index, "r+"):  # a writer is no obstacle
        stored, result = contents(index), run(*line, input=updates)
        assert contents(index) == stored
    header, *body = rows(result.stdout)
    assert header[-3:] == ["before", "after", "change"]
    assert {frozenset(row[:-3]): tuple(map(float, row[-3:])) for row in body} == {
        key: pytest.approx((a, b, b - a)) for key, (a, b) in pairs.items() if a != b
    }
    moves = [abs(float(row[-1])) for row in body]
    assert moves == sorted(moves, reverse=True)
    assert f"Nothing was changed. {len(body)} of {len(pairs)} " in result.stderr
    assert rows(run(*line, "--top", "2", input=updates).stdout)[1:] == body[:2]


def test_a_dry_run_refuses_what_the_update_would(index, run, refused):
    assert "input, line 2: The graph has no edge" in refused(
        "update", index, "-", "--dry-run", input="a f\n- a e"
    )
    assert "--stream" in refused("update", index, "-", "--dry-run", "--stream", status=2)
    assert "Add --dry-run" in refused("update", index, "-", "--top", "3", input="a f", status=2)
    assert run("update", index, "-", "--dry-run", input="").stdout == "node,before,after,change\n"
    assert facts(index)["version"] == 0
