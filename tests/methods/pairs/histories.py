"""Random histories on graphs made of blocks, bridges, chains and trees."""

import random

import networkx as nx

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
    def __init__(self, seed, directed, lengths, counting=()):
        self.random, self.lengths, self.born = random.Random(seed), LENGTHS[lengths], 1000
        edges = patchwork(self.random)
        edges += [(v, u) for u, v in edges if directed and self.random.random() < 0.6]
        self.edges = [self.added(*edge)[1:] for edge in edges]
        nodes, unit = sorted({v for edge in edges for v in edge}), 10 if lengths == "decimal" else 1
        self.counting = {
            name: self.random.choice([2, 3, 5]) / unit
            if name == "cutoff"
            else {v: self.mass() for v in self.random.sample(nodes, self.random.choice([3, 20]))}
            for name in counting
        }
        self.oracle = Oracle(self.edges, directed, **self.counting)

    def mass(self):
        return self.random.choice([0, 0.1, 1, 7, 250])

    def added(self, u, v):
        return ("+", u, v, self.random.choice(self.lengths)) if self.lengths else ("+", u, v)

    def updates(self):
        nodes, edges, draw = self.oracle.nodes, list(self.oracle.edges), self.random.random()
        spokes = self.random.sample(nodes, self.random.randint(1, 8))
        if self.counting and self.random.random() < 0.25:
            new = [("=", v, *(self.random.choice([None, self.mass()]) for _ in range(2))) for v in spokes[:3]]
            return new + self.updates()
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
