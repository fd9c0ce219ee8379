"""The sampled paths, as the ledger holds them, and the counts that they add up to.

The table `sample` has each sample's pair, and where its path lies in the table `step`. A new path is
appended, and the steps are packed once most are dead. The scores count paths, so they are never rounded.
"""

from typing import NamedTuple

import numpy as np

from oocbc._engine.state import State
from oocbc._graph.gains import Gains
from oocbc._kernels.sampling.draw import SAMPLE, STEP
from oocbc._types import Array

SPARE_STEPS = 4096  # dead steps that are not worth packing


class Paths(NamedTuple):
    """Some samples, and their steps in the same order, without gaps."""

    samples: Array
    steps: Array

    @property
    def ends(self) -> Array:
        """Where each path stops in `steps`."""
        return self.samples["hops"].cumsum(dtype=np.int64)

    @property
    def inner_nodes(self) -> Array:
        nodes = self.steps["node"]
        inner: Array = nodes[nodes != self.samples["target"].repeat(self.samples["hops"])]
        return inner


class Sample:
    def __init__(self, state: State) -> None:
        self._state, self._ledger = state, state.ledger

    def __len__(self) -> int:
        return len(self.table)

    @property
    def table(self) -> Array:
        return self._ledger["sample"]

    @property
    def steps(self) -> Array:
        return self._ledger["step"]

    def clear(self) -> None:
        self._state.scores.clear()
        self._store(Paths(np.empty(0, SAMPLE), np.empty(0, STEP)))

    def paths(self, numbers: Array | slice = slice(None)) -> Paths:
        samples = self.table[numbers]
        hops = samples["hops"]
        at = (samples["start"] - hops.cumsum() + hops).repeat(hops)
        return Paths(samples, self.steps.take(at + np.arange(len(at))))

    def counts(self) -> Gains:
        """Count the stored paths through each node and edge afresh."""
        paths, state = self.paths(), self._state
        return Gains(
            np.bincount(paths.inner_nodes, minlength=state.slots).astype(float),
            np.bincount(paths.steps["edge"], minlength=state.edge_slots).astype(float),
        )

    def append(self, paths: Paths) -> None:
        self._ledger.append("sample", self._enter(paths))
        self._ledger.note(samples=len(self))

    def replace(self, numbers: Array, paths: Paths) -> None:
        self._count(self.paths(numbers), -1.0)
        self._ledger.put("sample", numbers, self._enter(paths))
        if len(self.steps) > SPARE_STEPS + 2 * self.table["hops"].sum():
            self._store(self.paths())

    def truncate(self, size: int) -> None:
        self._count(self.paths(slice(size, None)), -1.0)
        self._store(self.paths(slice(size)))

    def _enter(self, paths: Paths) -> Array:
        """Store and count the steps of new paths. Return their samples, which now point to them."""
        paths.samples["start"] = len(self.steps) + paths.ends - paths.samples["hops"]
        self._ledger.append("step", paths.steps)
        self._count(paths, 1.0)
        return paths.samples

    def _store(self, paths: Paths) -> None:
        samples = paths.samples.copy()
        samples["start"] = paths.ends - samples["hops"]
        self._ledger.replace("sample", samples)
        self._ledger.replace("step", paths.steps)
        self._ledger.note(samples=len(samples))

    def _count(self, paths: Paths, sign: float) -> None:
        for table, at in (("node_score", paths.inner_nodes), ("edge_score", paths.steps["edge"])):
            np.add.at(self._ledger[table], at, sign)
            self._ledger.touch(table, at)
