"""Scores as read-only mappings over arrays."""

import functools
import numbers
from collections.abc import ItemsView, Iterator, Mapping, ValuesView
from typing import Any

import numpy as np

from oocbc._api import assign
from oocbc._errors import InputError, NotFoundError, require
from oocbc._graph.edgelist import Reading, edge_keys
from oocbc._types import Array, Floats, Label

_SHOWN = 3  # entries in a repr


class NodeKeys:
    """Labels in a fixed order. The scores of many versions share one of these, and its lookup table."""

    def __init__(self, labels: Array) -> None:
        self.labels = labels

    @functools.cached_property
    def _positions(self) -> dict[Label, int]:
        return dict(zip(self.labels.tolist(), range(len(self.labels)), strict=True))

    def position(self, key: Any) -> int:
        try:
            return self._positions[key]
        except (KeyError, TypeError):
            raise NotFoundError(f"The graph has no node {key!r}.") from None

    def at(self, positions: Array | slice) -> list[Any]:
        return list(self.labels[positions].tolist())

    def pandas_index(self, pandas: Any) -> Any:
        return pandas.Index(self.labels, name="node", tupleize_cols=False, copy=True)


class EdgeKeys:
    """Pairs of positions among some nodes, and in a multigraph a key for each."""

    def __init__(self, nodes: NodeKeys, tail: Array, head: Array, directed: bool, key: Array | None) -> None:
        self._nodes, self._tail, self._head, self.directed, self.key = nodes, tail, head, directed, key

    @functools.cached_property
    def _sorted(self) -> tuple[Array, Array]:
        pairs = edge_keys(self._tail, self._head, self.directed)
        order = np.argsort(pairs)
        return pairs[order], order

    def position(self, edge: Any) -> int:
        if isinstance(edge, tuple) and len(edge) == 2 + (self.key is not None):
            u, v = map(self._nodes.position, edge[:2])
            wanted = u << 32 | v if self.directed or u < v else v << 32 | u
            pairs, order = self._sorted
            at = pairs.searchsorted(wanted)
            while at < len(pairs) and pairs[at] == wanted:
                if self.key is None or self.key.item(order[at]) == edge[2]:
                    return int(order[at])
                at += 1
        form = "" if self.key is None else " Its edges are (u, v, key)."
        raise NotFoundError(f"The graph has no edge {edge!r}.{form}")

    def at(self, positions: Array | slice) -> list[Any]:
        ends = [self._nodes.at(end[positions]) for end in (self._tail, self._head)]
        return list(zip(*ends, *([] if self.key is None else [self.key[positions].tolist()]), strict=True))

    def pandas_index(self, pandas: Any) -> Any:
        nodes = self._nodes.pandas_index(pandas)
        levels, codes = [nodes, nodes], [self._tail, self._head]
        if self.key is not None:
            found, keys = pandas.Index(self.key, tupleize_cols=False).factorize()
            levels, codes = [*levels, keys], [*codes, found]
        return pandas.MultiIndex(levels, codes, names=["source", "target", "key"][: len(codes)])


class Scores(Mapping[Any, float]):
    """A read-only mapping from nodes, or from edges, to floats. It does not change when the index does.

    An undirected edge may be looked up in either order. The edges of a multigraph are (u, v, key).

    Examples
    --------
    >>> import oocbc
    >>> scores = oocbc.betweenness([("a", "b"), ("b", "c")], normalized=False)
    >>> scores["b"], scores.top(1)
    (1.0, [('b', 1.0)])
    """

    def __init__(
        self,
        keys: NodeKeys | EdgeKeys,
        values: Floats,
        exact: bool,
        reading: Reading,
        name: str = "betweenness",
    ) -> None:
        self._reading = reading
        self._keys, self._values, self._exact, self._name = keys, values, exact, name

    @property
    def exact(self) -> bool:
        """False for estimates."""
        return self._exact

    def __getitem__(self, key: Any) -> float:
        return float(self._values[self._keys.position(key)])

    def __iter__(self) -> Iterator[Any]:
        return iter(self._keys.at(slice(None)))

    def __len__(self) -> int:
        return len(self._values)

    def items(self) -> ItemsView[Any, float]:
        """Return a view of the (key, score) pairs."""
        return _Items(self)

    def values(self) -> ValuesView[float]:
        """Return a view of the scores."""
        return _Values(self)

    def top(self, k: int | None = 10) -> list[tuple[Any, float]]:
        """Return the highest scores. Equal ones keep the order of the mapping.

        Parameters
        ----------
        k : int or None, default 10
            How many, or None for all.

        Returns
        -------
        list of (key, float)
        """
        if k is not None and (not isinstance(k, numbers.Integral) or k < 0):
            raise InputError(f"top({k!r}) is not valid. Give a whole number of at least 0, or None for all.")
        values, chosen = self._values, np.arange(len(self))
        if k is not None and 0 < k < len(self):
            chosen = np.flatnonzero(values >= np.partition(values, -k)[-k])
        chosen = chosen[np.argsort(-values[chosen], kind="stable")[:k]]
        return list(zip(self._keys.at(chosen), values[chosen].tolist(), strict=True))

    def to_numpy(self) -> Floats:
        """Return a copy of the scores, in the order of the keys."""
        return self._values.copy()

    def to_pandas(self) -> Any:
        """Return a Series, indexed by `node`, or by `source`, `target` and any `key`."""
        pandas = require("pandas", "pandas", "to_pandas()")
        return pandas.Series(self.to_numpy(), self._keys.pandas_index(pandas), name=self._name)

    def assign(self, graph: Any, name: str = "betweenness") -> Any:
        """Write the scores onto the graph that they came from, each on its own node or edge. A loop gets 0.

        Parameters
        ----------
        graph : networkx or igraph graph, or pandas frame
            A frame has a row for each edge, or for each node, in its index or in a column such as `id`.
        name : str, default "betweenness"
            The attribute or column to write.

        Returns
        -------
        The same graph.

        Raises
        ------
        InputError
            If either has a node or an edge that the other lacks. Nothing is written.

        Examples
        --------
        >>> import igraph, oocbc
        >>> graph = igraph.Graph([(0, 0), (0, 1), (1, 2), (2, 3)])
        >>> oocbc.edge_betweenness(graph, normalized=False).assign(graph).es["betweenness"]
        [0.0, 3.0, 4.0, 3.0]
        """
        if isinstance(keys := self._keys, NodeKeys):
            assign.to_nodes(self, graph, name, self._reading)
        else:
            assign.to_edges(self, graph, name, self._reading, keys.directed, keys.key is not None)
        return graph

    def __repr__(self) -> str:
        noun = "node" if isinstance(self._keys, NodeKeys) else "edge"
        shown = [f"{key!r}: {value:.6g}" for key, value in self.top(_SHOWN)] + ["..."] * (len(self) > _SHOWN)
        kind = "exact" if self._exact else "estimated"
        count = f"{len(self):,} {noun}{'s' * (len(self) != 1)}"
        return f"<Scores: {kind} {self._name} of {count}, {{{', '.join(shown)}}}>"


class _Items(ItemsView[Any, float]):
    _mapping: Scores

    def __iter__(self) -> Iterator[tuple[Any, float]]:
        return zip(self._mapping, self._mapping.values(), strict=True)


class _Values(ValuesView[float]):
    _mapping: Scores

    def __iter__(self) -> Iterator[float]:
        yield from self._mapping.to_numpy().tolist()
