from pathlib import Path

import networkx as nx
import pytest

import oocbc
from tests.apps.cli.support import rows

PIPES = "from,to,key,length\nA,B,p1,10\nA,B,2,12\nB,C,p3,0\nA,C,p4,30\n"


@pytest.fixture
def pipes(run):
    Path("pipes.csv").write_text(PIPES)
    assert (
        "undirected multigraph"
        in run("build", "pipes.csv", "p.bc", "--multigraph", "--min-weight", "1").stderr
    )
    return "p.bc"


def test_edge_scores_have_keys(run, pipes):
    expected = [["source", "target", "key", "betweenness"], ["A", "B", "p1", "2.0"], ["B", "C", "p3", "2.0"]]
    for source in ([pipes], ["pipes.csv", "--multigraph", "--min-weight", "1"]):
        assert rows(run("scores", *source, "--edges", "--raw", "--top", "2").stdout) == expected
    run("scores", pipes, "--raw", "-o", "out.graphml")
    run("scores", pipes, "--edges", "-o", "out.parquet")
    run("plot", pipes, "-o", "out.svg")
    written = nx.read_graphml("out.graphml")["A"]["B"]
    assert {key: data["betweenness"] for key, data in written.items()} == {"p1": 2, "2": 0}


@pytest.mark.parametrize("mode", [(), ("--stream",)])
@pytest.mark.parametrize(
    "content",
    [
        "- A B p1\n+ A B 0 2\n+ A C 5\n",
        "op,from,to,key,length\nremove,A,B,p1,\nadd,A,B,2.0,0\nadd,A,C,,5\n",
    ],
)
def test_updates_take_keys(run, pipes, content, mode):
    run("update", pipes, "-", *mode, input=content)
    with oocbc.open(pipes) as index:
        assert set(index.edges) == {("A", "B", 2), ("B", "C", "p3"), ("A", "C", "p4"), ("A", "C", 1)}
        assert index.distance("A", "C") == 2


def test_what_is_missing_is_named(run, refused, pipes, index):
    assert "keys 'p1', 2" in refused("update", pipes, "-", input="- A B\n")
    assert "line 4" in (error := refused("scores", "pipes.csv", "--weight"))
    assert "--min-weight" in error
    assert "--multigraph" in run("scores", "pipes.csv").stderr
    assert "--multigraph" in run("update", index, "-", input="op,from,to,key\n-,a,b,1\n").stderr


def test_communities_follow_strengths(run):
    result = run("communities", "-", "--strength", "--count", "2", input="a b 9\nb c 0\nc d 9\nd a 0\n")
    assert rows(result.stdout)[1:] == [["a", "0"], ["b", "0"], ["c", "1"], ["d", "1"]]
