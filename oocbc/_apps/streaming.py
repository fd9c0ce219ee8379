"""Applying numbered lines of updates: as one transaction, or as they arrive."""

import queue
import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple, TypeAlias

from oocbc._api.index import Index, Report
from oocbc._errors import Error, InputError, LimitError
from oocbc._readers.tables.updates import Update
from oocbc._types import Label

Line: TypeAlias = tuple[int, Update]

BACKLOG = 10_000  # lines read ahead of the commits, and so the largest batch


class Commit(NamedTuple):
    report: Report
    updates: int
    line: int  # every update up to this line is durable
    new_nodes: list[Label]


def commit_all(index: Index, lines: Sequence[Line], name: str) -> Commit:
    """Apply all the lines or none."""
    added = dict.fromkeys(label for _, update in lines if update[0] == "+" for label in update[1:3])
    unknown = [label for label in added if not index.has_node(label)]
    with blaming(lines, name):
        report = index.apply([update for _, update in lines])
    return Commit(report, len(lines), lines[-1][0] if lines else 0, list(filter(index.has_node, unknown)))


@contextmanager
def blaming(lines: Sequence[Line], name: str) -> Iterator[None]:
    """Name the file and the line in an error about one of these updates."""
    try:
        yield
    except Error as error:
        if error.position is None and not (len(lines) == 1 and _may_be_a_line(error)):
            raise
        position = error.position or 0
        number, update = lines[position]
        cause = str(error).removeprefix(f"Update {position + 1} of {len(lines)}, {update!r}: ")
        named = type(error)(f"{name}, line {number}: {cause}")
        named.position = position
        raise named from error


def commit_arriving(index: Index, lines: Iterable[Line], name: str) -> Iterator[Commit]:
    """Commit whatever has arrived since the last commit. All that precedes a bad line stays."""
    for batch in batches(lines):
        yield from _commit_until_bad(index, batch, name)


def _commit_until_bad(index: Index, batch: Sequence[Line], name: str) -> Iterator[Commit]:
    try:
        commit = commit_all(index, batch, name)
    except Error as error:
        if len(batch) == 1 or not _may_be_a_line(error):
            raise
        cut = len(batch) // 2 if error.position is None else max(error.position, 1)
    else:
        yield commit
        return
    yield from _commit_until_bad(index, batch[:cut], name)
    yield from _commit_until_bad(index, batch[cut:], name)


def _may_be_a_line(error: Error) -> bool:
    return error.position is not None or isinstance(error, InputError | LimitError)


def batches(lines: Iterable[Line]) -> Iterator[list[Line]]:
    """Read on another thread, and yield all that is waiting whenever anything is."""
    waiting: queue.Queue[Line | BaseException] = queue.Queue(BACKLOG)
    threading.Thread(target=_read, args=(lines, waiting), daemon=True).start()
    while True:
        items = [waiting.get()]
        items += [waiting.get() for _ in range(min(waiting.qsize(), BACKLOG - 1))]
        if batch := [item for item in items if not isinstance(item, BaseException)]:
            yield batch
        if isinstance(last := items[-1], StopIteration):
            return
        if isinstance(last, BaseException):
            raise last


def _read(lines: Iterable[Line], waiting: "queue.Queue[Line | BaseException]") -> None:
    try:
        for line in lines:
            waiting.put(line)
        waiting.put(StopIteration())
    except BaseException as error:
        waiting.put(error)
