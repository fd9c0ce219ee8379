"""The pair update against the oracle, on graphs made of blocks, bridges, chains and trees."""

import random

import networkx as nx
import pytest

import oocbc
from oocbc._methods import costs
from oocbc._methods.pairs import blocks, region, rounds
from oocbc._methods.static import hierarchy
from tests.compare import assert_scores
from tests.oracle import Oracle

LENGTHS = {"none": [], "whole": [1, 1, 2, 3], "decimal": [0.1, 0.2, 0.3]}


def patchwork(generator):
    """Glue small shapes together at nodes and by bridges, and leave some apart."""
    shapes = [
        nx.cycle_graph(6),
        nx.grid_2d_graph(3, 4),
        nx.path_graph(4),
        nx.star_graph(4),
        nx.complete_graph(4),
    ]
    graph = nx.gnm_random_graph(12, 24, seed=generator)
    for shape in generator.sample(shapes, 4):
        old, first = generator.choice(list(graph)), max(graph) + 1
        graph.update(nx.convert_node_labels_to_integers(shape, first))
        if (way := generator.random()) < 0.4:
            graph = nx.contracted_nodes(graph, old, first)
        elif way < 0.8:
            graph.add_edge(old, first)
    return list(graph.edges)


class History:
    def __init__(self, seed, directed, lengths):
        self.random, self.lengths, self.born = random.Random(seed), LENGTHS[lengths], 1000
        edges = patchwork(self.random)
        edges += [(v, u) for u, v in edges if directed and self.random.random() < 0.6]
        self.edges = [self.added(*edge)[1:] for edge in edges]
        self.oracle = Oracle(self.edges, directed)

    def added(self, u, v):
        return ("+", u, v, self.random.choice(self.lengths)) if self.lengths else ("+", u, v)

    def updates(self):
        nodes, edges, draw = self.oracle.nodes, list(self.oracle.edges), self.random.random()
        spokes = self.random.sample(nodes, self.random.randint(1, 8))
        if draw < 0.4:
            return [("-", *edge) for edge in self.random.sample(edges, self.random.choice([1, 1, 1, 3]))]
        if draw < 0.65 or len(edges) < 20:
            return [self.added(*self.random.sample(nodes, 2))]
        if draw < 0.75:
            return [self.added(*self.random.choice(edges))]
        if draw < 0.83:
            return [("-", self.random.choice(self.random.choice(edges)))]
        hub, self.born = (
            self.random.choice(self.random.choice(edges)) if draw < 0.9 else self.born,
            self.born + 1,
        )
        gone = [("-", *edge) for edge in edges if hub in edge and self.random.random() < 0.7]
        return gone + [self.added(*self.random.sample([hub, v], 2)) for v in spokes]

    def follow(self, index, steps):
        for _ in range(steps):
            updates = self.updates()
            self.oracle.apply(updates)
            assert index.apply(updates).strategy in ("pairs", "none")
            assert_scores(index, self.oracle)


@pytest.fixture(params=["searches", "lanes", "sweeps", "columns"])
def sources(request, monkeypatch):
    """Make small graphs find their rows in each way, and on two threads."""
    monkeypatch.setattr(costs, "THREAD", 0)
    monkeypatch.setattr(rounds, "_FIRST_ROWS", 1)
    if request.param == "searches":
        monkeypatch.setattr(rounds.Rounds, "_widest", lambda _, __, size: rounds.SearchedRows(size))
        monkeypatch.setattr(blocks, "_FEW", 2)
        monkeypatch.setattr(region, "_LITTLE", 2)
        monkeypatch.setattr(region, "_SET_UP", 0)
    if request.param == "sweeps":
        monkeypatch.setattr(hierarchy, "LEAST_NODES", 1)
        monkeypatch.setattr(hierarchy, "_HUBS", 100)
        monkeypatch.setattr(costs, "SPREAD_OUT", 100)
    return "all" if request.param == "columns" else "none"


@pytest.mark.parametrize("lengths", LENGTHS)
@pytest.mark.parametrize("directed", [False, True])
def test_random_histories(tmp_path, examples, sources, directed, lengths):
    for seed in range(examples // 7):
        history, path = History(seed, directed, lengths), tmp_path / str(seed)
        options = {"strategy": "pairs", "threads": 2}
        with oocbc.build(
            history.edges, path, directed=directed, weight=lengths != "none", sources=sources, **options
        ) as index:
            assert_scores(index, history.oracle)
            history.follow(index, 25)
        with oocbc.open(path, "r+", **options) as index:
            history.follow(index, 10)
            assert not index.check(full=True)
