"""A graph by slots and edge ids, as it is sent to workers, and the changes that turn one into another."""

import hashlib
from typing import Any, NamedTuple

import numpy as np

from oocbc._engine.state import State
from oocbc._graph.changes import EDGE_CHANGE, Change
from oocbc._methods.estimate import add_columns
from oocbc._storage.ledger import Ledger
from oocbc._types import Array, Floats

_TRAITS = ("directed", "weighted", "tolerance", "store")  # facts that a share has as its coordinator does


class Outline(NamedTuple):
    facts: dict[str, Any]
    label: Array
    rank: Array
    tail: Array
    head: Array
    length: Floats

    @classmethod
    def of(cls, state: State) -> "Outline":
        tables = (state.ledger[name].copy() for name in ("label", "rank", "tail", "head"))
        length = np.ones(state.edge_slots) if state.weight is None else state.weight.copy()
        return cls._make((dict(state.facts), *tables, length))

    @property
    def traits(self) -> list[Any]:
        return [self.facts[name] for name in _TRAITS]

    def digest(self) -> str:
        """Name the graph by its contents. A version cannot: after a rollback, another graph takes it."""
        nodes, edges = np.flatnonzero(self.rank >= 0), np.flatnonzero(self.tail >= 0)
        digest = hashlib.sha256(ascii((self.traits, self.label[nodes].tolist(), len(edges))).encode())
        for array in (nodes, edges, self.tail[edges], self.head[edges], self.length[edges]):
            digest.update(array.astype("<f8").tobytes())
        return digest.hexdigest()

    def fill(self, ledger: Ledger, sources: Array) -> State:
        """Make an empty ledger that of an unbuilt index of some sources, on one machine."""
        ledger.note(**self.facts)
        ledger.note(kind="list", sample=None, clustered=False, version=0, built=0, staged=None)
        for name in ("label", "rank", "tail", "head"):
            ledger.replace(name, getattr(self, name).copy())
        if self.facts["weighted"]:
            ledger.replace("weight", self.length.copy())
        ledger.replace("source", sources.astype(np.int32))
        state = State(ledger)
        state.scores.clear()
        add_columns(state)
        return state


def difference(old: Outline, new: Outline, old_sources: Array, new_sources: Array) -> tuple[Change, Change]:
    """Return what must go and then what must come. A slot or an edge id may be in both."""
    slots, ids = max(len(old.rank), len(new.rank)), max(len(old.tail), len(new.tail))
    old, new = _padded(old, slots, ids), _padded(new, slots, ids)
    stays = (old.rank >= 0) & (new.rank >= 0) & (old.label.astype(object) == new.label.astype(object))
    dead, born = (np.flatnonzero((side.rank >= 0) & ~stays).astype(np.int32) for side in (old, new))
    kept = (old.tail >= 0) & (old.tail == new.tail) & (old.head == new.head)
    kept[kept] = stays[old.tail[kept]] & stays[old.head[kept]]
    before = np.where(kept, old.length, np.inf)
    gone = _entries(old, (old.tail >= 0) & ~kept, old.length, np.full(ids, np.inf))
    come = _entries(new, (new.tail >= 0) & (before != new.length), before, new.length)
    staying = np.intersect1d(old_sources[stays[old_sources]], new_sources)
    leaving, entering = (sources[~np.isin(sources, staying)] for sources in (old_sources, new_sources))
    tolerance = new.facts["tolerance"]
    return (
        Change(gone, dead=dead, leaving=leaving, tolerance=tolerance),
        Change(come, born, tuple(new.label[born].tolist()), entering=entering, tolerance=tolerance),
    )


def _padded(outline: Outline, slots: int, ids: int) -> Outline:
    facts, *tables = outline
    sizes = (slots, slots, ids, ids, ids)
    padded = (
        np.append(table, np.full(size - len(table), -1, table.dtype))
        for table, size in zip(tables, sizes, strict=True)
    )
    return Outline._make((facts, *padded))


def _entries(outline: Outline, chosen: Array, before: Floats, after: Floats) -> Array:
    ids = np.flatnonzero(chosen)
    entries = np.zeros(len(ids), EDGE_CHANGE)
    entries["edge"], entries["tail"], entries["head"] = ids, outline.tail[ids], outline.head[ids]
    entries["before"], entries["after"] = before[ids], after[ids]
    return entries
