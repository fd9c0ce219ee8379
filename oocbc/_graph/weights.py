"""What may be a weight, and when two lengths tie."""

import math
import numbers
from decimal import Decimal

import numpy as np

from oocbc._errors import InputError
from oocbc._types import Floats

TIE = 1e-10  # float lengths tie when they differ by less than this share of their size
EXACT_LIMIT = 2.0**53  # float64 holds every whole number up to here


def as_weight(value: object, u: object, v: object, zero: bool = False) -> float:
    """Check the weight of the edge (u, v), which may be 0 if `zero` says so."""
    weight = math.nan
    if isinstance(value, numbers.Real | Decimal) and not isinstance(value, bool):
        try:
            weight = float(value)
        except (OverflowError, ValueError):
            weight = math.nan
    if not 0 < weight < math.inf and not (zero and weight == 0):
        remedy = " To allow 0, build with `min_weight`." if weight == 0 else ""
        raise InputError(
            f"The edge ({u!r}, {v!r}) has weight {value!r}. "
            f"Weights are lengths, so each must be a finite number above zero.{remedy}"
        )
    return weight


def lengths(weight: Floats, strength: bool, least: float | None) -> Floats:
    """A strength of 0 has an infinite length.

    >>> lengths(np.array([0.0, 0.5, 10.0]), True, 0.25).tolist()
    [inf, 2.0, 0.25]
    """
    with np.errstate(divide="ignore", over="ignore"):
        return np.maximum(1 / abs(weight) if strength else weight, least or 0.0)


def longest_path_bound(weight: Floats, nodes: int) -> float:
    """Bound the length of any sum that a search forms."""
    with np.errstate(over="ignore"):
        return 2 * float(min(weight.sum(), weight.max(initial=0.0) * nodes))


def tolerance(weight: Floats, nodes: int) -> float:
    """Return 0 if all path lengths are exact whole numbers, and the tie tolerance otherwise."""
    exact = longest_path_bound(weight, nodes) < 2 * EXACT_LIMIT and np.array_equal(weight, np.floor(weight))
    return 0.0 if exact else TIE


def check_range(smallest: float, bound: float, u: object, v: object) -> None:
    """Refuse a lightest edge (u, v) that could be added to a path without making it longer."""
    if bound == math.inf:
        raise InputError(
            f"The weights may add up to more than a float can hold. The lightest edge, ({u!r}, {v!r}), has "
            f"weight {smallest:g}. Divide them all by a constant, or narrow their range."
        )
    if smallest <= bound / (2 * EXACT_LIMIT):
        raise InputError(
            f"The edge ({u!r}, {v!r}) has weight {smallest:g}, too small to change the length of a path, "
            f"which in this graph may reach {bound / 2:g}. Narrow the range of the weights."
        )
