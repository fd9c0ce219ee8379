"""Generated graphs, and their scores by the oracle in the form that the kernels use."""

import itertools
import random
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from oocbc._graph import weights
from oocbc._graph.adjacency import Graph
from oocbc._graph.gains import new_gains
from tests.oracle import Oracle


@dataclass
class Case:
    """Edges between slots. Every third id and two slots are unused, and some lists have been moved."""

    edges: list
    directed: bool = False

    @cached_property
    def nodes(self):
        return max((max(edge[:2]) for edge in self.edges), default=0) + 3

    @cached_property
    def ids(self):
        return [i + i // 2 for i in range(len(self.edges))]

    @property
    def edge_slots(self):
        return 2 * len(self.edges)

    @cached_property
    def net(self):
        tail, head = np.full((2, self.edge_slots), -1, np.int32)
        weight = np.ones(self.edge_slots)
        for i, (u, v, *length) in zip(self.ids, self.edges, strict=True):
            tail[i], head[i], weight[i] = u, v, length[0] if length else 1
        weighted = any(len(edge) == 3 for edge in self.edges)
        tolerance = weights.tolerance(weight, self.nodes) if weighted else 0.0
        late = [(i, tail[i], head[i], weight[i]) for i in self.ids[::7]]
        tail[self.ids[::7]] = -1
        graph = Graph(self.nodes, tail, head, weight if weighted else None, self.directed, tolerance)
        for edge in late:
            graph.set_edge(*edge)
        return graph.net

    @cached_property
    def oracle(self):
        return Oracle(self.edges, self.directed, range(self.nodes))

    def new_gains(self):
        return new_gains(self.nodes, self.edge_slots)

    def gains(self, sources=None):
        nodes, edges = self.oracle.scores(sources)
        gains, scale = self.new_gains(), 1 if self.directed else 2
        gains.node[:] = [scale * nodes[v] for v in range(self.nodes)]
        gains.edge[self.ids] = [
            scale * edges[(u, v) if (u, v) in edges else (v, u)] for u, v, *_ in self.edges
        ]
        return gains


def assert_same(actual, expected):
    """Compare arrays entry by entry, so that a zero must be exact."""
    for ours, theirs in zip(actual, expected, strict=True):
        np.testing.assert_allclose(ours, theirs, rtol=1e-10, atol=0, equal_nan=False)


def tree(rng, nodes=40):
    return [(rng.randrange(max(v - 6, 0), v), v) for v in range(1, nodes)]


def cycle(rng):
    nodes = rng.randrange(3, 40)
    return [(v, (v + 1) % nodes) for v in range(nodes)]


def cactus(rng):
    edges, nodes = [], 1
    for _ in range(8):
        ring = [rng.randrange(nodes), *range(nodes, nodes + rng.randrange(1, 13))]
        edges += itertools.pairwise(ring + ring[:1] if len(ring) > 2 else ring)
        nodes = ring[-1] + 1
    return edges


def theta(rng):
    edges, nodes = [(0, 1)] * rng.randrange(2), 2
    for _ in range(rng.randrange(3, 7)):
        inner = range(nodes, nodes + rng.randrange(1, 12))
        edges += itertools.pairwise([0, *inner, 1])
        nodes = inner.stop
    return edges


def sparse(rng, nodes=40, edges=50):
    return rng.sample(list(itertools.combinations(range(nodes), 2)), edges)


def dense(rng):
    return sparse(rng, 24, 200)


def subdivided(rng):
    """Chains of many lengths between a few branches, with trees hanging from them."""
    edges, nodes = [], 8
    for u, v in sparse(rng, 8, 13):
        inner = range(nodes, nodes + rng.choice([0, 0, 1, 2, 3, 4, 7, 12]))
        edges += itertools.pairwise([u, *inner, v])
        nodes = inner.stop
    return edges + [(rng.randrange(v), v) for v in range(nodes, nodes + 10)]


def several(rng):
    """Components of different kinds, so that one block of lanes spans them."""
    edges = []
    for family in cycle, theta, cycle, sparse:
        shift = max((max(edge) + 1 for edge in edges), default=0)
        edges += [(u + shift, v + shift) for u, v in family(rng)]
    return edges


FAMILIES = [tree, cycle, cactus, theta, sparse, dense, subdivided, several]
WEIGHTS = {
    "plain": None,
    "whole": lambda rng: rng.randrange(1, 4),
    "decimal": lambda rng: rng.randrange(1, 8) / 10,
    "spread": lambda rng: rng.randrange(1, 100) * 10 ** rng.randrange(4) / 100,
}


def generate(family, seed, weight="plain", directed=False):
    rng = random.Random(seed)
    edges = family(rng)
    nodes = max(map(max, edges)) + 1
    slot = rng.sample(range(nodes + 2), nodes)
    edges = [(slot[u], slot[v]) for u, v in edges]
    if directed:
        edges = [arc for edge in edges for arc in rng.sample([edge, edge[::-1]], rng.choice([1, 2, 2]))]
    if WEIGHTS[weight]:
        edges = [(*edge, WEIGHTS[weight](rng)) for edge in edges]
    return Case(edges, directed)


def grid(side):
    cells = list(itertools.product(range(side), range(side - 1)))
    return Case(
        [(a * side + b, a * side + b + 1) for a, b in cells]
        + [(b * side + a, (b + 1) * side + a) for a, b in cells]
    )


def diamonds(count, directed=False):
    corners = [(0, 1), (0, 2), (1, 3), (2, 3)]
    return Case([(3 * i + u, 3 * i + v) for i in range(count) for u, v in corners], directed)
