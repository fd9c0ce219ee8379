import json
import os
import sys
from pathlib import Path

import networkx as nx
import pyarrow.parquet
import pytest

import oocbc
from oocbc._apps.export.files import whole_file
from tests.apps.cli.support import AWKWARD, EDGES, build_path, rows

NAMED = nx.relabel_nodes(nx.Graph(EDGES), str)


@pytest.mark.parametrize(
    ("flags", "options"),
    [((), {}), (("--raw",), {"normalized": False}), (("--endpoints",), {"endpoints": True})],
)
def test_node_scores_come_highest_first(run, index, flags, options):
    header, *body = rows(run("scores", index, *flags).stdout)
    scores = {node: float(score) for node, score in body}
    assert header == ["node", "betweenness"]
    assert scores == pytest.approx(nx.betweenness_centrality(NAMED, **options), rel=1e-12)
    assert list(scores.values()) == sorted(scores.values(), reverse=True)


def test_top_edges(run, index):
    assert (
        run("scores", index, "--edges", "--raw", "--top", "1").stdout
        == "source,target,betweenness\nc,d,12.0\n"
    )


def test_a_table_is_short_and_aligned(run):
    build_path(["左", "中央", "x", *range(30)], "g.bc")
    lines = run("scores", "g.bc", "--format", "table", "--raw").stdout.splitlines()
    assert (len(lines), lines[:2]) == (21, ["    node  betweenness", " 1  13         256.00"])
    assert (
        "30  中央        31.00" in run("scores", "g.bc", "--format", "table", "--raw", "--top", "99").stdout
    )


def test_csv_keeps_labels_text(run):
    build_path(AWKWARD, "g.bc")
    run("scores", "g.bc", "-o", "s.csv")
    text = Path("s.csv").read_text("utf-8")
    assert text == run("scores", "g.bc").stdout
    assert '\n"a;=b",' in text
    guarded = ["'=1+1", "'@cmd", "'-2+3", "' +x", "\\x1b[2J", "\\udc80"]
    kept = [
        "a;=b",
        'say "hi", <b>&',
        "$\\frac$",
        "two\nlines",
        "北京",
        "",
        "7",
        "7",
        "-5",
        str(2**70),
        "(1, 'x')",
    ]
    assert sorted(label for label, _ in rows(text)[1:]) == sorted(guarded + kept)


@pytest.mark.parametrize("format", ["table", "csv", "json", "graphml"])
def test_no_output_holds_an_escape_sequence(run, format):
    build_path(["a", "\x1b[2J\x07\r\x9b\u202e", "b"], "g.bc")
    text = run("scores", "g.bc", "--format", format).stdout_bytes.decode()
    assert "[2J" in text
    assert text.replace("\n", "").isprintable()


def test_json_keeps_every_label_and_digit(run):
    build_path(AWKWARD, "g.bc")
    run("scores", "g.bc", "-o", "s.json")
    found = [(row["node"], row["betweenness"]) for row in json.loads(Path("s.json").read_text())]
    with oocbc.open("g.bc") as index:
        assert [(tuple(n) if isinstance(n, list) else n, s) for n, s in found] == index.betweenness().top(
            None
        )


@pytest.mark.parametrize(("labels", "stored"), [([1, 2], [1, 2]), ([1, "=é\udc80"], ["1", "=é\\udc80"])])
def test_parquet(run, labels, stored):
    build_path(labels, "g.bc")
    run("scores", "g.bc", "--edges", "-o", "s.parquet")
    table = pyarrow.parquet.read_table("s.parquet")
    assert table.to_pylist() == [{"source": stored[0], "target": stored[1], "betweenness": 1.0}]
    assert table.schema.metadata[b"exact"] == b"true"


def test_graphml_holds_the_graph_and_both_scores(run):
    graph = nx.DiGraph()
    graph.add_weighted_edges_from((u, v, 1.5 + i) for i, (u, v) in enumerate(NAMED.edges))
    oocbc.build(graph, "g.bc", weight=True).close()
    run("scores", "g.bc", "-o", "s.graphml")
    back = nx.read_graphml("s.graphml")
    assert back.is_directed()
    assert nx.get_edge_attributes(back, "weight") == nx.get_edge_attributes(graph, "weight")
    nodes, edges = nx.get_node_attributes(back, "betweenness"), nx.get_edge_attributes(back, "betweenness")
    assert nodes == pytest.approx(nx.betweenness_centrality(graph, weight="weight"))
    assert edges == pytest.approx(nx.edge_betweenness_centrality(graph, weight="weight"))


@pytest.mark.parametrize("flags", ["--top 2", "--top 1 --edges"])
def test_graphml_of_the_top(run, index, flags):
    back = nx.parse_graphml(run("scores", index, "--format", "graphml", "--raw", *flags.split()).stdout)
    assert dict(back.nodes(data="betweenness")) == {"d": 11, "c": 8}
    assert [score for *_, score in back.edges(data="betweenness")] == [12]


def test_graphml_keeps_labels_text_and_apart(run):
    build_path(AWKWARD, "g.bc")
    back = nx.parse_graphml(run("scores", "g.bc", "--format", "graphml").stdout)
    assert nx.is_isomorphic(back, nx.path_graph(len(AWKWARD)))
    assert {'say "hi", <b>&', "\\x1b[2J", "北京"} < set(nx.get_node_attributes(back, "label").values())


def test_an_empty_graph(run):
    build_path([], "g.bc")
    assert run("scores", "g.bc").stdout == "node,betweenness\n"
    assert json.loads(run("scores", "g.bc", "--format", "json").stdout) == []
    assert not nx.parse_graphml(run("scores", "g.bc", "--format", "graphml").stdout)
    assert run("scores", "g.bc", "--format", "table").stdout.split() == ["node", "betweenness"]


@pytest.mark.parametrize(
    ("flags", "status", "cause"),
    [
        ("-o s.xlsx", 2, "--format"),
        ("-o g.bc/oocbc.json", 2, "inside the index"),
        ("--top -1", 2, "--top"),
        ("--edges --endpoints", 2, "--endpoints"),
        ("-o nowhere/s.csv", 1, "Cannot write nowhere/s.csv"),
        ("-o .", 1, "Cannot write ."),
    ],
)
def test_wrong_requests(refused, index, flags, status, cause):
    assert cause in refused("scores", index, *flags.split(), status=status)


def test_a_missing_extra_is_named_and_the_old_file_stays(refused, index, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    Path("s.parquet").write_text("old")
    assert "pip install pyarrow" in refused("scores", index, "-o", "s.parquet")
    assert Path("s.parquet").read_text() == "old"


@pytest.mark.parametrize(
    ("failure", "raised"),
    [(OSError(28, "No space"), oocbc.StorageError), (KeyboardInterrupt, KeyboardInterrupt)],
)
def test_a_failed_write_leaves_the_old_file_and_no_other(failure, raised):
    def write():
        with whole_file("edges.txt") as file:
            file.write(b"half" * 10_000)
            raise failure

    old = Path("edges.txt").read_text()
    with pytest.raises(raised):
        write()
    assert (os.listdir(), Path("edges.txt").read_text()) == (["edges.txt"], old)


@pytest.mark.skipif(sys.platform == "win32", reason="needs links and modes")
def test_a_replaced_file_keeps_its_links_and_mode():
    os.chmod("edges.txt", 0o600)
    os.symlink("edges.txt", "link")
    with whole_file("link") as file:
        file.write(b"new")
    assert (Path("edges.txt").read_text(), os.stat("edges.txt").st_mode & 0o777) == ("new", 0o600)
