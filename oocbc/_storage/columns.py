"""The cells of the columns, in either store: maps for repairs, and plain reads and writes of rows."""

import errno
from collections.abc import Collection, Iterable
from pathlib import Path

import numpy as np

from oocbc._errors import DamageError
from oocbc._storage import disk, maps
from oocbc._storage.hdf5_store import Hdf5Store
from oocbc._storage.layout import Layout
from oocbc._storage.store import Store
from oocbc._storage.zarr_store import ZarrStore
from oocbc._types import Array

STORES: dict[str, type[Store]] = {"zarr": ZarrStore, "hdf5": Hdf5Store}
_REPAIR = "Run `oocbc check --repair` to recompute it."


Block = list[Array]  # consecutive rows of one chunk, in each column


class Columns:
    def __init__(self, folder: Path, layout: Layout) -> None:
        self.layout = layout
        self.store = STORES[layout.store](folder, layout)
        self.address = np.zeros((layout.rows, len(layout.names)), np.int64)  # once a row is mapped
        self._maps: dict[int, list[maps.Map]] = {}

    def new_block(self, rows: int) -> Block:
        """Return an uninitialised block that can be written past the page cache."""
        pairs = zip(self.layout.dtypes, self.layout.strides, strict=True)
        return [disk.aligned_bytes(rows * size).view(kind).reshape(rows, -1) for kind, size in pairs]

    def write(self, first: int, block: Block) -> None:
        for column, cells in enumerate(block):
            path, offset = self._place(column, first)
            direct = offset % disk.PAGE == 0 and cells.nbytes % disk.PAGE == 0
            try:
                with disk.open_for_writing(path, direct) as file:
                    disk.write(file, offset, cells)
            except OSError as error:
                if not direct or error.errno != errno.EINVAL:
                    raise
                with disk.open_for_writing(path) as file:  # direct writes need a coarser alignment here
                    disk.write(file, offset, cells)

    def read(self, first: int, block: Block) -> bool:
        """Fill a block. Return whether its files had that much."""
        try:
            return all(disk.read_into(*self._place(i, first), cells) for i, cells in enumerate(block))
        except (FileNotFoundError, DamageError):
            return False

    def chunks_of(self, rows: Array) -> list[int]:
        return list(np.flatnonzero(np.bincount(rows // self.layout.chunk_rows)).tolist())

    def rows_of(self, chunks: Collection[int]) -> Array:
        size = self.layout.chunk_rows
        return (np.array(sorted(chunks), np.int64)[:, None] * size + np.arange(size)).ravel()

    def shortfall(self, chunk: int) -> str | None:
        """Say what is wrong, if a chunk does not have all its bytes."""
        for column, stride in enumerate(self.layout.strides):
            path, offset = self.store.extent(column, chunk)
            try:
                size, needed = path.stat().st_size, offset + stride * self.layout.chunk_rows
            except FileNotFoundError:
                return f"The chunk {path} is missing. {_REPAIR}"
            if size < needed:
                return f"The chunk {path} is truncated to {size:,} of {needed:,} bytes. {_REPAIR}"
        return None

    def map(self, chunks: Iterable[int]) -> None:
        size = self.layout.chunk_rows
        for chunk in chunks:
            if chunk in self._maps:
                continue
            if problem := self.shortfall(chunk):  # touching a page past the end of a file would be fatal
                raise DamageError(problem)
            strides = self.layout.strides
            made = [maps.Map(*self.store.extent(i, chunk), size * stride) for i, stride in enumerate(strides)]
            starts = np.array([one.address for one in made])
            self.address[chunk * size : (chunk + 1) * size] = starts + np.outer(np.arange(size), strides)
            self._maps[chunk] = made

    def ranges(self, rows: Array, columns: int = 3) -> list[tuple[int, int]]:
        """Return the addresses and sizes of sorted, mapped rows in the first columns, with runs joined."""
        first = np.ones(len(rows) + 1, np.bool_)  # of a run, and one past the last
        first[1:-1] = (rows[1:] != rows[:-1] + 1) | (rows[1:] % self.layout.chunk_rows == 0)
        starts = first.nonzero()[0]
        sizes = (starts[1:] - starts[:-1])[:, None] * self.layout.strides[:columns]
        addresses = self.address[rows[starts[:-1]], :columns]
        return list(zip(addresses.ravel().tolist(), sizes.ravel().tolist(), strict=True))

    def sync(self, chunks: Collection[int]) -> None:
        """Make chunks durable, however they were written."""
        for chunk in chunks:
            for one in self._maps.get(chunk, ()):
                one.hand_over()
        columns = range(len(self.layout.names))
        for path in sorted({self.store.extent(column, chunk).path for chunk in chunks for column in columns}):
            with disk.open_for_writing(path) as file:
                disk.sync(file)
        for folder in self.store.folders() if chunks else ():
            disk.sync_folder(folder)

    def unmap(self) -> None:
        self.address[:] = 0
        self._maps.clear()

    def _place(self, column: int, row: int) -> tuple[Path, int]:
        chunk, within = divmod(int(row), self.layout.chunk_rows)
        path, offset = self.store.extent(column, chunk)
        return path, offset + within * self.layout.strides[column]
