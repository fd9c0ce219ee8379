"""The coordinator's method. It keeps the graph and the scores, and commits after the workers have."""

import functools
import socket
import warnings
from collections.abc import Iterable
from contextlib import closing, suppress
from pathlib import PurePath
from typing import Any

import numpy as np

from oocbc._cluster import owners, share
from oocbc._cluster.messages import Partial, Place
from oocbc._cluster.team import Team, WorkerFailure
from oocbc._engine.method import Method, Outcome, RowValues
from oocbc._engine.options import Settings
from oocbc._engine.state import State
from oocbc._errors import ClusterError, LimitError
from oocbc._graph.changes import Change
from oocbc._graph.gains import Gains, new_gains
from oocbc._methods.static.builder import searched_row
from oocbc._methods.static.scores import static_scores
from oocbc._storage import disk
from oocbc._storage.names import WORKERS


class Clustered(Method):
    """Its facts are `shares` (the name of the workers' folder), `worker_dir`, `workers` and `flushed`."""

    def __init__(self, state: State, settings: Settings) -> None:
        self.state, self.settings = state, settings
        self._team: Team | None = None  # only a writer has one

    def reset(self, state: State) -> None:
        self.state = state
        if self._team is not None:
            self._team.shares = None

    def verify(self) -> None:
        """Bring the workers into line, which rebalances if they are not those of last time."""
        ledger = self.state.ledger
        former = ledger.facts["worker_dir"]
        try:
            self._ask(None)
            if not self._whereabouts().items() <= ledger.facts.items():
                ledger.begin()
                self._note()
                ledger.commit()
            if former is not None and (shares := self._folder(former)) != self._place().folder:
                self._writer().discard(shares, owners.owner_of(ledger.folder, shares))
            if self._worker_dir is not None:
                share.remove_unclaimed(ledger.folder / WORKERS)
        except BaseException as error:
            if isinstance(error, LimitError) and self._team is not None:
                self._team.disposable |= self._team.found_rows is False
            self.close()
            raise

    def close(self) -> None:
        team, self._team = self._team, None
        if team is not None:
            team.close()

    # Writing

    def build(self) -> None:
        team, ledger = self._writer(), self.state.ledger

        def begun() -> None:  # from its first commit on, a build is worth resuming
            if not ledger.facts["built"]:
                ledger.note(built=1)
                ledger.commit()

        try:
            self._adopt(team.persist(self.state, functools.partial(team.all, "scores"), begun))
        except BaseException:
            team.disposable |= team.found_rows is False and not ledger.facts["built"]
            raise
        self._note(flushed=True)

    def prepare(self, change: Change) -> None:
        self._ask(None)

    def update(self, change: Change) -> Outcome:
        state = self.state
        state.graph.tolerance = change.tolerance
        for _, _, after, edge, u, v in change.edges.tolist():
            state.graph.set_edge(edge, u, v, after)
        state.assign_rows(change)
        try:
            partials, counts = zip(*self._writer().update(change), strict=True)
            self.state.scores.add(self._sum(partials))
            repaired = sum(counts)
        except (
            WorkerFailure
        ):  # some shares have the change and some lack it, so their answers are not added up
            self._adopt(self._ask("scores"))
            repaired = len(state.sources)
        self._note(flushed=False)
        return Outcome(self._place().strategy, len(state.sources) - repaired, repaired)

    def needs_flush(self, catch_up: bool) -> bool:
        if catch_up:
            return not self.state.facts["flushed"] or (self._team is not None and self._team.shares is None)
        return self._team is not None and self._team.shares is not None

    def flush(self, catch_up: bool) -> None:
        if catch_up:
            self._ask("flush")
            self._note(flushed=True)
        else:
            with suppress(ClusterError):  # what a worker fails to sync is recomputed another time
                self._writer().all("flush", False)

    def repair(self) -> list[str]:
        done = [f"On a worker: {line}" for lines in self._ask("repair") for line in lines]
        self._note(flushed=True)
        return done + self.state.scores.repair(self.recompute_scores())

    # Reading

    def row(self, source: int) -> RowValues:
        return searched_row(self.state, source)

    def recompute_scores(self) -> Gains:
        """Each share sees to it that its own scores have not drifted."""
        return (
            static_scores(self.state, self.settings) if self._team is None else self._sum(self._ask("scores"))
        )

    def check(self, full: bool) -> list[str]:
        if self._team is None:
            problems = self._inspect(full)
        else:
            problems = [problem for found in self._ask("check", full) for problem in found]
        return problems + (self.state.scores.differences(self.recompute_scores()) if full else [])

    def info(self) -> dict[str, Any]:
        facts = self.state.facts
        return {
            "flushed": facts["flushed"],
            "workers": facts["workers"],
            "worker_folder": self._place().folder,
        }

    def _inspect(self, full: bool) -> list[str]:
        """Check the rows without disturbing a writer."""
        place, settings = self._place(), self.settings
        if place.host is not None:
            found = share.inspect(self.state.ledger.folder / WORKERS, settings, full)
        elif settings.cluster is None:
            warnings.warn(
                f"The rows of {self.state.ledger.folder} are on its workers, so they were not checked. "
                "Give `cluster` to check them.",
                stacklevel=5,
            )
            return []
        else:
            with closing(Team(settings, place, reading=True)) as team:
                found = team.inspect(full)
        problems = [problem for _, problems in found for problem in problems]
        missing = np.setdiff1d(self.state.sources, np.concatenate([[], *(sources for sources, _ in found)]))
        if len(missing) and len(found) < self.state.facts["workers"]:
            problems.append(
                f"No worker has the rows of {len(missing):,} sources in {place.folder}. "
                "Run `oocbc check --repair` on a cluster to recompute them."
            )
        return problems

    # The workers

    def _writer(self) -> Team:
        if self._team is None:
            self._team = Team(self.settings, self._place())
        return self._team

    def _ask(self, job: str | None, *arguments: Any) -> list[Any]:
        """Bring the workers into line if they are not, and then give all a job if there is one."""
        team = self._writer()
        return team.persist(self.state, lambda: team.all(job, *arguments) if job else [])

    @property
    def _worker_dir(self) -> str | None:
        if isinstance(self.settings.cluster, int):
            return None
        return self.settings.worker_dir or self.state.facts["worker_dir"]

    def _place(self) -> Place:
        settings = self.settings
        strategy = "recompute" if settings.strategy == "recompute" else "sweep"
        memory = max(settings.memory // settings.cluster, 1) if isinstance(settings.cluster, int) else None
        site = self.state.ledger.folder
        if self._worker_dir is None:
            return Place(str(site / WORKERS), socket.gethostname(), strategy, memory, disk.is_scratch(site))
        shares = self._folder(self._worker_dir)
        return Place(shares, None, strategy, memory, disk.is_scratch(site), owners.owner_of(site, shares))

    def _folder(self, worker_dir: str) -> str:
        return str(PurePath(worker_dir, self.state.facts["shares"]))

    def _whereabouts(self) -> dict[str, Any]:
        return {"workers": self._writer().size, "worker_dir": self._worker_dir}

    def _note(self, **facts: Any) -> None:
        self.state.ledger.note(**self._whereabouts(), **facts)

    def _adopt(self, partials: Iterable[Partial]) -> None:
        """Make the scores the sum of the shares' own. They keep their peaks, as the shares' scores do."""
        gains, ledger = self._sum(partials), self.state.ledger
        self.state.scores.add(Gains(gains.node - ledger["node_score"], gains.edge - ledger["edge_score"]))

    def _sum(self, partials: Iterable[Partial]) -> Gains:
        gains = new_gains(self.state.slots, self.state.edge_slots)
        for partial in partials:
            for sums, (at, values) in zip(gains, partial, strict=True):
                sums[at] += values
        return gains
