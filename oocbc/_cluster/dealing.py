"""Dividing the sources evenly among workers, and moving as few as that allows."""

import heapq

import numpy as np

from oocbc._storage.layout import BLOCK
from oocbc._types import Array

_SLACK = 0.05  # shares this close to their mean are left as they are


def deal(sources: Array, held: list[Array]) -> list[Array]:
    """Return each worker's sources, given those that it has. They keep the order of `sources`.

    >>> deal(np.arange(6), [np.array([0, 1, 2, 3]), np.array([3, 4, 9]), np.array([], int)])
    [array([0, 1]), array([3, 4]), array([2, 5])]
    """
    workers = len(held)
    owner = np.full(len(sources), -1)
    for worker, mine in enumerate(held):
        owner[np.isin(sources, mine)] = worker
    counts, mean = np.bincount(owner[owner >= 0], minlength=workers), len(sources) / workers
    if (owner < 0).any() or (abs(counts - mean) >= 1 + _SLACK * mean).any():
        quota = np.full(workers, len(sources) // workers)
        quota[np.argsort(-counts, kind="stable")[: len(sources) % workers]] += 1
        for worker in np.flatnonzero(counts > quota).tolist():
            owner[np.flatnonzero(owner == worker)[quota[worker] :]] = -1
        owner[owner < 0] = _turns(np.maximum(quota - counts, 0))
    return [sources[owner == worker] for worker in range(workers)]


def _turns(wanted: Array) -> Array:
    """List each worker as often as it wants a source, a block at a time.

    Sources that lie together are built faster together. They are also affected together, so one long
    range each would leave the work of an update to a few workers.
    """
    times = np.concatenate([np.arange(count) // BLOCK * BLOCK / max(count, 1) for count in wanted])
    return np.repeat(np.arange(len(wanted)), wanted)[np.argsort(times, kind="stable")]


def admit(entering: Array, counts: list[int]) -> list[Array]:
    """Give each new source to the worker that has the fewest.

    >>> admit(np.array([7, 8, 9]), [5, 3])
    [array([9]), array([7, 8])]
    """
    fewest, owner = sorted((count, worker) for worker, count in enumerate(counts)), []
    for _ in range(len(entering)):
        count, worker = fewest[0]
        heapq.heapreplace(fewest, (count + 1, worker))
        owner.append(worker)
    owners = np.array(owner, np.int64)
    return [entering[owners == worker] for worker in range(len(counts))]
