"""Weights and labels that are chosen by the name of an attribute."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from oocbc._errors import InputError
from oocbc._graph.labels import as_label, label_array
from oocbc._readers.base import names
from oocbc._readers.base.listing import Listing, from_labels
from oocbc._readers.base.options import Options, Weight
from oocbc._readers.base.problems import listed, shown

NAMING = ("label", "name")  # attributes that are likely to name a node for people


def from_attributes(
    nodes: Mapping[Any, Mapping[Any, Any]],
    edges: Sequence[tuple[Any, Any, Mapping[Any, Any]]],
    options: Options,
) -> Listing:
    """List nodes and edges that each come with a mapping of attributes."""
    found = from_labels([end for u, v, _ in edges for end in (u, v)], list(nodes))
    if options.weighted:
        found = weighed_by(found, [attributes for _, _, attributes in edges], options.weight)
    if options.function:
        found = replace(found, data=[attributes for _, _, attributes in edges])
    present = {name for attributes in nodes.values() for name in attributes}
    wanted = [name for name in present if may_be_label(name, options.label)]
    undeclared = [None] * (len(found.labels) - len(nodes))
    values = {name: [attributes.get(name) for attributes in nodes.values()] + undeclared for name in wanted}
    return labelled(found, values, present, options.label)


def weighed_by(edges: Listing, attributes: Sequence[Mapping[Any, Any]], weight: Weight) -> Listing:
    """Add weights as networkx does: by their exact name, with 1 where an edge has none."""
    present = dict.fromkeys(name for values in attributes for name in values)
    name = (weight_among(present, True) or "weight") if weight is True else weight
    if name != "weight" and attributes and name not in present:
        raise no_such_weight(name, present)
    edges = edges.with_weights([values.get(name, 1) for values in attributes], str(name))
    lacking = np.fromiter((name not in values for values in attributes), bool, len(attributes))
    return noting_unweighted(edges, lacking, present)


def weight_among(present: Collection[Any], weight: Weight) -> Any:
    """Return the attribute that is asked for, perhaps in another spelling, or None."""
    if weight is not True and weight in present:
        return weight
    texts = [name for name in present if isinstance(name, str)]
    if weight is True and "weight" in texts:
        return "weight"
    at = names.find(texts, names.WEIGHTS if weight is True else [names.key(str(weight))])
    return None if at is None else texts[at]


def noting_unweighted(
    edges: Listing, lacking: Sequence[bool] | np.ndarray, present: Iterable[Any]
) -> Listing:
    """Count the edges that were given length 1 for want of a weight."""
    count = int(np.count_nonzero(np.asarray(lacking, bool) & (edges.tail != edges.head)))
    if not count:
        return edges
    there = listed(present)
    remedy = f"The attributes are {there}: fill it in, or give --weight." if there else "Leave out --weight."
    return edges.guessing(
        f"{count:,} of {len(edges.tail):,} edges {'has' if count == 1 else 'have'} no "
        f"{shown(edges.weight_name)}, and got length 1. {remedy}"
    )


def no_such_weight(wanted: object, present: Iterable[object]) -> InputError:
    what = "a weight" if wanted is True else f"the attribute {shown(wanted)}"
    there = listed(present)
    remedy = f"Choose --weight from {there}." if there else "Leave out --weight."
    return InputError(f"No edge has {what}. {remedy}")


def may_be_label(name: object, label: str | None) -> bool:
    return isinstance(name, str) and names.key(name) in (NAMING if label is None else (names.key(label),))


def labelled(
    edges: Listing, values: Mapping[str, Sequence[Any]], present: Iterable[Any], label: str | None
) -> Listing:
    """Rename the nodes by an attribute, or else point out one that would serve.

    `values` holds the attributes for which `may_be_label` is true, with None where a node has no value.
    """
    old = edges.labels.tolist() if values else []
    if label is None:
        for name, column in values.items():
            named = all(value and isinstance(value, str) for value in column) and len(set(column)) == len(old)
            if named and list(column) != list(map(str, old)):
                hint = f"The nodes have names, such as {shown(column[0])}. To use them, give --label {name}."
                return replace(edges, hints=(*edges.hints, hint))
        return edges
    if not values:
        if names.key(label) == "id" or not len(edges.labels):
            return edges
        raise InputError(
            f"No node has the attribute {shown(label)}. Choose --label from {listed({'id', *present})}."
        )
    column = values.get(label) or next(iter(values.values()))
    new = [id if _is_blank(value) else as_label(value) for id, value in zip(old, column, strict=True)]
    owner: dict[Any, Any] = {}
    for id, wanted in zip(old, new, strict=True):
        if owner.setdefault(wanted, id) != id:
            raise InputError(
                f"The nodes {shown(owner[wanted])} and {shown(id)} would both be called {shown(wanted)}. "
                "Rename one, or choose another --label."
            )
    edges = replace(edges, labels=label_array(new))
    if count := sum(_is_blank(value) for value in column):
        return edges.guessing(
            f"{count:,} of {len(new):,} nodes {'has' if count == 1 else 'have'} no {shown(label)}, and kept "
            "the id. Fill it in, or choose another --label."
        )
    return edges


def _is_blank(value: object) -> bool:
    return (
        value is None
        or (isinstance(value, str) and not value)
        or (isinstance(value, float) and value != value)
    )
