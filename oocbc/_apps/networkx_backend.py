"""The networkx backend: `nx.betweenness_centrality(G, backend="oocbc")` and its twins for edges and subsets.

We have no graph class. Each call numbers the nodes of the networkx graph, so they may be any hashable.
"""

import math
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from oocbc._api import functions
from oocbc._api.scores import Scores
from oocbc._errors import InputError, NotFoundError
from oocbc._graph.edgelist import EdgeList, simplified
from oocbc._graph.weights import as_weight


class _EmptySampleError(InputError, ZeroDivisionError):
    """networkx divides by k, and its tests expect that to fail."""


# What networkx asks of every backend


def convert_from_nx(graph: Any, **hints: Any) -> Any:
    """Convert nothing, and so leave nothing in the graph's cache to go stale or be warned about."""
    cache = getattr(graph, "__networkx_cache__", None) or {}
    cache.get("backends", {}).pop("oocbc", None)
    return graph


def convert_to_nx(result: Any, *, name: str | None = None) -> Any:
    return result


def can_run(name: str, args: Sequence[Any], kwargs: Mapping[str, Any]) -> bool | str:
    """Return True, or the reason why we refuse the weights."""
    position = 4 if name.endswith("_subset") else 3
    weight = args[position] if len(args) > position else kwargs.get("weight")
    if weight is not None:
        try:
            _numbered(args[0] if args else kwargs["G"], weight)
        except InputError as error:
            return str(error)
    return True


# The functions. networkx has turned `seed` into a generator by now.


def betweenness_centrality(
    G: Any,
    k: int | None = None,
    normalized: bool = True,
    weight: Any = None,
    endpoints: bool = False,
    seed: Any = None,
    *,
    threads: int | None = None,
    memory: int | str | None = None,
) -> dict[Hashable, float]:
    ends = len(G) - (not endpoints)
    sources = _draw(len(G), None if k == len(G) else k, seed, ends)
    scores = functions.betweenness(
        _numbered(G, weight),
        normalized,
        endpoints,
        weight=weight is not None,
        sources=sources or "all",
        threads=threads,
        memory=memory,
    ).to_numpy()
    if len(sources) == 1 and not endpoints and ends >= 2:
        scores[sources] = math.nan  # no other source could pass through it
    return dict(zip(G, scores.tolist(), strict=True))


def edge_betweenness_centrality(
    G: Any,
    k: int | None = None,
    normalized: bool = True,
    weight: Any = None,
    seed: Any = None,
    *,
    threads: int | None = None,
    memory: int | str | None = None,
) -> dict[Hashable, float]:
    sources = _draw(len(G), k, seed, ends=len(G))
    scores = functions.edge_betweenness(
        _numbered(G, weight),
        normalized,
        weight=weight is not None,
        sources=sources or "all",
        threads=threads,
        memory=memory,
    )
    return _by_edge(G, scores, weight)


def betweenness_centrality_subset(
    G: Any,
    sources: Iterable[Hashable],
    targets: Iterable[Hashable],
    normalized: bool = False,
    weight: Any = None,
    *,
    threads: int | None = None,
    memory: int | str | None = None,
) -> dict[Hashable, float]:
    scores = _on_subsets(functions.betweenness, G, sources, targets, normalized, weight, threads, memory)
    return dict(zip(G, scores.values(), strict=True))


def edge_betweenness_centrality_subset(
    G: Any,
    sources: Iterable[Hashable],
    targets: Iterable[Hashable],
    normalized: bool = False,
    weight: Any = None,
    *,
    threads: int | None = None,
    memory: int | str | None = None,
) -> dict[Hashable, float]:
    scores = _on_subsets(functions.edge_betweenness, G, sources, targets, normalized, weight, threads, memory)
    return _by_edge(G, scores, weight)


def _on_subsets(
    score: Callable[..., Scores],
    G: Any,
    sources: Iterable[Hashable],
    targets: Iterable[Hashable],
    normalized: bool,
    weight: Any,
    threads: int | None,
    memory: int | str | None,
) -> Scores:
    """In networkx a source counts as often as it is listed, a target once, an unknown target never."""
    position, counts = {node: i for i, node in enumerate(G)}, Counter(iter(sources))
    for source in counts.keys() - position.keys():
        raise NotFoundError(f"The graph has no node {source!r}. Leave it out of the sources.")
    return score(
        _numbered(G, weight),
        normalized,
        weight=weight is not None,
        origins={position[source]: count for source, count in counts.items()},
        destinations=[position[target] for target in targets if target in position],
        threads=threads,
        memory=memory,
    )


def _by_edge(G: Any, scores: Mapping[Any, float], weight: Any) -> dict[Hashable, float]:
    nodes, found = list(G), dict.fromkeys(G.edges, 0.0)
    for (i, j), score in scores.items():
        u, v = nodes[i], nodes[j]
        if not G.is_multigraph():
            found[u, v] = score
            continue
        keys = _shortest_keys(G, u, v, weight)
        if not keys:  # networkx divides by zero
            raise InputError(
                f"The weight function gives ({u!r}, {v!r}) a length that none of its parallel edges has "
                "alone, so none can take its score. Return the length of the shortest."
            )
        found.update({(u, v, key): score / len(keys) for key in keys})
    return found


def _draw(nodes: int, k: int | None, seed: Any, ends: int) -> list[int]:
    """Draw the sources that networkx would. An empty list stands for all."""
    if k == 0 and ends >= 2:
        raise _EmptySampleError("k=0 samples no source. Give at least 1, or None for exact scores.")
    return [] if k is None else [int(source) for source in seed.sample(list(range(nodes)), k)]


def _numbered(G: Any, weight: Any) -> EdgeList:
    """List each pair of neighbours once, the way round that `G.edges` has it."""
    position, directed = {node: i for i, node in enumerate(G)}, G.is_directed()
    pairs = [
        (i, j)
        for i, u in enumerate(G)
        for j in map(position.__getitem__, G.adj[u])
        if i < j or (directed and i != j)
    ]
    tail, head = np.array(pairs, np.int32).reshape(-1, 2).T.copy()
    if weight is None:
        return EdgeList(np.arange(len(G)), tail, head, None, directed)
    nodes = list(G)
    lengths = np.array([_length(G, nodes[i], nodes[j], weight) for i, j in pairs], np.float64)
    return simplified(np.arange(len(G)), tail, head, lengths, directed)


def _length(G: Any, u: Hashable, v: Hashable, weight: Any) -> float:
    """A function can give each direction its own length, and so can an undirected view of a digraph."""
    data = G.get_edge_data(u, v)
    length = _one_way(G, u, v, data, weight)
    if not G.is_directed():
        back = G.get_edge_data(v, u)
        if (callable(weight) or back is not data) and length != _one_way(G, v, u, back, weight):
            raise InputError(
                f"The edge ({u!r}, {v!r}) has another length in each direction. Pass G.to_directed()."
            )
    return length


def _one_way(G: Any, u: Hashable, v: Hashable, data: Any, weight: Any) -> float:
    if callable(weight):
        return as_weight(weight(u, v, data), u, v)
    parallel = data.values() if G.is_multigraph() else [data]
    return min(as_weight(attributes.get(weight, 1), u, v) for attributes in parallel)


def _shortest_keys(G: Any, u: Hashable, v: Hashable, weight: Any) -> list[Hashable]:
    """The parallel edges that share a score."""
    data = G.get_edge_data(u, v)
    if weight is None:
        return list(data)
    if callable(weight):
        return [key for key in data if weight(u, v, {key: data[key]}) == weight(u, v, data)]
    shortest = min(attributes.get(weight, 1) for attributes in data.values())
    return [key for key, attributes in data.items() if attributes.get(weight, 1) == shortest]
