"""From a list of updates to their net change. All checks happen here, before anything is touched."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from math import inf
from typing import Any

import numpy as np

from oocbc._engine import masses
from oocbc._engine.bundles import Bundle, Draft, key_to_remove, new_key
from oocbc._engine.state import State, no_such_node
from oocbc._errors import Error, InputError, NotFoundError
from oocbc._graph import weights
from oocbc._graph.adjacency import free_entries
from oocbc._graph.changes import EDGE_CHANGE, MASS_CHANGE, Change
from oocbc._graph.labels import as_key, as_label
from oocbc._types import Array, Label

_FORMS = '("+", u, v), ("+", u, v, weight), ("-", u, v), ("+", v), ("-", v) or ("=", v, origin, destination)'


def plan(state: State, updates: Iterable[object]) -> Change | None:
    """Return the net change of some updates, or None if they leave the graph as it is.

    An error has the attribute `position`, which counts the updates before the bad one.
    """
    batch, listed = _Batch(state), list(updates)
    for position, update in enumerate(listed):
        try:
            batch.take(update)
        except Error as error:
            where = f"Update {position + 1} of {len(listed)}, {update!r}: " if len(listed) > 1 else ""
            named = type(error)(f"{where}{error}")
            named.position = position
            raise named from None
    return batch.change()


class _Batch:
    """The graph as the updates so far leave it. A freed slot or id waits for a later batch."""

    def __init__(self, state: State) -> None:
        self._state, self._graph = state, state.graph
        self._born: dict[Label, int] = {}
        self._dead: set[int] = set()
        self._edges: dict[tuple[int, int], list[float]] = {}  # id or -1, before, after, tail, head
        self._keys_at: defaultdict[int, list[tuple[int, int]]] = defaultdict(list)
        self._masses: dict[int, list[float]] = {}  # by slot
        self._free_slots = free_entries(state.ledger["rank"])
        self._draft = Draft(state.bundles) if state.bundles else None

    def take(self, update: object) -> None:
        sign = update[0] if isinstance(update, tuple | list) and update else None
        if not isinstance(update, tuple | list) or not isinstance(sign, str):
            raise InputError(f"{update!r} is not an update. Use {_FORMS}.")
        labels = [as_label(label) for label in update[1 : 2 if sign == "=" else 3]]
        match sign, len(update):
            case "+", 2:
                self._add_node(labels[0])
            case "-", 2:
                self._remove_node(labels[0])
            case "+", 3 | 4 | 5:
                weight, key = (*update[3:], None, None)[:2]
                self._add_edge(labels[0], labels[1], weight, self._key(key))
            case "-", 3 | 4:
                self._remove_edge(labels[0], labels[1], self._key((*update[3:], None)[0]))
            case "=", 4:
                self._set_masses(labels[0], update[2:])
            case _:
                raise InputError(f"{update!r} is not an update. Use {_FORMS}.")

    def change(self) -> Change | None:
        state, ids = self._state, self._state.free_edges()
        entries = [
            (state.version + 1, before, after, edge if edge >= 0 else next(ids), tail, head)
            for edge, before, after, tail, head in self._edges.values()
            if before != after
        ]
        weighed = self._changed_masses()
        parallel = self._draft.change(self._ids(entries)) if self._draft else None
        if not (entries or len(weighed) or self._born or self._dead or parallel):
            return None
        edges = np.array(entries, EDGE_CHANGE)
        born, dead = np.array(list(self._born.values()), np.int32), np.array(sorted(self._dead), np.int32)
        tolerance = self._check_weights(edges) if state.weighted else 0.0
        return Change(
            edges, born, tuple(self._born), dead, tolerance=tolerance, parallel=parallel, masses=weighed
        )

    def _ids(self, entries: list[Any]) -> dict[tuple[int, int], int]:
        ids = {pair: int(entry[0]) for pair, entry in self._edges.items()}
        return ids | {self._pair(tail, head): edge for *_, edge, tail, head in entries}

    def _pair(self, u: int, v: int) -> tuple[int, int]:
        return (u, v) if self._state.directed or u < v else (v, u)

    def _bundle(self, entry: list[float]) -> Bundle:
        """In a simple graph, an edge is a bundle of one, with key 0."""
        if self._draft is None:
            return {} if entry[2] == inf else {0: entry[2]}
        return self._draft.bundle(self._pair(int(entry[3]), int(entry[4])), int(entry[0]))

    def _key(self, key: object) -> Label | None:
        if self._draft is None and key is not None:
            raise InputError(
                f"One with a key is not an update of this index. Build it with `multigraph`, or use {_FORMS}."
            )
        return 0 if self._draft is None else None if key is None else as_key(key)

    def _find(self, label: Label) -> int | None:
        slot = self._born.get(label, self._state.slot_of.get(label))
        return None if slot in self._dead else slot

    def _add_node(self, label: Label) -> int:
        slot = self._find(label)
        if slot is None:
            slot = self._born[label] = next(self._free_slots)
        return slot

    def _expect(self, label: Label) -> int:
        slot = self._find(label)
        if slot is None:
            raise no_such_node(label, self._state.slot_of)
        return slot

    def _remove_node(self, label: Label) -> None:
        slot, ledger = self._expect(label), self._state.ledger
        for edge in self._graph.edges_at(slot):
            self._entry(int(ledger["tail"][edge]), int(ledger["head"][edge]), edge)
        for key in self._keys_at[slot]:
            self._bundle(self._edges[key]).clear()
            self._edges[key][2] = inf
        self._masses.pop(slot, None)
        if self._born.pop(label, None) is None:
            self._dead.add(slot)

    def _set_masses(self, label: Label, given: Sequence[object]) -> None:
        masses.check_kind(self._state.kind)
        slot = self._expect(label)
        known = self._masses.get(slot) or self._old_masses(slot)
        self._masses[slot] = [
            old if new is None else masses.as_mass(new, role, label)
            for old, new, role in zip(known, given, masses.ROLES, strict=True)
        ]

    def _old_masses(self, slot: int) -> list[float]:
        rank, tables = self._state.ledger["rank"], self._state.masses
        return tables.of(slot) if slot < len(rank) and rank[slot] >= 0 else tables.newcomer

    def _changed_masses(self) -> Array:
        entries = [(slot, *new) for slot, new in self._masses.items() if new != self._old_masses(slot)]
        return np.array(entries, MASS_CHANGE)

    def _add_edge(self, u: Label, v: Label, weight: object, key: Label | None) -> None:
        if weight is not None and not self._state.weighted:
            raise InputError(
                f"The edge ({u!r}, {v!r}) has a weight, but the index is unweighted. "
                "Leave the weight out, or build the index with `weight`."
            )
        tail, head = self._add_node(u), self._add_node(v)
        if tail != head:  # a loop is dropped whatever its weight, as in a build
            entry = self._entry(tail, head)
            bundle = self._bundle(entry)
            key = new_key(bundle) if key is None else key
            if weight is not None or key not in bundle:
                bundle[key] = self._length(1 if weight is None else weight, u, v)
            if bundle[key] == inf:  # a strength of 0
                del bundle[key]
            entry[2] = min(bundle.values(), default=inf)

    def _length(self, weight: object, u: Label, v: Label) -> float:
        strength, least, *_ = self._state.reading
        if not strength and least is None:
            return weights.as_weight(weight, u, v)
        return float(weights.lengths(np.array(weights.as_weight(weight, u, v, zero=True)), strength, least))

    def _remove_edge(self, u: Label, v: Label, key: Label | None) -> None:
        try:
            tail, head = self._expect(u), self._expect(v)
        except NotFoundError as error:
            raise NotFoundError(f"The edge ({u!r}, {v!r}) cannot be removed. {error}") from None
        if tail != head:  # loops are not kept, so removing one does nothing
            entry = self._entry(tail, head)
            if entry[2] == inf:
                raise NotFoundError(f"The graph has no edge ({u!r}, {v!r}) to remove.")
            bundle = self._bundle(entry)
            del bundle[key_to_remove(bundle, key, u, v)]
            entry[2] = min(bundle.values(), default=inf)

    def _entry(self, u: int, v: int, edge: int | None = None) -> list[float]:
        key = self._pair(u, v)
        if key not in self._edges:
            edge, length, ledger = self._graph.find(u, v) if edge is None else edge, inf, self._state.ledger
            if edge >= 0:
                u, v = int(ledger["tail"][edge]), int(ledger["head"][edge])
                length = float(ledger["weight"][edge]) if self._state.weighted else 1.0
            self._edges[key] = [edge, length, length, u, v]
            self._keys_at[u].append(key)
            self._keys_at[v].append(key)
        return self._edges[key]

    def _check_weights(self, edges: Array) -> float:
        """Refuse a range of weights that floats cannot add up, and return the tolerance that they need."""
        state, nodes = self._state, self._state.slots + len(self._born)
        tolerance, lengths = float(state.facts["tolerance"]), [x for x in edges["after"].tolist() if x < inf]
        if not all(map(float.is_integer, lengths)):
            tolerance = weights.TIE
        lightest, heaviest = min([state.weight_range[0], *lengths]), max([state.weight_range[1], *lengths])
        if heaviest * nodes < weights.EXACT_LIMIT * (lightest if tolerance else 1.0) < inf:
            return tolerance
        ledger, kept = state.ledger, state.ledger["tail"] >= 0  # the bounds are not enough to tell
        kept[edges["edge"][edges["before"] < inf]], new = False, edges[edges["after"] < inf]
        weight, tail, head = (
            np.append(ledger[table][kept], new[field])
            for table, field in (("weight", "after"), ("tail", "tail"), ("head", "head"))
        )
        if len(weight):
            i, label = weight.argmin(), {slot: label for label, slot in self._born.items()}
            ends = [label[v] if v in label else as_label(ledger["label"][v]) for v in (tail[i], head[i])]
            weights.check_range(weight[i], weights.longest_path_bound(weight, nodes), *ends)
        return max(tolerance, weights.tolerance(weight, nodes))
