"""Long streams of updates on real graphs, against igraph."""

import random

import igraph
import numpy as np
import pytest

import oocbc


def igraph_scores(index):
    edges = index.to_edgelist()
    graph = igraph.Graph(
        len(edges.labels), np.column_stack([edges.tail, edges.head]), directed=edges.directed
    )
    return graph.betweenness(weights=edges.weight), graph.edge_betweenness(weights=edges.weight)


def mixed_updates(edges, count, seed):
    """Return removals, insertions, new weights and a few whole nodes, and the graph that they leave."""
    generator, nodes = random.Random(seed), edges.labels.tolist()
    weights = [None] if edges.weight is None else edges.weight.tolist()
    key = tuple if edges.directed else frozenset
    pairs = zip(edges.labels[edges.tail].tolist(), edges.labels[edges.head].tolist(), strict=True)
    present = {key(pair): (*pair, weights[i % len(weights)]) for i, pair in enumerate(pairs)}
    updates = []
    for number in range(count):
        choice, old = generator.random(), generator.choice(list(present.values()))[:2]
        if choice < 0.02:
            nodes.remove(old[0])
            present = {k: edge for k, edge in present.items() if old[0] not in k}
            updates.append(("-", old[0]))
        elif choice < 0.45:
            del present[key(old)]
            updates.append(("-", *old))
        else:
            pair = old if choice < 0.65 and edges.weight is not None else generator.sample(nodes, 2)
            if choice > 0.97:
                nodes.append(f"new {number}")
                pair = nodes[-1], pair[0]
            present[key(pair)] = (*pair, generator.choice(weights))
            updates.append(("+", *present[key(pair)]))
    return updates, {(key(edge[:2]), edge[2]) for edge in present.values()}


@pytest.mark.parametrize(
    ("name", "options", "count"),
    [
        ("ca-GrQc.txt", {"strategy": "sweep"}, 1000),
        ("ca-GrQc.txt", {"strategy": "pairs"}, 1000),
        ("wiki-Vote.txt", {"directed": True, "strategy": "sweep"}, 200),
        ("wiki-Vote.txt", {"directed": True, "strategy": "pairs"}, 200),
        ("power.graph", {"sources": "none"}, 200),
        ("rome99.gr", {"weight": True}, 500),
        ("foodweb-baydry.konect", {"weight": True, "strategy": "pairs"}, 500),
        ("USAir97.net", {"weight": True, "strategy": "pairs", "store": "hdf5"}, 500),
        ("USAir97.net", {"weight": True, "strategy": "sweep"}, 500),
    ],
)
def test_mixed_updates_match_igraph(data, name, options, count):
    edges = oocbc.read(data / name, directed=options.get("directed"), weight=options.get("weight"))
    updates, expected_graph = mixed_updates(edges, count, seed=7)
    with oocbc.build(edges, **options) as index:
        for update in updates:
            index.apply([update])
        key, weight = tuple if edges.directed else frozenset, index.to_edgelist().weight
        weights = [None] * len(index.edges) if weight is None else weight.tolist()
        assert set(zip(map(key, index.edges), weights, strict=True)) == expected_graph
        scores = index.betweenness(normalized=False), index.edge_betweenness(normalized=False)
        for found, expected in zip(scores, igraph_scores(index), strict=True):
            np.testing.assert_allclose(found.to_numpy(), expected, rtol=0, atol=1e-9 * max(expected))
        index.flush()
        assert index.check(full=True) == []
