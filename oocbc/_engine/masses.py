"""What each node counts as an origin and as a destination.

An index without the tables `origin` and `destination` has every mass at 1. The fact `newcomer` holds the two
masses of a node that arrives.
"""

import math
import numbers
from collections.abc import Mapping
from decimal import Decimal

import numpy as np

from oocbc._errors import InputError, LimitError
from oocbc._graph.changes import Change
from oocbc._storage.ledger import Ledger
from oocbc._types import Floats, Label

ROLES = ("origin", "destination")
LEAST, MOST = 1e-100, 1e100  # sums of products of two masses must fit a float


def as_float(value: object) -> float:
    """Return NaN for all but a number that a float can hold."""
    try:
        return float(value) if isinstance(value, numbers.Real | Decimal | np.bool_) else math.nan
    except (OverflowError, ValueError):
        return math.nan


def as_mass(value: object, role: str, label: Label) -> float:
    mass = as_float(value)
    if not 0 <= mass < math.inf:
        raise InputError(
            f"The node {label!r} has {value!r} for its mass as {'an' if role == ROLES[0] else 'a'} {role}. "
            "Give a finite number of at least 0."
        )
    if value and not LEAST <= mass <= MOST:
        raise LimitError(
            f"The node {label!r} has the mass {value!r}, and masses must be 0 or lie between {LEAST:g} and "
            f"{MOST:g}. Use another unit."
        )
    return mass


def check_kind(kind: str, cutoff: bool = False) -> None:
    if kind != "none" and (cutoff or kind != "core"):
        what = "A cutoff needs" if cutoff else "Origins and destinations need"
        kinds = 'sources="none"' if cutoff else 'sources="none" or sources="core"'
        raise InputError(f"{what} an index with {kinds}, or scores from all sources without an index.")


class MassTables:
    def __init__(self, ledger: Ledger) -> None:
        self._ledger = ledger

    @property
    def given(self) -> bool:
        return ROLES[0] in self._ledger

    @property
    def newcomer(self) -> list[float]:
        return list(self._ledger.facts.get("newcomer", (1.0, 1.0)))

    def of(self, slot: int) -> list[float]:
        return [float(self._ledger[role][slot]) for role in ROLES] if self.given else self.newcomer

    def copy(self) -> Floats | None:
        """Return a row for each role, or None if every mass is 1."""
        return np.stack([self._ledger[role] for role in ROLES]) if self.given else None

    def fill(self, by_role: list[Mapping[int, float] | None]) -> None:
        """Enter masses by slot. Without a mapping, every node has 1."""
        self._ledger.note(newcomer=[float(masses is None) for masses in by_role])
        for role, masses in zip(ROLES, by_role, strict=True):
            table = (self._ledger["rank"] >= 0) * float(masses is None)
            if masses:
                table[list(masses)] = list(masses.values())
            self._ledger.replace(role, table)

    def record(self, change: Change) -> None:
        """Follows the change to the nodes."""
        if len(change.masses) and not self.given:
            self.fill([None, None])
        if self.given and (len(change.masses) or len(change.born) or len(change.dead)):
            for role, usual in zip(ROLES, self.newcomer, strict=True):
                self._ledger.extend(role, len(self._ledger["rank"]))
                self._ledger.put(role, change.dead, 0.0)
                self._ledger.put(role, change.born, usual)
                self._ledger.put(role, change.masses["slot"], change.masses[role])
