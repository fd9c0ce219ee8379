"""The workers of one open index, and the one way to recover from whatever happens to them.

Ask each worker what it holds, deal the sources, and have each make up its difference
from the coordinator's tables. It does not matter whether a share was behind, ahead, empty or another's.
"""

import atexit
import dataclasses
import secrets
import warnings
from collections import Counter
from collections.abc import Callable
from pathlib import PurePath
from typing import Any, TypeVar

import numpy as np

from oocbc._cluster import owners
from oocbc._cluster.dealing import admit, deal
from oocbc._cluster.link import Link, timeout
from oocbc._cluster.messages import Call, Owner, Partial, Place, Reply, Room
from oocbc._cluster.outline import Outline
from oocbc._cluster.release import release
from oocbc._engine.options import Settings
from oocbc._engine.state import State
from oocbc._errors import ClusterError, LimitError, StorageError
from oocbc._graph.changes import Change
from oocbc._methods.costs import amount
from oocbc._progress import progress_bar
from oocbc._types import Array

T = TypeVar("T")

_SPARE_ATTEMPTS = 4  # a call survives a failure for each worker, and this many more
_FAREWELL = 3.0  # seconds that closing waits for workers


class WorkerFailure(ClusterError):
    """Some workers failed in a way that aligning them again may mend."""


class Team:
    def __init__(self, settings: Settings, place: Place, reading: bool = False) -> None:
        self._settings, self._place, self._reading = settings, place, reading
        self._link = Link(settings)
        self._session, self._jobs = secrets.token_hex(16), 0
        self._addresses: list[str] = []
        self._faults: Counter[str] = Counter()
        self._returning = 0  # how many workers there would be if those that died came back
        self._last_failure = ""
        self.shares: list[Array] | None = None  # each worker's sources, while all are known to be in line
        self.found_rows: bool | None = None  # whether the workers had any when first asked
        self.disposable = place.scratch  # the rows are of no use after `close`
        atexit.register(self.close)

    @property
    def size(self) -> int:
        return len(self._addresses)

    def persist(self, state: State, step: Callable[[], T], built: Callable[[], object] | None = None) -> T:
        """Take a step with all workers in line, and again after each failure. `built` hears of progress."""
        attempts = 0
        while True:
            try:
                if self.shares is None:
                    self._align_workers(state, built)
                result = step()
                self._faults.clear()
                return result
            except WorkerFailure as failure:
                attempts += 1
                if attempts > len(self._addresses) + _SPARE_ATTEMPTS or not self._returning:
                    self._reset_failures()
                    raise ClusterError(f"The workers keep failing. {failure}") from None

    def all(self, job: str, *arguments: Any) -> list[Any]:
        return self._each(job, [arguments] * len(self._addresses))

    def update(self, change: Change) -> list[tuple[Partial, int]]:
        """Send a change, in which each worker hears of its own sources only. It is never sent again."""
        assert self.shares is not None
        shares, changes = self.shares, [change] * len(self.shares)
        if len(change.entering) or len(change.leaving):
            leaving = [np.intersect1d(share, change.leaving) for share in shares]
            kept = [np.setdiff1d(share, change.leaving) for share in shares]
            entering = admit(change.entering, [len(share) for share in kept])
            changes = [change._replace(entering=e, leaving=g) for e, g in zip(entering, leaving, strict=True)]
            self.shares = [np.append(*pair) for pair in zip(kept, entering, strict=True)]
        return self._each("update", [(own,) for own in changes])

    def inspect(self, full: bool) -> list[tuple[Array, list[str]]]:
        """Check the shares without claiming them. One worker answers for all that use the same disk."""
        self._addresses = self._find_workers()
        spokesmen = dict(zip(self.all("locate"), self._addresses, strict=True)).values()
        replies = self._ask("inspect", dict.fromkeys(spokesmen, (full,)))
        return [share for found in replies for share in found]

    def close(self) -> None:
        atexit.unregister(self.close)
        job = "discard" if self.disposable and self._place.owner is not None else "release"
        addresses, self._addresses = self._addresses, []
        try:
            self._link.tell(self._calls(job, dict.fromkeys(addresses, ())), _FAREWELL)
        finally:
            self._link.close()

    def discard(self, shares: str, owner: Owner) -> None:
        """Delete another folder of shares. Its session ends, since a dead coordinator leaves it locked."""
        place = dataclasses.replace(self._place, folder=shares, host=None, owner=owner)
        call = Call(release(), place, secrets.token_hex(16), 0, "discard")
        self._link.tell(dict.fromkeys(self._addresses, call), _FAREWELL)

    def _remove_orphans(self) -> None:
        gone = set(filter(owners.is_gone, set().union(*self.all("neighbours"))))
        if not gone:
            return
        expired = set().union(*self.all("mark_orphans", gone, grace := timeout("orphan-timeout")))
        for name, owner in expired:
            self.discard(str(PurePath(self._place.folder).with_name(name)), owner)
        for owner in sorted(gone - {owner for _, owner in expired}):
            warnings.warn(
                f"The workers keep {owner.shares} for an index that is no longer at {owner.path}. If it has "
                f"moved, open it on the cluster. Otherwise that folder goes after {grace / 86400:g} days.",
                stacklevel=2,
            )

    def _align_workers(self, state: State, built: Callable[[], object] | None) -> None:
        self._addresses = self._find_workers()
        self._session, self._jobs = secrets.token_hex(16), 0
        graph = Outline.of(state)
        digest, holdings = graph.digest(), self.all("claim")
        if self.found_rows is None:
            self.found_rows = any(holding.digest for holding in holdings)
            if self._place.owner is not None:
                self._remove_orphans()
        shares = deal(state.sources, [holding.sources for holding in holdings])
        orders = [
            (share, None if holding.digest == digest else graph)
            for share, holding in zip(shares, holdings, strict=True)
        ]
        _check_room(dict(zip(self._addresses, self._each("plan", orders), strict=True)))
        self.all("tidy")  # first, since the rows to come may need the space
        with progress_bar(self._settings.progress, "Building on workers", len(state.sources)) as advance:
            shown = 0

            def report(count: int) -> None:
                nonlocal shown
                advance(count - shown)
                shown = count
                if count and built is not None:
                    built()

            self._each("align", [()] * self.size, report)
        self.shares, self._returning = shares, 0

    def _find_workers(self) -> list[str]:
        local = self._link.local
        if local is not None:
            wanted, patience = len(local.processes), timeout("start-timeout")
        elif self._returning:
            wanted, patience = self._returning, timeout("return-timeout")
        else:
            wanted, patience = 1, timeout("start-timeout")
        if addresses := self._link.workers(wanted, patience):
            return addresses
        cause = f"{self._last_failure} " if self._returning else ""
        remedy = "Start one with `dask worker`, and try again" if local is None else "Try again"
        self._reset_failures()
        raise ClusterError(
            f"{cause}The cluster has had no worker that can be used for {patience:g} s. "
            f"{remedy}. No finished update is lost."
        )

    def _reset_failures(self) -> None:
        self._link.excluded, self._faults, self._returning = set(), Counter(), 0

    def _each(self, job: str, arguments: list[Any], report: Callable[[int], None] | None = None) -> list[Any]:
        return self._ask(job, dict(zip(self._addresses, arguments, strict=True)), report)

    def _ask(
        self, job: str, arguments: dict[str, Any], report: Callable[[int], None] | None = None
    ) -> list[Any]:
        shares, self.shares = self.shares, None  # unknown, unless all goes well
        replies = self._link.ask(self._calls(job, arguments), report)
        self._judge(replies)
        self.shares = shares
        return [replies[address].value for address in arguments]

    def _calls(self, job: str, arguments: dict[str, Any]) -> dict[str, Call]:
        number, self._jobs = self._jobs, self._jobs + 1
        return {
            a: Call(release(), self._place, self._session, number, job, own, self._reading)
            for a, own in arguments.items()
        }

    def _judge(self, replies: dict[str, Reply]) -> None:
        """A worker is excluded once its disk has failed twice."""
        errors = {address: reply.error for address, reply in replies.items() if reply.error is not None}
        if not errors:
            return
        self._faults.update(a for a, error in errors.items() if isinstance(error, StorageError))
        broken = {address for address in errors if self._faults[address] > 1}
        self._link.excluded |= broken
        self._returning = len(self._addresses) - len(broken)
        self._last_failure = str(next(iter(errors.values())))
        raise WorkerFailure(self._last_failure)


def _check_room(rooms: dict[str, Room]) -> None:
    """Workers that use one folder have its room between them."""
    needed: Counter[tuple[str, str]] = Counter()
    for address, room in rooms.items():
        needed[room.place] += room.needed
        if needed[room.place] > room.available:
            total = sum(other.needed for other in rooms.values() if other.place == room.place)
            raise LimitError(
                f"Worker {address}: The rows in {room.place[1]} need {amount(total)}, and there is room for "
                f"{amount(room.available)}. Free some space there, or add workers. No row was dropped."
            )
