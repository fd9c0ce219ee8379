"""A progress bar on standard error, shown only when asked for and only on long work."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

Advance = Callable[[int], object]


def silent(count: int) -> None:
    """Report progress to nobody."""


@contextmanager
def progress_bar(
    shown: bool, title: str, total: int, done: int = 0, unit: str = "sources"
) -> Iterator[Advance]:
    """Yield a function, safe to call from any thread, that takes the number of units just finished."""
    if not shown:
        yield silent
        return
    from tqdm import tqdm

    lock = threading.Lock()
    with tqdm(desc=title, total=total, initial=done, unit=f" {unit}", delay=1.0, leave=False) as bar:

        def advance(count: int) -> None:
            with lock:
                bar.update(count)

        yield advance
