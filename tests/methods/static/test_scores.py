import math
import os
import subprocess
import sys
from pathlib import Path

import igraph
import numpy as np
import pytest

from oocbc._errors import LimitError
from oocbc._graph.adjacency import Graph
from oocbc._kernels.reductions import blocks
from oocbc._methods.costs import Size
from oocbc._methods.static import scores as static
from oocbc._methods.static.scores import StaticScores
from oocbc._methods.static.stages import _worker_bytes
from oocbc._progress import silent
from tests.methods.static import graphs
from tests.methods.static.graphs import FAMILIES, WEIGHTS, Case, assert_same, generate

PLENTY = 1 << 30


def scores(case, threads=2, memory=PLENTY, sources=None):
    work = StaticScores(case.net, case.edge_slots, threads, memory, sources)
    done, gains = work.run(0, math.inf, silent)
    assert done == work.total
    return gains


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("weight", WEIGHTS)
@pytest.mark.parametrize("directed", [False, True])
def test_scores_match_the_oracle(family, weight, directed):
    case = generate(family, 0, weight, directed)
    expected = case.gains()
    assert_same(scores(case), expected)
    assert_same(scores(case, memory=0), expected)


@pytest.mark.parametrize("family", FAMILIES[1:])
@pytest.mark.parametrize("contract", [False, True])
def test_any_block_can_be_contracted_or_not(family, contract, monkeypatch):
    monkeypatch.setattr(blocks, "CHAIN_GAIN", 0)
    monkeypatch.setattr(blocks, "CHAIN_LEAST", 4 if contract else 10**6)
    for seed in range(1, 13 if contract else 3):
        case = generate(family, seed)
        assert_same(scores(case), case.gains())


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("edges", [[], [(0, 1)], [(0, 1, 2.5)]])
def test_tiny_graphs(edges, directed):
    case = Case(edges, directed)
    assert_same(scores(case), case.gains())


@pytest.mark.parametrize("directed", [False, True])
def test_no_nodes(directed):
    none = np.empty(0, np.int32)
    work = StaticScores(Graph(0, none, none, None, directed, 0.0).net, 0, 2, PLENTY)
    done, gains = work.run(0, math.inf, silent)
    assert (done, len(gains.node), len(gains.edge)) == (work.total, 0, 0)


@pytest.mark.parametrize("sources", [[], [5], [7, 7, 3], list(range(0, 40, 2))])
def test_given_sources(sources):
    case = generate(graphs.sparse, 1, "whole")
    assert_same(scores(case, sources=np.array(sources, np.int32)), case.gains(sources))


@pytest.mark.parametrize("directed", [False, True])
def test_a_build_resumes_with_other_threads_and_memory(directed):
    case = generate(graphs.several, 3, directed=directed)
    done, total, stretches, steps, gains = 0, 1, 0, [], case.new_gains()
    while done < total:
        work = StaticScores(case.net, case.edge_slots, 1 + stretches % 3, stretches % 2 * PLENTY)
        (done, gained), total = work.run(done, 0.0, steps.append), work.total
        gains.node[:] += gained.node
        gains.edge[:] += gained.edge
        stretches += 1
    assert stretches > 2
    assert sum(steps) == total
    assert_same(gains, case.gains())
    assert not work.run(total, 0.0, silent)[1].edge.any()


def test_the_workers_fit_the_budget_beside_the_graph(monkeypatch):
    case, threads, run_tasks = generate(graphs.sparse, 1, directed=True), [], static.run_tasks

    def watched(task, count, allowed, seconds):
        threads.append(allowed)
        return run_tasks(task, count, allowed, seconds)

    monkeypatch.setattr(static, "run_tasks", watched)
    graph = Size.of(case.nodes, len(case.edges), True, False).resident
    worker = _worker_bytes(case.net, case.edge_slots, True)
    for memory in (graph + 3 * worker, graph + 3 * worker - 1, graph - 1):
        assert_same(scores(case, 4, memory), case.gains())
    assert threads == [3, 2, 1]


def test_the_searches_do_not_grow_with_trees_and_chains():
    def searches(length):
        ring = [(v, (v + 1) % (4 * length)) for v in range(4 * length)]
        hair = [(v, 4 * length + v) for v in range(4 * length)]
        case = Case([*ring, *hair, (0, 2 * length), (length, 3 * length)])
        return StaticScores(case.net, case.edge_slots, 1, PLENTY).total

    assert searches(10) == searches(500) < 20


def test_counts_beyond_64_bits():
    assert scores(graphs.grid(50)).node.max() / 2 == pytest.approx(90107.6986, abs=1e-4)


def test_a_long_cycle():
    gains = scores(Case([(v, (v + 1) % 600) for v in range(600)]))
    assert_same([gains.node[:600]], [np.full(600, 2 * 44700.5)])


def test_splitting_keeps_the_counts_of_a_diamond_chain_in_range():
    gains, i = scores(graphs.diamonds(1100)), np.arange(1100)
    assert_same([gains.node[3 * i + 1]], [(3 * i + 1) * (3 * (1099 - i) + 1)])


def test_counts_out_of_range_are_refused():
    with pytest.raises(LimitError, match="shortest paths"):
        scores(graphs.diamonds(1100, directed=True))


@pytest.mark.parametrize("name", ["eva.txt.gz", "power.graph"])
def test_real_graphs_match_igraph(data, name):
    from oocbc._readers import read

    listed = read(data / name)
    nodes, edges = len(listed.labels), len(listed.tail)
    net = Graph(nodes, listed.tail, listed.head, None, False, 0.0).net
    peer = igraph.Graph(nodes, np.stack([listed.tail, listed.head], axis=1))
    _, gains = StaticScores(net, edges, 2, PLENTY).run(0, math.inf, silent)
    assert_same(gains, [2 * np.array(peer.betweenness()), 2 * np.array(peer.edge_betweenness())])


def test_a_cpu_without_wide_vectors():
    script = """
from tests.methods.static import graphs, test_builder, test_scores
test_builder.test_rows_match_the_oracle(graphs.sparse, "decimal", True, True)
test_builder.test_every_column_type("uint8", "uint16", True)
test_builder.test_every_column_type("uint32", "uint32", True)
case = graphs.generate(graphs.theta, 0)
graphs.assert_same(test_scores.scores(case), case.gains())
"""
    settings = os.environ | {"NUMBA_CPU_NAME": "generic"}
    root = Path(__file__).parents[3]
    result = subprocess.run(
        [sys.executable, "-c", script], env=settings, cwd=root, capture_output=True, text=True
    )
    assert result.returncode == 0, result.stderr
