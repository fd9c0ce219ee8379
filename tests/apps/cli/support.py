import csv
import io

import networkx as nx
import pytest

import oocbc

EDGES = [("a", "b"), ("b", "c"), ("c", "a"), ("c", "d"), ("d", "e"), ("e", "f"), ("d", 7)]
AWKWARD = [
    "=1+1",
    "@cmd",
    "-2+3",
    " +x",
    "a;=b",
    'say "hi", <b>&',
    "$\\frac$",
    "\x1b[2J",
    "two\nlines",
    "北京",
    "\udc80",
    "",
    "7",
    7,
    -5,
    2**70,
    (1, "x"),
]


def rows(text):
    return list(csv.reader(io.StringIO(text)))


def build_path(labels, path, **options):
    oocbc.build(nx.path_graph(labels), path, **{"sources": "none"} | options).close()


def assert_holds(path, graph, weight=None):
    with oocbc.open(path) as index:
        assert dict(index.betweenness()) == pytest.approx(nx.betweenness_centrality(graph, weight=weight))
        assert len(index.edges) == graph.number_of_edges()


def facts(path):
    with oocbc.open(path) as index:
        return index.info()
