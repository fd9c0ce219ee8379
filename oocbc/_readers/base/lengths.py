"""From the weights that the input gives, or that a function or a sequence does, to lengths."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from oocbc._errors import InputError
from oocbc._graph import weights
from oocbc._readers.base.fields import bad_weight
from oocbc._readers.base.listing import Listing
from oocbc._readers.base.options import Options, WeightFunction
from oocbc._readers.base.problems import bad, shown


def with_given_weights(edges: Listing, options: Options) -> Listing:
    if options.sequence is not None:
        if len(options.sequence) != len(edges.tail):
            raise InputError(
                f"`weight` has {len(options.sequence):,} values for {len(edges.tail):,} edges. "
                "Give one for each, with loops and repeats."
            )
        return edges.with_weights(options.sequence, "a sequence")
    if options.function is None:
        return edges
    data = edges.data
    if data is None:
        usual = [] if edges.weight is None else edges.weight.tolist()
        data = [{"weight": w, edges.weight_name: w} for w in usual] or [{}] * len(edges.tail)
    nodes = edges.labels if edges.ids is None else edges.ids
    calls = zip(nodes[edges.tail].tolist(), nodes[edges.head].tolist(), data, strict=True)
    values = [1 if u == v else _call(options.function, u, v, one) for u, v, one in calls]
    hidden = np.array([value is None for value in values], bool)
    edges = edges.with_weights([1 if value is None else value for value in values], "a function")
    return replace(edges, hidden=hidden, data=None)


def as_lengths(edges: Listing, options: Options) -> Listing:
    """Apply `strength` and `min_weight`, or refuse the zeros that need one of them."""
    if edges.weight is None:
        return edges
    if (i := edges.first_bad_weight()) is not None:
        raise bad_weight(float(edges.weight[i]), *edges.ends_of(i))
    zero = (edges.weight == 0) & edges.needs_weight()
    if not options.strength and options.min_weight is None:
        if zero.any():
            raise _zeros(edges, zero)
        return edges
    given = np.where(edges.needs_weight(), edges.weight, 1)
    if options.strength:
        edges = replace(edges, hidden=zero if edges.hidden is None else zero | edges.hidden)
    lengths = weights.lengths(given, options.strength, options.min_weight)
    return replace(edges, weight=lengths).guessing(*_too_short(lengths, options.min_weight))


def _zeros(edges: Listing, zero: np.ndarray) -> InputError:
    first, count = int(zero.argmax()), int(zero.sum())
    u, v = map(shown, edges.ends_of(first))
    verb = "does" if count == 1 else "do"
    message = (
        f"The edge ({u}, {v}) has weight 0, as {count:,} of {len(zero):,} edges {verb}. "
        "Weights are lengths, so each must be a finite number above zero. Give `min_weight` a length for "
        "such edges, or `strength` if the weights are strengths."
    )
    return InputError(message) if edges.line_of is None else bad(edges.line_of(first), message)


def _too_short(lengths: np.ndarray, least: float | None) -> tuple[str, ...]:
    """A long path through streets has about the square root of their number."""
    if least is None or least == int(least) or not (lengths == least).any():
        return ()
    with np.errstate(over="ignore"):
        blur = weights.TIE * float(lengths.sum()) / len(lengths) ** 0.5
    guess = f"A length of {least:g} may be lost in the ties of long paths."
    return (f"{guess} Give --min-weight at least {100 * blur:.0e}.",) if least <= blur else ()


class Bundle(dict[Any, Mapping[Any, Any]]):
    """What networkx hands a weight function on a multigraph: attributes by key.

    Asked for an attribute instead, it answers as the data of one edge would.
    """

    class Several(Exception):
        pass

    def __missing__(self, name: Any) -> Any:
        if len(self) > 1 and any(name in data for data in self.values()):
            raise Bundle.Several
        return next(iter(self.values()))[name]

    def get(self, name: Any, default: Any = None) -> Any:
        try:
            return self[name]
        except KeyError:
            return default


def _call(function: WeightFunction, u: Any, v: Any, data: Any) -> Any:
    try:
        return function(u, v, data)
    except Bundle.Several:
        values = (function(u, v, Bundle({key: one})) for key, one in data.items())
        return min((value for value in values if value is not None), default=None)
