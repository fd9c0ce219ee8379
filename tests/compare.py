"""Comparing an index, and its columns as stock libraries read them, with the oracle."""

import math

import h5py
import numpy as np
import pytest
import zarr

from tests.oracle import assert_close


def expected_scores(index, oracle):
    """Raw node and edge scores from the index's own sources, scaled as networkx scales a sample."""
    if index.info()["kind"] in ("all", "core", "none"):
        return oracle.scores()
    sources, n = index.sources, len(oracle.nodes)
    nodes, edges = oracle.scores(sources)
    others = {v: len(sources) - (v in sources) for v in nodes}
    nodes = {v: value * (n - 1) / others[v] if others[v] else 0.0 for v, value in nodes.items()}
    return nodes, {edge: value * n / max(len(sources), 1) for edge, value in edges.items()}


def assert_scores(index, oracle):
    assert index.nodes == oracle.nodes
    actual = index.betweenness(normalized=False), index.edge_betweenness(normalized=False)
    for found, expected in zip(actual, expected_scores(index, oracle), strict=True):
        assert_close(found, expected)
        assert all(found[key] == 0 for key, value in expected.items() if value == 0)


def assert_queries(index, oracle, source):
    dist, sigma, delta, _ = oracle.row(source)
    assert {v: index.distance(source, v) for v in dist} == pytest.approx(dist, rel=1e-12)
    assert {v: index.path_count(source, v) for v in dist} == sigma
    assert_close(index.dependencies(source), delta)


def read_columns(folder):
    names = ("distance", "sigma", "dependency", "source", "node")
    if (folder / "columns.h5").exists():
        with h5py.File(folder / "columns.h5", "r") as file:
            return {
                n: file[n].asstr()[:] if n in ("source", "node") else file[n][:] for n in names if n in file
            }
    group = zarr.open_group(folder / "columns.zarr", mode="r")
    return {name: group[name][:] for name in names if name in group}


def assert_columns(folder, oracle, sources, targets=None):
    """Every cell, spare ones included. A core's `targets` are its sources, unless it is thinned."""
    columns, label = read_columns(folder), {str(v): v for v in oracle.nodes}
    targets = oracle.nodes if "dependency" in columns else targets or sources
    assert sorted(text for text in columns["node"] if text) == sorted(map(str, targets))
    assert sorted(text for text in columns["source"] if text) == sorted(map(str, sources))
    distance = columns["distance"].astype(float)
    if columns["distance"].dtype.kind == "u":
        distance[columns["distance"] == np.iinfo(columns["distance"].dtype).max] = math.inf
    for i, text in enumerate(columns["source"]):
        row = oracle.row(label[text])[:3] if text else ({}, {}, {})
        found = [distance[i], *(columns[name][i] for name in ("sigma", "dependency") if name in columns)]
        for cells, values, blank in zip(found, row, (math.inf, 0, 0), strict=False):
            expected = [float(values.get(label.get(node), blank)) for node in columns["node"]]
            np.testing.assert_allclose(cells, expected, rtol=1e-9, atol=0)
