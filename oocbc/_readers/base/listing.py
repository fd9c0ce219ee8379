"""Edges as the input lists them, before direction is settled and loops and repeats are dropped."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from oocbc._graph.bundles import counted_keys
from oocbc._graph.edgelist import EdgeList, Reading, identities, simplified
from oocbc._graph.labels import as_key, as_label, label_array
from oocbc._graph.weights import as_weight
from oocbc._readers.base.fields import bad_weight, parse_label, parse_numbers
from oocbc._readers.base.options import Options
from oocbc._types import Array, Floats, Label

MANY = 2**20  # integer labels, from which compiled code repays its loading
_BY_EDGE = ("tail", "head", "weight", "arcs", "time", "removed", "values", "key", "hidden")


@dataclass(frozen=True)
class Listing:
    labels: Array
    tail: Array
    head: Array
    weight: Floats | None = None
    weight_name: str | None = None
    format: str = "edges"
    arcs: bool | Array | None = None  # whether all edges, or each, are declared directed
    time: Floats | None = None
    removed: Array | None = None  # whether each row takes its edge away
    values: Floats | None = None  # edge x column: further numbers, for the reader of a format to interpret
    key: Array | None = None  # the input's own, if a multigraph is asked for
    keyed: bool = False  # the input keeps parallel edges apart
    hidden: Array | None = None  # whether each weight says that there is no edge
    data: Sequence[Mapping[Any, Any]] | None = None  # each edge's attributes, for a weight function
    ids: Array | None = None  # the nodes as that function knows them, if not by their labels
    line_of: Callable[[int], int] | None = None  # each edge
    guesses: tuple[str, ...] = ()
    hints: tuple[str, ...] = ()  # options that may be of use, though nothing is in doubt

    def guessing(self, *sentences: str) -> "Listing":
        return replace(self, guesses=(*self.guesses, *sentences))

    def among(self, rows: Array) -> "Listing":
        """Keep all the nodes, and the edges at some positions or under a mask."""
        columns = {name: getattr(self, name) for name in _BY_EDGE}
        kept: dict[str, Any] = {
            n: column[rows] for n, column in columns.items() if isinstance(column, np.ndarray)
        }
        return replace(self, **kept, line_of=None)

    def oriented(self, directed: bool | None) -> "Listing":
        """Settle the direction. In a directed graph, an edge that is declared undirected goes both ways."""
        if directed is None:
            directed = self.arcs is not None and bool(np.any(self.arcs))
        if not directed or self.arcs is None or np.all(self.arcs):
            return replace(self, arcs=directed)
        back = np.flatnonzero(np.logical_not(self.arcs) & (self.tail != self.head))
        both = self.among(np.concatenate([np.arange(len(self.tail)), back]))
        both.tail[len(self.tail) :], both.head[len(self.tail) :] = self.head[back], self.tail[back]
        return replace(both, arcs=True)

    def simple(self, options: Options) -> EdgeList:
        edges = self.oriented(options.directed)._standing()
        directed, hidden = bool(edges.arcs), edges.hidden is not None and bool(edges.hidden.any())
        edges = replace(edges, key=edges.keys(directed) if options.multigraph else None)
        edges = edges.among(~edges.hidden) if edges.hidden is not None and hidden else edges
        name = None if edges.weight is None else self.weight_name or "weight"
        graph = simplified(
            edges.labels, edges.tail, edges.head, edges.weight, directed, self.format, name, edges.key
        )
        reading = Reading(
            options.strength, options.min_weight, options.label, options.ends, hidden or options.strength
        )
        guesses = (*self.guesses, *self._about_repeats(graph.repeats, options))
        return replace(graph, guesses=guesses, hints=self.hints, reading=reading)

    def keys(self, directed: bool) -> Array:
        return counted_keys(self.tail, self.head, directed) if self.key is None else self.key

    def with_keys(self, keys: Sequence[Any], options: Options) -> "Listing":
        """Note the keys that the input gives its edges, with None or "" where it gives none."""
        lacking = sum(key is None or (isinstance(key, str) and not key) for key in keys)
        if not options.multigraph or lacking == len(keys):
            return replace(self, keyed=lacking < len(keys))
        if lacking:
            return self.guessing(
                f"{lacking:,} of {len(keys):,} edges have no key, so all count from 0. Give each its own."
            )
        return replace(self, key=label_array([as_key(key) for key in keys]), keyed=True)

    def _about_repeats(self, count: int, options: Options) -> tuple[str, ...]:
        if not count or not self.keyed or options.multigraph is False:
            return ()
        merged = f"Merged {count:,} {'edge' if count == 1 else 'edges'} into others with the same ends"
        if not options.multigraph:
            return (
                f"{merged}. To score parallel edges apart, give --multigraph, and if not, --no-multigraph.",
            )
        if options.directed is None and self.arcs is None:
            return (f"{merged} and key. If they go opposite ways, give --directed.",)
        return ()

    def _standing(self) -> "Listing":
        """Keep, of a history with removals, the edges whose latest event adds them."""
        if self.removed is None:
            return self
        order = np.arange(len(self.tail)) if self.time is None else np.argsort(self.time, kind="stable")
        order = order[::-1]
        edges = identities(self.tail, self.head, bool(self.arcs), self.key)
        latest = np.sort(order[np.unique(edges[order], return_index=True)[1]])
        return self.among(latest[~self.removed[latest]])

    def ends_of(self, edge: int) -> tuple[Label, Label]:
        u, v = self.labels[[self.tail[edge], self.head[edge]]].tolist()
        return u, v

    def needs_weight(self) -> Array:
        """Loops and removals do not."""
        proper: Array = self.tail != self.head
        return proper if self.removed is None else proper & ~self.removed

    def first_bad_weight(self) -> int | None:
        """Whether 0 will do is decided later, once all are counted."""
        if self.weight is None:
            return None
        wrong = ~((self.weight >= 0) & (self.weight < np.inf)) & self.needs_weight()
        return int(wrong.argmax()) if wrong.any() else None

    def weighed(
        self, texts: Sequence[str], lines: Sequence[int], name: str, separator: str = ""
    ) -> "Listing":
        """Add weights, given the text and the line of each."""
        edges = replace(self, weight=parse_numbers(texts, lines.__getitem__, separator), weight_name=name)
        if (i := edges.first_bad_weight()) is not None:
            raise bad_weight(texts[i], *self.ends_of(i), lines[i])
        return replace(edges, line_of=lines.__getitem__)

    def with_weights(self, values: Array | Sequence[object], name: str) -> "Listing":
        """Add weights that are Python or NumPy numbers, or text that spells them."""
        if isinstance(values, np.ndarray) and values.dtype.kind in "iuf":
            return replace(self, weight=_widened(values), weight_name=name)
        given, labels = (
            list(values.tolist() if isinstance(values, np.ndarray) else values),
            self.labels.tolist(),
        )
        texts = {i: value.strip() for i, value in enumerate(given) if isinstance(value, str)}
        rows = list(texts)
        numbers = parse_numbers(list(texts.values()), lambda i: rows[i] + 1).tolist()
        for i, number in zip(rows, numbers, strict=True):
            given[i] = number if number == number else given[i]
        weight = [
            1.0 if u == v else as_weight(value, labels[u], labels[v], zero=True)
            for value, u, v in zip(given, self.tail.tolist(), self.head.tolist(), strict=True)
        ]
        return replace(self, weight=np.array(weight, np.float64), weight_name=name)


def _widened(values: Array) -> Floats:
    """Widen short floats by their printed value, so that 0.1 + 0.2 still ties with 0.3."""
    if values.dtype.kind == "f" and values.itemsize < 8:
        distinct, codes = np.unique(values, return_inverse=True)
        return distinct.astype(str).astype(np.float64)[codes]
    return values.astype(np.float64)


def from_integers(ends: Array) -> Listing:
    """Number integer labels in order of appearance. `ends` is int64: tail, head, tail, head and so on."""
    if len(ends) >= MANY:
        from oocbc._readers.base.numbering import number_integers

        return Listing(*number_integers(ends))
    labels, first, codes = np.unique(ends, return_index=True, return_inverse=True)
    order = np.argsort(first)
    rank = np.empty(len(order), np.int32)
    rank[order] = np.arange(len(order))
    return Listing(labels[order], rank[codes[0::2]], rank[codes[1::2]])


def from_labels(ends: Sequence[object], nodes: Sequence[object] = ()) -> Listing:
    """The same for Python labels. `nodes` come first."""
    every: Sequence[Any] = [*nodes, *ends]
    if not set(map(type, every)) <= {int, str}:
        every = [as_label(value) for value in every]
    position: dict[Label, int] = {label: i for i, label in enumerate(dict.fromkeys(every))}
    codes = np.fromiter(map(position.__getitem__, every), np.int32, len(every))[len(nodes) :]
    return Listing(label_array(list(position)), codes[0::2].copy(), codes[1::2].copy())


class Words(dict[str, int]):
    """The same for labels as a file spells them, one at a time: looking one up numbers it."""

    def __missing__(self, word: str) -> int:
        number = self[word] = len(self)
        return number

    def listing(self, ends: Sequence[int], format: str = "edges") -> Listing:
        codes = np.asarray(ends, np.int32)
        return Listing(text_labels(self), codes[0::2].copy(), codes[1::2].copy(), format=format)


def text_labels(texts: Iterable[str]) -> Array:
    return label_array([parse_label(text) for text in texts])
