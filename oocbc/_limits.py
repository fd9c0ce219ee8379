"""The cores and the memory that this process may use, which in a container are not the machine's.

A limit may be set by the process's control group or by any group above it, in version 1 or 2.
"""

import math
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

import psutil

ROOT = Path("/")


def cores() -> int:
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    for group in _groups("cpu"):
        quota = _numbers(group / "cpu.max") or _numbers(
            group / "cpu.cfs_quota_us", group / "cpu.cfs_period_us"
        )
        if len(quota) == 2 and min(quota) > 0:
            count = min(count, math.ceil(quota[0] / quota[1]))
    return count


def available_memory() -> int:
    """Return the bytes that are free or only hold cached files."""
    available = int(psutil.virtual_memory().available)
    for group in _groups("memory"):
        for name in ("memory.max", "memory.high", "memory.limit_in_bytes"):
            for limit in _numbers(group / name):
                used = re.search(r"^(?:anon|total_rss) (\d+)$", _text(group / "memory.stat"), re.MULTILINE)
                available = min(available, max(limit - int(used[1] if used else 0), limit // 8))
    return available


def _groups(controller: str) -> Iterator[Path]:
    """Yield the folders of our group and of those above it, as far as they are mounted."""
    lines = (line.split(":", 2) for line in _text(ROOT / "proc/self/cgroup").splitlines())
    own = {name: PurePosixPath(path) for _, names, path in lines for name in names.split(",")}
    for line in _text(ROOT / "proc/self/mountinfo").splitlines():
        mount, _, system = (part.split(" ") for part in line.partition(" - "))
        if system[0] == "cgroup2" or (system[0] == "cgroup" and controller in system[-1].split(",")):
            path = own.get("" if system[0] == "cgroup2" else controller, PurePosixPath())
            inner = path.relative_to(mount[3]) if path.is_relative_to(mount[3]) else PurePosixPath()
            yield from (ROOT / mount[4].lstrip("/") / group for group in (inner, *inner.parents))


def _numbers(*files: Path) -> list[int]:
    """Return nothing if there is no such file, or it says "max"."""
    with suppress(ValueError):
        return [int(word) for file in files for word in _text(file).split()]
    return []


def _text(file: Path) -> str:
    try:
        return file.read_text(errors="replace")
    except OSError:
        return ""
