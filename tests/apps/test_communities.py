import itertools
import random

import networkx as nx
import pytest
from click.testing import CliRunner

import oocbc
from oocbc._apps.cli import main

TRIANGLES = [("a", "b"), ("b", "c"), ("c", "a"), ("c", "d"), ("d", "e"), ("e", "f"), ("f", "d")]
HALVES = ({"a", "b", "c"}, {"d", "e", "f"})


def random_graph(seed):
    draw, graph = random.Random(seed), nx.Graph()
    graph.add_nodes_from(draw.sample(range(16), 16))
    graph.add_weighted_edges_from((*draw.sample(range(16), 2), draw.randint(1, 4)) for _ in range(26))
    return graph


def first_of_the_highest(graph, weight=None):
    scores = nx.edge_betweenness_centrality(graph, normalized=False, weight=weight)
    highest = max(scores.values())
    return next(edge for edge, score in scores.items() if score > highest - 1e-9)


@pytest.mark.parametrize("weight", [None, "weight"])
@pytest.mark.parametrize("seed", range(5))
def test_all_splits_equal_those_of_networkx_with_our_tie_rule(seed, weight):
    graph = random_graph(seed)
    expected = nx.community.girvan_newman(graph, lambda left: first_of_the_highest(left, weight))
    assert list(oocbc.girvan_newman(graph, weight=weight)) == list(expected)


def test_the_karate_club_splits_as_in_plain_networkx():
    graph = nx.karate_club_graph()
    ours, theirs = oocbc.girvan_newman(graph), nx.community.girvan_newman(graph)
    assert list(itertools.islice(ours, 4)) == list(itertools.islice(theirs, 4))


@pytest.mark.parametrize("graph", [nx.grid_2d_graph(5, 5), nx.hypercube_graph(4), nx.petersen_graph()])
def test_rounding_breaks_no_tie(graph):
    left = graph.copy()
    for u, v, score in oocbc.girvan_newman_edges(graph):
        assert (u, v) == first_of_the_highest(left)
        assert score == pytest.approx(nx.edge_betweenness_centrality(left, normalized=False)[u, v])
        left.remove_edge(u, v)
    assert not left.edges


def test_a_tie_goes_to_the_earliest_node_and_then_to_the_first_listed():
    removed = oocbc.girvan_newman_edges([("z", "y"), ("b", "a"), ("x", "z")])
    assert [edge[:2] for edge in removed] == [("z", "y"), ("x", "z"), ("b", "a")]


@pytest.mark.parametrize(
    "graph", [nx.Graph(), nx.empty_graph(3), nx.DiGraph([(0, 1), (1, 0), (2, 1), (2, 2)])]
)
def test_edgeless_and_directed_graphs(graph):
    assert list(oocbc.girvan_newman(graph)) == list(nx.community.girvan_newman(graph))
    assert oocbc.communities(graph).modularity == 0


@pytest.mark.parametrize("seed", range(5))
def test_stopping_early_finds_the_highest_modularity(seed):
    graph = random_graph(seed)
    splits = [tuple(nx.connected_components(graph)), *oocbc.girvan_newman(graph)]
    highest = max(nx.community.modularity(graph, split, weight=None) for split in splits)
    found = oocbc.communities(graph)
    assert found.modularity == pytest.approx(highest)
    assert nx.community.modularity(graph, found.groups, weight=None) == pytest.approx(highest)
    assert sorted(found.groups, key=len, reverse=True) == list(found.groups)


def test_a_given_count():
    found = oocbc.communities(TRIANGLES, 2)
    assert (found.groups, found.removed, found.modularity) == (HALVES, 1, 5 / 14)
    assert [len(oocbc.communities(TRIANGLES, count).groups) for count in (1, 3, 6)] == [1, 3, 6]
    assert len(oocbc.communities([(0, 1), (2, 3)], 1).groups) == 2


@pytest.mark.parametrize("count", [0, 7, 2.5, "2"])
def test_a_bad_count(count):
    with pytest.raises(oocbc.InputError, match=str(count)):
        oocbc.communities(TRIANGLES, count)


def test_an_index_gives_its_weights_and_is_not_changed(tmp_path):
    graph = random_graph(1)
    oocbc.build(graph, tmp_path / "g", weight=True).close()
    with oocbc.open(tmp_path / "g", "r+") as index:
        before = {file: file.read_bytes() for file in index.path.rglob("*") if file.is_file()}
        weighted, plain = list(oocbc.girvan_newman(index)), list(oocbc.girvan_newman(index, weight=False))
        assert {file: file.read_bytes() for file in index.path.rglob("*") if file.is_file()} == before
        assert (index.version, index.check(full=True)) == (0, [])
    assert weighted == list(oocbc.girvan_newman(graph, weight=True))
    assert plain == list(oocbc.girvan_newman(graph)) != weighted


def test_the_temporary_index_goes(scratch):
    splits = oocbc.girvan_newman(TRIANGLES)
    assert next(splits) == HALVES
    assert list(scratch.iterdir())
    del splits
    oocbc.communities(TRIANGLES)
    assert not list(scratch.iterdir())


def test_the_command_takes_a_file_or_an_index(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "g.txt").write_text("".join(f"{u} {v}\n" for u, v in TRIANGLES).replace("f", "=f"))
    oocbc.build("g.txt", "g.bc").close()
    expected = "node,community\na,0\nb,0\nc,0\nd,1\ne,1\n'=f,1\n"
    run = CliRunner().invoke(main, ["communities", "g.txt"])
    assert (run.exit_code, run.stdout) == (0, expected)
    assert "2 communities with modularity 0.3571, after removing 1 edge." in run.stderr
    assert CliRunner().invoke(main, ["communities", "g.bc", "--count", "2", "-o", "out.csv"]).exit_code == 0
    assert (tmp_path / "out.csv").read_text() == expected
    run = CliRunner().invoke(main, ["communities", "g.bc", "--count", "9", "-o", "out.csv"])
    assert (run.exit_code, (tmp_path / "out.csv").read_text()) == (1, expected)
    assert CliRunner().invoke(main, ["communities", "g.bc", "-o", "g.bc/oocbc.json"]).exit_code == 2
