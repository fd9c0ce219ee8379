"""Naming the source code that a kernel is compiled from."""

import functools
import hashlib
import inspect
import re
import sys

_IMPORT = re.compile(r"^from (oocbc\.(?!_jit\b)[\w.]+) import", re.MULTILINE)


@functools.cache
def digest(name: str) -> str:
    """Hash the source of a module and of those of ours that it imports from, but for the compiler's own.

    A kernel takes in their constants as well as their functions.
    """
    module = sys.modules[name]
    try:
        source = inspect.getsource(module)
    except OSError:  # a frozen application, whose code changes only with our version
        source = name + sys.modules["oocbc"].__version__
    return hashlib.sha256("".join([source, *map(digest, _IMPORT.findall(source))]).encode()).hexdigest()
