"""Seeded road networks and cities, and the changes that streets undergo."""

import numpy as np

from benchmarks import graphs
from benchmarks.graphs import Graph, Update
from benchmarks.peers import as_igraph, lengths

MISSING = 0.25  # of a grid's streets
ONE_WAY = 0.15  # of a city's slow streets
FAST = 3  # times the speed of other streets


def grid(nodes: int, whole: bool = True) -> tuple[Graph, np.ndarray]:
    """Return the largest part of a square grid with streets missing, and which of its streets are fast.

    Lengths lie between 50 and 150. Every 20th row and column is a fast road, so all parts of it are alike.
    """
    generator, side = np.random.default_rng(0), int(np.ceil((1.01 * nodes) ** 0.5))
    at = np.arange(side * side).reshape(side, side)
    tail, head = np.append(at[:, :-1], at.T[:, :-1]), np.append(at[:, 1:], at.T[:, 1:])
    fast = np.tile(np.repeat(np.arange(side) % 20 == 10, side - 1), 2)
    kept = fast | (generator.random(len(tail)) > MISSING)
    length = generator.uniform(50, 150, len(tail)) / np.where(fast, FAST, 1)
    length = length.round() if whole else length
    streets = graphs.make(side * side, tail[kept], head[kept], length[kept])
    part = np.array(as_igraph(streets).connected_components().membership)
    streets = induced(streets, part == np.bincount(part).argmax())
    return streets, streets.weight < 50


def junctions(roads: Graph, nodes: int, whole: bool = True) -> tuple[Graph, np.ndarray]:
    """Return a connected part of real roads with its chains contracted, and which of its streets are fast.

    Each link of a chain is between 10 and 30 long. The shortest paths between 8 random pairs are fast.
    """
    generator, contracted = np.random.default_rng(0), _without_chains(roads)
    peer = as_igraph(contracted)
    nearest = peer.bfs(int(np.argmax(peer.degree())))[0][:nodes]
    streets = induced(contracted, np.isin(contracted.labels, nearest))
    length, peer = streets.weight * generator.uniform(10, 30, len(streets.tail)), as_igraph(streets)
    fast = np.zeros(len(length), bool)
    for u, v in generator.integers(len(streets.labels), size=(8, 2)).tolist():
        fast[peer.get_shortest_path(u, v, length.tolist(), output="epath")] = True
    length /= np.where(fast, FAST, 1)
    return Graph(streets.labels, streets.tail, streets.head, length.round() if whole else length, False), fast


def city(streets: Graph, fast: np.ndarray) -> Graph:
    """Give each street both directions, except for some slow ones."""
    roll = np.random.default_rng(1).random(len(fast))
    kept = np.append(fast | (roll > ONE_WAY / 2), fast | (roll < 1 - ONE_WAY / 2))
    tail, head = np.append(streets.tail, streets.head), np.append(streets.head, streets.tail)
    return graphs.make(len(streets.labels), tail[kept], head[kept], np.tile(streets.weight, 2)[kept], True)


def induced(graph: Graph, kept: np.ndarray) -> Graph:
    number, inside = np.cumsum(kept) - 1, kept[graph.tail] & kept[graph.head]
    tail, head = number[graph.tail[inside]], number[graph.head[inside]]
    weight = None if graph.weight is None else graph.weight[inside]
    return graphs.make(int(kept.sum()), tail, head, weight, graph.directed)


def radius(graph: Graph, nodes: int) -> float:
    """Find the distance within which a random node has so many others, as the median of 15."""
    sources = np.random.default_rng(2).choice(graph.labels, 15).tolist()
    distances = as_igraph(graph).distances(sources, weights=lengths(graph))
    return float(np.median(np.sort(distances)[:, nodes]))


def works(graph: Graph, count: int) -> dict[str, list[Update]]:
    """Close random streets, reopen them, and give others between half and twice their length."""
    generator = np.random.default_rng(1)
    chosen = generator.choice(len(graph.tail), 2 * count, replace=False)
    streets = list(zip(graph.tail[chosen].tolist(), graph.head[chosen].tolist(), strict=True))
    old = graph.weight[chosen]
    new = old * 2 ** generator.uniform(-1, 1, len(old))
    if (graph.weight % 1 == 0).all():
        new = np.where(new > old, np.ceil(new), np.floor(new))
        new = np.where(new > 0, new, old + 1)
    return {
        "closure": [("-", *street) for street in streets[:count]],
        "reopening": [("+", *streets[i], float(old[i])) for i in range(count)],
        "new_length": [("+", *streets[i], float(new[i])) for i in range(count, 2 * count)],
    }


def _without_chains(graph: Graph) -> Graph:
    """Join the nodes whose degree is not 2. An edge's weight is the number of links that it stands for."""
    near = as_igraph(graph).get_adjlist()
    junction, edges = np.array([len(others) != 2 for others in near]), []
    for start in np.flatnonzero(junction).tolist():
        for node in near[start]:
            last, links = start, 1
            while not junction[node]:
                last, node, links = node, sum(near[node]) - last, links + 1
            edges.append((links, start, node))
    links, tail, head = np.array(sorted(edges)).T  # of parallel chains, the shortest stays
    return induced(graphs.make(len(near), tail, head, links), junction)
