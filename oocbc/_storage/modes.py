"""Making files and folders that are as private as the index around them, whatever the umask.

Each takes the mode and the owners of the one that it will replace, or else those of the index's snapshot or
folder. Our own user can always write to it.
"""

import itertools
import os
import stat
from contextlib import suppress
from pathlib import Path

from oocbc._storage.names import MARKER, REBUILT, RESHAPED, SNAPSHOT, TEMPORARY

_DEPTH = 6  # no file lies deeper in an index


def make_file(path: Path) -> None:
    """Create an empty file, unless it exists."""
    model = _model(path, SNAPSHOT)
    with suppress(FileExistsError):
        os.close(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600 if model else 0o666))
        _imitate(path, model, 0o600)


def make_folder(path: Path) -> None:
    if not path.is_dir():
        model = _model(path, ".")
        path.mkdir(0o700 if model else 0o777, exist_ok=True)
        _imitate(path, model, 0o700)


def _model(path: Path, fallback: str) -> os.stat_result | None:
    for root in itertools.islice(path.parents, _DEPTH):
        if os.path.exists(root / MARKER):
            names = [name.removesuffix(TEMPORARY) for name in path.relative_to(root).parts]
            replaced = root.joinpath(*(name for name in names if name not in (RESHAPED, REBUILT)))
            for candidate in (replaced, root / fallback):
                with suppress(FileNotFoundError, NotADirectoryError):
                    return candidate.stat()
    return None


def _imitate(path: Path, model: os.stat_result | None, least: int) -> None:
    """Only the superuser can give a file away, and some file systems have no modes."""
    if model is not None:
        for owners in ((-1, model.st_gid), (model.st_uid, -1)):
            with suppress(OSError):
                os.chown(path, *owners)
        with suppress(OSError):
            path.chmod(stat.S_IMODE(model.st_mode) | least)
