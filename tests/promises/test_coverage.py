"""The stored indexes cover all that a release could write. No later code can make more of them."""

import itertools
import zipfile
from pathlib import Path

import oocbc
from oocbc._storage.journal import Journal


def test_format_1_has_every_kind_in_both_stores_flushed_and_not(tmp_path):
    found = set()
    for number, archive in enumerate(Path(__file__).parent.glob("format-1*/*.zip")):
        with zipfile.ZipFile(archive) as files:
            files.extractall(tmp_path / str(number))
        path = tmp_path / str(number) / "index"
        with oocbc.open(path) as index:
            info = index.info()
        how = "flushed" if info["flushed"] else "unflushed"
        kind = "cluster" if "workers" in info else info["kind"]
        found.add((kind, info["store"], how if Journal(path).sealed else "crashed"))
    with_columns = itertools.product(
        ["all", "random", "list", "cluster"], ["zarr", "hdf5"], ["flushed", "unflushed", "crashed"]
    )
    assert found == {*with_columns, *itertools.product(["none", "paths"], [None], ["flushed", "crashed"])}
