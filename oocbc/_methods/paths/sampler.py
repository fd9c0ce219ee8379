"""Drawing samples on threads. The seed, the version and a sample's number decide what it draws."""

import hashlib
import math
from typing import NamedTuple

import numpy as np

from oocbc._engine.options import Settings
from oocbc._engine.state import State
from oocbc._kernels.sampling.balls import BALL_BYTES, Ball, new_ball
from oocbc._kernels.sampling.draw import SAMPLE, STEP, aim, draw
from oocbc._kernels.scalar.search import check_paths
from oocbc._methods import costs
from oocbc._methods.paths.sample import Paths
from oocbc._methods.threads import run_tasks
from oocbc._progress import Advance, silent
from oocbc._types import Array

TASK_SAMPLES = 1024  # at most
_TASK_TIME = 5e7  # nanoseconds, if each of a task's searches covers the graph
_BUFFER_STEPS = 1 << 14  # beside the longest possible path


class Workspace(NamedTuple):
    front: Ball
    back: Ball
    steps: Array


def workspace_bytes(nodes: int) -> int:
    return (2 * BALL_BYTES + STEP.itemsize) * nodes + STEP.itemsize * _BUFFER_STEPS


class Sampler:
    def __init__(self, state: State, settings: Settings) -> None:
        self._state, self._settings = state, settings
        self._workspaces: dict[int, Workspace] = {}

    @property
    def size(self) -> costs.Size:
        return costs.size_of(self._state)

    def workspace(self, thread: int = 0) -> Workspace:
        nodes, space = self._state.slots, self._workspaces.get(thread)
        if space is None or len(space.front.dist) < nodes:
            nodes += 0 if space is None else nodes // 8
            space = Workspace(new_ball(nodes), new_ball(nodes), np.empty(nodes + _BUFFER_STEPS, STEP))
            self._workspaces[thread] = space
        return space

    def threads(self, held: float) -> int:
        """How many fit the budget, beside the graph and so many bytes of samples."""
        spare = self._settings.memory - self.size.resident - held
        return int(max(1, min(self._settings.threads, spare // workspace_bytes(self._state.slots))))

    def pairs(self, occasion: str, first: int, count: int) -> Array:
        """Return samples that have only their pairs so far. There must be two nodes."""
        samples = np.zeros(count, SAMPLE)
        aim(self._key(f"pairs {occasion}"), first, np.flatnonzero(self._state.ledger["rank"] >= 0), samples)
        return samples

    def paths(
        self,
        occasion: str,
        numbers: Array,
        samples: Array,
        held: float = 0.0,
        seconds: float = math.inf,
        advance: Advance = silent,
    ) -> Paths:
        """Draw a path for each sample, in place, or for as many of the first as there is time for."""
        net, key = self._state.graph.net, self._key(f"paths {occasion}")
        each = int(min(max(_TASK_TIME / self.size.search, 1), TASK_SAMPLES))
        pieces: list[list[Array]] = [[] for _ in range(0, len(samples), each)]

        def task(number: int, thread: int) -> None:
            front, back, steps = self.workspace(thread)
            start, stop = number * each, min((number + 1) * each, len(samples))
            while start < stop:
                done, used, most = draw(
                    net, key, numbers[start:stop], samples[start:stop], steps, front, back
                )
                check_paths(most)
                pieces[number].append(steps[:used].view(np.uint64).copy())
                advance(done)
                start += done

        ran = run_tasks(task, len(pieces), self.threads(held) if len(pieces) > 1 else 1, seconds)
        steps = np.concatenate([np.empty(0, np.uint64), *(part for piece in pieces for part in piece)])
        return Paths(samples[: ran * each], steps.view(STEP))

    def _key(self, purpose: str) -> int:
        text = f"{self._state.facts['seed']} {self._state.version} {purpose}"
        return int.from_bytes(hashlib.blake2b(text.encode(), digest_size=8).digest()) >> 1
