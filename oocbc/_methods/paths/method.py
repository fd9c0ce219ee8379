"""Bergamini and Meyerhenke's dynamic path sampling, with searches in place of stored trees.

At every version the samples are independent, each pair is uniform among the ordered pairs of nodes, each
path is uniform among its pair's shortest paths, and there are as many as `samples_needed` asks for.
"""

import math
from typing import Any

import numpy as np

from oocbc._engine.method import Method, Outcome, RowValues
from oocbc._engine.options import Settings
from oocbc._engine.state import State
from oocbc._graph.changes import Change
from oocbc._graph.gains import Gains
from oocbc._methods.paths import audit, diameter, sizing, stale
from oocbc._methods.paths.sample import Sample
from oocbc._methods.paths.sampler import Sampler
from oocbc._methods.static.builder import searched_row
from oocbc._progress import progress_bar

STRETCH_SECONDS = 10.0  # of a build, between two commits
STRETCH_SAMPLES = 1 << 18
_SURPLUS = 2  # a sample is cut back once it is this many times what is needed


class SampledPaths(Method):
    def __init__(self, state: State, settings: Settings) -> None:
        self.settings = settings
        self.reset(state)

    def reset(self, state: State) -> None:
        self.state = state
        self.sample, self._sampler = Sample(state), Sampler(state, self.settings)
        self._nodes = int(np.count_nonzero(state.ledger["rank"] >= 0))

    def forecast(self) -> sizing.Forecast:
        """Say what a build will take, or refuse it."""
        wanted = self._needed(diameter.measure(self.state, self._sampler))
        return sizing.forecast(self.state, self.settings, self._sampler, wanted)

    def build(self, durable: bool = True) -> None:
        """Unless it is to be durable, this writes nothing."""
        if "sample" not in self.state.ledger:
            self._start_over()
        self._grow(self._needed(self.state.facts["vertex_diameter"]), "build", durable)

    def update(self, change: Change) -> Outcome:
        state, sample = self.state, self.sample
        tolerance_changed, state.graph.tolerance = change.tolerance != state.graph.tolerance, change.tolerance
        self._nodes += len(change.born) - len(change.dead)
        diameter.change_edges(state, self._sampler, change.edges)
        wanted = self._resize()
        if wanted * _SURPLUS < len(sample):
            sample.truncate(wanted)
        kept = len(sample) - self._redraw(change, tolerance_changed) if len(sample) else 0
        self._grow(wanted, "growth")
        return Outcome("paths", kept, len(sample) - kept)

    def row(self, source: int) -> RowValues:
        return searched_row(self.state, source)

    def recompute_scores(self) -> Gains:
        return self.sample.counts()

    def check(self, full: bool) -> list[str]:
        if fault := self._fault(full):
            return [f"{fault} Run `oocbc check --repair` to draw the sample again."]
        return self.state.scores.differences(self.recompute_scores())

    def repair(self) -> list[str]:
        if not self._fault(full=True):
            return self.state.scores.repair(self.recompute_scores())
        self._start_over()  # which paths were damaged may depend on what they were, so none is kept
        self._grow(self._needed(self.state.facts["vertex_diameter"]), "repair")
        return ["Drew the sample of paths again."]

    def info(self) -> dict[str, Any]:
        return {name: self.state.facts[name] for name in ("epsilon", "delta", "samples", "vertex_diameter")}

    @property
    def _held(self) -> int:
        return sizing.held_bytes(self.sample.table.nbytes + self.sample.steps.nbytes)

    def _needed(self, vertex_diameter: int) -> int:
        facts = self.state.facts
        return sizing.samples_needed(facts["epsilon"], facts["delta"], self._nodes, vertex_diameter)

    def _start_over(self) -> None:
        self.sample.clear()
        self.state.ledger.note(vertex_diameter=diameter.measure(self.state, self._sampler))

    def _resize(self) -> int:
        """Bring the bound up to date, and return the size that the sample must have."""
        bound = diameter.bound(self.state, self._nodes)
        if self._needed(bound) > len(self.sample):
            bound = min(bound, diameter.measure(self.state, self._sampler))
        if bound != self.state.facts["vertex_diameter"]:
            self.state.ledger.note(vertex_diameter=bound)
        return self._needed(bound)

    def _redraw(self, change: Change, everything: bool) -> int:
        """Replace the samples that the change makes stale, and return their number."""
        state, sample, sampler, aimed = self.state, self.sample, self._sampler, self.sample.table
        marked = np.full(len(sample), everything)
        if len(change.born) or len(change.dead):
            aimed = aimed.copy()
            marked |= stale.aim_again(state, sampler, aimed, change)
        stale.mark_broken(state, sample, change.edges, marked)
        stale.mark_rivalled(state, sampler, sample, change.edges, marked)
        numbers = np.flatnonzero(marked)
        if len(numbers):
            with progress_bar(self.settings.progress, "Redrawing", len(numbers), unit="paths") as advance:
                paths = sampler.paths("update", numbers, aimed[numbers], self._held, math.inf, advance)
            sample.replace(numbers, paths)
        return len(numbers)

    def _grow(self, wanted: int, occasion: str, durable: bool = False) -> None:
        sample, sampler, ledger = self.sample, self._sampler, self.state.ledger
        if len(sample) >= wanted:
            return
        held = sizing.held_bytes(sizing.forecast(self.state, self.settings, sampler, wanted).stored)
        if durable:
            ledger.commit()
        with progress_bar(self.settings.progress, "Sampling", wanted, len(sample), "paths") as advance:
            while (first := len(sample)) < wanted:
                if durable:
                    ledger.begin()
                numbers = np.arange(first, min(first + STRETCH_SAMPLES, wanted))
                aimed = sampler.pairs(occasion, first, len(numbers))
                sample.append(sampler.paths(occasion, numbers, aimed, held, STRETCH_SECONDS, advance))
                if durable:
                    ledger.commit()

    def _fault(self, full: bool) -> str | None:
        if fault := audit.fault(self.state, self.sample, self._sampler, full):
            return fault
        if len(self.sample) < self._needed(self.state.facts["vertex_diameter"]):
            return "There are too few sampled paths for the guarantee."
        return None
