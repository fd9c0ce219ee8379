"""Making, opening and repairing indexes, and computing scores without one.

The engine's heavier modules are imported where they are used, so that reading scores starts quickly.
"""

import dataclasses
import os
from pathlib import Path
from typing import Any, TypeAlias

from oocbc._api import kinds, options
from oocbc._api.index import Index
from oocbc._api.scores import Scores
from oocbc._api.view import View
from oocbc._engine.engine import Engine
from oocbc._engine.state import State
from oocbc._errors import InputError
from oocbc._keywords import options_of
from oocbc._methods.costs import Estimate
from oocbc._readers import read
from oocbc._storage import disk

PathLike: TypeAlias = "str | os.PathLike[str]"


@options_of(read)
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
    sync: bool = True,
    cutoff: float | None = None,
    origins: Any = None,
    destinations: Any = None,
    **reading: Any,
) -> Index:
    """Index a graph. An interrupted build resumes when it is run again.

    Parameters
    ----------
    graph, directed, weight
        As for `read`.
    path : str or path-like, optional
        The folder to create. Without it the index is temporary, and never syncs.
    sources : {"all", "core", "none"}, int or list of nodes, default "all"
        Whose rows to store. "all" is exact, with n x n columns. "core" is exact, with distances and path
        counts for the largest block only, and "none" is exact without columns.
        A count of random sources, or a list, gives estimates.
    epsilon, delta : float, optional
        Sample paths, so that all normalised node scores are within `epsilon` with probability 1 - `delta`.
    seed : int, optional
        For sampling.
    store : {"zarr", "hdf5"}, default "zarr"
        The format of the columns.
    overwrite : bool, default False
        Replace an index. The old one stays until the new one is whole.
    strategy, threads, memory, cluster, worker_dir, progress, sync
        As for `open`.
    cutoff : float, optional
        Count only pairs at most this far apart, in hops or in the weights' unit. Needs `sources="none"`.
    origins, destinations : list of nodes or mapping from node to mass, optional
        A pair counts the mass of its origin times that of its destination. A listed node has 1, and any other
        has 0. Left out, every node has 1. They need `sources="none"` or `"core"`.
    **reading
        The other options of `read`.

    Returns
    -------
    Index
        Open for writing.

    Examples
    --------
    >>> with build([(0, 1), (1, 2)], sources="none") as index:
    ...     index.betweenness()[1]
    1.0
    """
    from oocbc._api.create import check_target, create, new_state

    recipe = options.recipe(
        sources, epsilon, delta, seed, store, cluster, options.counting(cutoff, origins, destinations)
    )
    settings = options.settings(threads, memory, progress, strategy, cluster, worker_dir, sync)
    if path is not None:
        with disk.explained(folder := _folder(path)):
            check_target(folder, overwrite)
    edges = read(graph, directed=directed, weight=weight, progress=progress, **reading)
    if path is not None:
        return Index(create(folder, new_state(folder, edges, recipe), settings, overwrite))
    folder = disk.make_scratch()
    try:
        return Index(create(folder, new_state(folder, edges, recipe), settings, False), temporary=True)
    except BaseException:
        disk.remove_scratch(folder)
        raise


@options_of()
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
    sync: bool = True,
) -> Index:
    """Open an index.

    Parameters
    ----------
    path : str or path-like
        The folder that `build` made.
    mode : {"r", "r+"}, default "r"
        To read, beside a writer if there is one, or to be the only writer.
    strategy : {"auto", "pairs", "sweep", "recompute"}, default "auto"
        How to update. With "pairs" the columns wait for a flush, and with "sweep" they are repaired in
        place. "auto" picks for each call.
    threads : int, optional
        By default, all cores.
    memory : int or str, optional
        A budget, in bytes or such as "4GB". By default, half of what is available.
    cluster : distributed.Client, str or int, optional
        A Dask client, its scheduler's address, or a number of local workers. They hold the rows of an index
        that was built on them, and do the recomputations of one with `sources="none"`.
    worker_dir : str or path-like, optional
        Where workers that are not local keep their rows.
    progress : bool, default False
        Show a bar on standard error during long work.
    sync : bool, default True
        Make each update durable before it returns. If not, it survives the death of the process, but a power
        cut may lose the updates since `Index.sync`, `flush` or `close`, each whole.

    Returns
    -------
    Index

    Examples
    --------
    >>> build([(0, 1), (1, 2)], "line.bc").close()
    >>> with open("line.bc", "r+") as index:
    ...     index.add_edge(2, 3).version
    1
    """
    if mode not in ("r", "r+"):
        raise InputError(f'mode={mode!r} is not known. Use "r" to read, or "r+" to update.')
    settings = options.settings(threads, memory, progress, strategy, cluster, worker_dir, sync)
    return Index(Engine.open(_folder(path), mode == "r+", settings, kinds.method_for, kinds.admit))


@options_of()
def repair(
    path: PathLike,
    *,
    threads: int | None = None,
    memory: int | str | None = None,
    cluster: Any = None,
    worker_dir: "PathLike | None" = None,
    progress: bool = False,
) -> list[str]:
    """Check an index in full and recompute what is damaged, even if it will not open.

    If its journal is damaged, the index goes on from the last version that can be read.

    Parameters
    ----------
    path, threads, memory, cluster, worker_dir, progress
        As for `open`.

    Returns
    -------
    list of str
        What was done, which is nothing if the index was sound.

    Examples
    --------
    >>> build([(0, 1), (1, 2)], "line.bc").close()
    >>> repair("line.bc")
    []
    """
    settings = options.settings(threads, memory, progress, "auto", cluster, worker_dir)
    engine = Engine.open(_folder(path), True, settings, kinds.method_for, kinds.admit, salvage=True)
    try:
        done = engine.repair()
        engine.close(flush=True)
    finally:
        engine.abandon()
    return done


@options_of(read)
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
    cutoff: float | None = None,
    origins: Any = None,
    destinations: Any = None,
    **reading: Any,
) -> Estimate:
    """Predict the disk, memory and time that `build` takes, and write nothing.

    Parameters
    ----------
    graph, directed, weight, sources, epsilon, delta, seed, store, threads, memory, **reading
        As for `build`.
    cutoff, origins, destinations
        Likewise.

    Returns
    -------
    Estimate

    Examples
    --------
    >>> ring = [(i, (i + 1) % 1000) for i in range(1000)]
    >>> estimate(ring, sources="none").disk < estimate(ring).disk
    True
    """
    from oocbc._api import create
    from oocbc._methods import estimate

    recipe = options.recipe(
        sources, epsilon, delta, seed, store, None, options.counting(cutoff, origins, destinations)
    )
    settings = options.settings(threads, memory)
    edges = read(graph, directed=directed, weight=weight, **reading)
    state = create.new_state(Path(), edges, recipe)
    return dataclasses.replace(estimate.estimate(state, settings), advice=estimate.advice(state, settings))


def _scored(
    graph: Any,
    *,
    sources: Any = "all",
    epsilon: float | None = None,
    delta: float = 0.1,
    seed: int | None = None,
    threads: int | None = None,
    memory: int | str | None = None,
    cluster: Any = None,
    progress: bool = False,
    cutoff: float | None = None,
    origins: Any = None,
    destinations: Any = None,
    **reading: Any,
) -> View:
    from oocbc._engine.sources import first_sources
    from oocbc._methods.static.scores import static_scores

    sources = options.without_index(sources, epsilon)
    recipe = options.recipe(
        sources, epsilon, delta, seed, "zarr", cluster, options.counting(cutoff, origins, destinations)
    )
    settings = options.settings(threads, memory, progress, cluster=cluster)
    if cluster is not None:
        from oocbc._cluster.link import check_settings
        from oocbc._cluster.tasks import scores_on_cluster

        check_settings(settings)
    state = State.new(Path(), read(graph, progress=progress, **reading), recipe)
    if recipe.kind == "paths":
        from oocbc._methods.paths.method import SampledPaths

        SampledPaths(state, settings).build(durable=False)
        return View(state)
    if recipe.kind in ("random", "list"):
        state.ledger.replace("source", first_sources(state, recipe))
    gains = static_scores(state, settings) if cluster is None else scores_on_cluster(state, settings)
    for name, sums in zip(("node_score", "edge_score"), gains, strict=True):
        state.ledger.replace(name, sums)
    return View(state)


@options_of(read, _scored)
def betweenness(graph: Any, normalized: bool = True, endpoints: bool = False, **options: Any) -> Scores:
    """Compute node scores without keeping an index.

    Parameters
    ----------
    graph
        As for `read`.
    normalized, endpoints
        As for `Index.betweenness`.
    **options
        Those of `read`, and `sources`, `epsilon`, `delta`, `seed`, `cutoff`, `origins`, `destinations`,
        `threads`, `memory`, `cluster` and `progress` as for `build`.

    Returns
    -------
    Scores

    Examples
    --------
    >>> dict(betweenness([(0, 1), (1, 2)]))
    {0: 0.0, 1: 1.0, 2: 0.0}
    """
    return _scored(graph, **options).node_scores(normalized, endpoints)


@options_of(read, _scored)
def edge_betweenness(graph: Any, normalized: bool = True, **options: Any) -> Scores:
    """Compute edge scores without keeping an index.

    Parameters
    ----------
    graph, normalized, **options
        As for `betweenness`.

    Returns
    -------
    Scores

    Examples
    --------
    >>> edge_betweenness([(0, 1), (1, 2)], normalized=False)[1, 0]
    2.0
    """
    return _scored(graph, **options).edge_scores(normalized)


def _folder(path: object) -> Path:
    if not isinstance(path, str | os.PathLike) or not (text := os.fsdecode(path)) or "\0" in text:
        raise InputError(f"{path!r} is not a path. Name the folder of the index.")
    return Path(text).absolute()
