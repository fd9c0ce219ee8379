import os
import warnings
from pathlib import Path
from unittest import mock

import networkx as nx
import pytest
from click.testing import CliRunner

import oocbc
from oocbc._api.options import settings
from oocbc._apps.cli import build_main, main
from oocbc._methods.costs import amount
from oocbc._methods.static import scores
from tests.apps.cli.support import EDGES, assert_holds, facts

TRIANGLE = [(1, 2, 1.0), (2, 3, 1.0), (1, 3, 5.0)]


def test_build_says_what_it_read(run):
    result = run("build", "-", "g.bc", input="1 2\n2 1\n2 3\n3 3\n3 2\n")
    assert (
        "standard input as edges: undirected, unweighted, 3 nodes, 2 edges; dropped 1 loop and 2 repeats."
        in result.stderr
    )
    assert result.stdout.startswith("Built g.bc")
    assert_holds("g.bc", nx.path_graph([1, 2, 3]))


def test_build_says_what_it_guessed(run):
    notes = run("build", "-", "--dry-run", input="début,fin\n1,2\n2,3\n".encode("cp1252")).stderr
    assert "as Windows-1252" in notes
    assert "line 1, ['début', 'fin'], as a header" in notes


def test_the_standalone_command_builds_and_refuses_alike():
    assert CliRunner().invoke(build_main, ["edges.txt", "g.bc", "--directed"]).exit_code == 0
    assert_holds("g.bc", nx.DiGraph(EDGES))
    again = CliRunner().invoke(build_main, ["edges.txt", "g.bc"], catch_exceptions=False)
    assert again.exit_code == 1
    assert again.stderr.startswith("Error: There is an index at g.bc")


@pytest.mark.parametrize(
    "line",
    [
        "w.csv g.bc --weight",
        "--weight w.csv g.bc",
        "--weight --undirected w.csv g.bc",
        "--weight length w.csv g.bc",
        "w.csv g.bc --weight 3",
        "w.csv g.bc --columns from,to,length --separator , --encoding utf-8 --header --format csv",
    ],
)
def test_ways_to_ask_for_weights(run, line):
    Path("w.csv").write_text("from,to,length\n" + "".join(f"{u},{v},{w}\n" for u, v, w in TRIANGLE))
    assert "weights from length" in run("build", *line.split()).stderr
    graph = nx.Graph()
    graph.add_weighted_edges_from(TRIANGLE)
    assert_holds("g.bc", graph, "weight")


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("--sources none", {"kind": "none", "exact": True}),
        ("--sources 3 --seed 5", {"kind": "random", "sources": 3, "seed": 5, "exact": False}),
        ("--sources a,7", {"kind": "list", "sources": 2}),
        ("--sources 7,", {"kind": "list", "sources": 1}),
        ("--epsilon 0.2 --delta 0.2", {"kind": "paths", "exact": False}),
        ("--store hdf5 --threads 1 --memory 1GB --progress", {"kind": "all", "store": "hdf5"}),
    ],
)
def test_kinds_of_index(run, line, expected):
    run("build", "edges.txt", "g.bc", *line.split())
    assert expected.items() <= facts("g.bc").items()


def test_a_dry_run_writes_nothing(run):
    lines = run("build", "edges.txt", "g.bc", "--dry-run").stdout.splitlines()
    assert [line.split()[0] for line in lines] == ["disk", "memory", "time"]
    assert amount(oocbc.estimate("edges.txt").disk) in lines[0]
    assert os.listdir() == ["edges.txt"]


def test_a_bad_target_is_refused_before_the_graph_is_read(run, refused, index):
    assert "already" in refused("build", "missing.txt", index)
    assert "not an oocbc index" in refused("build", "missing.txt", "edges.txt", "--overwrite")
    run("build", "-", index, "--overwrite", input="1 2\n")
    assert facts(index)["nodes"] == 2


@pytest.mark.parametrize(
    ("line", "status", "cause"),
    [
        ("build missing.txt g.bc", 1, "missing.txt: There is no such file"),
        ("build edges.txt g.bc --weight", 1, "edges.txt"),
        ("build edges.txt g.bc --sources a,nobody", 1, "nobody"),
        ("build edges.txt edges.txt/g.bc", 1, "edges.txt"),
        ("build edges.txt", 2, "INDEX"),
        ("build edges.txt g.bc --sources some", 2, "'some,'"),
        ("build edges.txt g.bc --sources 0", 2, "at least 1"),
        ("build edges.txt g.bc --sources 2 --epsilon 0.1", 2, "only one"),
        ("build edges.txt g.bc --sources core --cluster 2", 2, "cluster"),
        ("build edges.txt g.bc --memory lots", 2, "4GB"),
        ("build edges.txt g.bc --store sql", 2, "hdf5"),
        ("bulid edges.txt g.bc", 2, "oocbc --help"),
        ("--colour", 2, "--colour"),
        ("scores g.bc", 1, "There is no index"),
        ("info edges.txt", 1, "not an oocbc index"),
        ("check .", 1, "not an oocbc index"),
        ("flush g.bc", 1, "There is no index"),
    ],
)
def test_wrong_input_gives_one_line_and_leaves_nothing(refused, line, status, cause):
    assert cause in refused(*line.split(), status=status)
    assert os.listdir() == ["edges.txt"]


def test_an_error_cannot_act_on_the_terminal(refused):
    assert "\\x1b]0;title\\n" in refused("info", "\x1b]0;title\n")


@pytest.mark.parametrize("name", main.commands)
def test_help_explains_every_option(run, name):
    assert name in run("--help").stdout
    assert run(name, "-h").stdout.startswith(f"Usage: oocbc {name} ")
    assert all(option.help for option in main.commands[name].params if option.param_type_name == "option")


def test_a_doubt_is_one_note_whatever_python_filters(run):
    with warnings.catch_warnings(action="error", category=oocbc.InputWarning):
        notes = run("build", "-", "g.bc", input="# Directed graph\n1 2\n2 3\n").stderr
    assert notes.count("Note: standard input: Read the graph as undirected") == 1
    assert "Note" not in run("build", "edges.txt", "clean.bc").stderr


def test_names_are_pointed_out_and_not_imposed(run):
    nx.write_gexf(nx.Graph([(11, 12)]), "g.gexf")
    Path("g.gexf").write_text(Path("g.gexf").read_text().replace('label="1', 'label="name'))
    assert "--label label" in run("build", "g.gexf", "ids.bc").stderr
    assert "Note" not in run("build", "g.gexf", "names.bc", "--label", "label").stderr
    with oocbc.open("ids.bc") as ids, oocbc.open("names.bc") as names:
        assert (ids.nodes, names.nodes) == ([11, 12], ["name1", "name2"])


def test_errors_name_flags(refused, index):
    assert "--overwrite" in refused("build", "edges.txt", index)
    assert "Leave out --cluster and --worker-dir" in refused("flush", index, "--cluster", "2")
    assert "--sources 0 is not valid" in refused("build", "edges.txt", "x", "--sources", "0", status=2)


def test_a_dry_run_gives_a_verdict_and_the_alternatives(run, monkeypatch):
    assert "it fits" in run("build", "edges.txt", "--dry-run").stdout
    monkeypatch.setattr("oocbc._storage.disk.free_space", lambda path: 10**6)
    result = run("build", "-", "--dry-run", input="".join(f"{i} {i + 1}\n" for i in range(1000)))
    assert "it does not fit" in result.stdout
    assert "--sources none" in result.stderr
    assert "oocbc scores GRAPH" in result.stderr


def test_no_estimates_are_offered_for_origins(run, monkeypatch):
    monkeypatch.setattr("oocbc._storage.disk.free_space", lambda path: 5 * 10**6)
    Path("homes.txt").write_text("0\n1\n")
    wheel = "".join(f"{i} {(i + 1) % 2000}\n{i} 2000\n" for i in range(2000))
    flags = ("build", "-", "--dry-run", "--sources", "core")
    assert "--epsilon" in run(*flags, input=wheel).stderr
    notes = run(*flags, "--origins", "homes.txt", input=wheel).stderr
    assert "would fit: --sources none" in notes
    assert "--epsilon" not in notes


def test_a_dry_run_says_which_kind_suits_the_graph(run, monkeypatch):
    def advice(*flags):
        return run("build", "-", "--dry-run", *flags, input=ring).stderr.splitlines()

    ring = "".join(f"{i} {(i + 1) % 300}\n" for i in range(300))
    edges = [(i, (i + 1) % 300) for i in range(300)]
    none, core = (oocbc.estimate(edges, sources=kind).disk for kind in ("none", "core"))
    *_, seldom, sometimes, often = advice()
    assert "oocbc scores GRAPH" in seldom
    assert sometimes.endswith(f"--sources none ({amount(none)})")
    assert often.endswith(f"--sources core ({amount(core)})")
    assert advice("--epsilon", "0.1")[-1] == often
    assert "--sources none" in advice("--sources", "none", "--cutoff", "3")[-1]
    monkeypatch.setattr("oocbc._storage.disk.free_space", lambda path: core - 1)
    assert "--sources none" in advice()[-1]
    monkeypatch.setattr("oocbc._apps.cli.advice.LONG", 0)
    assert "--epsilon" in advice()[-1]
    assert advice("--sources", "none", "--cutoff", "3")[-1] == "To wait less, use --cluster."


@pytest.mark.parametrize("flags", ["--dry-run", "--dry-run --sources none", "--sources none"])
def test_the_scores_are_planned_once(run, monkeypatch, flags):
    monkeypatch.setattr("oocbc._methods.estimate._NOTICEABLE", 0)
    with mock.patch.object(scores, "StaticScores", wraps=scores.StaticScores) as planned:
        run("build", "edges.txt", "g.bc", *flags.split())
    assert planned.call_count == 1


def test_a_dry_run_names_the_core_if_a_flush_would_lose(run, monkeypatch):
    monkeypatch.setattr("oocbc._methods.estimate._NOTICEABLE", 0)
    tree = "".join(f"{v // 2} {v}\n" for v in range(1, 3000))
    assert "--sources core is exact too" in run("build", "-", "--dry-run", input=tree).stderr


def test_threads_are_capped():
    assert settings(10**6, None).threads == 4 * settings(None, None).threads
