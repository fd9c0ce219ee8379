"""On graphs large enough for the searches to stop early, no pair that gains a path is overlooked."""

import random

import numpy as np
import pytest

import oocbc
from oocbc._methods.paths import stale
from tests.methods.paths.support import assert_sample, chain, grid, stored_paths
from tests.oracle import Oracle


def hubs(nodes, rng):
    """A graph of low diameter with many leaves, grown by preferential attachment."""
    edges = [(0, 1)]
    for v in range(2, nodes):
        edges += [(v, u) for u in {rng.choice(rng.choice(edges)) for _ in range(rng.choice([1, 1, 3]))}]
    return edges


@pytest.mark.usefixtures("no_syncs")
@pytest.mark.parametrize("weights", [None, [1, 2, 3], [0.1, 0.2, 0.3]])
@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("shape", ["hubs", "ring"])
def test_every_pair_that_gains_a_path_is_redrawn_and_few_others(shape, directed, weights, monkeypatch):
    rng, masks, mark_rivalled = random.Random(1), [], stale.mark_rivalled
    pairs = hubs(60, rng) if shape == "hubs" else grid(3, 10) + chain([29, *range(30, 60), 0])
    pairs += [(v, u) for u, v in pairs if directed and rng.random() < 0.7]
    edges = [(*pair, rng.choice(weights)) if weights else pair for pair in pairs]
    oracle, gained, redrawn = Oracle(edges, directed), 0, 0

    def watched(*arguments):
        mark_rivalled(*arguments)
        masks.append(arguments[-1].copy())

    monkeypatch.setattr(stale, "mark_rivalled", watched)
    with oocbc.build(
        edges, directed=directed, weight=True if weights else None, epsilon=0.1, seed=1
    ) as index:
        before = {v: oracle.row(v) for v in oracle.nodes}
        for _ in range(4):
            u, v = rng.choice([(u, v) for u in range(60) for v in range(u) if not index.has_edge(u, v)])
            update, old = ("+", u, v, *([rng.choice(weights)] if weights else [])), stored_paths(index)
            oracle.apply([update])
            index.apply([update])
            after = {v: oracle.row(v) for v in oracle.nodes}
            gains = np.array([any(before[s][i][t] != after[s][i][t] for i in (0, 1)) for s, t, *_ in old])
            assert masks[-1][gains].all()
            before, gained, redrawn = after, gained + gains.sum(), redrawn + masks[-1].sum()
        assert 0 < gained <= redrawn <= gained + 8
        assert_sample(index, oracle)
