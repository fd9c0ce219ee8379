"""Edges on no shortest path stay out of the searches, and come back when they are needed."""

import itertools
import random

import pytest

from oocbc._methods.columns.rows import Rows
from tests.compare import assert_scores
from tests.oracle import Oracle

NODES = 40


def weight(generator, whole):
    return generator.randint(1, 200) if whole else generator.randint(1, 2000) / 1000


def complete(generator, directed, whole):
    pairs = (itertools.permutations if directed else itertools.combinations)(range(NODES), 2)
    return [(u, v, weight(generator, whole)) for u, v in pairs]


def searched_arcs(index):
    out = index._engine.method.pruned_graph.net.out
    return int((out.stop - out.start).sum())


@pytest.mark.parametrize(
    "options", [{"strategy": "pairs"}, {"strategy": "sweep"}, {"sources": "none"}], ids=str
)
@pytest.mark.parametrize(("directed", "whole"), [(False, True), (True, False)])
def test_updates_wake_the_edges_that_they_need(build, options, directed, whole):
    generator = random.Random(3)
    edges = complete(generator, directed, whole)
    index, oracle = build(edges, directed=directed, weight=True, **options), Oracle(edges, directed)
    for number, size in enumerate([1] * 16 + [3, 5, 20, 1, 1]):
        updates = []
        for edge, _ in generator.sample(index.edge_betweenness().top(60), size):
            choice = generator.randrange(4)
            pair = edge if choice < 2 else generator.sample(oracle.nodes, 2)
            if choice or edge[1] not in oracle.arcs[edge[0]]:
                updates.append(("+", *pair, weight(generator, whole)))
            else:
                updates.append(("-", *edge))
            oracle.apply(updates[-1:])
        if number == 8:
            updates += [("-", 0), ("+", "new", 1, 150), ("+", 2, "new", 1)]
            oracle.apply(updates[-3:])
        index.apply(updates)
        if number == 0:
            assert searched_arcs(index) < NODES * (NODES - 1) / 2
        assert index.check(full=True) == []
    assert_scores(index, oracle)


def test_a_change_that_leaves_an_edge_unused_touches_no_column(build, monkeypatch):
    index = build(complete(random.Random(1), False, True), weight=True, strategy="sweep")
    scores = index.edge_betweenness()
    unused = [edge for edge, score in scores.items() if score == 0]
    monkeypatch.setattr(Rows, "begin_write", lambda *_: pytest.fail("a chunk was opened for writing"))
    reports = [
        index.add_edge(*unused[0], 190),
        index.remove_edge(*unused[1]),
        index.add_edge(*unused[1], 180),
    ]
    index.flush()
    assert [(r.sources_repaired, r.sources_skipped) for r in reports] == [(0, NODES)] * 3
    assert dict(index.edge_betweenness()) == dict(scores)
