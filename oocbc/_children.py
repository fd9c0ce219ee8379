"""Python processes that never outlive this one: each ends when its standard input closes.

They are plain subprocesses, since `multiprocessing` would run the user's script again in each.
"""

import importlib
import os
import shutil
import subprocess
import sys
import threading
import weakref
from collections.abc import Callable
from contextlib import suppress
from typing import TypeAlias

Child: TypeAlias = "subprocess.Popen[bytes]"

_PROGRAM = "import sys; sys.path[:] = sys.argv[5:]; from oocbc._children import _main; _main(*sys.argv[1:5])"
_CHILDREN: "weakref.WeakSet[Child]" = weakref.WeakSet()


def start(function: Callable[..., object], scratch: str, *words: str, quiet: bool = False) -> Child:
    """Call a function with a folder and some words. The child removes the folder if this process dies."""
    task = function.__module__, function.__name__, scratch, " ".join(words)
    child = subprocess.Popen(
        [sys.executable, "-c", _PROGRAM, *task, *sys.path],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL if quiet else None,
        start_new_session=True,  # Ctrl-C is for the parent
    )
    _CHILDREN.add(child)
    return child


def end(child: Child) -> None:
    """Their work survives being killed at any moment, so there is nothing to wait for."""
    child.kill()
    with suppress(subprocess.TimeoutExpired):
        child.wait(timeout=10)
    _let_go(child)


def _let_go(*children: Child) -> None:
    for child in children:
        if child.stdin is not None:
            child.stdin.close()


if hasattr(os, "register_at_fork"):  # a fork must not keep them, and their locks, alive
    os.register_at_fork(after_in_child=lambda: _let_go(*_CHILDREN))


def _main(module: str, function: str, scratch: str, words: str) -> None:
    threading.Thread(target=_end_with_input, args=(scratch,), daemon=True).start()
    getattr(importlib.import_module(module), function)(scratch, *words.split())


def _end_with_input(scratch: str) -> None:
    while os.read(0, 1):
        pass
    shutil.rmtree(scratch, ignore_errors=True)
    os._exit(0)
