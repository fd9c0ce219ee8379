"""Damage is reported, each sort in its own words, and what can be derived is repaired."""

import random
import shutil
import struct
import warnings

import h5py
import pytest
import zarr

import oocbc
from oocbc._methods.columns import trust
from oocbc._storage.disk import PAGE
from tests.compare import assert_columns, assert_queries, assert_scores
from tests.durability.stories import HOUSE, Truth, assert_goes_on, read_back
from tests.durability.test_sharing import fingerprint
from tests.oracle import Oracle

pytestmark = pytest.mark.usefixtures("no_syncs")
ADDED = [(1, 4), (4, 5), (0, 5)]
TRUTHS = [Truth(version, Oracle(HOUSE + ADDED[:version])) for version in range(4)]
TRUTH = TRUTHS[-1]


def make(path, crash=False, **options):
    index = oocbc.build(HOUSE, path, strategy="pairs", **options)
    for edge in ADDED:
        index.add_edge(*edge)
    index._release() if crash else index.close()
    return path


def flip(file, offset, bit=0):
    with open(file, "r+b") as opened:
        opened.seek(offset)
        byte = opened.read(1)[0]
        opened.seek(offset)
        opened.write(bytes([byte ^ 1 << bit]))


def cut(file, size):
    file.write_bytes(file.read_bytes()[:size])


def problems(path, full=True):
    with oocbc.open(path) as reader:
        return "\n".join(reader.check(full))


def assert_repaired(path, said):
    assert said in " ".join(oocbc.repair(path))
    read_back(path, [TRUTH])
    assert_columns(path, TRUTH.oracle, TRUTH.oracle.nodes)


def first_chunk(path, column):
    if not (path / "columns.h5").exists():
        return path / "columns.zarr" / column / "c.0.0", 0
    with h5py.File(path / "columns.h5") as file:
        return path / "columns.h5", file[column].id.get_chunk_info(0).byte_offset


@pytest.mark.parametrize("name", ["journal", "snapshot", "oocbc.json"])
def test_a_flipped_bit_in_a_closed_index_is_found_on_opening(name, path):
    file, chance = make(path) / name, random.Random(0)
    size = file.stat().st_size
    frames = [start + i for start in range(0, size, PAGE) for i in range(min(32, size))]
    for offset in [*frames, *chance.sample(range(size), min(size, 100)), size - 1]:
        flip(file, offset, bit := chance.randrange(8))
        for mode in ("r", "r+"):
            with pytest.raises(oocbc.StorageError, match=r"checksum|is damaged|format version"):
                oocbc.open(path, mode)
        flip(file, offset, bit)
    read_back(path, [TRUTH])


@pytest.mark.parametrize(
    ("name", "harm", "message"),
    [
        ("journal", lambda file: file.unlink(), "journal .* is missing"),
        ("journal", lambda file: cut(file, 100), "header that fails its checksum"),
        ("journal", lambda file: file.write_bytes(file.read_bytes() + b"\0"), "grown since it was sealed"),
        ("snapshot", lambda file: file.unlink(), "snapshot .* is missing"),
        ("snapshot", lambda file: cut(file, 0), "The graph in the snapshot"),
        ("snapshot", lambda file: cut(file, -1), "The scores in the snapshot"),
        ("oocbc.json", lambda file: file.unlink(), "not an oocbc index"),
        ("oocbc.json", lambda file: file.write_text('{"format": 3}'), "format version 3.*Upgrade oocbc"),
        (".", shutil.rmtree, "There is no index at"),
    ],
)
def test_each_harm_has_its_message(name, harm, message, path):
    harm(make(path, sources="none") / name)
    for mode in ("r", "r+"):
        with pytest.raises(oocbc.StorageError, match=message):
            oocbc.open(path, mode)


def test_a_snapshot_from_an_older_copy_is_refused(path):
    old = (make(path) / "snapshot").read_bytes()
    with oocbc.open(path, "r+") as index:
        index.add_edge(2, 5)
    (path / "snapshot").write_bytes(old)
    with pytest.raises(oocbc.DamageError, match="newer than the snapshot"):
        oocbc.open(path)


@pytest.mark.parametrize("column", ["distance", "sigma", "dependency"])
def test_a_flipped_bit_in_a_column_is_found_and_repaired(column, store, path):
    file, start = first_chunk(make(path, store=store), column)
    size = {"distance": 1, "sigma": 2, "dependency": 8}[column]
    for offset, bit in [(0, 0), (3 * size - 1, 7), (40 * size, 0), (10 * 64 * size, 3)]:  # spare cells too
        flip(file, start + offset, bit)
        assert f"row {offset // (64 * size)} is damaged" in problems(path)
        flip(file, start + offset, bit)
    flip(file, start + size)
    with oocbc.open(path) as reader, pytest.warns(UserWarning, match="damaged, so it was searched for"):  # noqa: PT031
        for source in reader.nodes:
            assert_queries(reader, TRUTH.oracle, source)
    assert_repaired(path, "Recomputed 1 of 64 rows")


@pytest.mark.usefixtures("real_sweeps")
@pytest.mark.parametrize(("column", "offset"), [("distance", 1), ("sigma", 2), ("dependency", 14)])
@pytest.mark.parametrize("strategy", ["sweep", "pairs"])
def test_an_update_does_not_trust_a_damaged_row(strategy, column, offset, store, path):
    file, start = first_chunk(make(path, store=store), column)
    size = {"distance": 1, "sigma": 2, "dependency": 8}[column]
    for row in range(6):
        flip(file, start + row * 64 * size + offset, bit=row + 1)
    updates = [("-", 1, 4), ("-", 0, 3)]
    with (
        warnings.catch_warnings(record=True, action="always") as said,
        oocbc.open(path, "r+", strategy=strategy) as index,
    ):
        index.apply(updates)
        assert_scores(index, TRUTH.after(updates).oracle)
    read = strategy == "sweep" or column != "dependency"
    assert any("damaged, and will be recomputed" in str(one.message) for one in said) == read
    assert (problems(path) == "") == read


@pytest.mark.usefixtures("real_sweeps")
@pytest.mark.parametrize("sources", [3, [0, 1, 3]], ids=str)
def test_nor_does_one_with_few_sources(sources, path):
    oocbc.build(HOUSE, path, sources=sources, seed=1).close()
    for row in range(3):
        flip(path / "columns.zarr/distance/c.0.0", row * 64 + row, bit=2)
    with oocbc.open(path, "r+", strategy="sweep") as index:
        with pytest.warns(UserWarning, match="damaged, and will be recomputed"):
            index.remove_edge(0, 3)
        assert_scores(index, TRUTHS[0].after([("-", 0, 3)]).oracle)


@pytest.mark.usefixtures("real_sweeps")
def test_a_flush_recomputes_a_row_with_damaged_paths_and_launders_no_other(store, path):
    with oocbc.open(make(path, store=store), "r+", strategy="pairs") as index:
        index.apply([("-", *edge) for edge in HOUSE])
        index.close(flush=False)
    other = shutil.copytree(path, path.with_name("other"))
    for folder, column, offset in [(other, "distance", 1), (path, "dependency", (64 + 40) * 8)]:
        file, start = first_chunk(folder, column)
        flip(file, start + offset, bit=7)
    with pytest.warns(UserWarning, match="A stored row of .* is damaged, and will be recomputed"):
        oocbc.open(other, "r+").close()
    assert problems(other) == ""
    oocbc.open(path, "r+").close()
    assert "row 1 is damaged" in problems(path)


@pytest.mark.usefixtures("real_sweeps")
def test_a_row_is_verified_once(path, monkeypatch):
    verified, real = [], trust.checksums_at
    monkeypatch.setattr(trust, "checksums_at", lambda at, *rest: verified.extend(at) or real(at, *rest))
    with oocbc.open(make(path), "r+", strategy="sweep") as index:
        index.remove_node(5)
        first = len(verified)
        index.remove_edge(1, 4)
    assert len(verified) == first >= 5


@pytest.mark.parametrize(
    ("store", "name", "harm", "message"),
    [
        ("zarr", "columns.zarr/sigma/c.0.0", lambda file: file.unlink(), "c.0.0 is missing"),
        ("zarr", "columns.zarr/sigma/c.1.0", lambda file: cut(file, 10), "truncated to 10 of 2,048 bytes"),
        ("zarr", "columns.zarr", shutil.rmtree, "is missing"),
        ("hdf5", "columns.h5", lambda file: file.unlink(), "columns.h5 is missing"),
        ("hdf5", "columns.h5", lambda file: cut(file, -PAGE), "columns.h5 is truncated"),
        ("hdf5", "columns.h5", lambda file: flip(file, 1), "damaged"),
    ],
)
def test_lost_cells_stop_a_writer_until_they_are_repaired(store, name, harm, message, path):
    harm(make(path, store=store) / name)
    assert message in problems(path, full=False)
    with pytest.raises(oocbc.DamageError, match=f"{message}.*--repair"):
        oocbc.open(path, "r+")
    assert_repaired(path, "Recomputed")


@pytest.mark.parametrize(
    ("name", "harm", "message"),
    [
        ("sigma/zarr.json", lambda file: cut(file, 10), "metadata"),
        ("sigma/zarr.json", lambda file: file.write_text(file.read_text().replace("t16", "t8")), "metadata"),
        ("node/c.0", lambda file: file.unlink(), "labels"),
    ],
)
def test_metadata_and_labels_are_repaired_without_the_cells(name, harm, message, path):
    harm(make(path) / "columns.zarr" / name)
    assert message in problems(path, full=False)
    assert oocbc.repair(path) == [f"Wrote the columns' {message} again."]
    read_back(path, [TRUTH])


@pytest.mark.filterwarnings("ignore:Consolidated metadata")
def test_consolidated_metadata_hides_no_damage(path):
    zarr.consolidate_metadata(make(path) / "columns.zarr")
    assert not problems(path)
    cut(path / "columns.zarr/sigma/zarr.json", 10)
    assert "metadata" in problems(path, full=False)


@pytest.mark.parametrize("shift", [8, PAGE, 1 << 20])
def test_a_wrong_address_in_hdf5_is_not_written_to(shift, path):
    file, start = first_chunk(make(path, store="hdf5"), "dependency")
    data, address = file.read_bytes(), struct.pack("<Q", start)
    assert data.count(address) == 1
    file.write_bytes(data.replace(address, struct.pack("<Q", start + shift)))
    with pytest.raises(oocbc.DamageError, match="--repair"):
        oocbc.open(path, "r+")
    assert_repaired(path, "metadata")


@pytest.mark.parametrize(
    ("name", "options"), [("sigma", {"chunks": (16, 64), "shuffle": True}), ("node", {"chunks": (64,)})]
)
def test_hdf5_that_another_tool_has_repacked_is_not_written_to(name, options, path):
    with h5py.File(make(path, store="hdf5") / "columns.h5", "r+", alignment_interval=PAGE) as file:
        cells = file.pop(name)[:]
        file.create_dataset(name, data=cells, **options)
    with pytest.raises(oocbc.DamageError, match=f"`{name}`.*--repair"):
        oocbc.open(path, "r+")
    assert_repaired(path, "metadata")


@pytest.mark.parametrize("crash", [False, True])
@pytest.mark.parametrize("sources", ["all", "core", "none", 3])
def test_damaged_scores_are_recomputed(sources, crash, path):
    index = oocbc.build(HOUSE, path, sources=sources)
    index.apply([("+", *edge) for edge in ADDED])
    index._release() if crash else index.close()
    flip(path / "snapshot", (path / "snapshot").stat().st_size - PAGE + 200)
    with pytest.raises(oocbc.DamageError, match=r"scores .* --repair"):
        oocbc.open(path)
    assert oocbc.repair(path)[0] == "Recomputed the scores, which failed their checksum."
    with oocbc.open(path, "r+") as index:
        assert_goes_on(index, Truth(1, TRUTH.oracle))


def test_wrong_scores_with_a_good_checksum_are_found_in_full(path):
    with oocbc.open(make(path), "r+") as index, index._engine.transaction():
        index._engine.ledger.replace("node_score", index._engine.ledger["node_score"] + 1e-6)
    assert "6 node scores differ" in problems(path)
    assert_repaired(path, "Recomputed the scores.")


def test_a_sound_index_needs_no_repair(store, path):
    assert oocbc.repair(make(path, store=store)) == []


def test_a_damaged_graph_is_beyond_repair_and_can_be_overwritten(path):
    flip(make(path) / "snapshot", 100)
    with pytest.raises(oocbc.DamageError, match="Restore the index from a copy, or build it again"):
        oocbc.repair(path)
    oocbc.build(HOUSE, path, overwrite=True).close()
    read_back(path, [TRUTHS[0]])


@pytest.mark.parametrize("name", ["notes.txt", "journal", "snapshot", "columns.h5", "oocbc.json", ""])
def test_what_is_no_index_is_never_touched(name, path):
    (path / name).parent.mkdir(exist_ok=True)
    (path / name).write_text("mine")
    before = fingerprint(path.parent)
    for attempt in (
        lambda: oocbc.build(HOUSE, path),
        lambda: oocbc.build(HOUSE, path, overwrite=True),
        lambda: oocbc.open(path),
        lambda: oocbc.open(path, "r+"),
        lambda: oocbc.repair(path),
    ):
        with pytest.raises(oocbc.StorageError, match=r"not an oocbc index|oocbc.json is damaged"):
            attempt()
    assert fingerprint(path.parent) == before
