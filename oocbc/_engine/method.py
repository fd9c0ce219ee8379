"""What the engine asks of the method that keeps an index's scores."""

from typing import Any, NamedTuple, Protocol

from oocbc._engine.state import State
from oocbc._graph.changes import Change
from oocbc._graph.gains import Gains
from oocbc._types import Floats


class Outcome(NamedTuple):
    strategy: str
    skipped: int
    repaired: int


class RowValues(NamedTuple):
    """One source's row, by slot. Past a cutoff, a path count may have overflowed."""

    distance: Floats
    sigma: Floats
    dependency: Floats


class Method(Protocol):
    """A way of keeping the scores. One that stores nothing beside the ledger can inherit the defaults.

    `build`, `prepare`, `update`, `flush` and `repair` run inside a transaction. What they leave uncommitted
    is committed afterwards, and on any exception the ledger is reloaded and `reset` is called.
    """

    def reset(self, state: State) -> None:
        """Forget all that was not committed."""

    def build(self) -> None:
        """Compute the first scores, committing on the way, or go on from the last such commit."""

    def verify(self) -> None:
        """Raise DamageError if the files are not fit for updates."""
        return

    def learn(self, other: "Method") -> None:
        """Copy what the method of an equal state has worked out, as a preview does. That writes nothing."""
        return

    def prepare(self, change: Change) -> None:
        """Do what must come before a change, while the state is still without it."""
        return

    def update(self, change: Change) -> Outcome:
        """Bring the adjacency and the scores to the next version. The tables hold the change already."""

    def needs_flush(self, catch_up: bool) -> bool:
        return False

    def flush(self, catch_up: bool) -> None:
        """Make what has been written durable. With `catch_up`, first bring it up to date."""
        return

    def close(self) -> None:
        """Release maps and workers."""
        return

    def row(self, source: int) -> RowValues: ...

    def recompute_scores(self) -> Gains:
        """Return the scores without the rounding that updates leave."""

    def check(self, full: bool) -> list[str]:
        """Return the problems in what this method keeps."""

    def repair(self) -> list[str]:
        """Recompute what is damaged, and return what was done."""

    def info(self) -> dict[str, Any]: ...
