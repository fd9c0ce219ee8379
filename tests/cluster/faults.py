"""Patches that tests run on workers, to make something happen at a chosen moment."""

import errno
import os
import pkgutil
import signal
import time
from pathlib import Path

import pytest

BUILDING = "oocbc._methods.columns.rebuild.Rebuilder.run"
SWEEPING = "oocbc._methods.columns.sweeper.Sweeper.run"
SEARCHING = "oocbc._methods.static.scores.StaticScores.run"
COMMITTING = "oocbc._engine.engine.Engine.update"

_patches = pytest.MonkeyPatch()
_calls = []


def undo():
    _patches.undo()
    _calls.clear()


def tiny_layouts():
    _patches.setattr("oocbc._storage.layout.capacity", lambda count: count + 1)
    _patches.setattr("oocbc._storage.layout.rows_per_chunk", lambda rows, width: 2)
    _patches.setattr("oocbc._methods.columns.rows.SLICE_BYTES", 1)


def short_slices():
    """Commit a build after every 16 rows."""

    def slices(self, rows, *given, **named):
        return (rows[rows // 16 == block] for block in sorted(set(rows // 16)))

    _patches.setattr("oocbc._methods.columns.rows.Rows.slices", slices)


def after(target, action, *arguments, skip=0):
    """Do something each time a function has run, but for the first few."""
    original, count = pkgutil.resolve_name(target), [0]

    def patched(*given, **named):
        result = original(*given, **named)
        count[0] += 1
        if count[0] > skip:
            action(*arguments)
        return result

    _patches.setattr(target, patched)


def count():
    _calls.append(None)


def counted():
    return len(_calls)


def die():
    os.kill(os.getpid(), signal.SIGKILL)


def freeze():
    os.kill(os.getpid(), signal.SIGSTOP)


def fail_disk():
    raise OSError(errno.EIO, os.strerror(errno.EIO))


def pause():
    time.sleep(0.1)


def fail():
    raise RuntimeError("a fault")


def free_space(size):
    _patches.setattr("oocbc._storage.disk.free_space", lambda path: size)


def another_version():
    _patches.setattr("oocbc.__version__", "0.0.1")


def hold(folder):
    """Say that this point was reached, and stay there until told to go on."""
    Path(folder, "reached").touch()
    wait_for(Path(folder, "go").exists, 300)


def wait_for(condition, seconds):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)
