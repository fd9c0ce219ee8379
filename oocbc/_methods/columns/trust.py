"""Verifying a stored row before an update first relies on it.

`Rows.trusted` says for each row how many of its columns this process has written, or has seen to fit the
row's checksum. Whatever reads only distances and counts need not verify the dependencies, except in an index
from format 1, whose checksums cover all three or nothing.
"""

import warnings

import numpy as np

from oocbc._kernels.columns.cells import PATH_BITS, checksums_at
from oocbc._methods.columns.rows import Rows
from oocbc._storage import maps
from oocbc._types import Array


def read_ahead(rows: Rows, wanted: Array, dependency: bool) -> None:
    """Start reading what `sound` will need of some sorted, mapped rows."""
    columns = _columns(rows, dependency)
    for address, size in rows.columns.ranges(wanted[rows.trusted[wanted] < columns], columns):
        maps.read_ahead(address, size)


def columns_to_read(rows: Rows, wanted: Array, dependency: bool) -> int:
    """Return how many columns most of some rows read whole: the distances, or all that need verifying."""
    columns = _columns(rows, dependency)
    return columns if (rows.trusted[wanted] < columns).mean() > 0.5 else 1


def sound(rows: Rows, wanted: Array, dependency: bool) -> Array:
    """Mark those of some sorted, mapped rows that can be relied on. Threads may ask about different rows."""
    columns = _columns(rows, dependency)
    if len(new := wanted[rows.trusted[wanted] < columns]):
        for address, size in rows.columns.ranges(new, columns):
            maps.fault_in(address, size)
    return _verified(rows, wanted, columns)


def fetch_paths(rows: Rows, wanted: Array) -> Array:
    """Start reading the distances and counts of some rows, and mark the `sound` ones."""
    columns = _columns(rows, dependency=False)
    for address, size in rows.columns.ranges(wanted, columns):
        maps.read_ahead(address, size)
    return _verified(rows, wanted, columns)


def _verified(rows: Rows, wanted: Array, columns: int) -> Array:
    layout = rows.layout
    if len(new := wanted[rows.trusted[wanted] < columns]):
        sizes = layout.dtypes[0].itemsize, layout.dtypes[1].itemsize
        wrong = checksums_at(rows.columns.address[new, :columns], *sizes, layout.width, rows.split_sums)
        wrong ^= rows.checksum[new]
        if columns < len(layout.dtypes):
            wrong &= np.uint64((1 << PATH_BITS) - 1)
        rows.trusted[new[wrong == 0]] = columns
    marked: Array = rows.trusted[wanted] >= columns
    return marked


def discard(rows: Rows, damaged: Array) -> None:
    """Give up rows that are not sound, so that they are recomputed, and say so."""
    if len(damaged):
        rows.lose(damaged)
        what = "A stored row of {} is" if len(damaged) == 1 else f"{len(damaged):,} stored rows of {{}} are"
        warnings.warn(
            f"{what.format(rows.columns.store.path)} damaged, and will be recomputed. The scores are right. "
            "Run `oocbc check --repair` to test the other rows.",
            stacklevel=2,
        )


def _columns(rows: Rows, dependency: bool) -> int:
    return len(rows.layout.dtypes) if dependency or not rows.split_sums else 2
