"""The cells of a stored row, read and written by address.

The width of a column is a value, not a type, so each kernel is compiled once for all layouts. Eight
bytes mean float64, and fewer mean an unsigned integer. Kernels see every cell as a float.

A row's checksum is a sum of one hash for each node, and a blank node adds nothing. So it follows a
change to a few cells at their cost, and it stays the same when the columns grow or widen. If it is
`split`, dependencies count only in its high bits, so the low bits test distances and counts on their own.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import types
from numba.extending import intrinsic

from oocbc._jit import helper, jit, routine
from oocbc._types import Array, Floats

PATH_BITS = 32


class Cells(NamedTuple):
    dist: int  # the address of the row in each column
    sigma: int
    delta: int
    dist_bytes: int
    sigma_bytes: int


def _peek(typing: Any, address: Any, index: Any, kind: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        start = builder.inttoptr(args[0], context.get_data_type(kind.instance_type).as_pointer())
        return builder.load(builder.gep(start, [args[1]]), align=1)

    return kind.instance_type(types.int64, types.int64, kind), generate


def _poke(typing: Any, address: Any, index: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        start = builder.inttoptr(args[0], args[2].type.as_pointer())
        builder.store(args[2], builder.gep(start, [args[1]]), align=1)
        return context.get_dummy_value()

    return types.void(types.int64, types.int64, value), generate


peek, poke = intrinsic(_peek), intrinsic(_poke)


@helper
def largest(size: int) -> float:
    """The largest value of a column. As a distance it means unreachable."""
    return np.inf if size == 8 else float((1 << 8 * size) - 1)


@helper
def read_count(address: int, i: int, size: int) -> float:
    if size == 2:
        return float(peek(address, i, np.uint16))
    if size == 4:
        return float(peek(address, i, np.uint32))
    return float(peek(address, i, np.float64))


@helper
def read_distance(address: int, i: int, size: int) -> float:
    value = float(peek(address, i, np.uint8)) if size == 1 else read_count(address, i, size)
    return np.inf if value == largest(size) else value


@helper
def write(address: int, i: int, size: int, value: float) -> None:
    """Store a value that fits, or an infinite distance."""
    value = min(value, largest(size))
    if size == 1:
        poke(address, i, np.uint8(value))
    elif size == 2:
        poke(address, i, np.uint16(value))
    elif size == 4:
        poke(address, i, np.uint32(value))
    else:
        poke(address, i, value)


@helper
def copy_cell(source: int, target: int, size: int) -> None:
    if size == 1:
        poke(target, 0, peek(source, 0, np.uint8))
    elif size == 2:
        poke(target, 0, peek(source, 0, np.uint16))
    elif size == 4:
        poke(target, 0, peek(source, 0, np.uint32))
    else:
        poke(target, 0, peek(source, 0, np.uint64))


@helper
def fits(dist: float, sigma: float, dist_bytes: int, sigma_bytes: int) -> bool:
    return (dist < largest(dist_bytes) or dist == np.inf) and sigma <= largest(sigma_bytes)


@helper
def dist_of(cells: Cells, v: int) -> float:
    return read_distance(cells.dist, v, cells.dist_bytes)


@helper
def sigma_of(cells: Cells, v: int) -> float:
    return read_count(cells.sigma, v, cells.sigma_bytes)


@helper
def delta_of(cells: Cells, v: int) -> float:
    return float(peek(cells.delta, v, np.float64))


@routine
def unpack(cells: Cells, count: int, dist: Floats, sigma: Floats) -> None:
    """Copy the first `count` nodes to arrays. Each width has a loop of its own, to be vectorised."""
    if cells.dist_bytes == 1:
        for v in range(count):
            dist[v] = read_distance(cells.dist, v, 1)
    elif cells.dist_bytes == 2:
        for v in range(count):
            dist[v] = read_distance(cells.dist, v, 2)
    elif cells.dist_bytes == 4:
        for v in range(count):
            dist[v] = read_distance(cells.dist, v, 4)
    else:
        for v in range(count):
            dist[v] = read_distance(cells.dist, v, 8)
    if cells.sigma_bytes == 2:
        for v in range(count):
            sigma[v] = read_count(cells.sigma, v, 2)
    elif cells.sigma_bytes == 4:
        for v in range(count):
            sigma[v] = read_count(cells.sigma, v, 4)
    else:
        for v in range(count):
            sigma[v] = read_count(cells.sigma, v, 8)


@helper
def _mix(dist: float, sigma: float, delta: float) -> np.uint64:
    d, s = np.float64(dist).view(np.uint64), np.float64(sigma).view(np.uint64)
    d, s = d >> np.uint64(43) | d << np.uint64(21), s >> np.uint64(21) | s << np.uint64(43)
    return np.uint64(d ^ s ^ np.float64(delta).view(np.uint64))


@helper
def node_hash(v: int, dist: float, sigma: float, delta: float) -> np.uint64:
    values = _mix(dist, sigma, delta)
    h = values ^ np.uint64(v + 1) * np.uint64(0x9E3779B97F4A7C15)
    h = (h ^ h >> np.uint64(32)) * np.uint64(0xD6E8FEB86659FD93)
    return np.uint64(0) if values == _mix(np.inf, 0.0, 0.0) else np.uint64(h ^ h >> np.uint64(29))


@helper
def split_hash(v: int, dist: float, sigma: float, delta: float) -> np.uint64:
    high = node_hash(v, np.inf, 0.0, delta) << np.uint64(PATH_BITS)
    return np.uint64(node_hash(v, dist, sigma, 0.0) + high)


@jit
def _checksums(address: Array, d: int, s: int, width: int, split: bool, scratch: Floats, sums: Array) -> None:
    dist, sigma, has_delta = scratch[0], scratch[1], address.shape[1] > 2
    for row in range(len(sums)):
        total = np.uint64(0)
        for at in range(0, width, len(dist)):
            count = min(len(dist), width - at)
            tile = Cells(address[row, 0] + at * d, address[row, 1] + at * s, address[row, -1] + at * 8, d, s)
            unpack(tile, count, dist, sigma)
            if not has_delta:
                for v in range(count):
                    total += node_hash(at + v, dist[v], sigma[v], 0.0)
            elif split:
                for v in range(count):
                    total += split_hash(at + v, dist[v], sigma[v], delta_of(tile, v))
            else:
                for v in range(count):
                    total += node_hash(at + v, dist[v], sigma[v], delta_of(tile, v))
        sums[row] = total


def checksums_at(address: Array, dist_bytes: int, sigma_bytes: int, width: int, split: bool) -> Array:
    """Return the checksums of rows, given their addresses by row and column. Absent dependencies are 0."""
    sums, scratch = np.empty(len(address), np.uint64), np.empty((2, 1024))
    _checksums(np.ascontiguousarray(address), dist_bytes, sigma_bytes, width, split, scratch, sums)
    return sums


def checksums(*columns: Array, split: bool) -> Array:
    """Return the checksum of each row of C-contiguous distances, counts and perhaps dependencies."""
    distance, sigma, *_ = columns
    steps = np.outer(np.arange(len(distance)), [cells.strides[0] for cells in columns])
    address = steps + [cells.ctypes.data for cells in columns]
    return checksums_at(address, distance.itemsize, sigma.itemsize, distance.shape[1], split)
