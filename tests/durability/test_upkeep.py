"""Work follows the damage, files stay bounded, and a folder is all that an index needs."""

import json
import random
import re
import shutil
import warnings

import h5py
import numpy as np
import pytest
import xarray
import zarr

import oocbc
from oocbc._storage import disk
from oocbc._storage.columns import Columns
from oocbc._storage.ledger import Ledger
from tests.compare import assert_columns
from tests.durability.power import restore
from tests.durability.recording import Recorder
from tests.durability.stories import (
    CLOSE,
    HOUSE,
    TRIANGLE,
    Player,
    Truth,
    assert_goes_on,
    assert_holds,
    read_back,
    step,
)
from tests.oracle import Oracle

pytestmark = pytest.mark.usefixtures("no_syncs")
RING = [(v, (v + 1) % 11) for v in range(11)]  # six chunks, in a tiny layout


@pytest.fixture
def computed(monkeypatch):
    """The chunks that are written afresh."""
    chunks, write = [], Columns.write

    def spy(self, first, block):
        chunks.append(first // self.layout.chunk_rows)
        write(self, first, block)

    monkeypatch.setattr(Columns, "write", spy)
    return chunks


@pytest.mark.usefixtures("small_steps")
@pytest.mark.parametrize("overwrite", [False, True])
def test_an_interrupted_build_does_not_redo_finished_chunks(overwrite, store, path, computed):
    build, old = step("build", RING, store=store, overwrite=overwrite), None
    if overwrite:
        old = Recorder(path.parent).play([step("build", HOUSE), CLOSE], None)
    Recorder(path.parent).play([build.killed("journal.append", 5)], old)
    if overwrite:
        read_back(path, [old])
    else:
        with pytest.raises(oocbc.StorageError, match="Run the same build again to resume it"):
            oocbc.open(path)
        with pytest.raises(oocbc.StorageError, match="unfinished build of another graph"):
            oocbc.build(HOUSE, path)
    computed.clear()
    (player := Player(path)).take(build)
    player.close()
    assert computed == [5]
    read_back(path, [Truth(0, Oracle(RING))])
    assert not (path / "next").exists()


@pytest.mark.usefixtures("small_steps")
def test_recovery_recomputes_only_the_chunk_that_a_flush_was_writing(store, tmp_path, computed):
    (live := tmp_path / "live").mkdir()
    steps = [step("build", RING, store=store, strategy="pairs"), step("apply", ("-", 0, 1)), step("flush")]
    truth = (recorder := Recorder(live)).play(steps, None)
    cuts = [cut for cut in recorder.cuts if cut.number == 2 and "columns.sync" in dict(cut.callers)]
    cut = cuts[len(cuts) // 2]
    restore(cut.moment.image(lambda t: "garble", random.Random(0)), tmp_path / "image")
    computed.clear()
    with oocbc.open(tmp_path / "image/index", "r+") as index:
        assert_holds(index, truth)
        assert computed == []
    assert len(computed) == 1
    assert_columns(tmp_path / "image/index", truth.oracle, truth.oracle.nodes)


@pytest.mark.parametrize("strategy", ["pairs", "sweep"])
def test_the_journal_and_the_history_stay_bounded(strategy, path, monkeypatch):
    monkeypatch.setattr("oocbc._storage.ledger.JOURNAL_LIMIT", limit := 1 << 18)
    monkeypatch.setattr("oocbc._methods.exact.HISTORY_LIMIT", 20)
    with oocbc.build(HOUSE, path, strategy=strategy) as index:
        for i in range(150):
            index.apply([("+-"[i % 2], 1, 4)])
            assert (path / "journal").stat().st_size <= limit > (path / "scores").stat().st_size
            assert len(Ledger(path).load()["history"]) <= 21
    assert (path / "journal").stat().st_size == disk.PAGE
    assert not (path / "scores").exists()
    read_back(path, [Truth(150, Oracle(HOUSE))])


@pytest.mark.parametrize(("free", "kinds"), [(2 * 10**6, 3), (9 * 10**7, 4)])
def test_a_refusal_names_only_kinds_that_fit(path, monkeypatch, free, kinds):
    edges = [(v // 2, v) for v in range(1, 4000)]
    monkeypatch.setattr(disk, "free_space", lambda path: free)
    with pytest.raises(oocbc.LimitError, match="These would fit") as refusal:
        oocbc.build(edges, path)
    named = re.findall(r"--(sources|epsilon) (\S+) \(", str(refusal.value))
    assert len(named) == kinds
    for option, value in named:
        assert oocbc.estimate(edges, **{option: value if value.isalpha() else json.loads(value)}).disk <= free


def test_overwrite_says_beforehand_that_there_is_no_room(path, monkeypatch):
    oocbc.build(HOUSE, path).close()
    names = sorted(path.rglob("*"))
    with pytest.raises(oocbc.StorageError, match="Use `overwrite`"):
        oocbc.build(TRIANGLE, path)
    monkeypatch.setattr(disk, "free_space", lambda path: 1000)
    with pytest.raises(oocbc.LimitError, match="no room for both"):
        oocbc.build(TRIANGLE, path, overwrite=True)
    with pytest.raises(oocbc.LimitError, match="is free"):
        oocbc.build(TRIANGLE, path.with_name("other"))
    assert sorted(path.parent.rglob("*")) == [path, *names]
    read_back(path, [Truth(0, Oracle(HOUSE))])


@pytest.mark.usefixtures("small_steps")
def test_growth_without_room_is_refused_and_can_be_tried_again(path, monkeypatch):
    updates, truth = [("+", 4, 5), ("+", 5, 6)], Truth(0, Oracle(HOUSE))
    with oocbc.build(HOUSE, path, strategy="sweep") as index:
        with monkeypatch.context() as patch:
            patch.setattr(disk, "free_space", lambda path: 0)
            with pytest.raises(oocbc.LimitError, match="The columns must grow"):
                index.apply(updates)
        assert_holds(index, truth)
        index.apply(updates)
        assert_goes_on(index, truth.after(updates))


@pytest.mark.usefixtures("real_sweeps")
def test_more_chunks_than_file_descriptors(store, path, monkeypatch):
    resource = pytest.importorskip("resource")
    monkeypatch.setattr("oocbc._storage.layout.rows_per_chunk", lambda rows, width: 1)
    limits = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (256, limits[1]))
    try:
        with oocbc.build([(v, v // 2) for v in range(1, 300)], path, store=store, strategy="sweep") as index:
            assert index.remove_edge(0, 1).sources_repaired == 300
            assert len(index._engine.method.columns.rows.columns._maps) == 300
            index.flush()
            assert index.check(full=True) == []
    finally:
        resource.setrlimit(resource.RLIMIT_NOFILE, limits)


def test_a_moved_or_copied_index_opens(store, path):
    index, truth = oocbc.build(HOUSE, path, store=store), Truth(1, Oracle([*HOUSE, (1, 4)]))
    index.add_edge(1, 4)
    copy = shutil.copytree(path, path.with_name("copy of an idle writer's"))
    index.close()
    for folder in (copy, path.rename(path.with_name("déplacé #1 [a]"))):
        with oocbc.open(folder, "r+") as index:
            after = assert_goes_on(index, truth)
        assert_columns(folder, after.oracle, after.oracle.nodes)


def test_stock_libraries_read_the_columns_without_warnings(store, path):
    with oocbc.build([("ann", "bob"), ("bob", "zoë")], path, store=store) as index:
        index.apply([("+", "zoë", v) for v in range(70)])  # so the columns have grown
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        if store == "zarr":
            names = zarr.open_group(path / "columns.zarr", mode="r").array_keys()
            data = xarray.open_zarr(path / "columns.zarr", consolidated=False, chunks=None)
        else:
            with h5py.File(path / "columns.h5") as file:
                names = list(file)
            data = xarray.open_dataset(path / "columns.h5", engine="h5netcdf")
        assert sorted(names) == ["dependency", "distance", "node", "sigma", "source"]
        with data:
            row = data.isel(source=list(data.source.values).index("ann"))
            cell = row.isel(node=list(data.node.values).index("zoë"))
            assert (cell.distance, cell.sigma, cell.dependency) == (2, 1, 70)
            assert (row.distance.dtype, row.sigma.dtype) == (np.uint8, np.uint16)
