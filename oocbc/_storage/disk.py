"""Every write, sync and rename of an index's data, so that durability can be read and tested in one place."""

import errno
import io
import os
import shutil
import sys
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np

from oocbc._errors import StorageError
from oocbc._storage import modes
from oocbc._storage.names import TEMPORARY
from oocbc._types import Array

if sys.platform != "win32":
    import fcntl

PAGE = 4096
_UNSUPPORTED = (errno.EINVAL, errno.ENOTSUP, errno.EOPNOTSUPP, errno.ENOTTY)
_scratch: dict[str, bool] = {}  # the temporary folders, each with a final separator: are syncs skipped there?


@contextmanager
def explained(folder: Path) -> Iterator[None]:
    """Turn a failed system call into an error that says what to do."""
    try:
        yield
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT):
            remedy = "Free some space and try again"
        elif error.errno in (errno.EACCES, errno.EPERM, errno.EROFS):
            remedy = "Check the permissions, or open the index read-only"
        else:
            remedy = "Check the path and the disk, and try again"
        raise StorageError(
            f"Cannot use {error.filename or folder}: {error.strerror or error}. "
            f"{remedy}. No finished update is lost."
        ) from error


def open_for_writing(path: Path, direct: bool = False) -> io.FileIO:
    """Open or create a file. Direct writes skip the page cache where they can, and must be page-aligned."""

    def opener(name: str, flags: int) -> int:
        if direct and hasattr(os, "O_DIRECT"):
            try:
                return os.open(name, flags | os.O_DIRECT)
            except OSError as error:
                if error.errno != errno.EINVAL:
                    raise
        return os.open(name, flags)

    try:
        return io.FileIO(path, "r+", opener=opener)
    except FileNotFoundError:
        modes.make_file(path)
        return io.FileIO(path, "r+", opener=opener)


def aligned_bytes(size: int) -> Array:
    """Return an uninitialised buffer that starts on a page."""
    buffer = np.empty(size + PAGE, np.uint8)
    start = -buffer.ctypes.data % PAGE
    return buffer[start : start + size]


def write(file: io.FileIO, offset: int, data: Any) -> None:
    rest = memoryview(data).cast("B")
    while rest:
        count = os.pwrite(file.fileno(), rest, offset)
        rest, offset = rest[count:], offset + count


def read(file: io.FileIO, offset: int, size: int) -> bytes:
    """Return `size` bytes, or as many as the file has."""
    data = os.pread(file.fileno(), size, offset)
    while 0 < len(data) < size and (more := os.pread(file.fileno(), size - len(data), offset + len(data))):
        data += more
    return data


def read_into(path: Path, offset: int, buffer: Array) -> bool:
    """Read cells without read-ahead, whose large folios a later write through a map would dirty whole."""
    with io.FileIO(path) as file:
        if hasattr(os, "posix_fadvise"):
            with suppress(OSError):
                os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_RANDOM)
        file.seek(offset)
        return fill(file, buffer)


def fill(file: io.FileIO, buffer: Array) -> bool:
    """Fill the buffer, and return whether the file had that much."""
    rest = buffer.data.cast("B")
    while rest and (count := file.readinto(rest)):
        rest = rest[count:]
    return not rest


def allocate(file: io.FileIO, size: int) -> None:
    """Give a file its size, and its blocks too where the system can."""
    if hasattr(os, "posix_fallocate"):
        try:
            return os.posix_fallocate(file.fileno(), 0, size)
        except OSError as error:
            if error.errno not in _UNSUPPORTED:
                raise
    truncate(file, size)


def has_holes(file: io.FileIO) -> bool:
    """Copying can leave holes, and on a full disk a write to one through a map is fatal."""
    status = os.fstat(file.fileno())
    return getattr(status, "st_blocks", status.st_size) * 512 < status.st_size


def truncate(file: io.FileIO, size: int) -> None:
    file.truncate(size)


def sync(file: io.FileIO) -> None:
    """Make a file's contents durable. After a failure they must be written again, not synced again."""
    if _is_synced(file.name) and not _synced_fully(file.fileno()):
        getattr(os, "fdatasync", os.fsync)(file.fileno())


def sync_folder(folder: Path) -> None:
    """Make the names in a folder durable. Some file systems refuse it."""
    if _is_synced(folder):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            if not _synced_fully(descriptor):
                os.fsync(descriptor)
        except OSError as error:
            if error.errno not in _UNSUPPORTED:
                raise
        finally:
            os.close(descriptor)


def is_scratch(path: Any) -> bool:
    return f"{path}{os.sep}".startswith(tuple(_scratch))


def _is_synced(path: Any) -> bool:
    return not f"{path}{os.sep}".startswith(tuple(filter(_scratch.get, tuple(_scratch))))


def _synced_fully(descriptor: int) -> bool:
    """On macOS fsync leaves the data in the drive's cache. Not every file system there has the remedy."""
    if sys.platform == "darwin":
        try:
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
            return True
        except OSError as error:
            if error.errno not in _UNSUPPORTED:
                raise
    return False


def make_folder(folder: Path) -> None:
    """Create a folder and its parents, durably."""
    if not folder.parent.is_dir():
        make_folder(folder.parent)
    modes.make_folder(folder)
    if _is_synced(folder):
        sync_folder(folder.parent)


def make_scratch() -> Path:
    """Create a temporary folder. Nothing in it is synced."""
    with explained(Path(tempfile.gettempdir())):
        folder = Path(tempfile.mkdtemp(prefix="oocbc-"))
    never_sync(folder)
    return folder


def never_sync(folder: Path) -> None:
    _scratch[f"{folder}{os.sep}"] = True


def sync_anyway(folder: Path) -> None:
    """Have a temporary folder synced from now on, to time it as a lasting one."""
    _scratch[f"{folder}{os.sep}"] = False


def remove_scratch(folder: Path) -> None:
    shutil.rmtree(folder, ignore_errors=True)
    _scratch.pop(f"{folder}{os.sep}", None)


def rename(old: Path, new: Path) -> None:
    os.replace(old, new)


def remove(path: Path) -> None:
    """Delete a file or a folder, if it is there."""
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield an empty file's name. The block fills and syncs it, and it then takes the place of `path`."""
    temporary = path.with_name(path.name + TEMPORARY)
    try:
        remove(temporary)
        modes.make_file(temporary)
        yield temporary
        rename(temporary, path)
    except BaseException:
        with suppress(OSError):
            remove(temporary)
        raise
    sync_folder(path.parent)


def replace_file(path: Path, parts: Iterable[Any]) -> None:
    """Give a file new contents, durably, and whole or not at all."""
    with replacing(path) as temporary, open_for_writing(temporary) as file:
        offset = 0
        for part in parts:
            write(file, offset, part)
            offset += len(part)
        sync(file)


def free_space(path: Path) -> int:
    """Return the free bytes of the disk that holds, or would hold, a path."""
    path = path.absolute()
    return shutil.disk_usage(next(p for p in (path, *path.parents) if p.exists())).free
