"""Gathers the nodes and edges of a format that declares them one by one, with attributes."""

from collections.abc import Mapping

import numpy as np

from oocbc._readers.base.listing import Listing, no_such_weight, text_labels
from oocbc._readers.base.options import Weight
from oocbc._readers.base.problems import bad, shown
from oocbc._readers.tables import names


class Collector:
    def __init__(self, format: str, weight: Weight) -> None:
        self.directed = False  # the direction of an edge that declares none
        self.defaults: dict[str, str] = {}  # of edge attributes
        self._format, self._weight = format, weight
        self._wanted = set(names.WEIGHTS) if weight is True else {names.key(str(weight))}
        self._nodes: dict[str, str | None] = {}  # the name of each id
        self._ends: list[str] = []
        self._lines: list[int] = []
        self._arcs: list[bool | None] = []
        self._values: dict[str, dict[int, str] | None] = {}  # by attribute and edge, if it may be the weight

    def node(self, id: str | None, name: str | None, line: int) -> None:
        if id is None:
            raise bad(line, "The node has no id. Give it one.")
        if id in self._nodes:
            raise bad(line, f"A second node has the id {shown(id)}. Give each its own.")
        self._nodes[id] = name

    def edge(
        self,
        tail: str | None,
        head: str | None,
        directed: bool | None,
        attributes: Mapping[str, str],
        line: int,
    ) -> None:
        if tail is None or head is None:
            raise bad(line, "The edge lacks its source or its target. Give it both.")
        if self._weight is not None:
            for name, value in attributes.items():
                if (values := self._column(name)) is not None:
                    values[len(self._lines)] = value
        self._ends += tail, head
        self._lines.append(line)
        self._arcs.append(directed)

    def listing(self, undeclared_nodes: bool) -> Listing:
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
        edges = Listing(
            text_labels(self._labels()), codes[0::2], codes[1::2], format=self._format, arcs=declared
        )
        return edges if self._weight is None else self._weighed(edges)

    def _labels(self) -> list[str]:
        """Use the names of the nodes if they tell them apart, and otherwise the ids."""
        labels = [name or id for id, name in self._nodes.items()]
        return labels if len(set(labels)) == len(labels) else list(self._nodes)

    def _column(self, name: str) -> dict[int, str] | None:
        if name not in self._values:
            self._values[name] = {} if names.key(name) in self._wanted else None
        return self._values[name]

    def _weighed(self, edges: Listing) -> Listing:
        """Add the weights. An edge with none has the declared default, or 1."""
        for name in self.defaults:
            self._column(name)
        present = list(self._values)
        usual = names.WEIGHTS if self._weight is True else list(self._wanted)
        at = present.index(str(self._weight)) if self._weight in present else names.find(present, usual)
        if at is None:
            if self._lines:
                raise no_such_weight(self._weight, present)
            return edges.weighed([], [], "weight")
        name = present[at]
        values, default = self._values[name] or {}, self.defaults.get(name, "1")
        return edges.weighed(
            [values.get(i, default).strip() for i in range(len(self._lines))], self._lines, name
        )
