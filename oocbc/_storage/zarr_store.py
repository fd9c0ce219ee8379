"""Columns as uncompressed Zarr v3 arrays, with one file for each chunk.

zarr replaces chunks by renaming and never syncs. So it writes metadata and labels to memory, and we
take them to the disk.
"""

from pathlib import Path
from typing import Any

import numpy as np

from oocbc._storage import disk
from oocbc._storage.layout import COLUMNS, Layout
from oocbc._storage.store import Extent, Store


class ZarrStore(Store):
    name = "columns.zarr"

    def __init__(self, folder: Path, layout: Layout) -> None:
        super().__init__(folder, layout)
        self._lengths = {"source": layout.rows, "node": layout.width}

    def create(self) -> None:
        disk.make_folder(self.path)
        for name in (*self.layout.names, *self._lengths):
            disk.make_folder(self.path / name)
        self._save(self._metadata())

    def extent(self, column: int, chunk: int) -> Extent:
        return Extent(self.path / COLUMNS[column] / f"c.{chunk}.0", 0)

    def prepare(self, chunk: int) -> None:
        for column, stride in enumerate(self.layout.strides):
            with disk.open_for_writing(self.extent(column, chunk).path) as file:
                size, found = stride * self.layout.chunk_rows, file.seek(0, 2)
                if found > size:
                    disk.truncate(file, size)
                if found < size or disk.has_holes(file):
                    disk.allocate(file, size)

    def folders(self) -> list[Path]:
        return [self.path / name for name in self.layout.names]

    def write_labels(self, dimension: str, texts: list[str]) -> None:
        files: dict[str, Any] = {}
        self._label_array(files, dimension)[:] = np.array(texts, dtype=object)
        self._save({key: data for key, data in files.items() if key.startswith(f"{dimension}/c")})

    def read_labels(self, dimension: str) -> list[str]:
        import zarr

        return list(np.asarray(zarr.open_array(self.path / dimension, mode="r")[:]).tolist())

    def verify(self) -> None:
        import zarr

        found = zarr.open_group(self.path, mode="r", use_consolidated=False)  # a copy would hide damage
        expected = zarr.open_group(self._metadata(), mode="r")
        for name, array in expected.arrays():
            ours, theirs = array.metadata.to_dict(), found[name].metadata.to_dict()
            if ours | {"attributes": {}} != theirs | {"attributes": {}}:
                raise ValueError(f"the metadata of `{name}` has changed")

    def _metadata(self) -> dict[str, Any]:
        import zarr

        layout = self.layout
        files: dict[str, Any] = {}
        group = zarr.create_group(files, zarr_format=3)
        for name, dtype, fill in zip(layout.names, layout.dtypes, layout.fills, strict=True):
            group.create_array(
                name,
                shape=(layout.rows, layout.width),
                chunks=(layout.chunk_rows, layout.width),
                dtype=dtype,
                fill_value=fill,
                dimension_names=("source", "node"),
                **_PLAIN,
            )
        for dimension in self._lengths:
            self._label_array(files, dimension)
        return files

    def _label_array(self, files: dict[str, Any], dimension: str) -> Any:
        import zarr

        shape = (self._lengths[dimension],)
        return zarr.create_array(
            files,
            name=dimension,
            shape=shape,
            chunks=shape,
            dtype=str,
            dimension_names=(dimension,),
            zarr_format=3,
            config={"write_empty_chunks": True},
            **_PLAIN,
        )

    def _save(self, files: dict[str, Any]) -> None:
        for key, data in files.items():
            disk.replace_file(self.path / key, [data.to_bytes()])


# Dotted keys keep a column's chunks in one folder, which one call syncs.
_PLAIN: dict[str, Any] = {"compressors": None, "chunk_key_encoding": {"name": "default", "separator": "."}}
