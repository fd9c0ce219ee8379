"""Sweeps over a hierarchy, on grids full of ties, one-way streets and parts that cannot reach each other."""

import io
import math
import random

import igraph
import pytest

import oocbc
from oocbc._methods.pairs import pair_update, rows
from oocbc._methods.static.hierarchy import Hierarchy
from tests.compare import assert_scores
from tests.oracle import Oracle, assert_close


def streets(seed, side, lengths, directed=True):
    """A grid with streets missing and one-way, a river that is crossed one way only, and an island."""
    generator, edges = random.Random(seed), [(-1, -2, lengths[0]), (-2, -3, lengths[-1])]
    for v in range(side * side):
        for w in [v + 1] * (v % side < side - 1) + [v + side] * (v + side < side * side):
            length, luck = generator.choice(lengths), generator.random()
            ways = [(v, w), (w, v)] if luck > 0.3 else [(v, w)] if luck > 0.2 else [(w, v)] * (luck > 0.1)
            if v // side == side // 2 < w // side:
                ways = [(v, w)]
            edges += [(*way, length) for way in ways[: 1 + directed]]
    return edges


@pytest.fixture
def sweeps(monkeypatch):
    """The number of sources in each sweep."""
    widths, forward = [], Hierarchy.forward

    def counted(self, given, *rest):
        widths.append(len(given))
        return forward(self, given, *rest)

    monkeypatch.setattr(Hierarchy, "forward", counted)
    return widths


@pytest.mark.parametrize("sources", ["sweeps"], indirect=True)
@pytest.mark.parametrize("lengths", [(1,), (1, 2), (0.1, 0.2, 0.3)])
@pytest.mark.parametrize("directed", [False, True])
def test_closures_new_lengths_and_new_streets(build, sources, sweeps, lengths, directed):
    edges, generator = streets(1, 8, lengths, directed), random.Random(2)
    index = build(edges, directed=directed, weight=True, sources=sources, strategy="pairs")
    oracle, built = Oracle(edges, directed), len(sweeps)
    assert_scores(index, oracle)
    for u, v, length in generator.sample(edges, 3):
        new = generator.sample(oracle.nodes, 2)
        for update in ("-", u, v), ("+", u, v, length), ("+", u, v, 2 * lengths[-1]), ("+", *new, length):
            index.apply([update])
            oracle.apply([update])
            assert_scores(index, oracle)
    assert len(sweeps) > built > 0


@pytest.mark.parametrize("sources", ["sweeps"], indirect=True)
def test_sweeps_count_more_paths_than_a_float_has_digits_for(sources, sweeps):
    peer = igraph.Graph.Lattice([40, 40], circular=False, directed=True, mutual=True)
    peer.es["weight"] = 0.1
    assert math.comb(78, 39) > 2**53
    found = oocbc.edge_betweenness(peer, False, weight=True)
    assert_close(found, dict(zip(peer.get_edgelist(), peer.edge_betweenness(), strict=True)))
    assert sum(sweeps) == peer.vcount()


@pytest.mark.parametrize("sources", ["sweeps"], indirect=True)
def test_sweeps_count_up_to_the_limit_of_paths_and_refuse_more(sources, sweeps):
    def diamonds(count):
        return [(3 * i + a, 3 * i + b) for i in range(count) for a, b in ((0, 1), (0, 2), (1, 3), (2, 3))]

    found = oocbc.betweenness(diamonds(900), False, directed=True)
    assert [found[1350], found[1351]] == pytest.approx([1350 * 1350, 1351 * 1348 / 2], rel=1e-9)
    assert sweeps
    with pytest.raises(oocbc.LimitError, match="shortest paths"):
        oocbc.betweenness(diamonds(1100), directed=True)


def test_a_city_takes_sweeps_and_a_social_graph_or_a_radius_in_a_full_grid_takes_none(sweeps):
    random.seed(0)
    assert oocbc.betweenness(igraph.Graph.Barabasi(1500, 3)).top(1)
    assert not sweeps
    assert oocbc.betweenness(igraph.Graph.Lattice([100, 100], circular=False), cutoff=12).top(1)
    assert not sweeps
    assert oocbc.betweenness(streets(0, 40, (1, 2)), directed=True, weight=True).top(1)
    assert sweeps


@pytest.mark.parametrize("sources", ["sweeps"], indirect=True)
def test_a_long_update_shows_progress_and_ctrl_c_leaves_the_index_as_it_was(build, sources, monkeypatch):
    edges, served, serve, bar = streets(1, 8, (1, 2)), [], rows.SweptRows.serve, pair_update.progress_bar
    index = build(edges, directed=True, weight=True, sources=sources, strategy="pairs", progress=True)

    def interrupted(*arguments):
        served.append(serve(*arguments))
        if len(served) == 2:
            raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(rows.SweptRows, "serve", interrupted)
        patch.setattr(pair_update, "progress_bar", lambda *given, **more: bar(*given, **more, delay=0))
        patch.setattr("sys.stderr", terminal := io.StringIO())
        with pytest.raises(KeyboardInterrupt):
            index.add_edge(50, 10, 1)
    assert "Updating" in terminal.getvalue()
    assert_scores(index, Oracle(edges, True))
    index.add_edge(50, 10, 1)
    assert_scores(index, Oracle([*edges, (50, 10, 1)], True))
