"""How many paths the guarantee needs, and whether they fit.

Riondato and Kornaropoulos's bound, as Bergamini and Meyerhenke use it, asks for
(0.5 / epsilon^2) (floor(log2 k) + 1 + ln(1 / delta)) paths, if none adds to more than k scores.
"""

import math
from typing import NamedTuple

import numpy as np

from oocbc._engine.options import Settings
from oocbc._engine.state import State
from oocbc._errors import LimitError
from oocbc._kernels.sampling.draw import SAMPLE, STEP
from oocbc._methods import costs
from oocbc._methods.paths.sampler import Sampler, workspace_bytes

_PILOT = 32  # paths that guess the length of the others
_COPIES = 4  # dead steps, and the arrays that redrawing or counting everything takes
_MOST_ENTRIES = 2**32  # in a table of the ledger
_WORK_TIME = 5.0  # nanoseconds for a unit of a sample's `work`


class Forecast(NamedTuple):
    stored: int  # bytes of the tables
    memory: int
    seconds: float


def samples_needed(epsilon: float, delta: float, nodes: int, vertex_diameter: int) -> int:
    """Return the size of a sample that holds node scores within epsilon, and likewise edge scores.

    A path has one edge more than it has inner nodes, so its edges set k. Node scores are divided by
    (n - 1)(n - 2) and not by the number of pairs, which stretches their errors by n / (n - 2).

    >>> samples_needed(0.05, 0.1, 1_000_000, 20), samples_needed(0.05, 0.1, 4, 3)
    (1461, 3443)
    """
    if nodes < 2:
        return 0
    stretch = (nodes / (nodes - 2) if nodes > 2 else 1.0) / epsilon
    dimension = max(vertex_diameter - 1, 1).bit_length()
    return math.ceil(min(0.5 * stretch * stretch * (dimension - math.log(delta)), 1e30))


def forecast(state: State, settings: Settings, sampler: Sampler, samples: int) -> Forecast:
    """Say what a sample of some size will take, and refuse one that does not fit the memory budget."""
    size, each = sampler.size, workspace_bytes(state.slots)
    costs.affordable(1, each, size, settings.memory)
    hops = work = 0.0
    if samples:
        pilot = sampler.paths("pilot", np.arange(_PILOT), sampler.pairs("pilot", 0, _PILOT)).samples
        hops, work = float(pilot["hops"].mean()), float(pilot["work"].mean())
    stored = int(samples * (SAMPLE.itemsize + hops * STEP.itemsize))
    held = held_bytes(stored)
    needs = f"epsilon={state.facts['epsilon']:g} needs {samples:.3g} paths on this graph"
    if samples * max(3 * hops, 1) >= _MOST_ENTRIES:
        raise LimitError(f"{needs}, more than an index can hold in memory. Use a larger `epsilon`.")
    if size.resident + each + held > settings.memory:
        raise LimitError(
            f"{needs}, and so {costs.amount(size.resident + each + held)} of memory. The budget is "
            f"{costs.amount(settings.memory)}. Raise `memory`, or build with a larger `epsilon`."
        )
    threads = sampler.threads(held)
    seconds = samples * (200 + work * _WORK_TIME) / threads / 1e9
    return Forecast(stored, size.resident + threads * each + held, seconds)


def held_bytes(stored: int) -> int:
    return _COPIES * stored
