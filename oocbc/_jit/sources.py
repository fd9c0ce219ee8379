"""Naming the source code that a kernel is compiled from."""

import functools
import hashlib
import inspect
import sys


@functools.cache
def digest(name: str) -> str:
    """Hash the source of a module and of those of ours that it imports from, but for the compiler's own."""
    module = sys.modules[name]
    imported = {getattr(value, "__module__", None) for value in vars(module).values()} - {name}
    ours = sorted(m for m in imported if isinstance(m, str) and m.startswith("oocbc.") and m != "oocbc._jit")
    try:
        source = inspect.getsource(module)
    except OSError:  # a frozen application, whose code changes only with our version
        source = name + sys.modules["oocbc"].__version__
    return hashlib.sha256("".join([source, *map(digest, ours)]).encode()).hexdigest()
