"""Real and generated graphs, and seeded updates to them. Nodes are numbered from 0, and edges are sorted."""

import hashlib
import random
import zlib
from collections.abc import Iterable
from pathlib import Path

import igraph
import numpy as np

import oocbc

Graph = oocbc.EdgeList
Update = tuple

SIX = ("ca-GrQc", "ca-HepTh", "oregon1", "advogato", "facebook", "power")
FILES = {
    "ca-GrQc": "ca-GrQc.txt",
    "ca-HepTh": "ca-HepTh.txt",
    "oregon1": "oregon1_010526.txt.gz",
    "advogato": "out.advogato",
    "facebook": "facebook_combined.txt",
    "power": "power.graph",
    "as-caida": "as-caida20071105.txt",
    "slashdot": "slashdot-threads.txt.gz",
    "gowalla": "gowalla.txt.gz",
    "panama": "panama.txt.gz",
    "luxembourg": "luxembourg.osm.graph",
    "wiki-Vote": "wiki-Vote.txt",
    "rome99": "rome99.gr",
    "CollegeMsg": "CollegeMsg.txt.gz",
    "digg": "out.munmun_digg_reply",
}


def make(nodes: int, tail, head, weight=None, directed: bool = False) -> Graph:
    """Drop loops and repeats, and sort the rest."""
    tail, head = np.asarray(tail, np.int64), np.asarray(head, np.int64)
    unique, first = np.unique(keys(tail, head, directed), return_index=True)
    proper = tail[first] != head[first]
    tail, head = (part[proper].astype(np.int32) for part in np.divmod(unique, 1 << 32))
    weight = None if weight is None else np.asarray(weight, float)[first[proper]]
    return Graph(np.arange(nodes), tail, head, weight, directed)


def keys(tail, head, directed: bool) -> np.ndarray:
    tail, head = np.asarray(tail, np.int64), np.asarray(head, np.int64)
    return tail << 32 | head if directed else np.minimum(tail, head) << 32 | np.maximum(tail, head)


def fingerprint(graph: Graph, salt: str) -> str:
    digest = hashlib.sha256(f"{len(graph.labels)} {graph.directed} {salt}".encode())
    for part in (graph.tail, graph.head, graph.weight):
        digest.update(b"" if part is None else part.tobytes())
    return digest.hexdigest()[:16]


# Graphs


def load(path: Path, directed: bool = False, weight: bool | None = None) -> Graph:
    read = oocbc.read(path, directed=directed, weight=weight)
    return make(len(read.labels), read.tail, read.head, read.weight, directed)


def stand_in(name: str, directed: bool = False, weight: bool | None = None) -> Graph:
    """A tiny graph that takes the place of a real one in a quick run."""
    graph = tree_like(120, 60, seed=zlib.crc32(name.encode()))
    if directed:
        tail, head = np.append(graph.tail, graph.head[::2]), np.append(graph.head, graph.tail[::2])
        graph = make(len(graph.labels), tail, head, directed=True)
    return weighted(graph) if weight else graph


def miniature(graph: Graph) -> Graph:
    """A tiny graph with the direction and the lengths of a large one."""
    tiny = stand_in("tiny", graph.directed)
    weight = None if graph.weight is None else np.random.default_rng(0).choice(graph.weight, len(tiny.tail))
    return Graph(tiny.labels, tiny.tail, tiny.head, weight, graph.directed)


def social(nodes: int, links: int, seed: int = 0) -> Graph:
    """Preferential attachment with `links` edges for each node, numbered at random."""
    random.seed(seed)  # igraph draws from this generator
    edges = np.array(igraph.Graph.Barabasi(nodes, links).get_edgelist())
    return make(nodes, *np.random.default_rng(seed).permutation(nodes)[edges].T)


def sparse_social(nodes: int, extra: int) -> Graph:
    """A tree by preferential attachment, and `extra` edges between nodes drawn by degree."""
    tree = social(nodes, 1)
    tail, head = np.random.default_rng(0).choice(np.append(tree.tail, tree.head), (2, extra))
    return make(nodes, np.append(tree.tail, tail), np.append(tree.head, head))


def tree_like(nodes: int, extra: int, seed: int = 0) -> Graph:
    """A random recursive tree, and `extra` random edges."""
    generator, children = np.random.default_rng(seed), np.arange(1, nodes)
    tail, head = generator.integers(nodes, size=(2, extra))
    return make(nodes, np.append(generator.integers(children), tail), np.append(children, head))


def complete(nodes: int) -> Graph:
    """All edges, with lengths uniform between 0 and 1."""
    tail, head = np.triu_indices(nodes, 1)
    return make(nodes, tail, head, np.random.default_rng(0).random(len(tail)))


def weighted(graph: Graph) -> Graph:
    """Give the edges seeded lengths from 1 to 100."""
    weight = np.random.default_rng(0).integers(1, 101, len(graph.tail)).astype(float)
    return Graph(graph.labels, graph.tail, graph.head, weight, graph.directed)


# Updates


def out_and_back(graph: Graph, count: int) -> tuple[list[Update], list[Update]]:
    """Return updates that take out random edges, and those that then put them back.

    In a weighted graph every other edge stays, and has its length doubled and restored.
    """
    chosen = np.random.default_rng(1).choice(len(graph.tail), count, replace=False)
    pairs = list(zip(graph.tail[chosen].tolist(), graph.head[chosen].tolist(), strict=True))
    if graph.weight is None:
        return [("-", u, v) for u, v in pairs], [("+", u, v) for u, v in pairs]
    back = [("+", u, v, w) for (u, v), w in zip(pairs, graph.weight[chosen].tolist(), strict=True)]
    return [("+", u, v, 2 * w) if i % 2 else ("-", u, v) for i, (_, u, v, w) in enumerate(back)], back


def random_pairs(graph: Graph, count: int) -> list[Update]:
    """Insert edges between random nodes that have none, with any lengths drawn from the graph's."""
    generator = np.random.default_rng(5)
    tail, head = generator.integers(len(graph.labels), size=(2, 4 * count))
    known = np.isin(keys(tail, head, graph.directed), keys(graph.tail, graph.head, graph.directed))
    pairs = dict.fromkeys(keys(tail, head, graph.directed)[~known & (tail != head)].tolist())
    updates = [("+", *divmod(key, 1 << 32)) for key in list(pairs)[:count]]
    if graph.weight is None:
        return updates
    return [(*update, float(generator.choice(graph.weight))) for update in updates]


def mixed(graph: Graph, count: int) -> list[Update]:
    """By the toss of a coin, remove a random edge or join a random pair. The graph is undirected."""
    generator, updates = random.Random(2), []
    edges = list(zip(graph.tail.tolist(), graph.head.tolist(), strict=True))
    present, floor = set(edges), len(edges) // 2
    while len(updates) < count:
        if generator.random() < 0.5 and len(edges) > floor:
            i = generator.randrange(len(edges))
            edges[i], edges[-1] = edges[-1], edges[i]
            present.remove(edges[-1])
            updates.append(("-", *edges.pop()))
        elif (pair := tuple(sorted(generator.sample(range(len(graph.labels)), 2)))) not in present:
            present.add(pair)
            edges.append(pair)
            updates.append(("+", *pair))
    return updates


def star(graph: Graph, count: int) -> list[Update]:
    """Insert edges that lead in turn to and from a new node, with any lengths drawn from the graph's."""
    generator, node = np.random.default_rng(6), len(graph.labels)
    ends = generator.choice(node, count, replace=False).tolist()
    updates = [("+", node, end) if i % 2 else ("+", end, node) for i, end in enumerate(ends)]
    if graph.weight is None:
        return updates
    return [(*update, float(generator.choice(graph.weight))) for update in updates]


def changed(graph: Graph, updates: Iterable[Update]) -> Graph:
    """Apply updates of edges, without the engine's help."""
    last = {int(keys(u, v, graph.directed)): (sign, u, v, *weight, 1) for sign, u, v, *weight in updates}
    kept = ~np.isin(keys(graph.tail, graph.head, graph.directed), list(last))
    tail, head, weight = np.array([entry[1:4] for entry in last.values() if entry[0] == "+"]).reshape(-1, 3).T
    tail, head = np.append(graph.tail[kept], tail), np.append(graph.head[kept], head)
    weight = None if graph.weight is None else np.append(graph.weight[kept], weight)
    return make(
        max(len(graph.labels), int(max(tail.max(), head.max())) + 1), tail, head, weight, graph.directed
    )
