import bz2
import gzip
import io
import lzma
import subprocess
import sys
import zipfile

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io

from oocbc._errors import InputError
from oocbc._readers import read
from oocbc._readers.base import problems
from tests.readers.fuzzing import SAMPLES, try_seed
from tests.readers.support import edges, file, listed

PATH = [(1, 2, 5), (2, 3, 7)]


def zipped(data, names=("g.txt",)):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        for name in names:
            archive.writestr(name, data)
    return out.getvalue()


PACKERS = [gzip.compress, bz2.compress, lzma.compress, zipped]


@pytest.mark.parametrize("format", SAMPLES)
def test_formats_are_known_by_their_content(format):
    graph = read(file(SAMPLES[format]), weight=True, directed=False)
    assert (graph.format, listed(graph), graph.repeats) == (format, PATH, 0)


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph])
@pytest.mark.parametrize("write", [nx.write_gml, nx.write_graphml, nx.write_gexf, nx.write_pajek, None])
def test_networkx_graphs_and_their_files(tmp_path, kind, write):
    source = kind()
    source.add_weighted_edges_from([("Zoë & co", "a b", 0.5), ("a b", 7, 2.0)])
    source.add_node("alone")
    if write:
        write(source, tmp_path / "graph")
    graph = read(tmp_path / "graph" if write else source, weight=True)
    assert listed(graph) == [("Zoë & co", "a b", 0.5), ("a b", 7, 2)]
    assert (graph.labels[-1], graph.directed) == ("alone", source.is_directed())


def test_other_objects(tmp_path):
    frame = pd.DataFrame(PATH, columns=["from", "to", "weight"]).iloc[:, ::-1]
    frame.to_parquet(tmp_path / "graph")
    matrix = scipy.sparse.coo_array(([5, 7, 0], ([1, 2, 0], [2, 3, 1])), shape=(4, 4))
    named = igraph.Graph.TupleList(PATH, weights=True)
    objects = [iter(PATH), np.array(PATH, float), matrix, matrix + matrix.T, named, read(PATH, weight=True)]
    for source in [frame, tmp_path / "graph", *objects]:
        graph = read(source, weight=True)
        assert (listed(graph), graph.repeats) == (PATH, 0)


def test_an_undirected_edge_goes_both_ways_in_a_directed_graph():
    assert listed(read(nx.path_graph(2), directed=True)) == [(0, 1), (1, 0)]
    assert edges("*Vertices 3\n*Arcs\n1 2\n*Edges\n2 3\n") == [(1, 2), (2, 3), (3, 2)]


@pytest.mark.parametrize(
    "source", [5, {1: [2]}, ["ab"], [(1.5, 2)], np.eye(3), np.array([[1, np.nan]]), "no/file"]
)
def test_what_is_not_a_graph(source):
    with pytest.raises(InputError):
        read(source)


@pytest.mark.parametrize("pack", PACKERS)
def test_compression(pack, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(file(pack(SAMPLES["edges"]))))
    assert listed(read("-", weight=True)) == PATH
    with pytest.raises(InputError, match="cannot be decompressed"):
        edges(pack(SAMPLES["edges"])[:-9])
    monkeypatch.setattr(problems, "FREE_SIZE", 1000)
    with pytest.raises(InputError, match="expands past"):
        edges(pack(b"\n" * 10**6))


BROKEN = {
    "line 2: .*longer than": "1 2\n" + "a" * (problems.MAX_ROW + 1),
    "nests deeper": "graph [ " + "a [ " * 200,
    "line 1: The file nests": "<graphml>" + "<a>" * 200,
    "entities are not expanded": '<!DOCTYPE g [<!ENTITY a "b">]><graphml>&a;</graphml>',
    "9,999,999,999 nodes": "p sp 9999999999 0\n",
    "999,999,999 nodes": "*Vertices 999999999\n",
    "declares 2 edges and lists 1": "p sp 3 2\na 1 2 5\n",
    "line 3: There is no node 4": "%%MatrixMarket matrix coordinate pattern general\n3 3 1\n1 4\n",
    "line 2: No node has the id": "graph [ node [ id 1 ]\nedge [ source 1 target 2 ] ]",
    "holds 2 files": zipped(b"1 2\n", ["a", "b"]),
}


@pytest.mark.parametrize("message", BROKEN)
def test_limits_and_broken_files(message):
    with pytest.raises(InputError, match=message):
        edges(BROKEN[message])


@pytest.mark.parametrize("batch", range(4))
def test_damaged_files_raise_only_our_errors(batch):
    for seed in range(1000 * batch, 1000 * (batch + 1)):
        try_seed(seed)


def test_a_small_file_needs_no_heavy_import():
    script = "import sys; from oocbc._readers import read; read('-'); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], input=b"1 2\n", capture_output=True, check=True)
    assert not {b"numba", b"pandas", b"pyarrow", b"scipy", b"networkx"} & set(loaded.stdout.split())
