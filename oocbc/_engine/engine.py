"""One open index: transactions over its ledger, and the method that keeps its scores."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from oocbc._engine import kinds
from oocbc._engine.options import Settings
from oocbc._engine.sources import with_sources
from oocbc._engine.state import State
from oocbc._errors import StorageError
from oocbc._graph.changes import Change
from oocbc._graph.edgelist import edge_keys
from oocbc._storage import disk, staging
from oocbc._storage.folder import expect_index
from oocbc._storage.ledger import Ledger
from oocbc._storage.lock import WriterLock

if TYPE_CHECKING:
    from oocbc._engine.method import Method, Outcome, RowValues


class Engine:
    """Not safe for threads. A writer is one that holds the lock."""

    def __init__(
        self, ledger: Ledger, settings: Settings, lock: WriterLock | None, state: State | None = None
    ) -> None:
        self.ledger, self.settings, self.state = ledger, settings, state or State(ledger)
        self._lock = lock
        self._method: Method | None = None
        self._row: tuple[int, int, RowValues] | None = None  # the last one asked for, its source and version
        self._shaken = False  # a transaction has begun, and neither ended nor been rolled back

    @classmethod
    def open(cls, folder: Path, writable: bool, settings: Settings, salvage: bool = False) -> "Engine":
        """`salvage` opens a damaged index for `repair`."""
        with disk.explained(folder):
            expect_index(folder)
            lock, ledger = WriterLock(folder) if writable else None, Ledger(folder)
            try:
                engine = cls(ledger.load(salvage), settings, lock)
                kinds.check_strategy(engine.state.kind, ledger.facts["clustered"], settings.strategy)
                kinds.check_cluster(ledger.facts["clustered"], writable, settings)
                if writable:
                    staging.recover(ledger)
                if writable and not salvage:
                    engine.method.verify()
            except BaseException:
                ledger.release()
                if lock is not None:
                    lock.release()
                raise
        return engine

    @property
    def writable(self) -> bool:
        return self._lock is not None and not self._lock.released

    @property
    def method(self) -> "Method":
        if self._method is None:
            self._method = kinds.method_for(self.state, self.settings)
        return self._method

    def refresh(self) -> None:
        """Stand at the last commit, whoever made it."""
        with disk.explained(self.ledger.folder):
            if self._shaken:
                self._roll_back()
            elif not self.writable and self.ledger.refresh():
                self.state, self._row = State(self.ledger), None
                self._drop_method()

    # Writing

    @contextmanager
    def transaction(self) -> Iterator["Method"]:
        """Commit what the block does to the ledger, or else go back to the last commit."""
        with disk.explained(self.ledger.folder):
            self._shaken = True  # if the block fails, the next use rolls back
            self.ledger.begin()
            yield self.method
            self.ledger.commit()
            self._shaken = False

    def commit(self, change: Change) -> "Outcome":
        """Make the next version. It is durable when this returns, and on an error it never was."""
        with self.transaction() as method:
            method.prepare(change)
            self.ledger.commit()
            change = with_sources(self.state, change)
            self.state.record(change)
            outcome = method.update(change)
            if method.tally.worn():
                method.tally.replace(method.fresh_scores())
            self.state.conclude(change)
        return outcome

    def flush(self) -> None:
        if self.method.pending:
            with self.transaction() as method:
                method.flush()

    def repair(self) -> list[str]:
        done = []
        if "node_score" not in self.ledger:
            self.state.clear_scores()
            self.method.tally.replace(self.method.fresh_scores())
            with disk.explained(self.ledger.folder):
                self.ledger.checkpoint()
            done.append("Recomputed the scores, which failed their checksum.")
        with self.transaction() as method:
            return done + method.repair()

    def close(self, flush: bool) -> None:
        """Without a flush, still sync what has been written. The lock is released whatever happens."""
        try:
            if self.writable:
                self.refresh()
                if flush:
                    self.flush()
                elif self.method.unsettled:
                    with self.transaction() as method:
                        method.settle()
                with disk.explained(self.ledger.folder):
                    self.ledger.seal()
        finally:
            self.abandon()

    def abandon(self) -> None:
        """Let go at once, as a crash would."""
        try:
            self.let_go()
        finally:
            if self._lock is not None:
                self._lock.release()

    def let_go(self) -> None:
        """Release all but the lock."""
        self.ledger.release()
        self._drop_method()

    def _roll_back(self) -> None:
        self.ledger.load()
        staging.recover(self.ledger)
        self.state, self._row = State(self.ledger), None
        if self._method is not None:
            self._method.reset(self.state)
        self._shaken = False

    def _drop_method(self) -> None:
        method, self._method = self._method, None
        if method is not None:
            method.close()

    # Reading

    def row(self, source: int) -> "RowValues":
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


def _table_problems(state: State) -> list[str]:
    """Test what the tables promise each other. Their checksums hold, so a failure here is a fault of ours."""
    ledger, alive = state.ledger, state.ledger["rank"] >= 0
    present = ledger["tail"] >= 0
    tail, head = ledger["tail"][present], ledger["head"][present]
    scores = np.concatenate([ledger["node_score"], ledger["edge_score"]])
    holds = {
        "an edge ends at a node that is gone": alive[tail].all() and alive[head].all(),
        "an edge is listed twice": np.diff(np.sort(edge_keys(tail, head, state.directed))).all(),
        "a label is listed twice": len(state.slot_of) == alive.sum(),
        "a source is gone, or listed twice": alive[state.sources].all()
        and np.diff(np.sort(state.sources)).all(),
        "a score is negative or not finite": ((scores >= 0) & (scores < np.inf)).all(),
    }
    return [
        f"In {ledger.folder}, {fault}. Build the index again." for fault, sound in holds.items() if not sound
    ]
