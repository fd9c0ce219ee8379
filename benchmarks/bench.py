"""What a suite works with: graphs, peers, scratch space and its record."""

import importlib
import os
import shutil
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

import oocbc
from benchmarks import graphs, measure, results
from benchmarks.graphs import Graph
from benchmarks.peers import Peers
from benchmarks.verify import Verifier
from oocbc._apps.warming import warm

T = TypeVar("T")


class Bench:
    def __init__(self, name: str, output: Path, scratch: Path, data: Path | None) -> None:
        self.output, self.scratch, self.data, self.quick = output, scratch, data, data is None
        self.result = results.blank(name, self.quick)
        self.peers = Peers(output / "peer-cache")
        self.verify = Verifier(self.peers, self._note_check)

    # Inputs

    def size(self, full: T, quick: T) -> T:
        return quick if self.quick else full

    def graph(self, name: str, **reading: Any) -> Graph:
        if self.data is None:
            return graphs.stand_in(name, **reading)
        return graphs.load(self.data / graphs.FILES[name], **reading)

    def six(self) -> Iterator[tuple[str, Graph]]:
        for name in self.size(graphs.SIX, graphs.SIX[:2]):
            yield name, self.graph(name)

    def extrapolated(self, graph: Graph, sources: int) -> dict:
        """igraph's time and scores, from a seeded sample of sources."""
        sample = np.random.default_rng(3).choice(graph.labels, self.size(sources, 20), replace=False)
        return self.peers.igraph_sampled(graph, sample.tolist())

    @contextmanager
    def folder(self, graph: Graph | None = None, **options: Any) -> Iterator[Path]:
        """Yield a path for an index, once there is room for that of `graph`, and delete it afterwards."""
        needed = 0 if graph is None else oocbc.estimate(graph, **options).disk
        if (free := shutil.disk_usage(self.scratch).free) < 1.1 * needed:
            raise RuntimeError(
                f"This suite needs {1.1 * needed / 1e9:.1f} GB and {free / 1e9:.1f} GB is free."
            )
        with tempfile.TemporaryDirectory(dir=self.scratch) as parent:
            yield Path(parent) / "index"

    @contextmanager
    def warm_index(self, graph: Graph, **options: Any) -> Iterator[oocbc.Index]:
        """Build an index and read its files once, since a build writes past the page cache."""
        with self.folder(graph, sources=options.get("sources", "all")) as path:
            index = oocbc.build(graph, path, weight=graph.weight is not None, **options)
            try:
                measure.read_through(path)
                yield index
            finally:
                index.close(flush=False)

    def warm_up(
        self, strategies: Sequence[str] = ("auto",), like: Graph | None = None, **options: Any
    ) -> None:
        """Compile and load the kernels on a tiny graph, of the same sort as `like`."""
        if not self.quick:
            warm()  # a tiny graph reaches no hierarchy
        graph = graphs.stand_in("tiny") if like is None else graphs.miniature(like)
        out, back = graphs.out_and_back(graph, 4)
        for strategy in strategies:
            with self.warm_index(graph, strategy=strategy, **options) as index:
                for updates in (out, back):
                    index.apply(updates[:1])
                    index.apply(updates[1:])
                    index.flush()
                index.apply(graphs.star(graph, 20))
                index.flush()
                index.remove_node(len(graph.labels))
                index.flush()

    # The record, which is saved as it grows

    def case(self, name: str, **facts: Any) -> dict:
        case = self.result["cases"].setdefault(name, {})
        case.update(facts)
        self._save()
        return case

    def figure(
        self,
        work: str,
        value: float,
        unit: str,
        *,
        least: float | None = None,
        most: float | None = None,
        times: Sequence[float] | None = None,
    ) -> None:
        """Enter a line of the table: a figure, its target if it has one, and our times behind it."""
        spread = None if times is None else measure.spread(times)
        entry = {"work": work, "value": value, "unit": unit, "least": least, "most": most, "times": spread}
        self.result["figures"].append(entry)
        self._save()

    def speed_up(self, work: str, ours: str, theirs: str, least: float | None = None) -> dict[str, float]:
        """Enter the geometric mean of their ratio over the cases that hold both times. Return each ratio."""
        cases = {name: case for name, case in self.result["cases"].items() if ours in case and theirs in case}
        ratios = {name: measure.geomean(c[theirs]) / measure.geomean(c[ours]) for name, c in cases.items()}
        times = measure.pooled(case[ours] for case in cases.values())
        self.figure(work, measure.geomean(list(ratios.values())), "x", least=least, times=times)
        return ratios

    def chart(self, kind: str, title: str, series: dict[str, dict], x: str = "", y: str = "") -> None:
        """Ask for a plot of "dots" or "lines", in which each series maps a name or a number to a value."""
        points = {name: list(values.items()) for name, values in series.items()}
        self.result["charts"].append({"kind": kind, "title": title, "x": x, "y": y, "series": points})
        self._save()

    def _note_check(self, check: dict) -> None:
        self.result["checks"].append(check)
        self._save()

    def _save(self) -> None:
        self.result["longest_compilation"] = max(measure.stray_compilations, default=0.0)
        results.save(self.output, self.result)


def main(name: str, output: Path, scratch: Path, data: Path | None) -> None:
    """Run one suite in this process. Standard output is kept for the report."""
    os.dup2(2, 1)
    tempfile.tempdir = os.environ["TMPDIR"] = str(scratch)
    bench = Bench(name, output, scratch, data)
    importlib.import_module(f"benchmarks.suites.{name}").run(bench)
    if failed := [check["what"] for check in bench.result["checks"] if not check["passed"]]:
        sys.exit(f"These checks failed: {'; '.join(failed)}.")
