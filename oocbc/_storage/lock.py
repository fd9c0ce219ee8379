"""Locks that the system frees when their holder dies."""

import io
import os
import socket
import sys
import weakref
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from oocbc._errors import LockedError

if sys.platform == "win32":
    import msvcrt
else:
    import fcntl

LOCK = "oocbc.lock"
_NOTE_SIZE = 256
_LOCKS: "weakref.WeakSet[WriterLock]" = weakref.WeakSet()


class WriterLock:
    """Held for as long as an index is open for writing. The file names the holder."""

    def __init__(self, folder: Path) -> None:
        self._file = io.FileIO(os.open(folder / LOCK, os.O_RDWR | os.O_CREAT, 0o666), "r+")
        _LOCKS.add(self)
        try:
            self._acquire()
        except (BlockingIOError, PermissionError):
            with self._file:
                self._file.seek(0)
                holder = self._file.read(_NOTE_SIZE).decode(errors="replace").strip() or "another process"
            raise LockedError(
                f"{folder} is open for writing in {holder}. Close it there, or open it read-only."
            ) from None
        with suppress(OSError):  # a full disk must not keep the owner out
            self._file.seek(0)
            self._file.write(f"process {os.getpid()} on {socket.gethostname()}".ljust(_NOTE_SIZE).encode())

    def _acquire(self) -> None:
        if sys.platform == "win32":
            self._file.seek(2 * _NOTE_SIZE)  # locked bytes cannot be read
            msvcrt.locking(self._file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)

    @property
    def released(self) -> bool:
        return self._file.closed

    def release(self) -> None:
        if sys.platform != "win32" and not self.released:
            with suppress(OSError):  # closing alone would leave it to a child that has just been forked
                fcntl.flock(self._file, fcntl.LOCK_UN)
        self._file.close()


def _disown() -> None:
    """A forked child must not write beside its parent, nor keep the lock after the parent lets go."""
    for lock in list(_LOCKS):
        lock._file.close()  # to unlock it would unlock the parent's too


if sys.platform != "win32":
    os.register_at_fork(after_in_child=_disown)


@contextmanager
def held(file: io.FileIO, exclusive: bool) -> Iterator[None]:
    """Keep readers of the journal from seeing a record between its write and its sync."""
    if sys.platform == "win32":
        yield
        return
    try:
        fcntl.flock(file, fcntl.LOCK_EX if exclusive else fcntl.LOCK_SH)
        yield
    finally:
        fcntl.flock(file, fcntl.LOCK_UN)
