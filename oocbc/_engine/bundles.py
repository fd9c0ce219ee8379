"""The parallel edges of a multigraph, in the ledger and in a batch. Methods see only the simple graph.

Tables by entry: `parallel_edge` (the id of the edge that stands for the bundle, or -1 if the entry is free),
`parallel_key` and `parallel_weight` (1 in an unweighted graph).
"""

import functools
import itertools
from collections.abc import Iterator, Mapping
from math import inf
from typing import TypeAlias

import numpy as np

from oocbc._errors import InputError, NotFoundError
from oocbc._graph.adjacency import free_entries
from oocbc._graph.changes import ParallelChange
from oocbc._graph.edgelist import EdgeList
from oocbc._graph.labels import is_int64, label_array
from oocbc._storage.ledger import Ledger
from oocbc._types import Array, Label

Pair: TypeAlias = tuple[int, int]  # the slots of a bundle's ends
Bundle: TypeAlias = dict[Label, float]  # lengths by key

_LISTED = 20  # keys in a message


class BundleTables:
    def __init__(self, ledger: Ledger) -> None:
        self._ledger = ledger
        self._changed: dict[int, list[int]] = {}  # the entries of the edges for which `_sorted` is stale

    def fill(self, graph: EdgeList, edge: Array) -> None:
        assert graph.key is not None
        self._ledger.replace("parallel_edge", edge)
        self._ledger.replace("parallel_key", graph.key.copy())
        self._ledger.replace(
            "parallel_weight", np.ones(len(edge)) if graph.weight is None else graph.weight.copy()
        )

    def entries(self, edge: int) -> dict[Label, int]:
        """Return the entry of each key in the bundle of an edge id, which is -1 for no edge."""
        if edge < 0:
            return {}
        if (found := self._changed.get(edge)) is None:
            edges, order = self._sorted
            start, stop = edges.searchsorted(np.array([edge, edge + 1], edges.dtype))
            found = order[start:stop].tolist()
        return dict(zip(self._ledger["parallel_key"][found].tolist(), found, strict=True))

    def bundle(self, edge: int) -> Bundle:
        return {key: float(self._ledger["parallel_weight"][at]) for key, at in self.entries(edge).items()}

    def free_entries(self) -> Iterator[int]:
        return free_entries(self._ledger["parallel_edge"])

    def record(self, change: ParallelChange) -> None:
        ledger, size = self._ledger, int(change.entry.max()) + 1
        ledger.extend("parallel_edge", size, -1)
        ledger.extend("parallel_key", size)
        ledger.extend("parallel_weight", size)
        moves = zip(
            change.entry.tolist(),
            ledger["parallel_edge"][change.entry].tolist(),
            change.edge.tolist(),
            strict=True,
        )
        for entry, old, new in moves:
            if old != new and (edge := max(old, new)) not in self._changed:
                self._changed[edge] = list(self.entries(edge).values())
            if old > new:
                self._changed[old].remove(entry)
            elif old < new:
                self._changed[new].append(entry)
        if ledger["parallel_key"].dtype != object and not all(map(is_int64, change.key)):
            ledger.replace("parallel_key", ledger["parallel_key"].astype(object))
        ledger.put("parallel_edge", change.entry, change.edge)
        ledger.put("parallel_key", change.entry, label_array(change.key))
        ledger.put("parallel_weight", change.entry, change.weight)

    def are_sound(self) -> bool:
        """Tell whether each edge has a bundle, of distinct keys, whose shortest length is its own."""
        ledger, used = self._ledger, self._ledger["parallel_edge"] >= 0
        edge, keys = ledger["parallel_edge"][used], ledger["parallel_key"][used].tolist()
        if (edge >= len(ledger["tail"])).any():
            return False
        np.minimum.at(shortest := np.full(len(ledger["tail"]), inf), edge, ledger["parallel_weight"][used])
        lengths = np.where(ledger["tail"] >= 0, ledger["weight"] if ledger.facts["weighted"] else 1.0, inf)
        return np.array_equal(shortest, lengths) and len(set(zip(edge.tolist(), keys, strict=True))) == len(
            keys
        )

    @functools.cached_property
    def _sorted(self) -> tuple[Array, Array]:
        order = np.argsort(self._ledger["parallel_edge"], kind="stable")
        return self._ledger["parallel_edge"][order], order


class Draft:
    """The bundles as the updates of a batch so far leave them."""

    def __init__(self, tables: BundleTables) -> None:
        self._tables = tables
        self._bundles: dict[Pair, Bundle] = {}

    def bundle(self, pair: Pair, edge: int) -> Bundle:
        """Return a bundle to change. `edge` is the id that it had before the batch, or -1."""
        if pair not in self._bundles:
            self._bundles[pair] = self._tables.bundle(edge)
        return self._bundles[pair]

    def change(self, ids: Mapping[Pair, int]) -> ParallelChange | None:
        """`ids` gives the id of each edge that there was, or is now."""
        rows: list[tuple[int, int, Label, float]] = []
        free = self._tables.free_entries()
        for pair, after in self._bundles.items():
            edge = ids[pair]
            entries, before = self._tables.entries(edge), self._tables.bundle(edge)
            rows += [(entry, -1, 0, 0.0) for key, entry in entries.items() if key not in after]
            for key, length in after.items():
                if before.get(key) != length:
                    rows.append((entries[key] if key in entries else next(free), edge, key, length))
        if not rows:
            return None
        entry, edges, keys, lengths = zip(*rows, strict=True)
        return ParallelChange(np.array(entry), np.array(edges, np.int32), keys, np.array(lengths))


def new_key(bundle: Bundle) -> int:
    """As networkx chooses one."""
    return next(key for key in itertools.count(len(bundle)) if key not in bundle)


def key_to_remove(bundle: Bundle, key: Label | None, u: Label, v: Label) -> Label:
    if key in bundle or (key is None and len(bundle) == 1):
        return next(iter(bundle)) if key is None else key
    keys = ", ".join(map(repr, itertools.islice(bundle, _LISTED))) + ", ..." * (len(bundle) > _LISTED)
    if key is None:
        raise InputError(f"({u!r}, {v!r}) has {len(bundle):,} parallel edges. Give one of the keys {keys}.")
    raise NotFoundError(f"The graph has no edge ({u!r}, {v!r}, {key!r}) to remove. The keys are {keys}.")
