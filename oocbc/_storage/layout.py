"""The shape, chunks and types of the columns."""

import dataclasses
from dataclasses import dataclass
from typing import Any

import numpy as np

COLUMNS = ("distance", "sigma", "dependency")
BLOCK = 16  # rows are built and written this many at a time
CHUNK_BYTES = 32 << 20  # of the widest column, where the limits on rows and on chunks allow
MAX_CHUNKS = 2048  # bounds the number of maps
MAX_LABEL_BYTES = 1024

_DISTANCE_TYPES = ("uint8", "uint16", "uint32", "float64")
_SIGMA_TYPES = _DISTANCE_TYPES[1:]


@dataclass(frozen=True)
class Layout:
    store: str
    rows: int = 0
    width: int = 0
    chunk_rows: int = 1
    distance: str = _DISTANCE_TYPES[0]
    sigma: str = _SIGMA_TYPES[0]
    label_bytes: int = 32  # HDF5 only
    dependency: bool = True  # whether there is that column

    @property
    def names(self) -> tuple[str, ...]:
        return COLUMNS[: 2 + self.dependency]

    @property
    def chunks(self) -> int:
        return self.rows // self.chunk_rows

    @property
    def dtypes(self) -> tuple[np.dtype[Any], ...]:
        return tuple(map(np.dtype, (self.distance, self.sigma, "float64")[: len(self.names)]))

    @property
    def strides(self) -> list[int]:
        """The bytes of one row, in each column."""
        return [self.width * dtype.itemsize for dtype in self.dtypes]

    @property
    def nbytes(self) -> int:
        return self.rows * sum(self.strides)

    @property
    def fills(self) -> tuple[float, ...]:
        """What each column holds where a node is unreachable."""
        return (unreachable(self.dtypes[0]), 0, 0.0)[: len(self.names)]

    def holding(self, farthest: float, most: float) -> "Layout":
        """Widen the columns to hold a distance and a path count. Fractions need `farthest=inf`."""
        distance = _widen(_DISTANCE_TYPES, self.distance, farthest + 1)  # the largest value is taken
        return dataclasses.replace(self, distance=distance, sigma=_widen(_SIGMA_TYPES, self.sigma, most))

    def with_room(self, sources: int, nodes: int, most_sources: int | None = None) -> "Layout":
        """Grow the columns, with spare slots, unless these sources and nodes already fit."""
        if sources <= self.rows and nodes <= self.width and self.rows:
            return self
        width = max(capacity(nodes), self.width)
        rows = max(min(capacity(sources), most_sources or width), sources, self.rows, 1)
        chunk_rows = rows_per_chunk(rows, width if self.dependency else width // 4)
        return dataclasses.replace(
            self, rows=-(-rows // chunk_rows) * chunk_rows, width=width, chunk_rows=chunk_rows
        )


def unreachable(dtype: np.dtype[Any]) -> float:
    return np.inf if dtype.kind == "f" else np.iinfo(dtype).max


def capacity(count: int) -> int:
    """Add spare slots: up to 6.5% on a large index, so that the square stays under 1.15.

    A width that is a multiple of 256 makes every block of rows a whole number of pages.
    """
    if count >= 4096:
        return int(count * 1.065) // 256 * 256
    step = 256 if count > 512 else 64
    return (count + 16 + step - 1) // step * step


def rows_per_chunk(rows: int, width: int) -> int:
    chunk_rows = 256
    while chunk_rows > BLOCK and (chunk_rows * width * 8 > CHUNK_BYTES or 4 * chunk_rows > rows):
        chunk_rows //= 2
    while chunk_rows * MAX_CHUNKS < rows:
        chunk_rows *= 2
    return chunk_rows


def _widen(types: tuple[str, ...], current: str, value: float) -> str:
    return next(t for t in types[types.index(current) :] if t == "float64" or value <= np.iinfo(t).max)
