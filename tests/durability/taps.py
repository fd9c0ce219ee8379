"""Listening to, and interfering with, the calls that change the disk."""

import os
import sys
import threading
from contextlib import contextmanager
from pathlib import Path

import pytest

import oocbc
from oocbc._storage import disk
from oocbc._storage.hdf5_store import Hdf5Store

DEPTH = int(os.environ.get("OOCBC_DEPTH", 0))  # from 1 on, every call is tried, not one of each sort
PACKAGE = Path(oocbc.__file__).parent
SYNCS = ("sync", "sync_folder")
CHANGES = ("open_for_writing", "write", "allocate", "truncate", "make_folder", "rename", "remove")


@contextmanager
def tapped(listener):
    """Call `listener(name, *arguments)` before each change and in place of each sync, one at a time."""
    lock = threading.RLock()

    def tap(name, real):
        def call(*arguments):
            with lock:
                listener(name, *arguments)
            return None if name in SYNCS else real(*arguments)

        return call

    with pytest.MonkeyPatch.context() as patch:
        for name in SYNCS + CHANGES:
            patch.setattr(disk, name, tap(name, getattr(disk, name)))
        patch.setattr(Hdf5Store, "_write_metadata", tap("h5py", Hdf5Store._write_metadata))
        yield


def callers():
    """Return the package's frames that led here, innermost first, as (function, line)."""
    frame, found = sys._getframe(), []
    while frame := frame.f_back:
        name = frame.f_code.co_filename
        if name.startswith(f"{PACKAGE}{os.sep}") and not name.endswith("threads.py"):
            found.append((f"{os.path.basename(name)[:-3]}.{frame.f_code.co_name}", frame.f_lineno))
    return tuple(found)


def one_of_each(cases, sort):
    """Keep the last case of each sort, or all in a deep run."""
    return list(cases) if DEPTH else list({sort(case): case for case in cases}.values())
