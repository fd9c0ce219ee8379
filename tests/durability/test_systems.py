"""What system calls and libraries may do, though they seldom do it on Linux and ext4."""

import errno
import io
import os
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

import oocbc
from oocbc._storage import disk
from oocbc._storage.hdf5_store import Hdf5Store
from oocbc._storage.layout import Layout
from oocbc._storage.lock import WriterLock
from oocbc._storage.names import REBUILT
from tests.durability.stories import HOUSE, Truth, read_back
from tests.durability.taps import tapped
from tests.oracle import Oracle

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX")
TRUTH = Truth(0, Oracle(HOUSE))


def failing(code):
    def call(*_):
        raise OSError(code, os.strerror(code))

    return call


@pytest.mark.parametrize("code", [None, errno.ENOTSUP, errno.ENOTTY, errno.EIO])
def test_macos_syncs_fully_where_it_can_and_never_retries_a_failure(code, tmp_path, monkeypatch):
    calls = []
    full = failing(code) if code else lambda *_: calls.append("full")
    monkeypatch.setattr(disk, "sys", SimpleNamespace(platform="darwin"))
    monkeypatch.setattr(disk, "fcntl", SimpleNamespace(fcntl=full, F_FULLFSYNC=51))
    for name in ("fsync", "fdatasync"):
        monkeypatch.setattr(os, name, lambda _: calls.append("plain"), raising=False)
    with disk.open_for_writing(tmp_path / "file") as file:
        for sync, target in ((disk.sync, file), (disk.sync_folder, tmp_path)):
            if code == errno.EIO:
                with pytest.raises(OSError, match="Input/output"):
                    sync(target)
            else:
                sync(target)
    assert calls == {None: ["full"] * 2, errno.EIO: []}.get(code, ["plain"] * 2)


def test_a_folder_that_cannot_be_synced_is_no_failure(tmp_path, monkeypatch):
    monkeypatch.setattr(disk, "sys", SimpleNamespace(platform="linux"))
    monkeypatch.setattr(os, "fsync", failing(errno.EINVAL))
    disk.sync_folder(tmp_path)
    monkeypatch.setattr(os, "fsync", failing(errno.EIO))
    with pytest.raises(OSError, match="Input/output"):
        disk.sync_folder(tmp_path)


@pytest.mark.usefixtures("no_syncs")
def test_a_direct_write_that_is_refused_goes_through_the_cache(store, path, monkeypatch):
    refused, opened, write = [], disk.open_for_writing, disk.write

    class Direct(io.FileIO):
        pass

    def strict(file, *arguments):
        if isinstance(file, Direct):
            refused.append(file.name)
            failing(errno.EINVAL)()
        write(file, *arguments)

    monkeypatch.setattr(disk, "write", strict)
    monkeypatch.setattr(
        disk, "open_for_writing", lambda name, direct=False: Direct(name, "r+") if direct else opened(name)
    )
    oocbc.build(HOUSE, path, store=store).close()
    assert refused
    read_back(path, [TRUTH])


@pytest.mark.usefixtures("no_syncs")
def test_a_failed_read_of_the_snapshot_is_not_taken_for_damage(path, monkeypatch):
    class BadSector(io.FileIO):
        def readinto(self, buffer):
            return failing(errno.EIO)() if self.tell() else super().readinto(buffer[: 2 * disk.PAGE])

    oocbc.build(HOUSE, path).close()
    with monkeypatch.context() as patch:
        patch.setattr("oocbc._storage.ledger.io", SimpleNamespace(FileIO=BadSector))
        with pytest.raises(oocbc.StorageError, match="Input/output error"):
            oocbc.open(path)
        assert "Recomputed the scores" in oocbc.repair(path)[0]
    read_back(path, [TRUTH])


def test_new_columns_are_not_lost_to_a_failed_look_at_them(path, monkeypatch):
    oocbc.build([(0, 1)], path).close()
    exists, new = Path.exists, path / REBUILT / "columns.zarr"
    monkeypatch.setattr(Path, "exists", lambda self: self != new and exists(self))  # as 3.14 does on an error
    with tapped(lambda *_: None):
        oocbc.build(HOUSE, path, overwrite=True).close()
    read_back(path, [TRUTH])


def test_a_lock_is_free_once_released_though_a_child_has_yet_to_close_it(tmp_path):
    lock = WriterLock(tmp_path)
    with io.FileIO(os.dup(lock._file.fileno())):
        lock.release()
        WriterLock(tmp_path).release()


def test_chunks_too_large_for_hdf5_are_refused_in_our_words(tmp_path):
    with pytest.raises(oocbc.LimitError, match="Zarr"):
        Hdf5Store(tmp_path, Layout("hdf5").with_room(1, 32_000_000, 1)).create()
    assert not list(tmp_path.iterdir())
