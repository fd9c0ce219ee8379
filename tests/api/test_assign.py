"""Scores go back onto the right nodes and edges."""

import itertools

import igraph
import networkx as nx
import pandas as pd
import pytest

import oocbc
from oocbc import InputError
from tests.readers.support import warned

EDGES = [(2, 1, 3), (0, 0, 1), (0, 1, 2), (1, 2, 1), (2, 3, 1), (1, 0, 2)]


@pytest.mark.parametrize("directed", [False, True])
def test_every_sort_of_graph_gets_the_scores_of_networkx(directed):
    graph = nx.MultiDiGraph() if directed else nx.MultiGraph()
    keys = [graph.add_edge(u, v, weight=weight) for u, v, weight in EDGES]
    by_edge = nx.edge_betweenness_centrality(graph, weight="weight")
    expected = [
        by_edge.get((u, v, k), by_edge.get((v, u, k))) for (u, v, _), k in zip(EDGES, keys, strict=True)
    ]
    other = igraph.Graph([edge[:2] for edge in EDGES], directed, edge_attrs={"weight": [e[2] for e in EDGES]})
    frame = pd.DataFrame(EDGES, columns=["from", "to", "weight"], index=list("fedcba"))
    for source in (graph, other, frame):
        scores = oocbc.edge_betweenness(source, weight=True, directed=directed, multigraph=True)
        assert nx.get_edge_attributes(scores.assign(graph, "bc"), "bc") == pytest.approx(by_edge)
        assert scores.assign(other, "bc").es["bc"] == pytest.approx(expected)
        assert scores.assign(frame.copy(), "bc")["bc"].tolist() == pytest.approx(expected)


def test_nodes_are_found_by_their_labels():
    scores = oocbc.betweenness([(2, 0), (0, 1)])
    assert scores.assign(igraph.Graph(3)).vs["betweenness"] == [1, 0, 0]
    assert dict(scores.assign(nx.empty_graph([1, 0, 2])).nodes(data="betweenness")) == {1: 0, 0: 1, 2: 0}
    for frame in (pd.DataFrame({"id": [1, 0, 2]}), pd.DataFrame({"x": 5}, index=[1, 0, 2])):
        assert scores.assign(frame)["betweenness"].tolist() == [0, 1, 0]


def test_an_index_remembers_the_label_and_the_columns(tmp_path):
    graph = nx.path_graph(3)
    nx.set_node_attributes(graph, {0: 1, 1: 2, 2: 0}, "number")
    frame = pd.DataFrame({"p": [0, 1, 2, 1], "q": [1, 0, 1, 3]})
    oocbc.build(graph, tmp_path / "graph", label="number", sources="none").close()
    oocbc.build(frame, tmp_path / "frame", columns="q,p", directed=True, sources="none").close()
    with oocbc.open(tmp_path / "graph") as labelled, oocbc.open(tmp_path / "frame") as chosen:
        assert labelled.betweenness().assign(graph).nodes[1]["betweenness"] == 1
        assert chosen.edge_betweenness(False).assign(frame)["betweenness"].tolist() == [2, 2, 3, 3]


@pytest.mark.parametrize(
    ("graph", "message"),
    [
        (nx.DiGraph([(0, 1), (1, 2), (2, 0)]), r"graph has 1 edge that the scores lack, such as \(2, 0\)"),
        (nx.DiGraph([(0, 1)]), r"scores have 1 edge that the graph lacks, such as \(1, 2\)"),
        (nx.MultiDiGraph([(0, 1), (0, 1), (1, 2)]), "multigraph=True"),
        (nx.path_graph(3), "undirected"),
    ],
)
def test_what_does_not_match_is_refused_and_left_alone(graph, message):
    with pytest.raises(InputError, match=message):
        oocbc.edge_betweenness([(0, 1), (1, 2)], directed=True).assign(graph)
    assert nx.get_edge_attributes(graph, "betweenness") == {}


@pytest.mark.parametrize(
    "graph",
    [nx.path_graph(2), nx.path_graph(4), pd.DataFrame({"id": list("012")}, index=list("abc")), [(0, 1)]],
)
def test_other_nodes_are_refused(graph):
    with pytest.raises(InputError, match=r"1 node|3 nodes|A list cannot"):
        oocbc.betweenness([(0, 1), (1, 2)]).assign(graph)


def _town():
    """Three streets by three, one of them one-way, with a crescent beside one block and a turning loop."""
    places = {
        3 * i + j + 1: (50 + i * (i + 9) / 10**4, 8 + j * (j + 7) / 10**4) for i in range(3) for j in range(3)
    }
    places |= {
        20: (50.0006, 8.0004),
        21: (50.003, 8.002),
        22: (50.003, 8.003),
        23: (49.999, 8),
        24: (49.999, 8.002),
    }
    ways = [
        [1, 2, 3],
        [4, 5, 6],
        [7, 8, 9],
        [23, 1, 4, 7],
        [2, 5, 8],
        [24, 3, 6, 9],
        [1, 20, 2],
        [9, 21, 22, 9],
    ]
    nodes = (f'<node id="{id}" lat="{lat}" lon="{lon}"/>' for id, (lat, lon) in places.items())
    streets = (
        f'<way id="{100 + i}">'
        + "".join(f'<nd ref="{node}"/>' for node in way)
        + f'<tag k="highway" v="residential"/><tag k="oneway" v="{"yes" if i == 1 else "no"}"/></way>'
        for i, way in enumerate(ways)
    )
    return "\n".join(itertools.chain(['<osm version="0.6">'], nodes, streets, ["</osm>"]))


def test_a_map_from_osmnx_comes_back_with_its_scores(tmp_path):
    osmnx = pytest.importorskip("osmnx")
    (tmp_path / "town.osm").write_text(_town())
    town = osmnx.graph_from_xml(tmp_path / "town.osm")
    assert (town.number_of_edges(1, 2), town.has_edge(9, 9), town.has_edge(5, 4)) == (2, True, False)
    expected = pytest.approx(nx.edge_betweenness_centrality(town, weight="length"))
    junctions, streets = osmnx.graph_to_gdfs(town)
    osmnx.save_graphml(town, tmp_path / "town.graphml")
    for source in (town, streets, tmp_path / "town.graphml"):
        with warned():
            scores = oocbc.edge_betweenness(source, weight="length", directed=True, multigraph=True)
        assert nx.get_edge_attributes(scores.assign(town.copy()), "betweenness") == expected
        assert scores.assign(streets.copy())["betweenness"].to_dict() == expected
    by_node = oocbc.betweenness(town, weight="length", multigraph=True).assign(junctions)["betweenness"]
    assert by_node.to_dict() == pytest.approx(nx.betweenness_centrality(town, weight="length"))
