"""The one place where compile flags are set.

Kernels release the GIL and run without Numba's memory manager. They therefore cannot allocate or
return arrays, and in exchange passing arrays between them costs no reference counting.
"""

import functools
import hashlib
import inspect
import sys
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])

_FLAGS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def jit(function: F) -> F:
    """Compile a kernel on first use, and cache the machine code."""
    # Numba's cache notices edits to the kernel's own file only, not to the kernels that it calls.
    function.__qualname__ += "_" + _digest(function.__module__)
    try:
        return cast(F, numba.njit(cache=True, **_FLAGS)(function))
    except RuntimeError:  # neither the package's folder nor the user's cache is writable
        return cast(F, numba.njit(**_FLAGS)(function))


def helper(function: F) -> F:
    """Compile a function that only kernels call, and inline it into them."""
    return cast(F, numba.njit(forceinline=True, no_cpython_wrapper=True, **_FLAGS)(function))


@functools.cache
def _digest(name: str) -> str:
    """Hash the source of a module and of those of ours that it imports from."""
    module = sys.modules[name]
    imported = {getattr(value, "__module__", None) for value in vars(module).values()}
    ours = sorted(m for m in imported if isinstance(m, str) and m.startswith("oocbc.") and m != name)
    try:
        source = inspect.getsource(module)
    except OSError:  # a frozen application, whose code cannot change
        source = name
    return hashlib.sha256("".join([source, *map(_digest, ours)]).encode()).hexdigest()[:8]
