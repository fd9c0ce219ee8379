"""The one place where compile flags are set.

Kernels release the GIL and run without Numba's memory manager. They therefore cannot allocate or
return arrays, and in exchange passing arrays between them costs no reference counting.

That, our cache and our shorter way of compiling rest on parts of Numba that are not public. With a release
that they were not tried with, or that lacks them, kernels are compiled and cached by its public options.
"""

import gc
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event

from oocbc._jit.sources import digest
from oocbc._progress import compilation

F = TypeVar("F", bound=Callable[..., Any])

signed = cast(Callable[[Any], int], np.int64)  # in a kernel, `int` would leave an unsigned value unsigned

TRIED = (0, 61), (0, 68)  # the first and the last release of Numba
_PUBLIC = {"nogil": True, "error_model": "numpy"}
_PRIVATE = {"_nrt": False, "no_cfunc_wrapper": True}

try:
    from oocbc._jit import compiler
    from oocbc._jit.cache import KernelCache

    _KNOWN = TRIED[0] <= numba.version_info.short <= TRIED[1]
except (ImportError, AttributeError):
    _KNOWN = False
_SHORTER = _KNOWN and numba.version_info.short >= (0, 68)
if _SHORTER:
    compiler.pass_tuples_whole()


def jit(function: F) -> F:
    """Compile a kernel on first use, and cache the machine code."""
    if _KNOWN:
        kernel = _private(function, compiler.KernelCompiler)
        kernel._cache = KernelCache(function, _PUBLIC | _PRIVATE)
        return cast(F, kernel)
    # Numba's cache notices edits to the kernel's own file only, not to the kernels that it calls.
    function.__qualname__ += "_" + digest(function.__module__)[:8]
    try:
        return cast(F, numba.njit(cache=True, **_PUBLIC)(function))
    except RuntimeError:  # neither the package's folder nor the user's cache is writable
        return cast(F, numba.njit(**_PUBLIC)(function))


def helper(function: F) -> F:
    """Compile a function that only kernels call, and inline it into them."""
    return routine(function, forceinline=True)


def routine(function: F, **options: bool) -> F:
    """Compile a function that only kernels call, and that is too large or too seldom run to inline."""
    if not _KNOWN:
        return cast(F, numba.njit(**_PUBLIC, **options)(function))
    return cast(F, _private(function, compiler.HelperCompiler, no_cpython_wrapper=True, **options))


def unsaved() -> str | None:
    """Say why some kernel that this process has compiled could not be saved, if so."""
    return KernelCache.failure if _KNOWN else None


def _private(function: Callable[..., Any], pipeline: type, **options: bool) -> Any:
    if not _SHORTER:
        return numba.njit(**_PUBLIC, **_PRIVATE, **options)(function)
    kernel = numba.njit(pipeline_class=pipeline, **_PUBLIC, **_PRIVATE, **options)(function)
    return compiler.ignore_constants(kernel)


class _Watcher(event.Listener):  # type: ignore[misc]
    """Announces that we compile, and meanwhile pauses the garbage collector, which would add a sixth."""

    _depth, _paused = 0, False  # Numba compiles under one lock

    def on_start(self, started: Any) -> None:
        if self._depth:
            self._depth += 1
        elif started.data["dispatcher"].py_func.__module__.startswith("oocbc."):
            self._depth, self._paused = 1, gc.isenabled()
            gc.disable()
            compilation.announce()

    def on_end(self, _: object) -> None:
        if self._depth == 1 and self._paused:
            gc.enable()
        self._depth = max(self._depth - 1, 0)


event.register("numba:compile", _Watcher())
