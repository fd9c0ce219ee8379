"""Kernels that number many labels in order of first appearance.

`ends` holds tail, head, tail, head and so on. A slot of `table` holds a label's number plus one, or 0.
A label is an integer, or a span of text: its offset, shifted left by SPAN_BITS, plus its length.
"""

import secrets
from collections.abc import Callable

import numpy as np

from oocbc._jit import helper, jit
from oocbc._types import Array

SPAN_BITS = 20
_LENGTH = 2**SPAN_BITS - 1
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


def number_integers(ends: Array) -> tuple[Array, Array, Array]:
    """Return the distinct labels, and the positions of the tails and the heads among them."""
    low, high = int(ends.min()), int(ends.max())
    codes = np.empty((2, len(ends) // 2), np.int32)
    if high - low >= 4 * len(ends):
        return _hashed(lambda *tables: _by_hash(ends, *tables), codes)
    labels = np.empty(min(len(ends), high - low + 1), np.int64)  # pages that are never written cost nothing
    count = _by_offset(ends, low, np.zeros(high - low + 1, np.int32), labels, codes)
    return labels[:count].copy(), codes[0], codes[1]


def number_spans(data: bytes, ends: Array) -> tuple[list[str], Array, Array]:
    """The same for spans of UTF-8 text."""
    text, codes = np.frombuffer(data, np.uint8), np.empty((2, len(ends) // 2), np.int32)
    seed = np.uint64(secrets.randbits(64))  # so that no file can be made of labels that collide
    spans, tail, head = _hashed(lambda *tables: _by_text(text, seed, ends, *tables), codes)
    bounds = zip((spans >> SPAN_BITS).tolist(), (spans & _LENGTH).tolist(), strict=True)
    return [data[at : at + length].decode() for at, length in bounds], tail, head


def _hashed(kernel: Callable[..., int], codes: Array) -> tuple[Array, Array, Array]:
    """Run a kernel with ever larger tables, until one stays half empty."""
    bits, count = 20, -1
    while count < 0:
        labels = np.empty(2 ** (bits - 1), np.int64)
        count = kernel(np.uint64(64 - bits), np.zeros(2**bits, np.int32), labels, codes)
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


@jit
def _by_text(
    text: Array, seed: np.uint64, ends: Array, shift: np.uint64, table: Array, labels: Array, codes: Array
) -> int:
    """Return -1 if the table gets half full."""
    count = 0
    for i in range(len(ends)):
        start, mixed = ends[i] >> SPAN_BITS, seed
        for at in range(start, start + (ends[i] & _LENGTH)):
            mixed = (mixed ^ np.uint64(text[np.uint64(at)])) * _GOLDEN
            mixed ^= mixed >> np.uint64(32)
        slot = np.int64(mixed * _GOLDEN >> shift)
        while table[slot] != 0 and not _same_text(text, labels[table[slot] - 1], ends[i]):
            slot = (slot + 1) & (len(table) - 1)
        if table[slot] == 0:
            if 2 * count >= len(table):
                return -1
            labels[count] = ends[i]
            count += 1
            table[slot] = count
        codes[i & 1, i >> 1] = table[slot] - 1
    return count


@helper
def _same_text(text: Array, one: int, other: int) -> bool:
    length, i = one & _LENGTH, 0
    if length != other & _LENGTH:
        return False
    while i < length and text[(one >> SPAN_BITS) + i] == text[(other >> SPAN_BITS) + i]:
        i += 1
    return bool(i == length)
