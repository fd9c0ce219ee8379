"""The folder of an index, and the marker file that says it is one."""

import json
import sys
from contextlib import suppress
from pathlib import Path
from typing import Literal

from oocbc._errors import DamageError, StorageError
from oocbc._storage import disk
from oocbc._storage.names import LOCK, MARKER, TEMPORARY

FORMAT = 2

Contents = Literal["nothing", "foreign", "unfinished", "index"]


def contents(folder: Path) -> Contents:
    """Say what a path holds."""
    if sys.platform == "win32":
        raise StorageError(
            "Indexes are not supported on Windows, which cannot replace a file that a reader holds. "
            "Use WSL, or compute scores without an index."
        )
    marker = folder / MARKER
    if not marker.is_file():
        if not folder.exists():
            return "nothing"
        leftovers = (LOCK, MARKER + TEMPORARY)
        return (
            "nothing" if folder.is_dir() and all(p.name in leftovers for p in folder.iterdir()) else "foreign"
        )
    text = marker.read_bytes()
    try:
        version = json.loads(text)["format"]
        newer = version > FORMAT
    except (ValueError, KeyError, TypeError):
        newer = False
    if newer:
        raise StorageError(
            f"{folder} has format version {version}, and this oocbc reads up to {FORMAT}. Upgrade oocbc."
        )
    known = {_marker(done, old): done for done in (True, False) for old in range(1, FORMAT + 1)}
    if text not in known:
        raise DamageError(f"{marker} is damaged. Restore it from a copy, or from any other index.")
    return "index" if known[text] else "unfinished"


def expect_index(folder: Path) -> None:
    found = contents(folder)
    if found == "unfinished":
        raise StorageError(f"The build of {folder} has not finished. Run the same build again to resume it.")
    if not folder.exists():
        raise StorageError(f"There is no index at {folder}. Check the path, or create one with oocbc-build.")
    if found != "index":
        raise StorageError(f"{folder} is not an oocbc index: it has no {MARKER}. Check the path.")


def mark(folder: Path, finished: bool) -> None:
    disk.replace_file(folder / MARKER, [_marker(finished)])


def upgrade(folder: Path) -> None:
    """Keep older releases out of a folder whose files are about to take the newest format."""
    with suppress(FileNotFoundError):
        text = (folder / MARKER).read_bytes()
        if text in (_marker(True, 1), _marker(False, 1)):
            mark(folder, finished=text == _marker(True, 1))


def _marker(finished: bool, version: int = FORMAT) -> bytes:
    return json.dumps({"format": version, "finished": finished}).encode() + b"\n"
