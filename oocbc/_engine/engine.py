"""One open index: transactions over its ledger, and the method that keeps its scores."""

import dataclasses
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from oocbc._engine.batch import plan
from oocbc._engine.follower import Follower
from oocbc._engine.method import Method, Outcome, RowValues
from oocbc._engine.options import Settings
from oocbc._engine.sources import with_sources
from oocbc._engine.state import State
from oocbc._errors import InputError, StorageError
from oocbc._graph.changes import Change
from oocbc._graph.edgelist import edge_keys
from oocbc._storage import disk, staging
from oocbc._storage.folder import FORMAT, expect_index
from oocbc._storage.ledger import Ledger
from oocbc._storage.lock import WriterLock

MakeMethod = Callable[[State, Settings], Method]
_PARENTS_METHODS: list[Method | None] = []  # kept, since even their finalizers must not run in a child


class Engine:
    """Not safe for threads. A writer is one that holds the lock. The method is made when first needed."""

    def __init__(
        self,
        ledger: Ledger,
        settings: Settings,
        make_method: MakeMethod,
        lock: WriterLock | None,
        state: State | None = None,
    ) -> None:
        self.ledger, self.settings, self.state = ledger, settings, state or State(ledger)
        self._make_method = make_method
        self._lock = lock
        self._method: Method | None = None
        self._row: tuple[int, int, RowValues] | None = None  # the last one asked for, its source and version
        self._needs_rollback = False  # a transaction or a refresh has begun, and not ended
        self._follower: Follower | None = None
        self.inherited = False  # from the process that forked this one

    @classmethod
    def open(
        cls,
        folder: Path,
        writable: bool,
        settings: Settings,
        make_method: MakeMethod,
        admit: Callable[[State, Settings, bool], None] | None = None,
        salvage: bool = False,
    ) -> "Engine":
        """`admit` may refuse the settings for this index. `salvage` opens a damaged one for `repair`."""
        with disk.explained(folder):
            expect_index(folder)
            lock, ledger = WriterLock(folder) if writable else None, Ledger(folder)
            engine = None
            try:
                engine = cls(ledger.load(salvage), settings, make_method, lock)
                if admit is not None:
                    admit(engine.state, settings, writable)
                if not salvage:
                    engine._recover()
            except BaseException:
                (engine or ledger).release()
                if lock is not None:
                    lock.release()
                raise
        return engine

    @property
    def writable(self) -> bool:
        return self._lock is not None and not self._lock.released

    @property
    def method(self) -> Method:
        if self._method is None:
            self._method = self._make_method(self.state, self.settings)
        return self._method

    def refresh(self) -> None:
        """Stand at the last commit, whoever made it."""
        if self._needs_rollback or not self.writable:
            with disk.explained(self.ledger.folder):
                if self._needs_rollback:
                    self._roll_back()
                else:
                    self._catch_up()

    def restore_scores(self) -> bool:
        """Recompute the scores if they were lost, as in a power cut. Return whether they were."""
        if "node_score" in self.ledger:
            return False
        self.state.scores.replace(self.method.recompute_scores())
        if self.writable:
            self.ledger.checkpoint()
        return True

    def inherit(self) -> None:
        """Become a reader, in a forked child. The method's threads and workers are the parent's."""
        _PARENTS_METHODS.append(self._method)
        self.settings = dataclasses.replace(self.settings, cluster=None)
        self.inherited, self._method = True, None

    # Writing

    @contextmanager
    def transaction(self) -> Iterator[Method]:
        """Commit and sync what the block does to the ledger, or else go back to the last commit."""
        with disk.explained(self.ledger.folder):
            self._needs_rollback = True  # if the block fails, the next use rolls back
            self.ledger.begin()
            yield self.method
            self.ledger.commit()
            self._needs_rollback = False

    def apply(self, updates: list[Any]) -> Outcome:
        """Validate some updates, and make the next version unless they leave the graph as it is."""
        change = plan(self.state, updates)
        return self.update(change) if change else Outcome("none", len(self.state.sources), 0)

    def update(self, change: Change) -> Outcome:
        """Make the next version. It is committed when this returns, and on an error it never was."""
        state, ledger, sync = self.state, self.ledger, self.settings.sync
        with disk.explained(ledger.folder):
            self._needs_rollback = True  # if a step fails, the next use rolls back
            ledger.begin()
            method = self.method
            method.prepare(change)
            ledger.commit(sync=sync)  # what that wrote belongs to the old version
            outcome = _make(with_sources(state, change), state, method)
            ledger.commit(sync=sync, log_scores=True)
            self._needs_rollback = False
        return outcome

    def preview(self, updates: list[Any]) -> State:
        """Return the state that `apply` would leave. It is a copy in memory."""
        if self.state.kind not in ("all", "core", "none"):
            raise InputError(
                'Only an exact index has previews. Build one with sources="all", "core" or "none".'
            )
        change = plan(self.state, updates)
        state = self.state.trial(change)
        if change:
            method = self._make_method(
                state, dataclasses.replace(self.settings, strategy="auto", cluster=None)
            )
            if not self.state.facts["clustered"]:
                method.learn(self.method)
            method.prepare(change)
            _make(change, state, method)
        return state

    def sync(self) -> None:
        with disk.explained(self.ledger.folder):
            self._needs_rollback = True
            self.ledger.sync()
            self._needs_rollback = False

    def flush(self, catch_up: bool = True) -> None:
        if not self.method.needs_flush(catch_up):
            return self.sync()
        with self.transaction() as method:
            method.flush(catch_up)

    def repair(self) -> list[str]:
        """Follows an opening with `salvage`."""
        ledger, done = self.ledger, []
        with disk.explained(ledger.folder):
            if ledger.loss:
                done.append(f"{ledger.loss} The index goes on from version {self.state.version}.")
                ledger.accept_loss()
            staging.recover(ledger)
            if self.restore_scores():
                done.append("Recomputed the scores, which failed their checksum.")
        with self.transaction() as method:
            return done + method.repair()

    def close(self, flush: bool) -> None:
        """Without a flush, still sync what has been written. The lock is released whatever happens."""
        try:
            if self.writable:
                self.refresh()
                if self.method.needs_flush(flush):
                    self.flush(catch_up=flush)
                with disk.explained(self.ledger.folder):
                    self.ledger.seal()
        finally:
            self.abandon()

    def abandon(self) -> None:
        """Let go at once, as a crash would."""
        try:
            self.release()
        finally:
            if self._lock is not None:
                self._lock.release()

    def release(self) -> None:
        """Release all but the lock."""
        self.ledger.release()
        self._drop_method()

    def _recover(self) -> None:
        """Deal with what a crash, or an older release, has left."""
        ledger = self.ledger
        if ledger.loss:
            warnings.warn(ledger.loss, stacklevel=4)
        if self.writable:
            staging.recover(ledger)
            self.method.verify()
            if ledger.format < FORMAT or ledger.loss:
                ledger.seal()
        self.restore_scores()

    def _roll_back(self) -> None:
        self.ledger.load()
        if self.writable:
            if self.ledger.loss:
                warnings.warn(self.ledger.loss, stacklevel=2)
            staging.recover(self.ledger)
        self._stand_at(State(self.ledger))

    def _catch_up(self) -> None:
        self._needs_rollback = True
        follower = self._follower = self._follower or Follower(self.ledger)
        if (changed := self.ledger.refresh()) is not None:
            self._stand_at(follower.next_state(self.state, changed))
            self._follower = follower
        self._needs_rollback = False

    def _stand_at(self, state: State) -> None:
        self.state, self._row, self._follower = state, None, None
        if not self.writable:
            self._drop_method()
        elif self._method is not None:
            self._method.reset(state)
        self.restore_scores()
        self._needs_rollback = False

    def _drop_method(self) -> None:
        method, self._method = self._method, None
        if method is not None:
            method.close()

    # Reading

    def row(self, source: int) -> RowValues:
        if self._row is None or self._row[:2] != (source, self.state.version):
            with disk.explained(self.ledger.folder):
                self._row = source, self.state.version, self.method.row(source)
        return self._row[2]

    def check(self, full: bool) -> list[str]:
        try:
            with disk.explained(self.ledger.folder):
                expect_index(self.ledger.folder)
                Ledger(self.ledger.folder).load()
                return _table_problems(self.state) or self.method.check(full)
        except StorageError as error:
            return [str(error)]


def _make(change: Change, state: State, method: Method) -> Outcome:
    state.record(change)  # change the graph
    outcome = method.update(change)  # move the scores
    if state.scores.drifted():
        state.scores.replace(method.recompute_scores())
    state.conclude(change)
    return outcome


def _table_problems(state: State) -> list[str]:
    """Test what the tables promise each other. Their checksums hold, so a failure here is a fault of ours."""
    ledger, alive = state.ledger, state.ledger["rank"] >= 0
    present = ledger["tail"] >= 0
    tail, head = ledger["tail"][present], ledger["head"][present]
    scores = np.concatenate([ledger["node_score"], ledger["edge_score"]])
    holds = {
        "an edge ends at a node that is gone": alive[tail].all() and alive[head].all(),
        "an edge is listed twice": np.diff(np.sort(edge_keys(tail, head, state.directed))).all(),
        "an edge differs from its parallel edges": state.bundles is None or state.bundles.are_sound(),
        "a label is listed twice": len(state.slot_of) == alive.sum(),
        "a source is gone, or listed twice": alive[state.sources].all()
        and np.diff(np.sort(state.sources)).all(),
        "a score is negative or not finite": ((scores >= 0) & (scores < np.inf)).all(),
    }
    return [
        f"In {ledger.folder}, {fault}. Build the index again." for fault, sound in holds.items() if not sound
    ]
