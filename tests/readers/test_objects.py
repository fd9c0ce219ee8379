"""Frames, arrays and the graphs of other libraries."""

import igraph
import networkit
import networkx as nx
import numpy as np
import pandas as pd
import pytest

import oocbc
from oocbc import InputError, InputWarning, read
from tests.readers.support import listed, raw_scores, text, warned

MATRIX = [[0, 1, 0, 0], [1, 0, 1, 0], [0, 1, 0, 1], [0, 0, 1, 0]]
TRIANGLE = [("a", "b", 1), ("b", "c", 1), ("a", "c", 9)]


def triangle(name="length", spell=lambda length: length):
    return nx.Graph((u, v, {name: spell(length)}) for u, v, length in TRIANGLE)


def test_the_ends_may_be_in_the_index_of_a_frame():
    rows = [(1, 2, 0, 901, "primary", 5.0), (2, 3, 0, 902, "service", 7.0)]
    frame = pd.DataFrame(rows, columns=["u", "v", "key", "osmid", "highway", "length"])
    summed = frame.groupby(["u", "v"])["length"].sum()
    for source in (frame, frame.set_index(["u", "v", "key"]), summed, summed.to_frame()):
        with warned():
            assert listed(read(source, weight=True)) == [(1, 2, 5), (2, 3, 7)]


@pytest.mark.parametrize("form", [list, np.array, pd.DataFrame, lambda rows: np.array(rows) * 0.37])
def test_a_matrix_is_not_taken_for_edges(form):
    with pytest.raises(InputError, match=r'adjacency matrix. Give format="matrix"'):
        read(form(MATRIX))
    assert listed(read(form(MATRIX), format="matrix")) == [(0, 1), (1, 2), (2, 3)]


def test_a_frame_with_the_same_names_all_round_is_a_matrix():
    with warned():
        assert listed(read(nx.to_pandas_adjacency(triangle("weight")), weight=True)) == sorted(TRIANGLE)


@pytest.mark.parametrize("spell", [int, str, "{}.0".format, np.float32])
@pytest.mark.parametrize("weight", [True, "length"])
def test_the_usual_weight_of_a_graph_is_that_of_a_table(weight, spell):
    for source in (triangle(spell=spell), igraph.Graph.from_networkx(triangle(spell=spell), "name")):
        with warned():
            assert raw_scores(read(source, weight=weight)) == {"a": 0, "b": 1, "c": 0}


def test_triples_are_edges_beyond_doubt():
    with warned():
        assert listed(read([(1, 2, 1), (2, 3, 1), (3, 4, 1)])) == [(1, 2), (2, 3), (3, 4)]


def test_a_header_may_be_shorter_than_the_rows():
    assert listed(read([["from", "to"], [1, 2, 5]], weight=True)) == [(1, 2, 5)]


def test_a_missing_weight_is_1_with_a_warning():
    with warned("3 of 3 edges have no 'weight'", "'length'"):
        assert read(triangle(), weight="weight").weight.tolist() == [1, 1, 1]
    source = triangle()
    del source.edges["a", "c"]["length"]
    with warned("1 of 3 edges has no 'length'"):
        assert read(source, weight="length").weight.tolist() == [1, 1, 1]


def test_coordinates_name_nodes(tmp_path):
    line = [(0.5, 0.5), (np.float64(1.5), 0.5), (2, -0.25)]
    with oocbc.build(nx.path_graph(line), tmp_path / "index") as index:
        index.add_edge(line[2], (1e-300, 0.1))
    with oocbc.open(tmp_path / "index") as index:
        assert index.nodes == [*line, (1e-300, 0.1)]
        assert index.betweenness(normalized=False)[1.5, 0.5] == 2
    for label in (0.5, (np.nan, 1), (np.inf, 1)):
        with pytest.raises(InputError, match="cannot name a node"):
            read([(label, "a")])


def test_another_library_is_named():
    with pytest.raises(InputError, match=r"A NetworKit Graph cannot be read.*networkx.*nk2nx"):
        read(networkit.Graph(2))


@pytest.mark.parametrize("function", [oocbc.read, oocbc.build, oocbc.betweenness, oocbc.communities])
def test_a_warning_points_at_the_caller_and_comes_once(function):
    with pytest.warns(InputWarning, match="--header") as caught:
        function(text("boss,worker / ann,bob / bob,cy"))
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize(
    "name", ["read", "build", "estimate", "betweenness", "edge_betweenness", "girvan_newman", "replay"]
)
def test_a_misspelt_option_is_reported_under_the_function_called(name):
    with pytest.raises(TypeError, match=rf"^{name}\(\) .* 'wieght'. Did you mean 'weight'\?"):
        getattr(oocbc, name)([(1, 2, 3)], wieght=True)
