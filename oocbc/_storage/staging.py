"""Swapping in new columns: make them in a subfolder, commit the `staged` fact, then move them.

The commit decides. Before it, the subfolder is scrap. After it, whoever next opens the index for
writing finishes the move.
"""

import os
from pathlib import Path

from oocbc._storage import disk
from oocbc._storage.columns import STORES
from oocbc._storage.ledger import Ledger
from oocbc._storage.names import RESHAPED as RESHAPED
from oocbc._storage.names import WORKERS

BULK = (*(store.name for store in STORES.values()), WORKERS)


def announce(ledger: Ledger, subfolder: str) -> None:
    """Note that what a subfolder holds replaces the index's own, from the next commit on."""
    ledger.note(staged={"folder": subfolder, "names": _waiting(ledger.folder / subfolder)})


def install(ledger: Ledger) -> None:
    """Move what was announced into place. It is safe to do this again after a crash."""
    staged = ledger.facts["staged"]
    subfolder = ledger.folder / staged["folder"]
    waiting = _waiting(subfolder)
    for name in BULK:
        if name in waiting or name not in staged["names"]:
            disk.remove(ledger.folder / name)
        if name in waiting:
            disk.rename(subfolder / name, ledger.folder / name)
    disk.sync_folder(ledger.folder)
    disk.remove(subfolder)
    disk.sync_folder(ledger.folder)  # or a later build might resume from what is left there
    ledger.note(staged=None)
    ledger.commit(only=["staged"])


def recover(ledger: Ledger) -> None:
    if ledger.facts["staged"]:
        ledger.begin()
        install(ledger)
    disk.remove(ledger.folder / RESHAPED)


def _waiting(subfolder: Path) -> list[str]:
    """From Python 3.14 on, `Path.exists` takes any error for absence, and new columns would be deleted."""
    try:
        found = os.listdir(subfolder)
    except FileNotFoundError:
        return []
    return [name for name in BULK if name in found]
