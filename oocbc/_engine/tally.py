"""The scores: adding gains to them, and knowing when rounding has worn them."""

import math

import numpy as np

from oocbc._engine.state import State
from oocbc._graph.adjacency import with_room
from oocbc._kernels.absorb import absorb
from oocbc._kernels.search import Gains

WEAR = 1e-10  # scores are recomputed once their rounding may have reached this share of the largest


class Tally:
    def __init__(self, state: State) -> None:
        self._state = state
        self._touched = self._raised = np.empty(0, np.uint32)

    def add(self, gains: Gains) -> None:
        """Move gains into the scores, leaving zeros."""
        state, ledger = self._state, self._state.ledger
        size = max(state.slots, state.edge_slots) + 1
        touched = self._touched = with_room(self._touched, size)
        raised = self._raised = with_room(self._raised, size)
        largest = 0.0
        for gain, score, peak in (
            (gains.node, "node_score", "node_peak"),
            (gains.edge, "edge_score", "edge_peak"),
        ):
            count, peaks, value = absorb(gain, ledger[score], ledger[peak], touched, raised)
            ledger.touch(score, touched[:count].copy())
            ledger.touch(peak, raised[:peaks].copy())
            largest = max(largest, value)
        ledger.note(rounding=state.facts["rounding"] + largest * math.ulp(1.0))

    def replace(self, gains: Gains) -> None:
        self._state.clear_scores()
        self.add(gains)

    def worn(self) -> bool:
        """Whether the scores must be recomputed. A gain that was not finite wears them out at once."""
        largest = max(self._state.ledger["node_score"].max(initial=1.0), self._state.slots)
        return not self._state.facts["rounding"] <= WEAR * largest < math.inf

    def save(self) -> Gains:
        """Return a copy of the scores, which `restore` takes."""
        return Gains(self._state.ledger["node_score"].copy(), self._state.ledger["edge_score"].copy())

    def restore(self, saved: Gains) -> None:
        self._state.ledger.replace("node_score", saved.node)
        self._state.ledger.replace("edge_score", saved.edge)
