"""Making, opening and repairing indexes, and computing scores without one.

The engine's heavier modules are imported where they are used, so that reading scores starts quickly.
"""

import os
import shutil
import tempfile
from pathlib import Path
from typing import Any, TypeAlias

from oocbc._api import kinds, options
from oocbc._api.index import Index
from oocbc._api.scores import Scores
from oocbc._api.view import View
from oocbc._engine.engine import Engine
from oocbc._engine.state import State
from oocbc._errors import InputError
from oocbc._methods.costs import Estimate
from oocbc._readers import read
from oocbc._storage import disk

PathLike: TypeAlias = "str | os.PathLike[str]"


def build(
    graph: Any,
    path: "PathLike | None" = None,
    *,
    directed: bool | None = None,
    weight: Any = None,
    sources: Any = "all",
    epsilon: float | None = None,
    delta: float = 0.1,
    seed: int | None = None,
    store: str = "zarr",
    overwrite: bool = False,
    strategy: str = "auto",
    threads: int | None = None,
    memory: int | str | None = None,
    cluster: Any = None,
    worker_dir: "PathLike | None" = None,
    progress: bool = False,
    **reading: Any,
) -> Index:
    """Index a graph, and return the index open for writing. An interrupted build resumes when run again.

    graph:      a file, an iterable or array of edges, a networkx or igraph graph, a SciPy sparse matrix or
                a pandas frame
    path:       the folder to create. Without it the index is temporary.
    directed:   by default, what the graph or its format declares, and otherwise False
    weight:     a column or attribute, or True for the format's usual one. Weights are lengths, not strengths.
    sources:    "all" (exact, n x n columns), "none" (exact, no columns), a count of random sources, or a list
    epsilon:    sample paths, so that all normalised node scores are within this with probability 1 - delta
    seed:       for sampling
    store:      "zarr" or "hdf5"
    overwrite:  replace an index. The old one stays until the new one is whole.
    reading:    `format`, `encoding`, `separator`, `columns` and `header`, as for `read`

    The other options are those of `open`.
    """
    from oocbc._api.create import check_target, create, new_state

    recipe = options.recipe(sources, epsilon, delta, seed, store, cluster)
    settings = options.settings(threads, memory, progress, strategy, cluster, worker_dir)
    if path is not None:
        with disk.explained(folder := _folder(path)):
            check_target(folder, overwrite)
    edges = read(graph, directed=directed, weight=weight, **reading)
    if path is not None:
        return Index(create(folder, new_state(folder, edges, recipe), settings, overwrite))
    with disk.explained(Path(tempfile.gettempdir())):
        folder = Path(tempfile.mkdtemp(prefix="oocbc-"))
    try:
        return Index(create(folder, new_state(folder, edges, recipe), settings, False), temporary=True)
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise


def open(
    path: PathLike,
    mode: str = "r",
    *,
    strategy: str = "auto",
    threads: int | None = None,
    memory: int | str | None = None,
    cluster: Any = None,
    worker_dir: "PathLike | None" = None,
    progress: bool = False,
) -> Index:
    """Open an index to read ("r"), beside a writer if there is one, or as its only writer ("r+").

    strategy:   "auto" picks for each call among "pairs" (the columns wait for a flush), "sweep" (they are
                repaired in place) and "recompute"
    threads:    by default, all cores
    memory:     a budget such as "4GB"; by default, half of what is available
    cluster:    a Dask client or address, or a number of local workers
    worker_dir: where workers that are not local keep their rows
    progress:   show a bar on standard error during long work
    """
    if mode not in ("r", "r+"):
        raise InputError(f'mode={mode!r} is not known. Use "r" to read, or "r+" to update.')
    settings = options.settings(threads, memory, progress, strategy, cluster, worker_dir)
    return Index(Engine.open(_folder(path), mode == "r+", settings, kinds.method_for, kinds.admit))


def repair(
    path: PathLike,
    *,
    threads: int | None = None,
    memory: int | str | None = None,
    cluster: Any = None,
    worker_dir: "PathLike | None" = None,
    progress: bool = False,
) -> list[str]:
    """Check an index in full and recompute what is damaged, even if it will not open. Say what was done."""
    settings = options.settings(threads, memory, progress, "auto", cluster, worker_dir)
    engine = Engine.open(_folder(path), True, settings, kinds.method_for, kinds.admit, salvage=True)
    try:
        done = engine.repair()
        engine.close(flush=True)
    finally:
        engine.abandon()
    return done


def estimate(
    graph: Any,
    *,
    directed: bool | None = None,
    weight: Any = None,
    sources: Any = "all",
    epsilon: float | None = None,
    delta: float = 0.1,
    seed: int | None = None,
    store: str = "zarr",
    threads: int | None = None,
    memory: int | str | None = None,
    **reading: Any,
) -> Estimate:
    """Return the disk, memory and time that `build` is expected to take with these options."""
    from oocbc._api import create
    from oocbc._methods import estimate

    recipe = options.recipe(sources, epsilon, delta, seed, store, None)
    settings = options.settings(threads, memory)
    edges = read(graph, directed=directed, weight=weight, **reading)
    return estimate.estimate(create.new_state(Path(), edges, recipe), settings)


def betweenness(graph: Any, normalized: bool = True, endpoints: bool = False, **options: Any) -> Scores:
    """Compute node scores without keeping an index. It takes the options of `build` that apply.

    >>> dict(betweenness([(0, 1), (1, 2)]))
    {0: 0.0, 1: 1.0, 2: 0.0}
    """
    return _scored(graph, **options).node_scores(normalized, endpoints)


def edge_betweenness(graph: Any, normalized: bool = True, **options: Any) -> Scores:
    """Compute edge scores without keeping an index. It takes the options of `build` that apply.

    >>> edge_betweenness([(0, 1), (1, 2)], normalized=False)[1, 0]
    2.0
    """
    return _scored(graph, **options).edge_scores(normalized)


def _scored(
    graph: Any,
    *,
    sources: Any = "all",
    epsilon: float | None = None,
    delta: float = 0.1,
    seed: int | None = None,
    threads: int | None = None,
    memory: int | str | None = None,
    progress: bool = False,
    **reading: Any,
) -> View:
    from oocbc._engine.sources import first_sources
    from oocbc._methods.static.scores import static_scores

    recipe = options.recipe(sources, epsilon, delta, seed, "zarr", None)
    settings = options.settings(threads, memory, progress)
    state = State.new(Path(), read(graph, **reading), recipe)
    if recipe.kind == "paths":
        from oocbc._methods.paths.method import SampledPaths

        SampledPaths(state, settings).build(durable=False)
        return View(state)
    if recipe.kind in ("random", "list"):
        state.ledger.replace("source", first_sources(state, recipe))
    for name, sums in zip(("node_score", "edge_score"), static_scores(state, settings), strict=True):
        state.ledger.replace(name, sums)
    return View(state)


def _folder(path: object) -> Path:
    if not isinstance(path, str | os.PathLike) or not (text := os.fsdecode(path)) or "\0" in text:
        raise InputError(f"{path!r} is not a path. Name the folder of the index.")
    return Path(text).absolute()
