"""Edges as the input lists them, before direction is settled and loops and repeats are dropped."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from oocbc._errors import InputError
from oocbc._graph.edgelist import EdgeList, simplified
from oocbc._graph.labels import label_array
from oocbc._readers.base.fields import bad_weight, parse_label, parse_numbers
from oocbc._readers.base.problems import shown
from oocbc._types import Array, Floats

MANY = 2**20  # integer labels, from which compiled code repays its loading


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
    guesses: tuple[str, ...] = ()

    def oriented(self, directed: bool | None) -> "Listing":
        """Settle the direction. In a directed graph, an edge that is declared undirected goes both ways."""
        if directed is None:
            directed = self.arcs is not None and bool(np.any(self.arcs))
        if not directed or self.arcs is None or np.all(self.arcs):
            return replace(self, arcs=directed)
        back = np.flatnonzero(np.logical_not(self.arcs) & (self.tail != self.head))
        return replace(
            self,
            tail=np.concatenate([self.tail, self.head[back]]),
            head=np.concatenate([self.head, self.tail[back]]),
            weight=None if self.weight is None else np.concatenate([self.weight, self.weight[back]]),
            time=None if self.time is None else np.concatenate([self.time, self.time[back]]),
            arcs=True,
        )

    def simple(self, directed: bool | None) -> EdgeList:
        edges = self.oriented(directed)
        name = None if edges.weight is None else self.weight_name or "weight"
        simple = simplified(
            edges.labels, edges.tail, edges.head, edges.weight, bool(edges.arcs), self.format, name
        )
        return replace(simple, guesses=self.guesses)

    def first_bad_weight(self) -> int | None:
        if self.weight is None:
            return None
        wrong = ~((self.weight > 0) & (self.weight < np.inf)) & (self.tail != self.head)
        return int(wrong.argmax()) if wrong.any() else None

    def weighed(
        self, texts: Sequence[str], lines: Sequence[int], name: str, separator: str = ""
    ) -> "Listing":
        """Add weights, given the text and the line of each."""
        edges = replace(self, weight=parse_numbers(texts, lines.__getitem__, separator), weight_name=name)
        if (i := edges.first_bad_weight()) is not None:
            u, v = self.labels[[self.tail[i], self.head[i]]].tolist()
            raise bad_weight(texts[i], u, v, lines[i])
        return edges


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


def from_texts(ends: Sequence[str]) -> Listing:
    """The same for labels as a file spells them."""
    position = {text: i for i, text in enumerate(dict.fromkeys(ends))}
    codes = np.fromiter(map(position.__getitem__, ends), np.int32, len(ends))
    return Listing(text_labels(position), codes[0::2].copy(), codes[1::2].copy())


def text_labels(texts: Iterable[str]) -> Array:
    return label_array([parse_label(text) for text in texts])


def no_such_weight(wanted: object, present: Iterable[object]) -> InputError:
    what = "a weight" if wanted is True else f"the attribute {shown(wanted)}"
    names = ", ".join(sorted({shown(name) for name in present})[:20])
    remedy = f"Choose --weight from {names}." if names else "Leave out --weight."
    return InputError(f"No edge has {what}. {remedy}")
