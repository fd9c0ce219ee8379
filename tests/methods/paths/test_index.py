"""An index with `epsilon`, as its user meets it."""

import itertools
import random

import networkx as nx
import pytest

import oocbc
from oocbc._errors import LimitError
from oocbc._methods.paths import diameter
from oocbc._methods.paths.sample import Sample
from oocbc._methods.paths.sampler import Sampler
from tests.methods.paths.support import (
    assert_sample,
    chain,
    grid,
    largest_errors,
    random_update,
    stored_paths,
)
from tests.oracle import Oracle

RING = chain([*range(28), 0])
SPOKES = [("hub", v) for v in range(28)]
GROWTH = {
    "two paths are joined": (chain(range(20)) + chain(range(20, 40)), [("+", 19, 20)]),
    "edges go": (chain(range(28)) + SPOKES, [("-", *edge) for edge in SPOKES]),
    "a hub goes": (chain(range(28)) + SPOKES, [("-", "hub")]),
    "an edge gets longer": ([(*edge, 1) for edge in RING + SPOKES], [("+", *edge, 50) for edge in SPOKES]),
    "an edge gets shorter": (
        [(*edge, 5) for edge in RING + SPOKES],
        [("+", *edge, 0.01) for edge in RING[:-1]],
    ),
}


@pytest.mark.usefixtures("no_syncs")
@pytest.mark.parametrize("batched", [False, True])
@pytest.mark.parametrize("case", GROWTH)
def test_the_sample_grows_with_the_vertex_diameter(case, batched):
    edges, updates = GROWTH[case]
    oracle = Oracle(edges)
    with oocbc.build(edges, weight=True if len(edges[0]) == 3 else None, epsilon=0.1, seed=1) as index:
        before = index.info()["samples"]
        for batch in [updates] if batched else [[update] for update in updates]:
            index.apply(batch)
        oracle.apply(updates)
        assert index.info()["samples"] > before
        assert_sample(index, oracle)
        assert max(largest_errors(index, oracle)) < 0.1


@pytest.mark.parametrize("directed", [False, True])
def test_a_tiny_graph_grows_and_shrinks(directed):
    oracle, sizes = Oracle([], directed), []
    updates = [("+", 0), ("+", 0, 1), ("+", 1, 2), *(("+", 1, v) for v in range(3, 12))]
    with oocbc.build([], directed=directed, epsilon=0.1, seed=1) as index:
        assert dict(index.betweenness()) == {}
        for update in updates + [("-", v) for v in range(12)] + [("+", "a", "b")]:
            index.apply([update])
            oracle.apply([update])
            assert_sample(index, oracle)
            assert index.check(full=True) == []
            sizes.append(index.info()["samples"])
    assert sizes[0] == sizes[-2] == 0
    assert sizes[11] < sizes[2] / 2  # three nodes stretch errors threefold, and twelve hardly


@pytest.mark.parametrize("weights", [None, [0.1, 0.2, 0.3]])
def test_the_seed_decides_the_sample_on_any_number_of_threads(weights, monkeypatch):
    def history(seed, threads, task_samples):
        monkeypatch.setattr("oocbc._methods.paths.sampler.TASK_SAMPLES", task_samples)
        rng = random.Random(0)
        edges = [(*edge, rng.choice(weights)) if weights else edge for edge in grid(9, 9)]
        oracle, weight = Oracle(edges), True if weights else None
        with oocbc.build(edges, weight=weight, epsilon=0.03, seed=seed, threads=threads) as index:
            for count in (1, 1, 20, 3):
                index.apply([random_update(rng, oracle, weights, range(90)) for _ in range(count)])
            return stored_paths(index)

    assert history(1, 1, 1024) == history(1, 2, 1024) == history(1, 5, 7) != history(2, 1, 1024)


@pytest.mark.parametrize("directed", [False, True])
def test_static_scores_are_those_of_an_index_and_write_nothing(directed, tmp_path, monkeypatch):
    graph, options = nx.gnm_random_graph(40, 90, seed=1, directed=directed), {"epsilon": 0.03, "seed": 2**70}
    with oocbc.build(graph, **options) as index:
        indexed = dict(index.betweenness())
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    assert dict(oocbc.betweenness(graph, **options)) == indexed
    for endpoints in (False, True):
        expected = nx.betweenness_centrality(graph, endpoints=endpoints)
        found = oocbc.betweenness(graph, endpoints=endpoints, **options)
        assert dict(found) == pytest.approx(expected, abs=0.03)
    edges, expected = oocbc.edge_betweenness(graph, **options), nx.edge_betweenness_centrality(graph)
    assert {edge: edges[edge] for edge in expected} == pytest.approx(expected, abs=0.03)
    assert not list(tmp_path.iterdir())


def test_ties_are_judged_from_the_source_as_in_an_exact_index():
    edges = [(0, 1, 1e6), (1, 2, 0.5), (1, 3, 0.50001), (2, 4, 0.5), (3, 4, 0.5)]
    with oocbc.build(edges, weight=True, epsilon=0.05, seed=1) as index:
        paths = {(s, t, path) for s, t, _, path in stored_paths(index)}
        found = {
            pair: sum(path[:2] == pair for path in paths) for pair in itertools.permutations(range(5), 2)
        }
        assert found == {pair: index.path_count(*pair) for pair in found}
        assert (found[0, 4], found[1, 4]) == (2, 1)
        assert index.check(full=True) == []


def test_whole_lengths_may_be_inexact_partway_through_a_batch(monkeypatch):
    """A search that takes them for exact loses its target, and looks for it outside its arrays."""
    huge, distances, gap = 2**53 - 100, [], diameter.gap
    edges = [(0, 1, 1), (1, 2, huge), (2, 3, 1), (3, 4, 3), (4, 5, 2)]
    updates = [("+", 2, 3, huge), ("+", 0, 5, 1), ("+", 1, 2, 1)]

    def watched(*arguments):
        found = gap(*arguments)
        distances.append(found[0])
        return found

    monkeypatch.setattr(diameter, "gap", watched)
    with oocbc.build(edges, weight=True, epsilon=0.2, seed=1) as index:
        index.apply(updates)
        assert distances == pytest.approx([huge, 2 * huge])
        assert index.check(full=True) == []


def test_too_many_paths_to_count_are_refused():
    diamonds = [edge for v in range(0, 4500, 3) for w in (v + 1, v + 2) for edge in ((v, w), (w, v + 3))]
    with pytest.raises(LimitError, match="shortest paths"):
        oocbc.betweenness(diamonds, epsilon=0.2, seed=1)


@pytest.mark.parametrize("epsilon", [1e-3, 1e-6, 1e-300])
def test_a_sample_that_cannot_fit_is_refused(epsilon, tmp_path):
    for call in (oocbc.betweenness, oocbc.estimate, lambda *a, **k: oocbc.build(*a, tmp_path / "index", **k)):
        with pytest.raises(LimitError, match="larger `epsilon`"):
            call(grid(4, 4), epsilon=epsilon, memory="50MB")
    assert not list(tmp_path.iterdir())


def test_an_update_whose_sample_cannot_fit_changes_nothing(tmp_path):
    edges, options = chain(range(40)) + [("hub", v) for v in range(40)], {"epsilon": 0.02, "seed": 1}
    memory = oocbc.estimate(edges, threads=1, **options).memory
    with oocbc.build(edges, tmp_path / "index", memory=memory, **options) as index:
        before = stored_paths(index)
        with pytest.raises(LimitError, match="Raise `memory`"):
            index.remove_node("hub")
        assert (index.version, stored_paths(index)) == (0, before)
        index.add_edge(0, 2)
        assert_sample(index, Oracle([*edges, (0, 2)]))


def test_an_interrupted_build_resumes(tmp_path, monkeypatch):
    options, drawn, paths = {"epsilon": 0.05, "seed": 1}, [], Sampler.paths
    with oocbc.build(grid(5, 5), **options) as index:
        expected = stored_paths(index)

    def interrupted(self, occasion, numbers, *rest):
        if occasion == "build":
            drawn.append(int(numbers[0]))
            if len(drawn) == 3:
                raise KeyboardInterrupt
        return paths(self, occasion, numbers, *rest)

    monkeypatch.setattr(Sampler, "paths", interrupted)
    monkeypatch.setattr("oocbc._methods.paths.sampler.TASK_SAMPLES", 400)
    monkeypatch.setattr("oocbc._methods.paths.method.STRETCH_SECONDS", -1.0)
    with pytest.raises(KeyboardInterrupt):
        oocbc.build(grid(5, 5), tmp_path / "index", **options)
    with oocbc.build(grid(5, 5), tmp_path / "index", **options) as index:
        assert drawn == [0, 400, 800, 800, 1200]
        assert stored_paths(index) == expected
        assert index.check(full=True) == []


def _change(table, field, value):
    def damage(engine):
        values = engine.ledger[table].copy()
        values[field][0] = value(values[field][0])
        engine.ledger.replace(table, values)

    return damage


def _shortcut(engine):
    """An edge that the sample was not told about: every path is still a walk of its length."""
    slot = engine.state.slot
    for table, value in (("tail", slot(0)), ("head", slot(15)), ("edge_score", 0), ("edge_peak", 0)):
        engine.ledger.append(table, [value])


DAMAGE = {
    "edge": (_change("step", "edge", lambda edge: edge ^ 1), "not shortest"),
    "node": (_change("step", "node", lambda node: node ^ 1), "not shortest"),
    "distance": (_change("sample", "distance", lambda distance: distance + 1), "not shortest"),
    "shortcut": (_shortcut, "not shortest"),
    "start": (_change("sample", "start", lambda start: 10**9), "does not fit"),
    "size": (lambda engine: Sample(engine.state).truncate(10), "too few"),
    "bound": (lambda engine: engine.ledger.note(vertex_diameter=3), "bound"),
    "count": (lambda engine: engine.ledger.put("node_score", [0], 1e4), "node scores differ"),
}


@pytest.mark.parametrize("case", DAMAGE)
def test_check_finds_damage_and_repair_mends_it(case, tmp_path):
    damage, message = DAMAGE[case]
    with (
        oocbc.build(grid(4, 4), tmp_path / "index", epsilon=0.1, seed=1) as index,
        index._engine.transaction(),
    ):
        damage(index._engine)
    with oocbc.open(tmp_path / "index") as index:
        (problem,) = index.check()
        assert message in problem
    assert len(oocbc.repair(tmp_path / "index")) == 1
    assert oocbc.repair(tmp_path / "index") == []
    with oocbc.open(tmp_path / "index") as index:
        assert index.check(full=True) == []
        assert_sample(index, Oracle(index.edges, nodes=index.nodes))


def test_scores_that_fail_their_checksum_are_counted_again(tmp_path):
    with oocbc.build(grid(4, 4), tmp_path / "index", epsilon=0.1, seed=1) as index:
        expected = dict(index.betweenness())
    snapshot = tmp_path / "index" / "snapshot"
    snapshot.write_bytes(snapshot.read_bytes()[:-1] + b"\1")
    assert oocbc.repair(tmp_path / "index") == ["Recomputed the scores, which failed their checksum."]
    with oocbc.open(tmp_path / "index") as index:
        assert dict(index.betweenness()) == expected


def test_info_and_reports_describe_the_sample():
    with oocbc.build(grid(6, 6), epsilon=0.05, delta=0.2, seed=3) as index:
        report, info = index.remove_edge(0, 1), index.info()
    assert [info[name] for name in ("kind", "exact", "epsilon", "delta")] == ["paths", False, 0.05, 0.2]
    assert 0 < report.sources_repaired < report.sources_skipped == info["samples"] - report.sources_repaired


def test_a_real_graph_stays_within_epsilon(data):
    with oocbc.build(data / "power.graph", epsilon=0.02, seed=1) as index:
        for u, v in random.Random(1).sample(index.edges, 10):
            index.apply([("-", u, v), ("+", u, index.nodes[v // 2])])
        exact = oocbc.betweenness(index.to_edgelist())
        assert abs(index.betweenness().to_numpy() - exact.to_numpy()).max() < 0.02
        assert index.check(full=True) == []
