"""The guarantee and the uniformity behind it. Run with -s to see the figures."""

import collections
import random

import numpy as np
import pytest
from scipy.stats import chisquare

import oocbc
from oocbc._kernels.sampling.screen import mark_crossing
from oocbc._methods.paths import stale
from tests.methods.paths.support import (
    chain,
    grid,
    largest_errors,
    random_update,
    shortest_paths,
    stored_paths,
)
from tests.oracle import Oracle

pytestmark = pytest.mark.usefixtures("no_syncs")

LEVEL = 1e-3
WEIGHTS = {"unweighted": None, "whole": [1, 1, 2], "decimal": [0.1, 0.1, 0.2, 0.3]}


def build(edges, weights, directed, seed, **options):
    rng = random.Random(seed)
    if directed:
        edges = edges + [(v, u) for u, v in edges if rng.random() < 0.6]
    edges = [(*edge, rng.choice(weights)) if weights else edge for edge in edges]
    index = oocbc.build(edges, directed=directed, weight=True if weights else None, seed=seed, **options)
    return index, Oracle(edges, directed), rng


def test_few_runs_exceed_epsilon():
    epsilon, delta, errors = 0.05, 0.1, []
    for seed in range(200):
        edges = [grid(4, 5), chain(range(20)), chain(range(5))][seed % 3]
        weights = [None, WEIGHTS["decimal"]][seed % 2]
        index, oracle, rng = build(edges, weights, seed % 4 > 1, seed, epsilon=epsilon, delta=delta)
        with index:
            labels = range(len(oracle.nodes) + 2)
            for count in (1, 1, 4, 1):
                index.apply([random_update(rng, oracle, weights, labels) for _ in range(count)])
            errors.append(largest_errors(index, oracle))
    exceeding = (np.array(errors) > epsilon).mean(axis=0)
    print(f"nodes, edges: exceeding {exceeding}, mean {np.mean(errors, 0)}, worst {np.max(errors, 0)}")
    assert (exceeding < delta).all()


def uniformity(index, oracle):
    """Return the p-values of "pairs are uniform", and of "given its pair, each path is uniform"."""
    shortest, stored = shortest_paths(oracle), stored_paths(index)
    pairs = collections.Counter((s, t) for s, t, _, _ in stored)
    paths = collections.Counter(path for *_, path in stored)
    tied = {pair: options for pair, (_, options) in shortest.items() if len(options) > 1}
    observed = [paths[path] for options in tied.values() for path in options]
    expected = [pairs[pair] / len(options) for pair, options in tied.items() for _ in options]
    assert min(expected) >= 5, "too few samples for a chi-squared test"
    found = (
        chisquare([pairs[pair] for pair in shortest]).pvalue,
        chisquare(observed, expected, ddof=len(tied) - 1).pvalue,
    )
    print(f"{len(stored)} samples, {len(shortest)} pairs, {len(observed)} tied paths: p = %.3g, %.3g" % found)
    return found


def after_updates(weights, directed):
    index, oracle, rng = build(grid(3, 4), weights, directed, 1, epsilon=0.01)
    with index:
        for count in (1, 1, 1, 3, 1, 1, 6, 1, 1, 1):
            index.apply([random_update(rng, oracle, weights, range(15)) for _ in range(count)])
        return uniformity(index, oracle)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("weights", WEIGHTS)
def test_pairs_and_paths_are_uniform_after_updates(weights, directed):
    assert min(after_updates(WEIGHTS[weights], directed)) > LEVEL


@pytest.mark.parametrize("weights", [None, [0.1]])
def test_a_first_sample_is_uniform_where_counts_are_lopsided(weights):
    index, oracle, _ = build(grid(4, 4), weights, False, 1, epsilon=0.008)
    with index:
        assert min(uniformity(index, oracle)) > LEVEL


def test_an_edge_that_is_longer_by_rounding_keeps_its_share():
    edges = [(0, 1, 0.1), (1, 2, 0.2), (0, 2, 0.3)]
    with oocbc.build(edges, weight=True, epsilon=0.05, seed=1) as index:
        assert index.add_edge(0, 2, 0.1 + 0.2).version == 1
        assert min(uniformity(index, Oracle(edges))) > LEVEL


def test_a_sampler_that_ignores_new_ties_fails(monkeypatch):
    """Its paths are all shortest, so only statistics can tell."""

    def only_if_shorter(state, sampler, sample, edges, marked):
        now = sampler.paths("probe", np.arange(len(sample)), sample.table.copy()).samples
        marked |= now["distance"] < sample.table["distance"]

    monkeypatch.setattr(stale, "mark_rivalled", only_if_shorter)
    pairs, paths = after_updates(None, False)
    assert paths < LEVEL < pairs


def test_a_sampler_that_looks_at_the_path_fails(monkeypatch):
    """It also redraws the paths that pass near a change, which looks like harmless caution."""

    def if_nearby(state, sample, edges, marked):
        ends = np.append(edges["tail"], edges["head"])
        near = np.isin(state.ledger["tail"], ends) | np.isin(state.ledger["head"], ends)
        mark_crossing(sample.table, sample.steps, near, marked)

    monkeypatch.setattr(stale, "mark_broken", if_nearby)
    pairs, paths = after_updates(None, False)
    assert paths < LEVEL < pairs


def test_a_sampler_that_neglects_new_nodes_fails(monkeypatch):
    aim_again = stale.aim_again

    def half_hearted(state, sampler, samples, change):
        lost = np.isin(samples["source"], change.dead) | np.isin(samples["target"], change.dead)
        aimed = samples.copy()
        moved = aim_again(state, sampler, aimed, change) & (lost | (np.arange(len(samples)) % 2 == 0))
        samples[moved] = aimed[moved]
        return moved

    monkeypatch.setattr(stale, "aim_again", half_hearted)
    assert after_updates(None, False)[0] < LEVEL
