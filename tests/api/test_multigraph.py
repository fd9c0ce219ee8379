"""Parallel edges, against networkx."""

import errno
import io
import random
import shutil

import networkx as nx
import pytest

import oocbc
from oocbc import InputError, NotFoundError
from tests.readers.support import text, warned

STREETS = [(1, 2, 100), (1, 2, 140), (2, 3, 100), (1, 3, 220)]
PIPES = [("A", "B", 10), ("A", "B", 12), ("B", "C", 10), ("A", "C", 30)]
KEYS = [0, 1, 2, "x", (1, "y")]


def multigraph(edges, kind=nx.MultiDiGraph):
    graph = kind()
    graph.add_weighted_edges_from(edges)
    return graph


def assert_agrees(index, graph, weight="weight"):
    assert index.info()["edges"] == len(index.edges) == graph.number_of_edges()
    assert dict(index.betweenness()) == pytest.approx(nx.betweenness_centrality(graph, weight=weight))
    found, expected = index.edge_betweenness(), nx.edge_betweenness_centrality(graph, weight=weight)
    assert {edge: found[edge] for edge in expected} == pytest.approx(expected)


def random_update(graph, chance, weighted):
    """Change the graph, and return the update that does the same."""
    u, v = chance.sample(range(6), 2)
    weight, roll = chance.randint(1, 3) if weighted else None, chance.random()
    if roll < 0.05 and len(graph) > 3:
        graph.remove_node(u := chance.choice(list(graph)))
        return "-", u
    if roll < 0.45 and graph.edges:
        u, v, key = chance.choice(list(graph.edges))
        graph.remove_edge(u, v, key)
        return ("-", u, v, key) if graph.has_edge(u, v) or roll < 0.2 else ("-", u, v)
    key = chance.choice([None, chance.choice(KEYS)])
    graph.add_edge(u, v, key, weight=weight)
    return "+", u, v, weight, key


@pytest.mark.parametrize("kind", [nx.MultiGraph, nx.MultiDiGraph])
@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize(
    ("sources", "strategy"),
    [("all", "pairs"), ("all", "sweep"), ("all", "recompute"), ("core", "auto"), ("none", "auto")],
)
def test_a_history_with_crashes(kind, weighted, sources, strategy, tmp_path):
    chance, weight = random.Random(f"{kind}{weighted}{sources}{strategy}"), "weight" if weighted else None
    graph, path = kind(nx.path_graph(4)), tmp_path / "0"
    nx.set_edge_attributes(graph, 1, "weight")
    for _ in range(20):
        random_update(graph, chance, weighted)
    options = {"strategy": strategy, "threads": 1, "sync": False}
    store = "hdf5" if graph.is_directed() == weighted else "zarr"
    oocbc.build(graph, path, weight=weight, multigraph=True, sources=sources, store=store).close()
    for life in range(1, 4):
        with oocbc.open(path, "r+", **options) as index, oocbc.open(path) as reader:
            assert_agrees(index, graph, weight)
            for _ in range(10):
                index.apply([random_update(graph, chance, weighted) for _ in range(chance.choice([1, 1, 5]))])
                assert_agrees(index, graph, weight)
                assert_agrees(reader, graph, weight)
                assert all(reader.has_edge(*edge) for edge in graph.edges)
            path = shutil.copytree(path, tmp_path / str(life))  # as a crash would leave it
            assert index.check(full=True) == []


def test_only_the_shortest_street_carries_paths():
    graph = multigraph(STREETS)
    with warned():
        scores = oocbc.edge_betweenness(graph, normalized=False, weight=True, multigraph=True)
        oocbc.betweenness(graph, weight=True, multigraph=False)
    assert (
        dict(scores)
        == scores.to_pandas().to_dict()
        == {(1, 2, 0): 2, (1, 2, 1): 0, (2, 3, 0): 2, (1, 3, 0): 0}
    )
    with pytest.raises(NotFoundError, match=r"\(u, v, key\)"):
        scores[1, 2]
    with warned("Merged 1 edge", "--multigraph"):
        assert oocbc.edge_betweenness(graph, normalized=False, weight=True)[1, 2] == 2


@pytest.mark.parametrize(
    ("lengths", "expected"), [((0.3, 0.1 + 0.2, 0.31), [0.5, 0.5, 0]), ((10**12 + 1, 10**12), [0, 1])]
)
def test_parallel_edges_tie_as_paths_do(lengths, expected):
    scores = oocbc.edge_betweenness([(0, 1)] * len(lengths), weight=lengths, multigraph=True)
    assert list(scores.values()) == expected


def test_closing_one_pipe_leaves_the_other(build):
    index = build(PIPES, weight=True, multigraph=True)
    with pytest.raises(InputError, match=r"2 parallel edges. Give one of the keys 0, 1."):
        index.remove_edge("A", "B")
    with pytest.raises(NotFoundError, match=r"The keys are 0, 1."):
        index.apply([("+", "B", "C", 1), ("-", "A", "B", 2)])
    assert (index.version, len(index.edges)) == (0, 4)
    index.remove_edge("B", "A", key=0)
    assert index.betweenness(normalized=False)["B"] == 1
    assert (index.has_edge("A", "B", 0), index.has_edge("A", "B", 1), index.distance("A", "B")) == (
        False,
        True,
        12,
    )
    assert index.add_edge("A", "B", 12, key=1).strategy == index.add_edge("A", "B", key=1).strategy == "none"
    with oocbc.build(index.to_edgelist(), weight=True) as copy:
        assert dict(copy.edge_betweenness()) == dict(index.edge_betweenness())


def test_a_failed_commit_leaves_the_bundles_as_they_were(build, monkeypatch):
    def fail(*arguments):
        raise OSError(errno.ENOSPC, "No space left on device")

    index, graph = (
        build(PIPES, weight=True, multigraph=True, sources="none"),
        multigraph(PIPES, nx.MultiGraph),
    )
    with monkeypatch.context() as patch:
        patch.setattr("oocbc._storage.journal.Journal.append", fail)
        with pytest.raises(oocbc.Error, match="space"):
            index.apply([("-", "A", "B", 0), ("+", "A", "C", 1, "new")])
    assert_agrees(index, graph)
    index.remove_edge("A", "B", 0)
    graph.remove_edge("A", "B", 0)
    assert_agrees(index, graph)


def test_a_simple_index_refuses_keys(build):
    with pytest.raises(InputError, match="`multigraph`"):
        build([(0, 1)]).add_edge(0, 1, key=1)


def test_a_check_compares_bundles_with_their_edges():
    with oocbc.build(PIPES, weight=True, multigraph=True) as index:
        index._engine.ledger["parallel_weight"][1] = 1
        assert "parallel edges" in index.check()[0]


@pytest.mark.parametrize("options", [{"sources": 2}, {"epsilon": 0.3}])
def test_estimates_are_shared_too(build, options):
    simple, apart = (build(PIPES, multigraph=apart, seed=1, **options) for apart in (False, True))
    assert apart.edge_betweenness()["A", "B", 1] == simple.edge_betweenness()["A", "B"] / 2
    apart.remove_edge("A", "B", 0)
    assert apart.edge_betweenness()["A", "B", 1] == simple.edge_betweenness()["A", "B"]


def _written(write):
    def written(graph):
        write(graph, out := io.BytesIO())
        return io.BytesIO(out.getvalue())

    return written


@pytest.mark.parametrize(
    "form",
    [
        lambda graph: graph,
        lambda graph: graph.edges(keys=True, data=True),
        lambda graph: nx.to_pandas_edgelist(graph, edge_key="key"),
        lambda graph: nx.to_pandas_edgelist(graph, "u", "v", edge_key="key").set_index(["u", "v", "key"]),
        lambda graph: io.StringIO(nx.to_pandas_edgelist(graph, edge_key="key").to_csv()),
        lambda graph: io.StringIO(str(nx.node_link_data(graph)).replace("'", '"').lower()),
        *map(_written, [nx.write_graphml, nx.write_gml, nx.write_gexf]),
    ],
)
def test_keys_are_those_of_the_input(form):
    graph = nx.MultiDiGraph([("a", "b", 7, {"weight": 2}), ("a", "b", "old", {"weight": 1})])
    with warned():
        scores = oocbc.edge_betweenness(form(graph), False, weight=True, directed=True, multigraph=True)
    assert dict(scores) == {("a", "b", 7): 0, ("a", "b", "old"): 1}
    with warned("--multigraph"):
        oocbc.read(form(graph), directed=True)


@pytest.mark.parametrize(
    ("content", "part", "keys"),
    [("u,v,key / 1,2,0 / 2,1,0", "--directed", [0]), ("u,v,key / 1,2,5 / 1,2,", "have no key", [0, 1])],
)
def test_doubtful_keys_get_a_warning(content, part, keys):
    with warned(part):
        assert oocbc.read(text(content), multigraph=True).key.tolist() == keys
