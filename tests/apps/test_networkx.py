import math
import os
import pickle
import random
import subprocess
import sys
import warnings
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import pytest

import oocbc
from oocbc._apps import networkx_backend

FUNCTIONS = [nx.betweenness_centrality, nx.edge_betweenness_centrality]
CLASSES = [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph]
NODES = [0, -1, 1.5, "a", "0", (1, 2.5), frozenset([1]), b"x", int, 2**70, ("a", None), 7]


def random_graph(kind, seed):
    """With loops, parallel edges, missing weights, and nodes that oocbc has no label for."""
    draw, graph = random.Random(seed), kind()
    graph.add_nodes_from(draw.sample(NODES, len(NODES)))
    for _ in range(26):
        length = {"length": draw.randint(1, 3)} if draw.random() < 0.8 else {}
        graph.add_edge(*draw.choices(NODES[:-1], k=2), **length)
    return graph


def assert_same(function, graph, **options):
    found, expected = (function(graph, backend=name, **options) for name in ("oocbc", "networkx"))
    assert list(found) == list(expected)
    assert found == pytest.approx(expected, rel=1e-12, abs=1e-12, nan_ok=True)


@pytest.mark.parametrize(("suffix", "least"), [("", 75), ("_subset", 20)])
def test_the_tests_of_networkx_pass(tmp_path, suffix, least):
    environment = {name: value for name, value in os.environ.items() if not name.startswith("NETWORKX_")}
    (tmp_path / "pytest.ini").write_text("[pytest]\n")
    (tmp_path / "only_ours.py").write_text(
        "import inspect, oocbc, networkx as nx\n"
        f"for function in nx.betweenness_centrality{suffix}, nx.edge_betweenness_centrality{suffix}:\n"
        "    inspect.signature(function.__wrapped__)\n"
        "    function.__wrapped__.orig_func = None\n"
    )
    module = f"networkx.algorithms.centrality.tests.test_betweenness_centrality{suffix}"
    # That one expects the miscount that `test_edges_carry_their_share_of_the_paths_to_a_target` describes.
    chosen = ["--pyargs", module, "-k", "not (TestEdgeSubset and test_diamond_multi_path)"]
    run = subprocess.run(
        [sys.executable, "-m", "pytest", "-q", "-p", "only_ours", "--junitxml=out.xml", *chosen],
        env=environment | {"NETWORKX_TEST_BACKEND": "oocbc"},
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0, run.stdout + run.stderr
    counts = ElementTree.parse(tmp_path / "out.xml").find("testsuite").attrib
    assert int(counts["tests"]) >= least
    assert (counts["skipped"], counts["failures"], counts["errors"]) == (
        "0",
        "0",
        "0",
    )  # xfails count as skipped


@pytest.mark.parametrize("kind", CLASSES)
@pytest.mark.parametrize("weight", [None, "length"])
@pytest.mark.parametrize("k", [None, 1, 5, len(NODES)])
def test_scores_equal_those_of_networkx(kind, weight, k):
    for seed, normalized in enumerate([True, False]):
        graph, options = random_graph(kind, seed), {"k": k, "weight": weight, "normalized": normalized}
        assert_same(nx.betweenness_centrality, graph, seed=seed, **options)
        assert_same(nx.betweenness_centrality, graph, seed=seed, endpoints=True, **options)
        assert_same(nx.edge_betweenness_centrality, graph, seed=seed, **options)


@pytest.mark.parametrize("function", FUNCTIONS)
@pytest.mark.parametrize("nodes", [0, 1, 2, 3])
def test_tiny_graphs(function, nodes):
    for k in [None, *range(min(nodes, 1), nodes + 1)]:
        assert_same(function, nx.path_graph(nodes), k=k, seed=1)
        assert_same(function, nx.empty_graph(nodes), k=k, seed=1, weight="weight")


@pytest.mark.parametrize("function", FUNCTIONS)
@pytest.mark.parametrize("generator", [random.Random, np.random.RandomState, np.random.default_rng])
def test_a_generator_is_used_as_networkx_uses_it(function, generator):
    graph, ours, theirs = nx.karate_club_graph(), generator(3), generator(3)
    for k in (4, len(graph), 4):
        expected = function(graph, k, seed=theirs, backend="networkx")
        assert function(graph, k, seed=ours, backend="oocbc") == pytest.approx(expected)


@pytest.mark.parametrize("function", FUNCTIONS)
def test_weight_functions_and_views(function):
    assert_same(function, random_graph(nx.DiGraph, 1), weight=lambda u, v, data: 4 - data.get("length", 1))
    assert_same(
        function,
        random_graph(nx.MultiGraph, 1),
        weight=lambda u, v, keyed: min(4 - data.get("length", 1) for data in keyed.values()),
    )
    assert_same(function, random_graph(nx.MultiDiGraph, 2).reverse(copy=False), weight="length")
    assert_same(function, nx.karate_club_graph().subgraph(range(3, 30)), weight="weight")


@pytest.mark.parametrize("function", FUNCTIONS)
@pytest.mark.parametrize("bad", [0, -1, math.nan, math.inf, "far", None])
def test_bad_weights_are_declined(function, bad):
    graph = nx.Graph([("a", "b", {"w": bad}), ("b", "c", {"w": 1})])
    for args, kwargs in [((graph, None, True, "w"), {}), ((), {"G": graph, "weight": "w"})]:
        assert "('a', 'b')" in networkx_backend.can_run(function.__name__, args, kwargs)
    with pytest.raises(NotImplementedError):
        function(graph, weight="w", backend="oocbc")
    assert_same(function, graph)


def test_a_length_that_depends_on_the_direction_is_declined():
    reason = networkx_backend.can_run(
        "betweenness_centrality", [nx.path_graph(3)], {"weight": lambda u, v, _: u + 1}
    )
    assert "to_directed" in reason


@pytest.mark.parametrize("kind", [nx.DiGraph, nx.MultiDiGraph])
@pytest.mark.parametrize("weight", ["w", lambda u, v, data: data.get(0, data)["w"]])
def test_an_undirected_view_is_declined_if_its_directions_differ(kind, weight):
    graph = kind()
    graph.add_weighted_edges_from([(0, 1, 1), (1, 2, 1), (0, 2, 3), (2, 0, 3)], "w")
    assert_same(nx.betweenness_centrality, graph.to_undirected(as_view=True), weight=weight)
    graph.add_edge(1, 0, w=9)
    with pytest.raises(NotImplementedError):
        nx.betweenness_centrality(graph.to_undirected(as_view=True), weight=weight, backend="oocbc")


def test_a_score_that_no_parallel_edge_can_take_is_not_dropped():
    graph = nx.MultiGraph([(0, 1), (0, 1), (1, 2)])
    with pytest.raises(oocbc.InputError, match="none of its parallel edges"):
        nx.edge_betweenness_centrality(graph, weight=lambda u, v, keyed: 1 / len(keyed), backend="oocbc")


def test_with_priority_networkx_takes_what_we_decline(monkeypatch):
    monkeypatch.setattr(nx.config.backend_priority, "algos", ["oocbc"])
    graph = nx.Graph([(0, 1, {"w": 0.1}), (1, 2, {"w": 0.2}), (0, 2, {"w": 0.3})])
    assert nx.betweenness_centrality(graph, weight="w", normalized=False)[1] == 0.5  # only we see the tie
    graph.add_edge(2, 3, w=0)
    assert nx.betweenness_centrality(graph, weight="w") == nx.betweenness_centrality(
        graph, weight="w", backend="networkx"
    )


def test_nothing_is_cached_on_the_graph():
    graph = nx.cycle_graph(4)
    with warnings.catch_warnings(action="error"):
        assert nx.betweenness_centrality(graph, None, False, "w", backend="oocbc")[0] == 0.5
        graph[0][1]["w"] = 9
        assert nx.betweenness_centrality(graph, None, False, "w", backend="oocbc", threads=1)[0] == 0
    assert b"oocbc" not in pickle.dumps(graph)


def test_an_empty_sample_is_our_error():
    with pytest.raises(oocbc.InputError, match="k=0"):
        nx.betweenness_centrality(nx.path_graph(4), k=0, backend="oocbc")


@pytest.mark.parametrize("kind", CLASSES)
@pytest.mark.parametrize("weight", [None, "length"])
@pytest.mark.parametrize("normalized", [False, True])
def test_subsets_equal_those_of_networkx(kind, weight, normalized):
    graph, options = random_graph(kind, 3), {"weight": weight, "normalized": normalized}
    for sources, targets in [
        (NODES[:4] + NODES[:1], [*NODES[2:8], NODES[2], "unknown"]),
        ([], NODES),
        (NODES, []),
    ]:
        assert_same(nx.betweenness_centrality_subset, graph, sources=sources, targets=targets, **options)
        assert_same(nx.edge_betweenness_centrality_subset, graph, sources=sources, targets=NODES, **options)


def test_edges_carry_their_share_of_the_paths_to_a_target():
    """networkx splits evenly among the predecessors of a node that is no target, whatever their paths."""
    graph = nx.DiGraph([(0, 1), (0, 2), (0, 3), (1, 4), (2, 4), (3, 5), (4, 6), (5, 6), (6, 7)])
    paths = [list(nx.utils.pairwise(path)) for path in nx.all_shortest_paths(graph, 0, 7)]
    expected = {edge: sum(edge in path for path in paths) / len(paths) for edge in graph.edges}
    assert nx.edge_betweenness_centrality_subset(graph, [0], [7], backend="oocbc") == pytest.approx(expected)


def test_subsets_refuse_what_the_others_do():
    graph = nx.Graph([("a", "b", {"w": 0})])
    assert "('a', 'b')" in networkx_backend.can_run(
        "betweenness_centrality_subset", (graph, [], [], True, "w"), {}
    )
    with pytest.raises(KeyError, match="no node 'z'"):
        nx.betweenness_centrality_subset(graph, ["z"], ["a"], backend="oocbc")
