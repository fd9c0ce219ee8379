"""The folder of an index, and the marker file that says it is one."""

import json
from pathlib import Path
from typing import Literal

from oocbc._errors import DamageError, StorageError
from oocbc._storage import disk
from oocbc._storage.lock import LOCK

FORMAT = 1
MARKER = "oocbc.json"

Contents = Literal["nothing", "foreign", "unfinished", "index"]


def contents(folder: Path) -> Contents:
    """Say what a path holds."""
    marker = folder / MARKER
    if not marker.is_file():
        if not folder.exists():
            return "nothing"
        leftovers = (LOCK, MARKER + disk.TEMPORARY)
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
    if text not in (_marker(True), _marker(False)):
        raise DamageError(f"{marker} is damaged. Restore it from a copy, or from any other index.")
    return "index" if text == _marker(True) else "unfinished"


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


def _marker(finished: bool) -> bytes:
    return json.dumps({"format": FORMAT, "finished": finished}).encode() + b"\n"
