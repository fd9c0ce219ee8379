"""Clocks, statistics, the page cache, and what a piece of work costs in memory and disk traffic (Linux)."""

import ctypes
import gc
import mmap
import os
import subprocess
import sys
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import psutil
from numba.core.event import install_timer

import oocbc

T = TypeVar("T")

_BLOCK = 16 << 20

# Seconds that Numba took to compile or load kernels while a clock ran, because no warm-up had reached them.
stray_compilations: list[float] = []

# Time


def timed(work: Callable[..., T], *arguments: Any, **options: Any) -> tuple[float, T]:
    with _noting_compilation():
        started = time.perf_counter()
        value = work(*arguments, **options)
        seconds = time.perf_counter() - started
    return seconds, value


def _noting_compilation() -> AbstractContextManager:
    return install_timer("numba:compiler_lock", stray_compilations.append)


def singly(index: oocbc.Index, updates: Iterable[tuple]) -> tuple[list[float], dict]:
    """Apply each update in a call of its own. Return the times, and a summary of the reports."""
    done = [timed(index.apply, [update]) for update in updates]
    times, reports = [seconds for seconds, _ in done], [report for _, report in done]
    skipped = sum(report.sources_skipped for report in reports)
    return times, {
        "strategies": Counter(report.strategy for report in reports),
        "share_skipped": skipped / max(skipped + sum(report.sources_repaired for report in reports), 1),
    }


def command(*arguments: object, **environment: str) -> tuple[float, str]:
    """Time a whole process of the `oocbc` command, and return its output too."""
    return python("-m", "oocbc", *arguments, **environment)


def python(*arguments: object, **environment: str) -> tuple[float, str]:
    line = [sys.executable, *map(str, arguments)]
    seconds, done = timed(subprocess.run, line, env=os.environ | environment, capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(f"{' '.join(line[1:4])} failed: {done.stderr}")
    return seconds, done.stdout


# Statistics


def geomean(values: float | Sequence[float]) -> float:
    return float(np.exp(np.mean(np.log(values))))


def spread(times: Sequence[float]) -> dict[str, float]:
    median, p99 = np.percentile(times, [50, 99]).tolist()
    usual = {"mean": float(np.mean(times)), "geomean": geomean(times), "median": median}
    return {"count": len(times), **usual, "p99": p99, "slowest": float(max(times))}


def pooled(groups: Iterable[float | Sequence[float]]) -> list[float]:
    return np.hstack(list(groups)).tolist()


def exponent(values: dict[int, float]) -> float:
    """Fit value = c * size ** exponent."""
    return float(np.polyfit(np.log(list(values)), np.log(list(values.values())), 1)[0])


# Files


def files(folder: Path) -> list[Path]:
    return sorted(path for path in folder.rglob("*") if path.is_file())


def disk_bytes(folder: Path) -> int:
    return sum(path.stat().st_blocks * 512 for path in files(folder))


def read_through(folder: Path) -> None:
    """Fill the page cache as the engine's own reads do: page by page, with no large folios."""
    buffer = bytearray(8 << 20)
    for path in files(folder):
        with path.open("rb", buffering=0) as file:
            os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_RANDOM)
            while file.readinto(buffer):
                pass


def evict(folder: Path) -> None:
    """Drop a closed index from the page cache. Pages that are mapped or dirty would stay."""
    for path in files(folder):
        with path.open("rb") as file:
            os.fsync(file.fileno())
            os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


def bandwidth(path: Path, size: int) -> dict[str, float]:
    """Write a new file and read it back, in order and by direct I/O. Return bytes a second."""
    block, offsets = mmap.mmap(-1, _BLOCK), range(0, size, _BLOCK)
    block.write(os.urandom(_BLOCK))
    file = os.open(path, os.O_RDWR | os.O_CREAT | os.O_EXCL | os.O_DIRECT)
    try:
        os.posix_fallocate(file, 0, size)
        writing, written = timed(lambda: sum(os.pwritev(file, [block], offset) for offset in offsets))
        writing += timed(os.fsync, file)[0]
        reading, read = timed(lambda: sum(os.preadv(file, [block], offset) for offset in offsets))
    finally:
        os.close(file)
        path.unlink()
    return {"write": written / writing, "read": read / reading}


# Memory and traffic


@contextmanager
def usage() -> Iterator[dict]:
    """Fill a dict with the block's time, its disk traffic, and anonymous memory sampled every 20 ms."""
    gc.collect()
    if trim := getattr(ctypes.CDLL(None), "malloc_trim", None):
        trim(0)  # or else memory freed earlier would hide what the block takes
    used, samples, done = {}, [_anonymous()], threading.Event()

    def watch() -> None:
        while not done.wait(0.02):
            samples.append(_anonymous())

    watcher = threading.Thread(target=watch)
    watcher.start()
    before, started = psutil.Process().io_counters(), time.perf_counter()
    try:
        with _noting_compilation():
            yield used
    finally:
        used["seconds"], after = time.perf_counter() - started, psutil.Process().io_counters()
        done.set()
        watcher.join()
    peak = max(*samples, _anonymous())
    used.update(
        read_bytes=after.read_bytes - before.read_bytes,
        written_bytes=after.write_bytes - before.write_bytes,
        peak_bytes=peak,
        added_bytes=peak - samples[0],
    )


def _anonymous() -> int:
    memory = psutil.Process().memory_info()
    return memory.rss - memory.shared
