"""What standard error shows of long work: a progress bar when asked for, and a line about compiling."""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar

Advance = Callable[[int], object]

# Called after each step of long work, so that whoever set it can tell slow work from stuck work.
on_step: ContextVar[Callable[[], object]] = ContextVar("on_step", default=lambda: None)


def silent(count: int) -> None:
    """Report progress to nobody."""


@contextmanager
def progress_bar(
    shown: bool, title: str, total: int, done: int = 0, unit: str = "sources", delay: float = 1.0
) -> Iterator[Advance]:
    """Yield a function, safe to call from any thread, that takes the number of units just finished."""
    if not shown:
        yield silent
        return
    from tqdm import tqdm

    lock = threading.Lock()
    with tqdm(desc=title, total=total, initial=done, unit=f" {unit}", delay=delay, leave=False) as bar:

        def advance(count: int) -> None:
            with lock:
                bar.update(count)

        yield advance


class CompilationNotice:
    """Explains the wait, once in a process: on a terminal, or anywhere if `always` is set."""

    always = given = False

    def __init__(self) -> None:
        self.waiting: list[Callable[[], object]] = []  # each is called once, when compiling begins

    def announce(self) -> None:
        while self.waiting:
            self.waiting.pop()()
        with suppress(OSError, ValueError, AttributeError):  # standard error may be closed, or None
            if not self.given and (self.always or sys.stderr.isatty()):
                self.given = True
                sys.stderr.write("Compiling oocbc's kernels for this machine. Later runs reuse them.\n")


compilation = CompilationNotice()
