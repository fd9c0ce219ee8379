"""A full disk, an I/O error and Ctrl-C, at each call that changes the disk.

An ordinary run tries one of the three at each sort of call. OOCBC_DEPTH=1 tries both errors at every call,
for every kind of index, and depth 2 Ctrl-C as well.
"""

import errno
import os
import random
import re
import shutil
import sys
from contextlib import suppress

import pytest

import oocbc
from oocbc._storage import disk
from tests.durability.recording import set_up
from tests.durability.stories import (
    ADD,
    GROW,
    HOUSE,
    STORIES,
    Player,
    Truth,
    assert_goes_on,
    assert_holds,
    assert_one_of,
    assert_recovers,
    read_back,
)
from tests.durability.taps import DEPTH, PACKAGE, callers, one_of_each, tapped
from tests.oracle import Oracle

pytestmark = pytest.mark.usefixtures("no_syncs")

FAULTS = {
    errno.ENOSPC: "No space left on device. Free some space",
    errno.EIO: "Input/output error. Check the path and the disk",
    KeyboardInterrupt: None,
}
NAMES = ["hdf5: build", "hdf5: overwrite", "hdf5: growth by sweep", "zarr: growth by pairs", "none: life"]
NAMES += ["epsilon: life", "none: syncs", "none: first masses", "upgrade: none-crashed"]
NAMES += ["zarr core: changed cells"]
if DEPTH:
    _ALL = "pairs|sweep|random sources|new label"
    _CORE = "changed cells|a node joins and one leaves"
    _UPDATES = f"(zarr|hdf5)(: ({_ALL})| core: ({_CORE}))|(none|epsilon): (?!failed).*"
    _CHOSEN = f"({_UPDATES})(, no sync)?|(zarr|hdf5)( core)?: build|zarr: overwrite|upgrade: all-hdf5-crashed"
    NAMES += ["hdf5: widening by pairs", "hdf5: recompute", "hdf5 core: masses"]
    NAMES = [name for name in STORIES if name in NAMES or re.fullmatch(_CHOSEN, name)]


class Fault:
    """Strikes one call. A full disk stays full."""

    def __init__(self, kind=None, at=None):
        self.kind, self.at, self.calls = kind, at, []

    def __call__(self, name, *_):
        now = len(self.calls)
        self.calls.append((name, callers()[:2]))
        still_full = self.kind == errno.ENOSPC and now > self.at and name not in ("remove", "truncate")
        if now == self.at or still_full:
            raise self.kind if self.kind is KeyboardInterrupt else OSError(self.kind, os.strerror(self.kind))


def strike(story, path, truth, fault):
    """Play until the fault strikes. Return the player, the step that failed and the truths it allows."""
    player = Player(path)
    with tapped(fault):
        for step in story.steps:
            try:
                player.take(step)
            except (oocbc.StorageError, KeyboardInterrupt) as error:
                message = FAULTS[fault.kind]
                assert message in str(error) if message else isinstance(error, KeyboardInterrupt)  # noqa: PT017
                if player.index is not None:
                    with suppress(oocbc.StorageError):  # while the disk is full: right answers, or none
                        assert_holds(player.index, truth)
                return player, step, [truth, step.leads_to(truth)] if step.action == "build" else [truth]
            truth = step.leads_to(truth)
    player.die()
    assert fault.kind is None, "the fault went unreported"


@pytest.mark.usefixtures("small_steps")
@pytest.mark.parametrize("name", NAMES)
def test_a_fault_is_reported_and_loses_nothing(name, tmp_path, record_property):
    story, start = STORIES[name], set_up(tmp_path / "given", STORIES[name])

    def fresh():
        shutil.rmtree(tmp_path / "live", ignore_errors=True)
        return shutil.copytree(tmp_path / "given", tmp_path / "live") / "index"

    strike(story, fresh(), start, counter := Fault())
    points = one_of_each(range(len(counter.calls)), counter.calls.__getitem__)
    kinds, tried = list(FAULTS), 1 + DEPTH
    trials = [(k, at) for i, at in enumerate(points) for k in (kinds[:tried] if DEPTH else [kinds[i % 3]])]
    record_property("faults", len(trials))
    for kind, at in trials:
        player, step, allowed = strike(story, path := fresh(), start, Fault(kind, at))
        try:
            if step.action in ("build", "open", "close"):  # these leave no open index, and no lock
                assert_recovers(path, allowed, step)
            else:
                truth = read_back(path, allowed)
                player.take(step)
                assert_goes_on(player.index, step.leads_to(truth))
        except Exception as error:
            raise AssertionError(f"{kind} struck {step} at call {at}, {counter.calls[at]}") from error
        finally:
            player.die()


def interrupted(action, at=None):
    """Raise KeyboardInterrupt before one line below the interface. Return how many lines ran."""
    lines, layers = 0, tuple(str(PACKAGE / layer) for layer in ("_engine", "_methods", "_storage"))

    def trace(frame, event, _):
        nonlocal lines
        lines += event == "line"
        if lines == at:
            raise KeyboardInterrupt
        return trace if frame.f_code.co_filename.startswith(layers) else None

    before = sys.gettrace()
    sys.settrace(trace)
    try:
        with suppress(KeyboardInterrupt):
            action()
    finally:
        sys.settrace(before)
    return lines


@pytest.mark.usefixtures("small_steps")
@pytest.mark.parametrize("strategy", ["pairs", "sweep"])
def test_ctrl_c_between_any_two_lines_leaves_a_sound_index(strategy, tmp_path, record_property):
    """An update that is interrupted after its commit stands. The rollback is interrupted too."""
    oocbc.build(HOUSE, tmp_path / "given", store="hdf5").close()
    first = Truth(0, Oracle(HOUSE)).after(ADD.arguments)
    allowed, chance = [first, first.after(GROW.arguments)], random.Random(0)

    def trial(at):
        path = shutil.copytree(tmp_path / "given", tmp_path / "live")
        with oocbc.open(path, "r+", strategy=strategy, threads=1) as index:
            index.apply(ADD.arguments)
            lines = interrupted(lambda: (index.apply(GROW.arguments), index.flush()), at)
            interrupted(lambda: index.version, chance.randrange(1, 500))
            truth = assert_goes_on(index, assert_one_of(index, allowed))
        read_back(path, [truth])
        shutil.rmtree(path)
        return lines

    trial(None)  # so that no import is among the lines
    for at in (points := chance.sample(range(1, trial(None)), 400 if DEPTH else 15)):
        trial(at)
    record_property("faults", len(points))


def test_a_chunk_that_found_no_room_gets_it_on_the_next_try(path):
    def fail_to_flush(refused):
        def listener(name, file, offset=None, *_):
            if refused(name, offset) and file.name.name == "c.1.0":
                raise OSError(errno.ENOSPC, "No space left on device")

        with tapped(listener), pytest.raises(oocbc.StorageError):
            index.flush()

    with oocbc.build(HOUSE, path, strategy="pairs") as index:
        index.apply([("+", v) for v in range(5, 300)])
        fail_to_flush(lambda name, _: name == "allocate")
        fail_to_flush(lambda name, offset: name == "write" and offset > 0)
        index.close(flush=False)
    with oocbc.open(path, "r+") as index:
        assert index.check(full=True) == []


@pytest.mark.parametrize("limit", [13_000, 50_000])
def test_a_write_that_fails_inside_h5py_is_explained(limit, path, monkeypatch):
    monkeypatch.setattr("oocbc._storage.journal._FIRST_ROOM", disk.PAGE)
    resource = pytest.importorskip("resource")
    oocbc.build(HOUSE, path.with_name("other"), store="hdf5").close()  # Numba writes its cache first
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limits[1]))
    try:
        with pytest.raises(oocbc.StorageError, match=r"columns.h5.tmp: File too large\. Check"):
            oocbc.build(HOUSE, path, store="hdf5")
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert not list(path.glob("*.tmp"))
    with oocbc.build(HOUSE, path, store="hdf5") as index:
        assert_goes_on(index, Truth(0, Oracle(HOUSE)))


def test_a_copy_with_holes_gets_its_blocks_before_a_write_through_a_map(path, store):
    """On a full disk, a write to a hole would be fatal."""
    oocbc.build([(2 * v, 2 * v + 1) for v in range(150)], path, store=store).close()
    files = [*path.glob("columns.h5"), *path.glob("columns.zarr/dependency/c.0.0")]
    data = files[0].read_bytes()
    with open(files[0], "wb") as file:
        for start in range(0, len(data), disk.PAGE):
            page = data[start : start + disk.PAGE]
            file.write(page) if any(page) else file.seek(len(page), 1)
        file.truncate(len(data))
    if files[0].stat().st_blocks * 512 >= len(data) or not hasattr(os, "posix_fallocate"):
        pytest.skip("this system has no holes, or cannot fill them")
    with oocbc.open(path, "r+", strategy="sweep") as index:
        index.add_edge(1, 2)
        assert files[0].stat().st_blocks * 512 >= len(data)
        assert index.check(full=True) == []
