"""Writable memory maps that hold no file descriptor.

Python's own maps keep one each, and many systems allow only 1,024. So this calls libc, which also
releases the GIL.
"""

import ctypes
import mmap
import os
import sys
import weakref
from pathlib import Path
from typing import Any

import numpy as np

if sys.platform != "win32":  # where no index opens
    _libc = ctypes.CDLL(None, use_errno=True)
    _RANGE: list[Any] = [ctypes.c_void_p, ctypes.c_size_t]
    _libc.mmap.argtypes = [*_RANGE, ctypes.c_int, ctypes.c_int, ctypes.c_int, ctypes.c_int64]
    _libc.mmap.restype = ctypes.c_ssize_t
    _libc.munmap.argtypes = _RANGE
    _libc.msync.argtypes = _libc.madvise.argtypes = [*_RANGE, ctypes.c_int]
    _libc.mincore.argtypes = [*_RANGE, ctypes.c_void_p]
    # MS_SYNC on macOS, whose fsync is not promised to cover maps. Linux's is, so MS_ASYNC will do.
    _MS_HAND_OVER = 0x10 if sys.platform == "darwin" else 1
    _MADV_POPULATE_READ = 22


class Map:
    """A range of a file, at `address` for as long as this object lives."""

    def __init__(self, path: Path, offset: int, size: int) -> None:
        lead = offset % mmap.ALLOCATIONGRANULARITY
        self._size = lead + size
        with open(path, "r+b", buffering=0) as file:
            access = mmap.PROT_READ | mmap.PROT_WRITE
            self._start = _checked(
                _libc.mmap(None, self._size, access, mmap.MAP_SHARED, file.fileno(), offset - lead)
            )
        weakref.finalize(self, _libc.munmap, self._start, self._size).atexit = False
        # Read-ahead makes large folios, and one changed cell then dirties a whole folio.
        _libc.madvise(self._start, self._size, mmap.MADV_RANDOM)
        self.address: int = self._start + lead

    def hand_over(self) -> None:
        """Pass changed pages to the file, so that syncing the file covers them."""
        _checked(_libc.msync(self._start, self._size, _MS_HAND_OVER))


def read_ahead(address: int, size: int) -> None:
    """Start reading a mapped range from the disk."""
    step = 128 << 10  # Linux cuts each request down to the device's limit, which is at least this
    for start in range(address - address % mmap.PAGESIZE, address + size, step):
        _libc.madvise(start, min(step, address + size - start), mmap.MADV_WILLNEED)


def fault_in(address: int, size: int) -> None:
    """Wait for a mapped range and enter it in the page tables at once, where the system can."""
    if sys.platform == "linux":
        lead = address % mmap.PAGESIZE
        _libc.madvise(address - lead, size + lead, _MADV_POPULATE_READ)


def cached_share(address: int, size: int) -> float:
    """Return the share of a mapped range that is in memory, or 1 where the system does not say."""
    lead = address % mmap.PAGESIZE
    pages = np.ones(-(-(size + lead) // mmap.PAGESIZE), np.uint8)
    _libc.mincore(address - lead, size + lead, pages.ctypes.data)
    return float((pages & 1).mean())


def _checked(result: int) -> int:
    if result == -1:
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))
    return result
