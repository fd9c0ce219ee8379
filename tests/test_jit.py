"""The kernel cache never stands in the way, and kernels run on a Numba whose private parts have moved."""

import gc
import io
import os
import signal
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import numba
import numpy as np
import pytest
from click.testing import CliRunner

from oocbc import _children, _jit, _progress
from oocbc._apps import cli, warming
from oocbc._jit import cache
from oocbc._methods.columns import sweeper
from oocbc._methods.pairs import rounds, stored_rows

pytestmark = pytest.mark.skipif(not _jit._KNOWN, reason="this Numba keeps the cache itself")


def total(values):
    return values[0] + values[1]


def compilations(values=(1.0, 2.0)):
    """Call the kernel as a new process would, and count how often that compiles it."""
    kernel = _jit.jit(total)
    assert kernel(np.array(values)) == 3
    return kernel.stats.cache_misses.total()


@pytest.fixture
def folders(tmp_path, monkeypatch):
    """The installation's, and the user's."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.setattr(_progress.compilation, "always", False)  # a command sets it
    monkeypatch.setattr(cache, "_PACKAGE", tmp_path / "package")
    monkeypatch.setattr(cache.KernelCache, "failure", None)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "user"))
    return cache.folders()


def refuse_writes(monkeypatch, folders):
    write = Path.write_bytes

    def refusing(path, data):
        if path.parent in folders:
            write(path, data[:100])
            raise OSError(28, os.strerror(28))
        return write(path, data)

    monkeypatch.setattr(Path, "write_bytes", refusing)


@pytest.mark.parametrize(
    "harm",
    [
        lambda data: b"",
        lambda data: data[: len(data) // 2],
        lambda data: data[:2000] + bytes(500) + data[2500:],
    ],
    ids=["emptied", "cut short", "zeroed"],
)
def test_a_damaged_kernel_is_compiled_and_saved_again(harm, folders):
    assert [compilations(), compilations()] == [1, 0]
    (file,) = folders[0].iterdir()
    file.write_bytes(harm(file.read_bytes()))
    assert [compilations(), compilations()] == [1, 0]


def test_a_read_only_installation_is_read_and_the_rest_is_cached_for_the_user(folders, monkeypatch):
    assert compilations() == 1
    refuse_writes(monkeypatch, folders[:1])
    assert [compilations(), compilations((1, 2)), compilations((1, 2))] == [0, 1, 0]
    assert [len(list(folder.iterdir())) for folder in folders] == [1, 1]
    assert _jit.unsaved() is None


def test_kernels_run_where_nothing_can_be_written(folders, monkeypatch):
    refuse_writes(monkeypatch, folders)
    assert [compilations(), compilations()] == [1, 1]
    assert not any(any(folder.iterdir()) for folder in folders)
    monkeypatch.setattr(warming, "warm", lambda progress: None)
    done = CliRunner().invoke(cli.main, ["warm"])
    assert done.exit_code == 1
    assert f"cannot be saved: No space left on device, in {folders[1]}. Set NUMBA_CACHE_DIR" in done.stderr


def test_an_unknown_numba_gets_public_options_only(tmp_path, monkeypatch):
    monkeypatch.setattr(_jit, "_KNOWN", False)
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(total, "__qualname__", "total")
    assert compilations() == 1
    assert list(tmp_path.rglob("*.nbi"))
    for decorator in (_jit.jit, _jit.helper):
        assert _jit._PRIVATE.keys().isdisjoint(decorator(total).targetoptions)


@pytest.mark.parametrize(("terminal", "always", "lines"), [(0, 0, 0), (1, 0, 1), (0, 1, 1)])
def test_compiling_is_announced_once_on_a_terminal_or_by_a_command(
    terminal, always, lines, folders, monkeypatch
):
    monkeypatch.setattr(sys, "stderr", stream := io.StringIO())
    monkeypatch.setattr(stream, "isatty", lambda: terminal, raising=False)
    monkeypatch.setattr(_progress.compilation, "always", always)
    monkeypatch.setattr(_progress.compilation, "given", False)
    numba.njit(lambda: 1)()
    assert not stream.getvalue()  # that was not ours
    monkeypatch.setattr(total, "__module__", "oocbc._types")
    assert [compilations(), compilations((1, 2))] == [1, 1]
    assert stream.getvalue().count("Compiling") == lines


@pytest.mark.parametrize(("compiles", "threads", "helpers"), [(1, None, 1), (0, None, 0), (1, 1, 0)])
def test_a_second_process_compiles_only_while_the_first_does(compiles, threads, helpers, monkeypatch):
    children, start = [], _children.start
    monkeypatch.setattr(warming, "cores", lambda: 2)
    monkeypatch.setattr(_children, "start", lambda *a, **k: children.append(start(*a, **k)) or children[-1])
    with warming.ahead("rest", threads=threads):
        for _ in range(2 * compiles):
            _progress.compilation.announce()
        assert [child.poll() for child in children] == [None] * helpers
    _progress.compilation.announce()
    assert [child.poll() for child in children] == [-signal.SIGKILL] * helpers
    assert not any(Path(child.args[5]).exists() for child in children)


def test_the_second_process_reaches_the_kernels_of_a_first_update(tmp_path, monkeypatch):
    called = set()
    for module, name in (rounds, "begin_round"), (stored_rows, "serve_stored"), (sweeper, "sweep"):
        kernel = getattr(module, name)
        monkeypatch.setattr(module, name, lambda *a, k=kernel: called.add(k.__name__) or k(*a))
    monkeypatch.setattr("tempfile.tempdir", None)
    for work, kernel in ("searches", "begin_round"), ("rows", "serve_stored"), ("sweep", "sweep"):
        assert kernel not in called
        warming._rehearse(str(tmp_path), work)
        assert kernel in called


class Pair(NamedTuple):
    values: np.ndarray
    flag: bool


@pytest.mark.skipif(not _jit._SHORTER, reason="this Numba compiles its own way")
def test_a_helper_is_compiled_once_for_all_constants_and_other_code_is_left_alone(folders):
    scaled = _jit.helper(lambda pair, factor: pair.values[0] * factor * pair.flag)
    assert _jit.jit(lambda pair: scaled(pair, 2) + scaled(pair, 3))(Pair(np.ones(1), True)) == 5
    assert len(scaled.signatures) == 1
    assert gc.isenabled()
    model = numba.core.datamodel.default_manager.lookup(scaled.signatures[0][0])
    assert type(model) is numba.core.datamodel.models.TupleModel


LIST_COLD_KERNELS = """
import importlib, pkgutil, oocbc
from oocbc._apps import cli
from oocbc._jit.cache import KernelCache
cli.main(["warm"], standalone_mode=False)
for module in pkgutil.walk_packages(oocbc.__path__, "oocbc."):
    if module.name.startswith(("oocbc._kernels", "oocbc._readers")):
        for name, kernel in vars(importlib.import_module(module.name)).items():
            if isinstance(getattr(kernel, "_cache", None), KernelCache) and len(kernel.signatures) != 1:
                print(module.name, name, len(kernel.signatures))
"""


def test_warm_reaches_every_kernel_and_none_is_compiled_twice():
    done = subprocess.run([sys.executable, "-c", LIST_COLD_KERNELS], capture_output=True, text=True)
    assert done.stdout == "All kernels are compiled.\n", done.stderr
