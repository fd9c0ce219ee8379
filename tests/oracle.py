"""A plain Brandes over dicts and exact fractions. It shares no code with the package."""

import heapq
import itertools
import math
from fractions import Fraction


class Oracle:
    """A graph that takes the same updates as an index, and recomputes everything when asked."""

    def __init__(self, edges=(), directed=False, nodes=(), cutoff=None, origins=None, destinations=None):
        self.directed, self.cutoff = directed, math.inf if cutoff is None else Fraction(str(cutoff))
        self.masses = [dict(given or {}) for given in (origins, destinations)]
        self.usual = [int(given is None) for given in (origins, destinations)]
        self.arcs = {v: {} for v in nodes}
        self.apply([("+", *edge) for edge in edges])

    def apply(self, updates):
        for sign, *rest in updates:
            if sign == "+":
                for v in rest[:2]:
                    self.arcs.setdefault(v, {})
            if sign == "=":
                for masses, mass in zip(self.masses, rest[1:], strict=True):
                    masses.update({} if mass is None else {rest[0]: mass})
            elif len(rest) == 1 and sign == "-":
                for masses in self.masses:
                    masses.pop(rest[0], None)
                del self.arcs[rest[0]]
                for neighbours in self.arcs.values():
                    neighbours.pop(rest[0], None)
            elif len(rest) > 1 and rest[0] != rest[1]:
                u, v = rest[:2]
                for a, b in [(u, v)] if self.directed else [(u, v), (v, u)]:
                    if sign == "-":
                        del self.arcs[a][b]
                    elif len(rest) == 3:
                        self.arcs[a][b] = Fraction(str(rest[2]))  # the decimal that was meant
                    else:
                        self.arcs[a].setdefault(b, 1)

    @property
    def nodes(self):
        return list(self.arcs)

    @property
    def edges(self):
        place = {v: i for i, v in enumerate(self.arcs)}
        return [(u, v) for u in self.arcs for v in self.arcs[u] if self.directed or place[u] < place[v]]

    def counts(self, s, t, distance):
        (origins, destinations), usual = self.masses, self.usual
        return origins.get(s, usual[0]) * destinations.get(t, usual[1]) * (distance <= self.cutoff)

    def row(self, source):
        """Return distance, sigma and dependency by node, and the share of each tight arc."""
        dist, tick = {}, itertools.count()
        queue = [(0, next(tick), source)]
        while queue:
            d, _, v = heapq.heappop(queue)
            if v not in dist:
                dist[v] = d
                for w, length in self.arcs[v].items():
                    if w not in dist:
                        heapq.heappush(queue, (d + length, next(tick), w))
        tight = [(v, w) for v in dist for w, length in self.arcs[v].items() if dist[v] + length == dist[w]]
        sigma = dict.fromkeys(self.arcs, 0) | {source: 1}
        for v, w in tight:
            sigma[w] += sigma[v]
        delta, shares = dict.fromkeys(self.arcs, 0.0), {}
        for v, w in reversed(tight):
            shares[v, w] = sigma[v] / sigma[w] * (self.counts(source, w, dist[w]) + delta[w])
            delta[v] += shares[v, w]
        delta[source] = 0.0
        return {v: float(dist.get(v, math.inf)) for v in self.arcs}, sigma, delta, shares

    def scores(self, sources=None):
        """Return raw node and edge scores from some sources, halved if the graph is undirected."""
        nodes, edges = dict.fromkeys(self.arcs, 0.0), dict.fromkeys(self.edges, 0.0)
        scale = 1 if self.directed else 0.5
        for source in self.arcs if sources is None else sources:
            _, _, delta, shares = self.row(source)
            for v, value in delta.items():
                nodes[v] += scale * value
            for (v, w), value in shares.items():
                edges[(v, w) if (v, w) in edges else (w, v)] += scale * value
        return nodes, edges


def assert_close(actual, expected, tolerance=1e-9):
    """Compare two mappings to a share of the largest expected value. NaN fails."""
    assert len(actual) == len(expected), f"{len(actual)} entries, expected {len(expected)}"
    slack = tolerance * max(expected.values(), default=0)
    for key, value in expected.items():
        assert abs(actual[key] - value) <= slack, f"{key!r} has {actual[key]}, expected {value}"
