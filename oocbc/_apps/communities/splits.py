"""From removals to splits, and the choice of one split."""

import itertools
from collections.abc import Generator, Iterator
from contextlib import closing
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from oocbc._api.options import whole
from oocbc._apps.communities.removals import removals, undirected
from oocbc._errors import InputError
from oocbc._graph.edgelist import EdgeList
from oocbc._keywords import options_of
from oocbc._readers import read
from oocbc._types import Array, Label

Groups: TypeAlias = "tuple[set[Label], ...]"


@dataclass(frozen=True, repr=False)
class Communities:
    """One split of a graph.

    Attributes
    ----------
    membership : dict
        The community of each node, in the order of the nodes. Community 0 is the largest.
    modularity : float
        That of the split, on the whole graph.
    removed : int
        How many edges had to go.
    """

    membership: dict[Label, int]
    modularity: float
    removed: int

    @property
    def groups(self) -> Groups:
        """The sets of nodes, largest first."""
        groups: Groups = tuple(set() for _ in set(self.membership.values()))
        for node, number in self.membership.items():
            groups[number].add(node)
        return groups

    def __repr__(self) -> str:
        return (
            f"<Communities: {len(self.groups):,} of {len(self.membership):,} nodes, "
            f"modularity {self.modularity:.4f}, edges removed: {self.removed:,}>"
        )


@options_of(read)
def girvan_newman(
    graph: Any,
    *,
    weight: Any = None,
    threads: int | None = None,
    memory: int | str | None = None,
    **reading: Any,
) -> Generator[Groups, None, None]:
    """Remove the most central edge until none is left, and yield the components each time that one splits.

    Of edges that tie, the one whose earlier end comes first among the nodes goes, and then the first listed.

    Parameters
    ----------
    graph
        Whatever `read` takes, or an open index, which is not changed. Directions are ignored, and so are an
        index's cutoff and masses.
    weight
        As for `read`. An index's weights count unless this is False.
    threads, memory, **reading
        As for `build`.

    Yields
    ------
    tuple of set
        The nodes of each component.

    Examples
    --------
    >>> [sorted(group) for group in next(girvan_newman([(0, 1), (1, 2), (2, 3)]))]
    [[0, 1], [2, 3]]
    """
    edges = undirected(graph, weight, reading)
    return _groups_of_splits(edges, {"threads": threads, "memory": memory})


@options_of(read)
def girvan_newman_edges(
    graph: Any,
    *,
    weight: Any = None,
    threads: int | None = None,
    memory: int | str | None = None,
    **reading: Any,
) -> Generator[tuple[Label, Label, float], None, None]:
    """Yield the edges in the order that `girvan_newman` removes them.

    Parameters
    ----------
    graph, weight, threads, memory, **reading
        As for `girvan_newman`.

    Yields
    ------
    tuple
        The ends of an edge, and its raw score when it went.

    Examples
    --------
    >>> list(girvan_newman_edges([(0, 1), (1, 2), (2, 3)]))
    [(1, 2, 4.0), (0, 1, 1.0), (2, 3, 1.0)]
    """
    edges = undirected(graph, weight, reading)
    labels = edges.labels.tolist()
    return (
        (labels[edges.tail[edge]], labels[edges.head[edge]], score)
        for edge, score in removals(edges, {"threads": threads, "memory": memory})
    )


@options_of(read)
def communities(
    graph: Any,
    count: int | None = None,
    *,
    weight: Any = None,
    threads: int | None = None,
    memory: int | str | None = None,
    progress: bool = False,
    **reading: Any,
) -> Communities:
    """Choose one split among the components of the whole graph and those of `girvan_newman`.

    Parameters
    ----------
    graph, weight, threads, memory, **reading
        As for `girvan_newman`.
    count : int, optional
        Take the first split with at least so many communities. By default, take that of highest
        modularity, which counts edges and ignores weights.
    progress
        As for `open`.

    Returns
    -------
    Communities

    Examples
    --------
    >>> communities([(0, 1), (1, 2), (2, 3)])
    <Communities: 2 of 4 nodes, modularity 0.1667, edges removed: 1>
    """
    count = None if count is None else whole("count", count)
    edges = undirected(graph, weight, reading)
    if count is not None and count > len(edges.labels):
        raise InputError(
            f"A graph of {len(edges.labels):,} nodes cannot have {count:,} communities. Ask for fewer."
        )
    with closing(_splits(edges, {"threads": threads, "memory": memory}, progress)) as splits:
        if count is None:
            names, _, removed = _most_modular(edges, splits)
        else:
            names, _, removed = next(split for split in splits if split.communities >= count)
    membership = dict(zip(edges.labels.tolist(), _by_size(names).tolist(), strict=True))
    return Communities(membership, _modularity(edges, names)[0], removed)


class _Split(NamedTuple):
    names: Array  # for each node, the lowest node of its community
    communities: int
    removed: int


def _splits(
    edges: EdgeList, options: dict[str, Any], progress: bool = False
) -> Generator[_Split, None, None]:
    """Yield the components of the whole graph, and then each split."""
    from tqdm import tqdm

    from oocbc._kernels.structure.components import components

    tail, names = edges.tail.copy(), components(edges.tail, edges.head, len(edges.labels))
    yield _Split(names, count := len(np.unique(names)), 0)
    with (
        closing(removals(edges, options)) as going,
        tqdm(going, "Removing", unit=" edges", delay=1.0, leave=False, disable=not progress) as shown,
    ):
        for removed, (edge, _) in enumerate(shown, 1):
            tail[edge] = -1
            names = components(tail, edges.head, len(names))
            if names[edges.tail[edge]] != names[edges.head[edge]]:
                yield _Split(names, count := count + 1, removed)


def _groups_of_splits(edges: EdgeList, options: dict[str, Any]) -> Generator[Groups, None, None]:
    with closing(_splits(edges, options)) as splits:
        for names, _, removed in splits:
            if removed or not len(edges.tail):  # as in networkx, a graph with no edges has one split
                order = np.argsort(names, kind="stable")
                members = edges.labels[order].tolist()
                starts = np.flatnonzero(names[order] == order).tolist()
                yield tuple(set(members[i:j]) for i, j in itertools.pairwise([*starts, len(members)]))


def _most_modular(edges: EdgeList, splits: Iterator[_Split]) -> _Split:
    """Return the earliest of the best. Stop once no later split can be better."""
    best = next(splits)
    highest = _modularity(edges, best.names)[0]
    for split in splits:
        modularity, bound = _modularity(edges, split.names)
        if modularity > highest:
            best, highest = split, modularity
        if bound <= highest:
            break
    return best


def _modularity(edges: EdgeList, names: Array) -> tuple[float, float]:
    """Return the modularity, and the share of edges inside communities, which bounds that of finer splits."""
    count, tail, head = len(edges.tail), names[edges.tail], names[edges.head]
    if not count:
        return 0.0, 0.0
    inside, degrees = int(np.count_nonzero(tail == head)), np.bincount(np.concatenate([tail, head]))
    return (4 * count * inside - int(degrees @ degrees)) / (4 * count**2), inside / count


def _by_size(names: Array) -> Array:
    """Number the communities from 0, largest first, and by their first node at equal size."""
    _, community, sizes = np.unique(names, return_inverse=True, return_counts=True)
    return np.argsort(np.argsort(-sizes, kind="stable"))[community]
