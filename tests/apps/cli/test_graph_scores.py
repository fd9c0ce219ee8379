"""`oocbc scores` and `oocbc communities` on a graph file."""

import json
import os
from pathlib import Path

import networkx as nx
import pandas as pd
import pytest

import oocbc
from tests.apps.cli.support import EDGES, rows

GRAPH = nx.Graph(EDGES)


def scores(result):
    return {tuple(row[:-1]) if row[2:] else row[0]: float(row[-1]) for row in rows(result.stdout)[1:]}


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("", nx.betweenness_centrality(GRAPH)),
        ("--raw --endpoints", nx.betweenness_centrality(GRAPH, normalized=False, endpoints=True)),
        ("--directed --threads 1 --memory 1GB", nx.betweenness_centrality(nx.DiGraph(EDGES))),
        ("--edges --raw --top 1", {("c", "d"): 12}),
    ],
)
def test_a_file_is_scored_with_no_index(run, line, expected):
    result = run("scores", "edges.txt", *line.split())
    assert scores(result) == pytest.approx({"7" if k == 7 else k: v for k, v in expected.items()})
    assert "7 nodes, 7 edges" in result.stderr
    assert "The scores are exact" in result.stderr
    assert os.listdir() == ["edges.txt"]


@pytest.mark.parametrize(
    ("content", "line"),
    [
        ("from,to,km\na,b,1\nb,c,1\na,c,9\n", "--weight km"),
        ("b a c\n", "--format adjlist"),
        ("b a c\n", "--input-format adjlist --format csv"),
    ],
)
def test_standard_input_and_the_options_for_reading(run, content, line):
    assert scores(run("scores", "-", "--raw", *line.split(), input=content)) == {"a": 0, "b": 1, "c": 0}


@pytest.mark.parametrize("options", [{"sources": 3, "seed": 1}, {"epsilon": 0.2, "seed": 1}])
def test_estimates_say_so(run, options):
    result = run("scores", "edges.txt", *(f"--{name}={value}" for name, value in options.items()))
    assert scores(result) == {str(k): v for k, v in oocbc.betweenness("edges.txt", **options).items()}
    assert "The scores are estimates" in result.stderr


def test_graphml_has_both_scores(run):
    run("scores", "edges.txt", "--raw", "-o", "out.graphml")
    graph = nx.read_graphml("out.graphml")
    assert (graph.nodes["c"]["betweenness"], graph.edges["c", "d"]["betweenness"]) == (8, 12)


@pytest.mark.parametrize("line", ["--weight", "--directed", "--sources 3", "--format pajek"])
def test_an_index_refuses_what_applies_to_a_file(refused, index, line):
    assert f"{line.split()[0]} applies to a graph file" in refused("scores", index, *line.split(), status=2)


@pytest.mark.parametrize("command", ["scores", "communities"])
def test_the_graph_is_not_written_over(refused, command):
    before = Path("edges.txt").read_text()
    assert "is a file that is read" in refused(command, "edges.txt", "-o", "./edges.txt", status=2)
    assert Path("edges.txt").read_text() == before


def test_an_apostrophe_in_csv_gets_a_note(run):
    result = run("scores", "-", input="from,to\n@bob,ann\n")
    assert ("'@bob,0.0" in result.stdout, "JSON and Parquet keep" in result.stderr) == (True, True)
    assert "apostrophe" not in run("scores", "-", "--format", "json", input="from,to\n@bob,ann\n").stderr


def test_the_ending_decides_the_format_of_communities(run):
    expected = {str(node): group for node, group in oocbc.communities("edges.txt").membership.items()}
    for ending in ("json", "parquet", "graphml", "dat"):
        run("communities", "edges.txt", "-o", f"out.{ending}")
    assert {
        str(row["node"]): row["community"] for row in json.loads(Path("out.json").read_text())
    } == expected
    assert (
        dict(pd.read_parquet("out.parquet").to_numpy()) == dict(pd.read_csv("out.dat").to_numpy()) == expected
    )
    assert nx.get_node_attributes(nx.read_graphml("out.graphml"), "community") == expected
