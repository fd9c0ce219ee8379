"""Columns as chunked HDF5 datasets in one file.

HDF5 does not survive a crash while it writes. So h5py makes the whole file once, under another name,
with every chunk and both label arrays in place. After that we write only cells, by offset.
"""

import errno
import functools
import itertools
import os
import re
from pathlib import Path
from typing import Any

import numpy as np

from oocbc._errors import DamageError, LimitError
from oocbc._storage import disk
from oocbc._storage.layout import COLUMNS
from oocbc._storage.store import Extent, Store

_CHUNK_LIMIT = 1 << 32  # bytes, in files that readers older than HDF5 2.0 can open


class Hdf5Store(Store):
    name = "columns.h5"
    _allocated = False

    def create(self) -> None:
        if self.layout.chunk_rows * max(self.layout.strides) >= _CHUNK_LIMIT:
            raise LimitError(
                f"Rows of {self.layout.width:,} nodes make chunks of 4 GiB or more, which HDF5 cannot hold. "
                "Build the index with the Zarr store."
            )
        with disk.replacing(self.path) as temporary:
            try:
                self._write_metadata(temporary)
            except (OSError, RuntimeError) as error:
                raise _plain(error, temporary) from error
            with disk.open_for_writing(temporary) as file:
                disk.allocate(file, file.seek(0, 2))
                disk.sync(file)
        vars(self).pop("_offsets", None)

    def extent(self, column: int, chunk: int) -> Extent:
        return Extent(self.path, self._offsets[COLUMNS[column]][chunk])

    def prepare(self, chunk: int) -> None:
        """Every chunk has had its room from the start, unless this file is a copy."""
        if not self._allocated:
            self.extent(0, chunk)  # refuse a file that is missing or damaged
            with disk.open_for_writing(self.path) as file:
                if disk.has_holes(file):
                    disk.allocate(file, file.seek(0, 2))
            self._allocated = True

    def folders(self) -> list[Path]:
        return []

    def write_labels(self, dimension: str, texts: list[str]) -> None:
        offset = self._offsets[dimension][0]
        with disk.open_for_writing(self.path) as file:
            disk.write(
                file, offset, np.array([t.encode() for t in texts], f"S{self.layout.label_bytes}").view("u1")
            )
            disk.sync(file)

    def read_labels(self, dimension: str) -> list[str]:
        with self._open() as file:
            return list(file[dimension].asstr()[:].tolist())

    def verify(self) -> None:
        self._read_offsets()

    def _write_metadata(self, path: Path) -> None:
        import h5py

        layout = self.layout

        def in_place() -> dict[str, Any]:
            properties = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
            properties.set_alloc_time(h5py.h5d.ALLOC_TIME_EARLY)
            return {"dcpl": properties, "fill_time": "never"}

        options = {"alignment_threshold": 1, "alignment_interval": disk.PAGE, "locking": False}
        with h5py.File(path, "w", libver=("earliest", "v110"), **options) as file:
            text = h5py.string_dtype("utf-8", layout.label_bytes)
            for dimension, length in (("source", layout.rows), ("node", layout.width)):
                scale = file.create_dataset(dimension, (length,), text, **in_place())
                scale.make_scale(dimension)
                scale.attrs["_Encoding"] = np.bytes_("utf-8")  # or xarray gives bytes
            for name, dtype in zip(layout.names, layout.dtypes, strict=True):
                shape, chunks = (layout.rows, layout.width), (layout.chunk_rows, layout.width)
                column = file.create_dataset(name, shape, dtype, chunks=chunks, **in_place())
                column.dims[0].attach_scale(file["source"])
                column.dims[1].attach_scale(file["node"])

    def _open(self) -> Any:
        import h5py

        try:
            return h5py.File(self.path, "r", locking=False)
        except OSError:  # this process may have it open already, and HDF5 wants the same flags
            return h5py.File(self.path, "r")

    @functools.cached_property
    def _offsets(self) -> dict[str, list[int]]:
        try:
            return self._read_offsets()
        except (OSError, KeyError, RuntimeError, TypeError, ValueError) as error:
            how = f"is truncated or damaged ({error})" if self.path.exists() else "is missing"
            raise DamageError(f"{self.path} {how}. Run `oocbc check --repair` to recompute it.") from error

    def _read_offsets(self) -> dict[str, list[int]]:
        """We write by these, and HDF5 keeps no checksum of them. Other tools can move or filter cells."""
        layout = self.layout
        offsets: dict[str, list[int]] = {}
        sizes: dict[str, int] = {}
        with self._open() as file:
            for name, length in (("source", layout.rows), ("node", layout.width)):
                labels, offset = file[name], file[name].id.get_offset()
                if offset is None or (labels.shape, labels.dtype) != ((length,), f"S{layout.label_bytes}"):
                    raise ValueError(f"the shape or type of `{name}` has changed")
                offsets[name], sizes[name] = [offset], length * layout.label_bytes
            for name, dtype, stride in zip(layout.names, layout.dtypes, layout.strides, strict=True):
                column, chunks = file[name], list[Any]()
                column.id.chunk_iter(chunks.append)
                found = (column.shape, column.chunks, column.dtype, len(chunks))
                if found != (
                    (layout.rows, layout.width),
                    (layout.chunk_rows, layout.width),
                    dtype,
                    layout.chunks,
                ):
                    raise ValueError(f"the shape or type of `{name}` has changed")
                if column.id.get_create_plist().get_nfilters():
                    raise ValueError(f"`{name}` has been compressed or filtered")
                offsets[name] = [chunk.byte_offset for chunk in sorted(chunks, key=lambda c: c.chunk_offset)]
                sizes[name] = stride * layout.chunk_rows
            end = file.id.get_filesize()
        spans = sorted((start, start + sizes[name]) for name, starts in offsets.items() for start in starts)
        for (start, stop), (following, _) in itertools.pairwise([*spans, (end, end)]):
            if start % disk.PAGE or stop > following:
                raise ValueError(f"the cells at byte {start:,} are out of place")
        return offsets


def _plain(error: Exception, path: Path) -> OSError:
    """Find the system's error in HDF5's long account of a failed write."""
    found = re.search(r"errno = (\d+)", str(error))
    code = int(found[1]) if found else getattr(error, "errno", None)
    return OSError(code or errno.EIO, os.strerror(code) if code else str(error), str(path))
