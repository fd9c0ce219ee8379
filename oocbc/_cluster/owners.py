"""Whose the shares under a `worker_dir` are, so that those of a deleted index can go.

Each share names the index that last claimed it. Only a coordinator on that index's machine can see whether it
is still there, and even it cannot tell a deleted index from a moved one. So a share is marked first, and goes
only if nobody has claimed it a good while later.
"""

import json
import socket
import time
from contextlib import suppress
from pathlib import Path, PurePath

from oocbc._cluster.messages import Owner
from oocbc._errors import StorageError
from oocbc._storage import disk, folder
from oocbc._storage.ledger import Ledger
from oocbc._storage.names import MARKER, ORPHANED, OWNER, REBUILT

# On the coordinator


def owner_of(site: Path, shares: str) -> Owner:
    overwriting = site.name == REBUILT and (site.parent / MARKER).exists()
    return Owner(socket.gethostname(), str(site.parent if overwriting else site), shares)


def is_gone(owner: Owner) -> bool:
    """Whether an index is known to have no more use for its shares at that path."""
    if owner.host != socket.gethostname():
        return False
    try:
        return not any(_uses(Path(owner.path, name), owner.shares) for name in ("", REBUILT))
    except (StorageError, OSError):
        return False


def _uses(site: Path, shares: str) -> bool:
    if folder.contents(site) in ("nothing", "foreign") and not (site.name == REBUILT and site.exists()):
        return False
    facts = Ledger(site).load().facts
    if facts.get("shares") != PurePath(shares).name:
        return False
    building = not facts["workers"]
    return building or str(PurePath(facts["worker_dir"] or "", facts["shares"])) == shares


# On a worker


def sign(share: Path, owner: Owner) -> None:
    disk.remove(share / ORPHANED)
    if read(share) != owner:
        disk.remove(share / OWNER)
        with suppress(OSError):  # a full disk must not keep the owner out
            disk.replace_file(share / OWNER, [json.dumps(owner).encode()])


def read(share: Path) -> Owner | None:
    try:
        return Owner(*json.loads((share / OWNER).read_bytes()))
    except (OSError, ValueError, TypeError):
        return None


def survey(worker_dir: Path) -> dict[Path, Owner]:
    found = {note.parent: read(note.parent) for note in worker_dir.glob(f"oocbc-*/[0-9]*/{OWNER}")}
    return {share: owner for share, owner in found.items() if owner is not None}


def mark(worker_dir: Path, gone: set[Owner], grace: float) -> set[tuple[str, Owner]]:
    """Return the name and the owner of each folder that has been an orphan for `grace` seconds."""
    expired = set()
    for share, owner in survey(worker_dir).items():
        with suppress(OSError):  # it may be another user's, or be going just now
            if owner in gone:
                if not (share / ORPHANED).exists():
                    disk.open_for_writing(share / ORPHANED).close()
                if max(time.time() - (share / ORPHANED).stat().st_mtime, 0) >= grace:
                    expired.add((share.parent.name, owner))
    return expired
