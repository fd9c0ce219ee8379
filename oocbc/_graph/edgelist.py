"""A graph as every reader delivers it: labels, and distinct edges between their positions."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from oocbc._graph import weights
from oocbc._types import Array, Floats

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_HASH_BITS = 20  # so that the table fits the cache


class Reading(NamedTuple):
    """What later updates and `Scores.assign` must know of how a graph was read."""

    strength: bool = False
    min_weight: float | None = None
    label: str | None = None
    columns: tuple[str | int, ...] = ()  # of the ends, if they were chosen
    hides_edges: bool = False  # a strength of 0, or a weight function, may leave some out


@dataclass(frozen=True)
class EdgeList:
    """A graph without loops or repeated edges, as `read` returns it. Whatever takes a graph takes one.

    Attributes
    ----------
    labels : ndarray of int64 or object
        The nodes, in order of first appearance.
    tail, head : ndarray of int32
        The ends of each edge, as positions in `labels`.
    weight : ndarray of float64, or None
        The length of each edge.
    directed : bool
        Whether an edge leads only from its tail to its head.
    format : str
        The format that was read.
    weight_name : str or None
        The column or attribute that held the weights.
    loops, repeats : int
        How many edges were dropped as such. A repeated edge keeps its smallest weight.
    guesses : tuple of str
        A sentence on each doubtful guess, with the option that overrides it.
    hints : tuple of str
        Options that may be of use, though nothing is in doubt.
    key : ndarray of int64 or object, or None
        In a multigraph, what tells each edge from others with the same ends.
    reading : named tuple
        The options of `read` that an index goes on to follow, such as `strength`. `weight` has had them.

    Examples
    --------
    >>> import oocbc
    >>> edges = oocbc.read([("a", "b"), ("b", "c"), ("c", "c")])
    >>> edges.labels[edges.head].tolist(), edges.loops
    (['b', 'c'], 1)
    """

    labels: Array
    tail: Array
    head: Array
    weight: Floats | None
    directed: bool
    format: str = "edges"
    weight_name: str | None = None
    loops: int = 0
    repeats: int = 0
    guesses: tuple[str, ...] = ()
    hints: tuple[str, ...] = ()
    key: Array | None = None
    reading: Reading = Reading()  # noqa: RUF009


def simplified(
    labels: Array,
    tail: Array,
    head: Array,
    weight: Floats | None,
    directed: bool,
    format: str = "edges",
    weight_name: str | None = None,
    key: Array | None = None,
) -> EdgeList:
    """Check the weights, drop loops, and keep each edge once, at its smallest weight."""
    kept = tail != head
    loops = len(tail) - int(np.count_nonzero(kept))
    if weight is not None:
        for i in np.flatnonzero(kept & ~((weight > 0) & (weight < np.inf)))[:1]:
            weights.as_weight(float(weight[i]), *labels[[tail[i], head[i]]].tolist())
    later, weight = _repeats(identities(tail, head, directed, key), weight)
    kept[later] = False
    repeats = len(tail) - int(np.count_nonzero(kept)) - loops
    if loops or repeats:
        tail, head, weight = tail[kept], head[kept], None if weight is None else weight[kept]
        key = None if key is None else key[kept]
    if weight is not None and len(weight):
        i = weight.argmin()
        bound = weights.longest_path_bound(weight, len(labels))
        weights.check_range(weight[i], bound, *labels[[tail[i], head[i]]].tolist())
    tail, head = tail.astype(np.int32, copy=False), head.astype(np.int32, copy=False)
    return EdgeList(labels, tail, head, weight, directed, format, weight_name, loops, repeats, key=key)


def edge_keys(tail: Array, head: Array, directed: bool) -> Array:
    """One int64 for each edge, the same for both directions of an undirected one."""
    if not directed:
        tail, head = np.minimum(tail, head), np.maximum(tail, head)
    keys: Array = tail.astype(np.int64) << 32 | head
    return keys


def distinct(keys: Array) -> Array:
    """Drop the repeats from sorted keys, none of which is negative. `np.unique` takes longer."""
    kept: Array = keys[np.diff(keys, prepend=-1) != 0]
    return kept


def identities(tail: Array, head: Array, directed: bool, key: Array | None) -> Array:
    """As `edge_keys`, but parallel edges with different keys differ."""
    pairs = edge_keys(tail, head, directed)
    if key is None:
        return pairs
    if key.dtype == object:
        number: dict[object, int] = {}
        key = np.array([number.setdefault(value, len(number)) for value in key.tolist()], np.int64)
    return edge_keys(np.unique(pairs, return_inverse=True)[1], np.unique(key, return_inverse=True)[1], True)


def has_one_way_arc(tail: Array, head: Array) -> bool:
    """Tell whether some arc is listed without its reverse."""
    nodes = int(max(tail.max(initial=0), head.max(initial=0))) + 1
    leaves, enters = np.zeros((2, nodes), bool)
    leaves[tail] = enters[head] = True
    if not np.array_equal(leaves, enters):  # as in most directed graphs, and far cheaper than sorting
        return True
    forward, backward = (np.sort(edge_keys(*ends, True)) for ends in ((tail, head), (head, tail)))
    return not np.array_equal(distinct(forward), distinct(backward))


def _repeats(keys: Array, weight: Floats | None) -> tuple[Array, Floats | None]:
    """Find each listing of a key but its first, and give the first the smallest of their weights."""
    order = _suspects(keys)
    if not len(order):
        return order, weight
    order = order[np.argsort(keys[order])]
    starts = np.flatnonzero(np.diff(keys[order], prepend=-1))
    first = np.minimum.reduceat(order, starts)
    if weight is not None:
        weight = weight.copy()
        weight[first] = np.fmin.reduceat(weight[order], starts)
    return order[order != np.repeat(first, np.diff(starts, append=len(order)))], weight


def _suspects(keys: Array) -> Array:
    """Find the keys that repeat, and a few more, with a sort and a hash: far cheaper than an argsort."""
    ranked = np.sort(keys)
    repeated: Array = ranked[1:][ranked[1:] == ranked[:-1]]
    del ranked
    if not len(repeated):
        return repeated
    seen = np.zeros(2**_HASH_BITS, bool)
    seen[_hashed(repeated)] = True
    return np.flatnonzero(seen[_hashed(keys)])


def _hashed(keys: Array) -> Array:
    mixed: Array = keys.view(np.uint64) * _GOLDEN
    mixed >>= np.uint64(64 - _HASH_BITS)
    return mixed.view(np.int64)
