"""The scores in the ledger: adding gains to them, and knowing when they have drifted."""

import math

import numpy as np

from oocbc._engine.masses import MassTables
from oocbc._graph.adjacency import with_room
from oocbc._graph.gains import Gains
from oocbc._storage.ledger import Ledger
from oocbc._types import Array

DRIFT = 1e-10  # scores are recomputed once their rounding may have reached this share of the largest
AGREEMENT = 1e-9  # a check allows this share of the largest value
_ALL: Array = np.empty(0, np.uint32)


class ScoreTables:
    def __init__(self, ledger: Ledger) -> None:
        self._ledger, self._masses = ledger, MassTables(ledger)
        self._touched = self._raised = np.empty(0, np.uint32)
        self._leader = 0  # where the largest score was when all were last looked at

    def add(self, gains: Gains, slots: Array = _ALL, edges: Array = _ALL) -> None:
        """Move gains into the scores, leaving zeros. They may be for some nodes and edges only, as uint32."""
        from oocbc._kernels.absorb import absorb  # here, so that reading scores needs no Numba

        ledger, largest, erased = self._ledger, 0.0, 0.0
        for gain, ids, name in zip(gains, (slots, edges), ("node", "edge"), strict=True):
            score, peak = f"{name}_score", f"{name}_peak"
            touched = self._touched = with_room(self._touched, len(ledger[score]) + 1)
            raised = self._raised = with_room(self._raised, len(ledger[score]) + 1)
            count, peaks, value, lost = absorb(gain, ids, ledger[score], ledger[peak], touched, raised)
            ledger.touch(score, touched[:count].copy())
            ledger.touch(peak, raised[:peaks].copy())
            largest, erased = max(largest, value), max(erased, lost)
        # What was taken for residue, and is more than rounding explains, was a true score.
        ledger.note(rounding=max(ledger.facts["rounding"] + largest * math.ulp(1.0), erased))

    def clear(self) -> None:
        for name, size in (("node", len(self._ledger["rank"])), ("edge", len(self._ledger["tail"]))):
            self._ledger.replace(f"{name}_score", np.zeros(size))
            self._ledger.replace(f"{name}_peak", np.zeros(size, np.float32))
        self._ledger.note(rounding=0.0)

    def zero(self, nodes: Array, edges: Array) -> None:
        for name, ids in (("edge", edges), ("node", nodes)):
            if len(ids):
                self._ledger.put(f"{name}_score", ids, 0.0)
                self._ledger.put(f"{name}_peak", ids, 0.0)

    def replace(self, gains: Gains) -> None:
        self.clear()
        self.add(gains)

    def drifted(self) -> bool:
        """Whether the scores must be recomputed. A gain that was not finite makes it so at once."""
        ledger, rounding = self._ledger, self._ledger.facts["rounding"]
        if rounding <= (0.0 if self._masses.given else DRIFT * len(ledger["rank"])):
            return False
        scores = ledger["edge_score" if self._masses.given else "node_score"]
        if not rounding <= DRIFT * scores[self._leader : self._leader + 1].sum():
            self._leader = int(scores.argmax())
        return not rounding <= DRIFT * scores[self._leader] < math.inf

    def differences(self, recomputed: Gains) -> list[str]:
        problems, least = [], recomputed.edge.max(initial=0.0) if self._masses.given else 1.0
        for name, expected in zip(("node", "edge"), recomputed, strict=True):
            stored, slack = self._ledger[f"{name}_score"], AGREEMENT * expected.max(initial=least)
            if wrong := np.count_nonzero(~(abs(stored - expected[: len(stored)]) <= slack)):
                problems.append(
                    f"{wrong:,} {name} scores differ from a fresh computation. "
                    "Run `oocbc check --repair` to recompute them."
                )
        return problems

    def repair(self, recomputed: Gains) -> list[str]:
        if not self.differences(recomputed):
            return []
        self.replace(recomputed)
        return ["Recomputed the scores."]
