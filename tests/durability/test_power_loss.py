"""Power fails at each sync point, and each unsynced write is kept, dropped or garbled.

An ordinary run tries one image for each sort of sync point. OOCBC_DEPTH=1 tries one for every point of every
story. At depth 2 all unsynced writes are kept, dropped, garbled and mixed in turn, and at depth 3 each also
meets each fate on its own.
"""

import ast
import random
import shutil

import pytest

import oocbc
from oocbc._storage.ledger import Ledger
from tests.durability import power
from tests.durability.recording import Recorder, set_up
from tests.durability.stories import CLOSE, QUICK, STORIES, assert_recovers, read_back, step
from tests.durability.taps import DEPTH, PACKAGE, SYNCS, one_of_each

pytestmark = [
    pytest.mark.usefixtures("small_steps", "no_syncs"),
    pytest.mark.filterwarnings("ignore:The last updates"),
]


def record(name, folder, without=None):
    truth = set_up(folder / "live", STORIES[name])
    recorder = Recorder(folder / "live", without)
    recorder.play(STORIES[name].steps, truth)
    return recorder


def images(cuts, fates):
    """Yield each distinct image that the cuts can leave, with its cut and a description."""
    seen, chance = set(), random.Random(0)
    for cut in cuts:
        for description, fate in fates(cut.moment, chance):
            image = cut.moment.image(fate, chance)
            if (key := hash((cut.number, len(cut.allowed), *image.items()))) not in seen:
                seen.add(key)
                yield image, cut, f"Power failed in {cut.step} at {cut.callers[:4]}: {description}"


def survive(cuts, folder, fates=lambda moment, chance: power.fates(moment, chance, DEPTH)):
    """Recover from each image, and return how many there were."""
    count = 0
    for count, (image, cut, description) in enumerate(images(cuts, fates), 1):
        power.restore(image, folder / "image")
        strategy = "sweep" if count % 2 and has_dependencies(folder / "image/index") else "auto"
        try:
            assert_recovers(folder / "image/index", cut.allowed, cut.step, strategy)
        except Exception as error:
            raise AssertionError(description) from error
        finally:
            shutil.rmtree(folder / "image")
    return count


def has_dependencies(path):
    try:
        return Ledger(path).load().facts["kind"] in ("all", "random", "list")
    except (oocbc.StorageError, OSError):
        return False


def sort_of(cut):
    return cut.number, cut.callers[:2]


@pytest.mark.parametrize("name", STORIES if DEPTH else QUICK)
def test_nothing_is_lost(name, tmp_path, record_property):
    cuts = one_of_each(record(name, tmp_path).cuts, sort_of)
    record_property("sync points", sum(bool(cut.callers) for cut in cuts))
    record_property("images", count := survive(cuts, tmp_path))
    assert count > 1


@pytest.mark.parametrize(
    ("name", "function"),
    [
        ("growth by pairs", "staging.install"),
        ("overwrite", "staging.install"),
        ("sweep", "columns.sync"),
    ],
)
def test_power_fails_again_during_recovery(name, function, store, tmp_path, record_property):
    first = next(c for c in record(f"{store}: {name}", tmp_path).cuts if function in dict(c.callers))
    root = tmp_path / "again"
    power.restore(first.moment.image(lambda _: "mix", random.Random(0)), root)
    ledger = Ledger(root / "index").load()
    assert ledger.facts["staged"] or (ledger["row_version"] < 0).any()  # so there is work to do
    recorder = Recorder(root)
    recorder.play([step("open"), CLOSE], read_back(root / "index", first.allowed))
    cuts = one_of_each(recorder.cuts, sort_of)
    record_property("sync points", sum(bool(cut.callers) for cut in cuts))
    record_property("images", survive(cuts, tmp_path))


def sync_sites():
    """Find each call of a sync in the source, by a name such as `journal.append 2`."""
    sites = {}
    for file in [
        file
        for layer in ("_storage", "_engine", "_methods", "_api")
        for file in (PACKAGE / layer).rglob("*.py")
    ]:
        spellings = SYNCS if file.stem == "disk" else [f"disk.{name}" for name in SYNCS]
        for function in ast.walk(ast.parse(file.read_text())):
            if isinstance(function, ast.FunctionDef):
                calls = [node for node in ast.walk(function) if isinstance(node, ast.Call)]
                lines = sorted(call.lineno for call in calls if ast.unparse(call.func) in spellings)
                name = f"{file.stem}.{function.name}"
                sites |= {f"{name} {number}": (name, line) for number, line in enumerate(lines, 1)}
    return sites


SITES = sync_sites()
NEEDED_BY = {
    "disk.make_folder 1": "none: life",
    "disk.replace_file 1": "none: life",
    "disk.replacing 1": "none: life",
    "journal.append 1": "none: life",
    "journal.start 1": "none: syncs",
    "journal.sync 1": "none: syncs",
    "journal._give_up 1": "hdf5: failed commit",
    "columns.sync 1": "hdf5: sweep",
    "columns.sync 2": "zarr: build",
    "hdf5_store.create 1": "hdf5: recompute",
    "hdf5_store.write_labels 1": "hdf5: build",
    "staging.install 1": "hdf5: growth by pairs",
    "staging.install 2": "hdf5: overwrite",
    "create._clear 1": "hdf5: return to an unfinished build",
}


def test_every_sync_is_listed():
    assert sorted(SITES) == sorted(NEEDED_BY)


@pytest.mark.parametrize("site", NEEDED_BY)
def test_the_simulation_fails_without_any_one_sync(site, tmp_path):
    recorder = record(NEEDED_BY[site], tmp_path, without=SITES[site])

    def likeliest(moment, _):
        """The fates of depth 3 for the writes that the missing sync left, and mixtures for its names."""
        for thing in recorder.spared.intersection(moment.unsynced):
            yield "drop all", lambda _: "drop"
            yield from power.fates_of_one(moment, thing)
            if thing in moment.renamings:
                yield from [("mix all", lambda _: "mix")] * 32

    with pytest.raises(AssertionError, match="Power failed"):
        survive(recorder.cuts[::-1], tmp_path, likeliest)


def test_the_simulation_fails_if_labels_are_written_ahead_of_their_commit(tmp_path, monkeypatch):
    monkeypatch.setattr(Ledger, "sync", lambda _: None)
    cuts = record("hdf5: new label, no sync", tmp_path).cuts
    with pytest.raises(AssertionError, match="Power failed"):
        survive(cuts, tmp_path, lambda moment, chance: power.fates(moment, chance, 2))
