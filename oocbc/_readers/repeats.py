"""Finds the repeats among many edges with one sort of their keys, which is far cheaper than an argsort.

Only the keys that repeat go into a hash table, so it usually fits the cache. A slot holds a key, or -1,
and the position of the first edge with that key, or -1.
"""

import numpy as np

from oocbc._jit import helper, jit
from oocbc._types import Array, Floats

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


def first_listings(keys: Array, weight: Floats) -> Array:
    """Mark the first edge with each key, and lower its weight, if any, to the smallest of its repeats."""
    ranked = np.sort(keys)
    repeated = ranked[1:][ranked[1:] == ranked[:-1]]
    del ranked
    bits = max(16, (3 * len(repeated) // 2).bit_length())
    kept = np.ones(len(keys), np.bool_)
    _mark(keys, repeated, np.full((2**bits, 2), -1, np.int64), np.uint64(64 - bits), weight, kept)
    return kept


@helper
def _slot(table: Array, shift: np.uint64, key: int) -> int:
    slot = int(np.int64(np.uint64(key) * _GOLDEN >> shift))
    while table[slot, 0] != key and table[slot, 0] >= 0:
        slot = (slot + 1) & (len(table) - 1)
    return slot


@jit
def _mark(keys: Array, repeated: Array, table: Array, shift: np.uint64, weight: Floats, kept: Array) -> None:
    for i in range(len(repeated)):
        table[_slot(table, shift, repeated[i]), 0] = repeated[i]
    for i in range(len(keys)):
        slot = _slot(table, shift, keys[i])
        first = table[slot, 1]
        if first >= 0:
            kept[i] = False
            if len(weight):
                weight[first] = min(weight[first], weight[i])
        elif table[slot, 0] >= 0:
            table[slot, 1] = i
