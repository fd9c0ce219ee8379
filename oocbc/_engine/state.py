"""The graph, its labels and its sources, as the ledger holds them.

Tables by node slot: `label`, `rank` (the order of arrival, or -1 if free), `node_score`, `node_peak`.
By edge id: `tail` (-1 if free), `head`, `weight` (if weighted), `edge_score`, `edge_peak`.
By row: `source` (a slot, or -1 if free). Scores are sums over ordered pairs.
"""

import bisect
import copy
import functools
import itertools
import secrets
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from oocbc._engine.bundles import BundleTables
from oocbc._engine.masses import MassTables
from oocbc._engine.options import Counting, Kind, Recipe
from oocbc._engine.score_tables import ScoreTables
from oocbc._errors import NotFoundError
from oocbc._graph import weights
from oocbc._graph.adjacency import Graph
from oocbc._graph.bundles import collapsed
from oocbc._graph.changes import Change
from oocbc._graph.edgelist import EdgeList, Reading
from oocbc._graph.labels import is_int64, label_array
from oocbc._storage.ledger import Ledger
from oocbc._types import Array, Floats, Label

_FEW = 64  # after more changes than this, the free ids are listed anew


class State:
    """A view of a ledger. Make a new one whenever the ledger is reloaded."""

    def __init__(self, ledger: Ledger) -> None:
        self.ledger = ledger
        self.facts = ledger.facts
        self.kind: Kind = self.facts["kind"]
        self.directed: bool = self.facts["directed"]
        self.weighted: bool = self.facts["weighted"]
        self.scores = ScoreTables(ledger)
        self.bundles = BundleTables(ledger) if "parallel_edge" in ledger else None
        self.masses = MassTables(ledger)

    @classmethod
    def new(cls, folder: Path, graph: EdgeList, recipe: Recipe) -> "State":
        """Fill a ledger, in memory only, with a graph that has no scores or sources yet.

        Slots go by falling degree. That clusters the changes to a row, and puts hubs first among neighbours.
        """
        nodes, ledger = len(graph.labels), Ledger(folder)
        if graph.key is not None:
            simple, edge = collapsed(graph)
            BundleTables(ledger).fill(graph, edge)
            graph = simple
        if graph.reading != Reading():
            ledger.note(reading=graph.reading._asdict())
        degree = np.bincount(graph.tail, minlength=nodes) + np.bincount(graph.head, minlength=nodes)
        rank = np.argsort(-degree, kind="stable")
        slot = np.empty(nodes, np.int32)
        slot[rank] = np.arange(nodes)
        ledger.note(
            kind=recipe.kind,
            directed=graph.directed,
            weighted=graph.weight is not None,
            tolerance=0.0 if graph.weight is None else weights.tolerance(graph.weight, nodes),
            seed=secrets.randbits(63) if recipe.seed is None else recipe.seed,
            arrivals=nodes,
            version=0,
            built=0,
            rounding=0.0,
            staged=None,
            **{name: getattr(recipe, name) for name in ("sample", "epsilon", "delta", "store", "clustered")},
        )
        ledger.replace("label", graph.labels[rank])
        ledger.replace("rank", rank.astype(np.int64))
        ledger.replace("tail", slot[graph.tail])
        ledger.replace("head", slot[graph.head])
        ledger.replace("source", np.empty(0, np.int32))
        if graph.weight is not None:
            ledger.replace("weight", graph.weight.copy())
        state = cls(ledger)
        state.scores.clear()
        if recipe.counting is not None:
            state._count(recipe.counting)
        return state

    def _count(self, counting: Counting) -> None:
        self.ledger.note(cutoff=counting.cutoff)
        given = counting.origins, counting.destinations
        if given != (None, None):
            self.masses.fill(
                [None if by is None else {self.slot(v): mass for v, mass in by.items()} for by in given]
            )

    def trial(self, change: Change | None) -> "State":
        """Return a copy in memory, without columns, to try a change on."""
        ledger = Ledger(self.ledger.folder)
        ledger.note(**self.facts | {"kind": "none", "clustered": False})
        for table in self.ledger.tables:
            ledger.replace(table, self.ledger[table].copy())
        state, same_nodes = State(ledger), not change or not (len(change.born) or len(change.dead))
        state.graph, state.order = copy.deepcopy(self.graph), self.order
        state.slot_of = self.slot_of if same_nodes else self.slot_of.copy()
        if self.weighted:
            state.weight_range = self.weight_range.copy()
        return state

    @property
    def cutoff(self) -> float | None:
        return self.facts.get("cutoff")

    @property
    def version(self) -> int:
        return int(self.facts["version"])

    @functools.cached_property
    def reading(self) -> Reading:
        reading = Reading(**self.facts.get("reading", {}))
        return reading._replace(columns=tuple(reading.columns))

    @property
    def slots(self) -> int:
        return len(self.ledger["rank"])

    @property
    def edge_slots(self) -> int:
        return len(self.ledger["tail"])

    @property
    def edge_count(self) -> int:
        """With parallel edges apart, in a multigraph."""
        return int(np.count_nonzero(self.ledger["parallel_edge" if self.bundles else "tail"] >= 0))

    @property
    def weight(self) -> Floats | None:
        return self.ledger["weight"] if self.weighted else None

    @property
    def sources(self) -> Array:
        """The slots of the stored sources, in the order of their rows."""
        table = self.ledger["source"]
        stored: Array = table[table >= 0]
        return stored

    @functools.cached_property
    def graph(self) -> Graph:
        return self.graph_of(self.ledger["tail"], self.ledger["head"], self.weight)

    def graph_of(self, tail: Array, head: Array, weight: Floats | None) -> Graph:
        return Graph(self.slots, tail, head, weight, self.directed, self.facts["tolerance"])

    @functools.cached_property
    def order(self) -> Array:
        """The slots in use, in order of arrival. A change to the nodes makes this a new array."""
        rank = self.ledger["rank"]
        used = np.flatnonzero(rank >= 0)
        return used[np.argsort(rank[used])]

    @functools.cached_property
    def slot_of(self) -> dict[Label, int]:
        used = np.flatnonzero(self.ledger["rank"] >= 0)
        return dict(zip(self.ledger["label"][used].tolist(), used.tolist(), strict=True))

    @functools.cached_property
    def weight_range(self) -> list[float]:
        """Bounds on the smallest and the largest weight, which `record` keeps."""
        weight = self.ledger["weight"][self.ledger["tail"] >= 0]
        return [float(weight.min(initial=np.inf)), float(weight.max(initial=0.0))]

    def free_edges(self) -> Iterator[int]:
        """Yield the ids that new edges may take, from the lowest on."""
        yield from self._vacant
        yield from itertools.count(self.edge_slots)

    @functools.cached_property
    def _vacant(self) -> list[int]:
        return list(np.flatnonzero(self.ledger["tail"] < 0).tolist())

    def slot(self, label: Label) -> int:
        try:
            return self.slot_of[label]
        except KeyError:
            raise no_such_node(label, self.slot_of) from None

    def record(self, change: Change) -> None:
        """Enter a change in the tables. `graph` gains the slots, and its edges are left to a method."""
        graph = self.graph
        if len(change.born) or len(change.dead):
            self._record_nodes(change)
            graph.grow(self.slots)
        self.masses.record(change)
        if len(change.edges):
            self._record_edges(change.edges)
        if change.parallel and self.bundles:  # a worker's share has none
            self.bundles.record(change.parallel)
        if change.tolerance != self.facts["tolerance"]:
            self.ledger.note(tolerance=change.tolerance)

    def conclude(self, change: Change) -> None:
        """Move to the next version, once the scores are in."""
        self.scores.zero(change.dead, change.edges["edge"][change.edges["after"] == np.inf])
        self.ledger.note(version=self.version + 1)

    def assign_rows(self, change: Change) -> Array:
        """Give rows to the sources that enter, and free those that leave. Return all these rows."""
        if not len(change.entering) and not len(change.leaving):
            return change.entering
        ledger = self.ledger
        freed = np.flatnonzero(np.isin(ledger["source"], change.leaving))
        ledger.put("source", freed, -1)
        ledger.extend("source", len(self.sources) + len(change.entering), -1)
        taken = np.flatnonzero(ledger["source"] < 0)[: len(change.entering)]
        ledger.put("source", taken, change.entering)
        return np.union1d(freed, taken)

    def _record_nodes(self, change: Change) -> None:
        ledger, slot_of, arrivals = self.ledger, self.slot_of, self.facts["arrivals"]
        for label in ledger["label"][change.dead].tolist():
            del slot_of[label]
        slot_of.update(zip(change.labels, change.born.tolist(), strict=True))
        if ledger["label"].dtype != object and not all(map(is_int64, change.labels)):
            ledger.replace("label", ledger["label"].astype(object))
        self._extend(int(change.born.max(initial=-1)) + 1, "rank", "label", "node_score", "node_peak")
        ledger.put("rank", change.dead, -1)
        ledger.put("label", change.dead, 0)
        ledger.put("rank", change.born, arrivals + np.arange(len(change.born)))
        ledger.put("label", change.born, label_array(change.labels))
        ledger.note(arrivals=arrivals + len(change.born))
        vars(self).pop("order", None)

    def _record_edges(self, edges: Array) -> None:
        ledger, ids, after = self.ledger, edges["edge"], edges["after"]
        present = after < np.inf
        tables = ("tail", "head", "edge_score", "edge_peak", *(["weight"] if self.weighted else []))
        self._extend(max(listed := ids.tolist()) + 1, *tables)
        if len(listed) > _FEW:
            vars(self).pop("_vacant", None)
        elif (vacant := vars(self).get("_vacant")) is not None:
            for edge, taken in zip(listed, present.tolist(), strict=True):
                vacant[bisect.bisect_left(vacant, edge) : bisect.bisect(vacant, edge)] = [edge] * (not taken)
        ledger.put("tail", ids, np.where(present, edges["tail"], -1))
        ledger.put("head", ids, edges["head"])
        if self.weighted:
            ledger.put("weight", ids, np.where(present, after, 0.0))
            (lightest, heaviest), lengths = self.weight_range, after[present].tolist()
            self.weight_range[:] = min([lightest, *lengths]), max([heaviest, *lengths])

    def _extend(self, size: int, marker: str, *others: str) -> None:
        if size > len(self.ledger[marker]):
            self.ledger.extend(marker, size, -1)
            for table in others:
                self.ledger.extend(table, size)


def no_such_node(label: Label, known: Any) -> NotFoundError:
    """Make the error, with a hint if the label is known as another type."""
    text = str(label)
    twin = text if isinstance(label, int) else int(text) if text.isdecimal() and len(text) < 99 else label
    hint = f" It has {twin!r}, which is a different label." if twin != label and twin in known else ""
    return NotFoundError(f"The graph has no node {label!r}.{hint}")
