"""Every combination of options works, or is refused before any work, with the reason."""

import itertools

import pytest

import oocbc
from tests.cluster.fixtures import client
from tests.compare import assert_queries, assert_scores
from tests.oracle import Oracle

__all__ = ["client"]

KINDS = {
    "all": {},
    "core": {"sources": "core"},
    "none": {"sources": "none"},
    "random": {"sources": 4, "seed": 1},
    "list": {"sources": [5, 0, 2]},
    "paths": {"epsilon": 0.1, "seed": 1},
}
EDGES = [(0, 1, 1), (1, 2, 2), (0, 2, 3), (2, 3, 1), (3, 4, 2), (4, 0, 1), (4, 5, 3), (5, 6, 1), (6, 2, 2)]
BATCHES = [[("+", 1, 5, 2)], [("-", 2, 3), ("+", 6, "new", 1), ("+", 0, 2, 1)], [("-", 2)]]
TABLE = itertools.product(
    KINDS,
    ["zarr", "hdf5"],
    ["undirected", "directed"],
    ["unweighted", "weighted"],
    ["auto", "pairs", "sweep", "recompute"],
    ["machine", "cluster"],
)


def reason_to_refuse(kind, strategy, where):
    if where == "cluster" and kind in ("core", "paths"):
        return "shares out stored sources"
    if where == "cluster" and kind != "none" and strategy == "pairs":
        return "workers always sweep"
    if kind == "paths" and strategy != "auto":
        return "samples paths"
    return {
        ("core", "sweep"): "needs the dependencies",
        ("none", "sweep"): "no columns to sweep",
        ("random", "pairs"): "needs every node to be a source",
        ("list", "pairs"): "needs every node to be a source",
    }.get((kind, strategy))


@pytest.mark.parametrize(("kind", "store", "direction", "weights", "strategy", "where"), list(TABLE))
def test_cell(request, tmp_path, kind, store, direction, weights, strategy, where):
    path, fields = tmp_path / "index", 3 if weights == "weighted" else 2
    edges, how = [edge[:fields] for edge in EDGES], {"strategy": strategy, "threads": 1}
    if where == "cluster":
        how |= {
            "cluster": request.getfixturevalue("client"),
            "worker_dir": None if kind == "none" else tmp_path / "workers",
        }
    what = KINDS[kind] | {"store": store, "directed": direction == "directed", "weight": fields == 3 or None}
    if reason := reason_to_refuse(kind, strategy, where):
        with pytest.raises(oocbc.InputError, match=reason):
            oocbc.build(edges, path, **what, **how)
        assert not list(tmp_path.iterdir())
        return
    oracle = Oracle(edges, direction == "directed")
    oocbc.build(edges, path, **what, **how).close()
    with oocbc.open(path, "r+", **how) as index:
        for batch in BATCHES:
            updates = [update[: 1 + fields] for update in batch]
            oracle.apply(updates)
            report = index.apply(updates)
            assert strategy in ("auto", report.strategy)
        assert index.check(full=True) == []
    with oocbc.open(path) as index:
        assert_queries(index, oracle, 0)
        if kind == "paths":
            pairs = 6 * 5 if direction == "directed" else 6 * 5 / 2
            expected = {v: score / pairs for v, score in oracle.scores()[0].items()}
            assert dict(index.betweenness()) == pytest.approx(expected, abs=0.1)
        else:
            assert_scores(index, oracle)
