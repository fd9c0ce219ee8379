"""Reading an index's sampled paths, and holding them against the oracle."""

import collections
import itertools
import math
from fractions import Fraction

import pytest


def stored_paths(index):
    """Return (source, target, distance, nodes of the path) for each sample, by label."""
    ledger = index._engine.ledger
    label, node = ledger["label"].tolist(), ledger["step"]["node"].tolist()
    found = []
    for distance, start, hops, _, source, target in ledger["sample"].tolist():
        path = [source, *node[start : start + hops]] if hops else []
        found.append((label[source], label[target], distance, tuple(label[v] for v in path)))
    return found


def shortest_paths(oracle):
    """Return each ordered pair's distance and shortest paths. A pair with none has the empty path."""
    found = {}
    for source in oracle.nodes:
        dist, _, _, tight = oracle.row(source)
        paths = collections.defaultdict(list, {source: [(source,)]})
        for v, w in reversed(tight):
            paths[w] += [(*path, w) for path in paths[v]]
        found |= {(source, t): (dist[t], paths[t] or [()]) for t in oracle.nodes if t != source}
    return found


def required_samples(epsilon, delta, nodes, vertex_diameter):
    """The published formula, for errors in networkx's normalisation."""
    if nodes < 3:
        return 0
    epsilon *= Fraction(nodes - 2, nodes)
    return 0.5 / epsilon**2 * (math.floor(math.log2(max(vertex_diameter - 2, 1))) + 1 + math.log(1 / delta))


def assert_sample(index, oracle):
    """Every path is shortest, there are enough of them, and the scores are their shares."""
    shortest, stored, info = shortest_paths(oracle), stored_paths(index), index.info()
    n, nodes, edges = len(oracle.nodes), collections.Counter(), collections.Counter()
    for (source, target, distance, path), times in collections.Counter(stored).items():
        assert distance == pytest.approx(shortest[source, target][0], rel=1e-12)
        assert path in shortest[source, target][1]
        nodes.update(dict.fromkeys(path[1:-1], times))
        edges.update(dict.fromkeys(itertools.pairwise(path), times))
    longest = max((len(path) for _, paths in shortest.values() for path in paths), default=0)
    assert longest <= info["vertex_diameter"] <= n
    assert info["samples"] == len(stored) >= required_samples(info["epsilon"], info["delta"], n, longest)
    expected = {v: nodes[v] / len(stored) * n / (n - 2) if n > 2 else 0 for v in oracle.nodes}
    assert dict(index.betweenness()) == pytest.approx(expected, rel=1e-12, abs=0)
    scores = index.edge_betweenness()
    assert len(scores) == len(oracle.edges)
    for u, v in oracle.edges:
        count = edges[u, v] + (0 if oracle.directed else edges[v, u])
        assert scores[u, v] == pytest.approx(count / len(stored), rel=1e-12, abs=0)


def largest_errors(index, oracle):
    """Return the largest error of a normalised node score, and of an edge score."""
    n, (nodes, edges), twice = len(oracle.nodes), oracle.scores(), 1 if oracle.directed else 2
    node_scores, edge_scores = index.betweenness(), index.edge_betweenness()
    return (
        max(abs(node_scores[v] - twice * raw / ((n - 1) * (n - 2))) for v, raw in nodes.items()),
        max((abs(edge_scores[edge] - twice * raw / (n * (n - 1))) for edge, raw in edges.items()), default=0),
    )


def random_update(random, oracle, weights, labels):
    """Return an update of any kind, and make it in the oracle."""
    choice, weight = random.random(), [random.choice(weights)] if weights else []
    if choice < 0.3 and oracle.edges:
        update = ("-", *random.choice(oracle.edges))
    elif choice < 0.45 and oracle.edges and weights:
        update = ("+", *random.choice(oracle.edges), *weight)
    elif 0.45 <= choice < 0.52 and len(oracle.nodes) > 4:
        update = ("-", random.choice(oracle.nodes))
    else:
        update = ("+", *random.sample(labels, 2), *weight)
    oracle.apply([update])
    return update


def grid(rows, columns):
    cells = range(rows * columns)
    return [(v, v + 1) for v in cells if (v + 1) % columns] + [(v, v + columns) for v in cells[:-columns]]


def chain(nodes):
    return list(itertools.pairwise(nodes))
