"""The compiled path through a large table.

It accepts only rows that it is sure of. At any other it gives up, and the table is read row by row.
Blocks of lines are scanned in parallel. `roles` says what each column holds: TAIL, HEAD, one of the
numbers (from NUMBER up), or SKIP. Numbers are copied out as text, for NumPy to round correctly.
Labels are read as integers if all are, and otherwise as spans of the text, which `numbering` describes.
"""

import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import pairwise

import numpy as np

from oocbc._jit import helper, jit
from oocbc._limits import cores
from oocbc._progress import Advance, silent
from oocbc._readers.base.listing import Listing, from_integers, text_labels
from oocbc._readers.base.numbering import SPAN_BITS, number_spans
from oocbc._readers.base.times import in_seconds
from oocbc._readers.files import text
from oocbc._readers.tables.layout import Layout
from oocbc._types import Array

BLOCK = 2**21
SKIP, TAIL, HEAD, NUMBER = -1, 0, 1, 2
DIGITS = 26  # room for the text of a number
INTEGERS = -1  # in place of a block's offset
_GROUPING = tuple(b"({#")  # among blanks, these start something that may hold more blanks
TAB, NEWLINE, SPACE, QUOTE, HASH, PERCENT, PLUS, MINUS, POINT, SLASH = b'\t\n "#%+-./'
ZERO, NINE, UPPER_E, BACKSLASH, LOWER_E = b"09E\\e"


def scan(data: bytes, layout: Layout, advance: Advance = silent) -> Listing | None:
    wanted = [column for column in (*layout.parts, *layout.values) if column is not None]
    plain = layout.separator in " \t,;|" and layout.attribute is None
    if not plain or len(set(wanted)) < len(wanted) or max(wanted) >= layout.width:
        return None
    roles = np.full(layout.width, SKIP, np.int8)
    roles[wanted] = range(len(wanted))
    blocks = _blocks(data, text.offset_of(data, layout.first))
    if found := _scan_blocks(blocks, layout.separator, roles, False, advance):
        edges = from_integers(found[0])
    elif found := _scan_blocks(blocks, layout.separator, roles, True, advance):
        words, tail, head = number_spans(data, found[0])
        if (
            words != list(map(str.strip, words)) or layout.heading(layout.parts.head) in words
        ):  # a header again
            return None
        edges = Listing(text_labels(words), tail, head)
    else:
        return None
    numbers = list(found[1])
    if layout.parts.weight is not None:
        edges = replace(edges, weight=numbers.pop(0), weight_name=layout.weight_name)
    if layout.parts.time is not None:
        if not np.isfinite(numbers[0]).all():
            return None
        edges = replace(edges, time=in_seconds(numbers.pop(0)))
    return replace(edges, values=found[1][-len(numbers) :].T) if numbers else edges


def _blocks(data: bytes, start: int) -> list[tuple[int, Array]]:
    """Cut the text into blocks that each end in a line feed, and return each with its offset."""
    cuts = [start]
    while cuts[-1] < len(data):
        cuts.append(data.find(b"\n", cuts[-1] + BLOCK) + 1 or len(data))
    blocks = [(at, np.frombuffer(data, np.uint8, stop - at, at)) for at, stop in pairwise(cuts)]
    if blocks and not data.endswith(b"\n"):
        blocks[-1] = cuts[-2], np.frombuffer(data[cuts[-2] :] + b"\n", np.uint8)
    return blocks


def _scan_blocks(
    blocks: list[tuple[int, Array]], separator: str, roles: Array, spans: bool, advance: Advance
) -> tuple[Array, Array] | None:
    count, failed = int(roles.max()) - HEAD, threading.Event()
    with ThreadPoolExecutor(min(cores(), 8)) as pool:
        starts = np.cumsum([0, *pool.map(lambda block: np.count_nonzero(block[1] == NEWLINE), blocks)])
        ends, numbers = np.empty((starts[-1], 2), np.int64), np.empty((count, starts[-1]))

        def scan_block(i: int) -> int:
            (offset, block), (at, stop) = blocks[i], starts[i : i + 2]
            if failed.is_set():
                return -1
            digits = np.zeros((count, stop - at, DIGITS), np.uint8)
            rows = _scan(block, offset if spans else INTEGERS, ord(separator), roles, ends[at:stop], digits)
            try:
                numbers[:, at : at + max(rows, 0)] = digits[:, : max(rows, 0)].view(f"S{DIGITS}")[..., 0]
            except ValueError:
                rows = -1
            if rows < 0:
                failed.set()
            else:
                advance(len(block))
            return rows

        found = list(pool.map(scan_block, range(len(blocks))))
    if not sum(found) or min(found) < 0:
        return None
    total = 0
    for at, rows in zip(starts, found, strict=False):  # close the gaps that comments and empty lines left
        if at != total:
            ends[total : total + rows] = ends[at : at + rows]
            numbers[:, total : total + rows] = numbers[:, at : at + rows]
        total += rows
    return ends[:total].ravel(), numbers[:, :total]


@helper
def _byte(block: Array, at: int) -> int:
    return block[np.uint64(at)]  # type: ignore[no-any-return]  # unsigned, to skip the test for wraparound


@helper
def _skip_padding(block: Array, at: int, separator: int) -> int:
    while _byte(block, at) == SPACE or (_byte(block, at) == TAB and separator != TAB):
        at += 1
    return at


@helper
def _integer(block: Array, at: int) -> tuple[int, int]:
    """Return where the integer ends, or -1 if it is not in its plainest form, and its value."""
    negative = _byte(block, at) == MINUS
    start = at = at + negative
    value = 0
    while ZERO <= _byte(block, at) <= NINE:
        value = 10 * value + (_byte(block, at) - ZERO)
        at += 1
    if not 0 < at - start <= 18 or (_byte(block, start) == ZERO and (negative or at - start > 1)):
        return -1, 0
    return at, -value if negative else value


@helper
def _copy_number(block: Array, at: int, digits: Array) -> int:
    for i in range(DIGITS):
        byte = _byte(block, at + i)
        if not (ZERO <= byte <= NINE or byte in (POINT, MINUS, PLUS, UPPER_E, LOWER_E)):
            return at + i
        digits[i] = byte
    return -1


@helper
def _field_end(block: Array, at: int, separator: int, quoted: bool) -> int:
    """Return where a field's text ends, without the spaces that trail it, or -1 if it is not plain."""
    if not quoted and separator == SPACE and _byte(block, at) in _GROUPING:
        return -1
    stop = at
    while True:
        byte = _byte(block, at)
        if byte == QUOTE:
            return at if quoted else -1
        if not quoted and (byte in (NEWLINE, separator) or (byte == TAB and separator == SPACE)):
            return stop
        if byte < SPACE or (quoted and byte == BACKSLASH):
            return -1
        at += 1
        stop = stop if byte == SPACE else at


@helper
def _is_mark(byte: int) -> bool:
    return byte in (HASH, PERCENT)


@helper
def _skip_comment(block: Array, at: int, integers: bool) -> int:
    """Step to the next line, or return -1 if this one may be an edge, as `#N/A,2` is."""
    while _is_mark(_byte(block, at)):
        at += 1
    sure = _byte(block, at) in (SPACE, TAB)
    while _byte(block, at) != NEWLINE:
        byte = _byte(block, at)
        if not sure and (not integers or ZERO <= byte <= NINE or _is_mark(byte)):
            return -1
        at += 1
    return at + 1


@jit
def _scan(block: Array, offset: int, separator: int, roles: Array, ends: Array, digits: Array) -> int:
    """Return the number of rows, or -1."""
    at = rows = 0
    while at < len(block):
        at = _skip_padding(block, at, separator)
        if _byte(block, at) in (NEWLINE, HASH, PERCENT):
            at = _skip_comment(block, at, offset == INTEGERS)
            if at < 0:
                return -1
            continue
        if _byte(block, at) == TAB or (_byte(block, at) == SLASH and _byte(block, at + 1) == SLASH):
            return -1  # perhaps a comment
        for column in range(len(roles)):
            role, quoted = roles[column], _byte(block, at) == QUOTE
            if quoted and at and separator not in (SPACE, TAB) and _byte(block, at - 1) == TAB:
                return -1  # only spaces may come before a quote
            at += quoted
            if role == SKIP:
                at = _field_end(block, at, separator, quoted)
            elif role < NUMBER and offset == INTEGERS:
                at, ends[rows, role] = _integer(block, at)
            elif role < NUMBER:
                start, at = at, _field_end(block, at, separator, quoted)
                if not 0 < at - start < 2**SPAN_BITS:
                    return -1
                ends[rows, role] = (offset + start) << SPAN_BITS | (at - start)
            else:
                at = _copy_number(block, at, digits[role - NUMBER, rows])
            if at < 0 or (quoted and _byte(block, at) != QUOTE):
                return -1
            at = _next_field(block, at + quoted, separator, column == len(roles) - 1)
            if at < 0:
                return -1
        rows += 1
    return rows


@helper
def _next_field(block: Array, stop: int, separator: int, last: bool) -> int:
    """Step from the end of a field to the next field or line, or return -1 if something else follows."""
    at = _skip_padding(block, stop, separator)
    if last:
        while _byte(block, at) == separator:
            at += 1
        return at + 1 if _byte(block, at) == NEWLINE else -1
    if separator == SPACE:
        return at if at > stop and _byte(block, at) != NEWLINE else -1
    return _skip_padding(block, at + 1, separator) if _byte(block, at) == separator else -1
