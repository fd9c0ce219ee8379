"""What may name a node."""

import math
import numbers
from collections.abc import Sequence

import numpy as np

from oocbc._errors import InputError
from oocbc._types import Array, Label

MAX_NESTING = 32


def as_label(value: object, depth: int = 0) -> Label:
    """Check a label, and turn NumPy's integers and strings into Python's."""
    if type(value) is int or type(value) is str:
        return value
    if isinstance(value, str):
        return str.__str__(value)
    if isinstance(value, numbers.Integral) and not isinstance(value, bool):
        return int(value)
    if isinstance(value, tuple):
        if depth == MAX_NESTING:
            raise InputError(f"A label may nest tuples {MAX_NESTING} deep at most. Use a flatter label.")
        return tuple(_as_part(part, depth + 1) for part in value)
    raise InputError(
        f"{value!r} is a {type(value).__name__} and cannot name a node. "
        "Use integers, strings, or tuples of those and of finite floats."
    )


def as_key(value: object) -> Label:
    """Check the key of a parallel edge. A whole float counts as an integer, as in a column with gaps."""
    if isinstance(value, float | np.floating) and float(value).is_integer():
        return int(value)
    try:
        return as_label(value)
    except InputError:
        raise InputError(
            f"{value!r} cannot be the key of an edge. Use integers, strings or tuples."
        ) from None


def _as_part(value: object, depth: int) -> "Label | float":
    """Inside a tuple a finite float will do, as in a pair of coordinates."""
    if isinstance(value, float | np.floating) and math.isfinite(value):
        return float(value)
    return as_label(value, depth)


def is_int64(label: object) -> bool:
    return type(label) is int and -(2**63) <= label < 2**63


def label_array(labels: Sequence[Label]) -> Array:
    """Pack labels as int64 where they all fit, and as objects otherwise."""
    dtype = np.int64 if all(map(is_int64, labels)) else object
    return np.fromiter(labels, dtype=dtype, count=len(labels))
