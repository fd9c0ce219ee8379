"""The order of sources, unused edges, and endpoint counts."""

import itertools
import math
import random
from fractions import Fraction

import numpy as np
import pytest

from oocbc._kernels.structure.arc_lists import without
from oocbc._kernels.structure.ordering import source_order
from oocbc._kernels.structure.pruning import unused_edges
from oocbc._kernels.structure.reach import endpoint_counts
from oocbc._methods.static.builder import Builder
from tests.methods.static import graphs
from tests.methods.static.graphs import FAMILIES, Case, assert_same, generate


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("weight", ["plain", "spread"])
@pytest.mark.parametrize("directed", [False, True])
def test_the_order_is_a_permutation(family, weight, directed):
    case = generate(family, 0, weight, directed)
    assert sorted(source_order(case.net)) == list(range(case.nodes))


def test_the_order_keeps_siblings_together():
    case = Case([(v % 5, v) for v in range(5, 50)] + [(0, v) for v in range(1, 5)])
    parents = [v % 5 for v in source_order(case.net) if 5 <= v < 50]
    assert len(list(itertools.groupby(parents))) == 5


def test_the_weighted_order_follows_paths():
    case = generate(lambda rng: list(itertools.pairwise(range(100))), 0, "whole")
    edges = {frozenset(edge[:2]) for edge in case.edges}
    jumps = [pair for pair in itertools.pairwise(source_order(case.net)) if frozenset(pair) not in edges]
    assert len(jumps) <= 1 + case.nodes - 100


@pytest.mark.parametrize("weight", ["whole", "decimal", "spread"])
@pytest.mark.parametrize("directed", [False, True])
def test_unused_edges_are_longer_than_the_distance(weight, directed):
    case = generate(graphs.dense, 0, weight, directed)
    dist = [case.oracle.row(v)[0] for v in range(case.nodes)]
    longer = np.zeros(case.edge_slots, bool)
    longer[case.ids] = [float(Fraction(str(length))) > dist[u][v] for u, v, length in case.edges]
    unused = unused_edges(case.net, case.edge_slots)
    assert not (unused & ~longer).any()
    assert unused.sum() > longer.sum() / 2


def test_an_edge_that_ties_only_from_afar_is_kept():
    clique = [(u, v, 1.0 if u == 0 else 9.0) for u, v in itertools.combinations(range(20), 2)]
    case = Case([*(edge for edge in clique if edge[:2] != (1, 2)), (1, 2, 2.00000001), (1, 20, 1e4)])
    unused, gains = unused_edges(case.net, case.edge_slots), [case.new_gains(), case.new_gains()]
    for net, each in zip([case.net, without(case.net, unused)], gains, strict=True):
        Builder(net).run(np.arange(case.nodes, dtype=np.int32), each)
    assert unused.any()
    assert gains[0].edge[case.ids[-2]] > 0
    assert_same(*gains)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("edges", [0, 150, 300])
def test_endpoint_counts(directed, edges):
    rng = random.Random(edges)
    case = Case([tuple(rng.sample(edge, 2)) for edge in graphs.sparse(rng, 200, edges)], directed)
    for sources in range(case.nodes), [], [1, 1, 2], range(0, case.nodes, 3):
        expected = np.zeros(case.nodes)
        for source in sources:
            reached = [v for v, d in case.oracle.row(source)[0].items() if 0 < d < math.inf]
            expected[reached] += 1
            expected[source] += len(reached)
        assert np.array_equal(endpoint_counts(case.net, np.array(sources, np.int32)), expected)
