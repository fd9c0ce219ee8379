"""Locks that the system frees when their holder dies, and that nobody waits for."""

import io
import os
import socket
import sys
import weakref
from contextlib import suppress
from pathlib import Path

from oocbc._errors import LockedError
from oocbc._storage.disk import open_for_writing
from oocbc._storage.names import LOCK

if sys.platform != "win32":
    import fcntl

_NOTE_SIZE = 256
_HELD: "weakref.WeakSet[io.FileIO]" = weakref.WeakSet()


class WriterLock:
    """Held for as long as an index is open for writing. The file names the holder."""

    def __init__(self, folder: Path) -> None:
        self._file = open_for_writing(folder / LOCK)
        try:
            hold(self._file)
        except (BlockingIOError, PermissionError):
            with self._file:
                holder = self._file.read(_NOTE_SIZE).decode(errors="replace").strip() or "another process"
            raise LockedError(
                f"{folder} is open for writing in {holder}. Close it there, or open it read-only."
            ) from None
        with suppress(OSError):  # a full disk must not keep the owner out
            self._file.write(f"process {os.getpid()} on {socket.gethostname()}".ljust(_NOTE_SIZE).encode())

    @property
    def released(self) -> bool:
        return self._file.closed

    def release(self) -> None:
        let_go(self._file)


def hold(file: io.FileIO) -> None:
    """Lock a file for this process alone, or raise BlockingIOError."""
    _HELD.add(file)
    fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)


def let_go(file: io.FileIO) -> None:
    if not file.closed:
        with suppress(OSError):  # closing alone would leave it to a child that has just been forked
            fcntl.flock(file, fcntl.LOCK_UN)
        file.close()


def is_held(file: io.FileIO) -> bool:
    """Ask without waiting. Until this file is closed, nobody can `hold` one that was free."""
    try:
        fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except BlockingIOError:
        return True
    return False


def _disown() -> None:
    """A forked child must not write beside its parent, nor keep a lock after the parent lets go."""
    for file in list(_HELD):
        file.close()  # to unlock it would unlock the parent's too


if sys.platform != "win32":
    os.register_at_fork(after_in_child=_disown)
