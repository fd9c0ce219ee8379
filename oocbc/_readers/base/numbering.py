"""Kernels that number many integer labels in order of first appearance.

`ends` holds tail, head, tail, head and so on. A slot of `table` holds a label's number plus one, or 0.
"""

import numpy as np

from oocbc._jit import jit
from oocbc._types import Array

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


def number_integers(ends: Array) -> tuple[Array, Array, Array]:
    """Return the distinct labels, and the positions of the tails and the heads among them."""
    low, high = int(ends.min()), int(ends.max())
    codes = np.empty((2, len(ends) // 2), np.int32)
    labels = np.empty(len(ends), np.int64)  # pages that are never written cost nothing
    if high - low < 4 * len(ends):
        count = _by_offset(ends, low, np.zeros(high - low + 1, np.int32), labels, codes)
    else:
        bits, count = 20, -1
        while count < 0:
            count = _by_hash(ends, np.uint64(64 - bits), np.zeros(2**bits, np.int32), labels, codes)
            bits += 2
    return labels[:count].copy(), codes[0], codes[1]


@jit
def _by_offset(ends: Array, low: int, table: Array, labels: Array, codes: Array) -> int:
    count = 0
    for i in range(len(ends)):
        slot = np.uint64(ends[i] - low)
        if table[slot] == 0:
            labels[count] = ends[i]
            count += 1
            table[slot] = count
        codes[i & 1, i >> 1] = table[slot] - 1
    return count


@jit
def _by_hash(ends: Array, shift: np.uint64, table: Array, labels: Array, codes: Array) -> int:
    """Return -1 if the table gets half full."""
    count = 0
    for i in range(len(ends)):
        slot = np.int64(np.uint64(ends[i]) * _GOLDEN >> shift)
        while table[slot] != 0 and labels[table[slot] - 1] != ends[i]:
            slot = (slot + 1) & (len(table) - 1)
        if table[slot] == 0:
            if 2 * count >= len(table):
                return -1
            labels[count] = ends[i]
            count += 1
            table[slot] = count
        codes[i & 1, i >> 1] = table[slot] - 1
    return count
