"""Gathers the nodes and edges of a text format that declares them one by one, with attributes."""

from array import array
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from oocbc._graph.bundles import counted_keys
from oocbc._readers.base import attributes, names
from oocbc._readers.base.fields import parse_key, parse_label, with_numbers
from oocbc._readers.base.listing import Listing, text_labels
from oocbc._readers.base.options import Options
from oocbc._readers.base.problems import bad, miscounted, shown, undeclared


class Collector:
    def __init__(self, format: str, options: Options) -> None:
        self.directed = False  # the direction of an edge that declares none
        self.defaults: dict[str, str] = {}  # of edge attributes
        self.node_defaults: dict[str, str] = {}
        self.counts: dict[str, str | None] = {}  # of "nodes" and "edges", where the file gives them
        self._format, self._weight, self._label = format, options.weight, options.label
        self._options = options
        self._keys: list[str] = []
        self._has_keys = False  # and not only ids, which simple graphs have too
        self._data: list[dict[str, str]] = []  # of each edge, for a weight function
        self._wanted = set(names.WEIGHTS) if options.weight is True else {names.key(str(options.weight))}
        self._nodes: dict[str, str | None] = {}  # the name that each id has by default
        self._ends: list[str] = []
        self._lines = array("q")
        self._arcs: list[bool | None] = []
        self._values: dict[str, dict[int, str] | None] = {}  # by attribute and edge, if it may be the weight
        self._names: dict[str, dict[str, str] | None] = {}  # by attribute and id, if it may be the label

    def node(self, id: str | None, values: Mapping[str, str], line: int, name: str | None = None) -> None:
        if id is None:
            raise bad(line, "The node has no id. Give it one.")
        if id in self._nodes:
            raise bad(line, f"A second node has the id {shown(id)}. Give each its own.")
        self._nodes[id] = name
        for attribute, value in (self.node_defaults | dict(values)).items():
            if attribute not in self._names:
                self._names[attribute] = {} if attributes.may_be_label(attribute, self._label) else None
            if (column := self._names[attribute]) is not None:
                column[id] = value.strip()

    def edge(
        self,
        tail: str | None,
        head: str | None,
        directed: bool | None,
        values: Mapping[str, str],
        line: int,
        id: str | None = None,
    ) -> None:
        if tail is None or head is None:
            raise bad(line, "The edge lacks its source or its target. Give it both.")
        if self._weight is not None:
            for name, value in values.items():
                if (column := self._column(name)) is not None:
                    column[len(self._lines)] = value
        if self._options.function:
            self._data.append(dict(values))
        own = values.get("key") or values.get("networkx_key")
        self._keys.append(own or id or "")
        self._has_keys |= bool(own)
        self._ends += tail, head
        self._lines.append(line)
        self._arcs.append(directed)

    def listing(self, undeclared_nodes: bool, own_weights: Mapping[int, str] | None = None) -> Listing:
        """`own_weights` are those that the format gives edges apart from their attributes, by position."""
        found = {"nodes": len(self._nodes), "edges": len(self._lines)}
        for i, id in enumerate(self._ends):
            if id not in self._nodes:
                if not undeclared_nodes:
                    raise bad(
                        self._lines[i // 2], f"No node has the id {shown(id)}. Declare it, or mend the edge."
                    )
                self._nodes[id] = None
        position = {id: i for i, id in enumerate(self._nodes)}
        codes = np.fromiter(map(position.__getitem__, self._ends), np.int32, len(self._ends))
        arcs = np.array([self.directed if arc is None else arc for arc in self._arcs or [None]])
        declared = bool(arcs[0]) if (arcs == arcs[0]).all() else arcs
        edges = Listing(np.empty(0), codes[0::2], codes[1::2], format=self._format, arcs=declared)
        for what, count in self.counts.items():
            if (
                count
                and count.isascii()
                and count.isdigit()
                and len(count) < 19
                and int(count) != found[what]
            ):
                edges = edges.guessing(miscounted(found[what], int(count), what))
        if 0 < found["nodes"] < len(self._nodes):
            added = list(self._nodes)[found["nodes"] :]
            edges = edges.guessing(undeclared(len(added), added[0]))
        edges = self._labelled(edges).with_keys([parse_key(key) for key in self._keys], self._options)
        if edges.keyed and not self._has_keys:
            edges = replace(edges, keyed=bool(counted_keys(edges.tail, edges.head, True).any()))
        if self._options.function:
            own = [
                {"weight": own_weights[i]} if own_weights and i in own_weights else {}
                for i in range(len(self._data))
            ]
            data = [
                with_numbers(self.defaults | weight | one)
                for weight, one in zip(own, self._data, strict=True)
            ]
            edges = replace(edges, data=data)
        return edges if self._weight is None else self._weighed(edges, own_weights)

    def _labelled(self, edges: Listing) -> Listing:
        """Unless an attribute is chosen, use the nodes' own names if they are distinct, or else the ids."""
        labels = [id if self._label else name or id for id, name in self._nodes.items()]
        if len(set(labels)) < len(labels):
            labels = list(self._nodes)
            edges = replace(edges, hints=("Some nodes share a name, so all go by their ids.",))
        parse = parse_label if self._label else str
        columns = {
            name: [parse(found.get(id, "")) for id in self._nodes]
            for name, found in self._names.items()
            if found
        }
        edges = replace(edges, labels=text_labels(labels))
        return attributes.labelled(edges, columns, self._names, self._label)

    def _column(self, name: str) -> dict[int, str] | None:
        if name not in self._values:
            self._values[name] = {} if names.key(name) in self._wanted else None
        return self._values[name]

    def _weighed(self, edges: Listing, own: Mapping[int, str] | None) -> Listing:
        """An edge's attribute beats its own weight, and that beats the declared default, and that 1."""
        for name in self.defaults:
            self._column(name)
        name = attributes.weight_among(self._values, self._weight)
        is_own = own is not None and "weight" in self._wanted
        if is_own and (name is None or (own and names.key(name) != "weight")):
            name = "weight"
        elif name is None and self._lines:
            raise attributes.no_such_weight(self._weight, [*self._values, *["weight"] * bool(own)])
        name = name or "weight"
        values = {**(own if own and names.key(name) == "weight" else {}), **(self._values.get(name) or {})}
        default, positions = self.defaults.get(name, "1"), range(len(self._lines))
        edges = edges.weighed([values.get(i, default).strip() for i in positions], self._lines, name)
        if name in self.defaults or (own and names.key(name) == "weight"):  # writers leave out a default
            return edges
        return attributes.noting_unweighted(edges, [i not in values for i in positions], self._values)
