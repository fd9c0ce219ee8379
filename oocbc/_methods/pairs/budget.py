"""Deciding early whether the pair update of a change can beat recomputation."""

import functools
from collections.abc import Callable

from oocbc._methods import costs

_EXPLORING = 0.12  # the share of a recomputation that may go into finding out what a change costs
_SAMPLE = 12  # edges, before their cost is projected on the rest


class GiveUpError(Exception):
    """The change is better recomputed: it is too dear, or has lengths that pairs cannot tell apart."""


class Budget:
    """That of a change to some edges. Recomputing costs `least` or more, and is priced only past that."""

    def __init__(self, edges: int, least: float, price: Callable[[], float]) -> None:
        self._edges, self._least, self._price = edges, least, price
        self._done, self._later, self.spent = 0, 0.0, 0.0

    @functools.cached_property
    def _recomputation(self) -> float:
        return self._least + self._price()

    def exceeds(self, cost: float, share: float = 1.0) -> bool:
        """Whether a cost is above a share of the recomputation's, and above that of pricing it."""
        return cost > self._least and cost > share * self._recomputation

    def begin_step(self, edges: int) -> None:
        """Start on some more edges."""
        each = costs.PIVOT if edges == 1 else 0.0
        if self._done >= _SAMPLE or (self._done and self.exceeds(self.spent, _EXPLORING)):
            each = self.spent / self._done
        self._done, self.spent = self._done + edges, self.spent + costs.PIVOT
        self._later = each * (self._edges - self._done)
        if self.exceeds(self._later):
            raise GiveUpError

    def spend(self, cost: float, bound: float) -> None:
        """Pay for a round, given a bound on what its step will cost yet."""
        self.spent += cost
        if self.exceeds(max(bound, cost + self._later)) and self.exceeds(self.spent, _EXPLORING):
            raise GiveUpError
