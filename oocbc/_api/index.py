"""An open index."""

import math
import os
import threading
import time
import weakref
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from oocbc._api.preview import Preview
from oocbc._api.scores import Scores
from oocbc._api.view import View
from oocbc._engine.engine import Engine
from oocbc._errors import InputError, NotFoundError, StorageError
from oocbc._graph.edgelist import EdgeList
from oocbc._graph.labels import as_label
from oocbc._storage import disk
from oocbc._types import Label


@dataclass(frozen=True)
class Report:
    """What a call that updates the graph did.

    Attributes
    ----------
    version : int
        That of the index after the call.
    strategy : str
        How the scores were updated, or "none" if the graph stayed as it was.
    seconds : float
        The time that the call took.
    sources_skipped, sources_repaired : int
        How many sources needed no work, and how many did.
    """

    version: int
    strategy: str
    seconds: float
    sources_skipped: int
    sources_repaired: int


class Index:
    """Betweenness that stays current while the graph changes. Get one from `build` or `open`.

    An update that has returned is durable, unless `sync` is off, and one that raises an `Error` has changed
    nothing. Every read answers for the latest committed version. Threads may share an index, and a forked
    child may read it.

    Examples
    --------
    >>> import oocbc
    >>> with oocbc.build([(0, 1), (1, 2)]) as index:
    ...     index.add_edge(2, 3).version
    ...     dict(index.betweenness(normalized=False))
    1
    {0: 0.0, 1: 2.0, 2: 2.0, 3: 0.0}
    """

    def __init__(self, engine: Engine, temporary: bool = False) -> None:
        self._engine, self._temporary = engine, temporary
        self._mutex = threading.RLock()
        self._last_view: View | None = None
        self._release = weakref.finalize(self, _release, engine, temporary)
        _OPEN.add(self)

    # Updating

    def add_edge(self, u: Label, v: Label, weight: float | None = None, key: Label | None = None) -> Report:
        """Add an edge, or set the weight of one that exists.

        Parameters
        ----------
        u, v : int, str or tuple
            The ends, which are added if they are new.
        weight : float, optional
            A length, for a weighted index. A new edge without one has length 1.
        key : int, str or tuple, optional
            Which of a multigraph's parallel edges. Without one a new edge is made, and keyed as in networkx.

        Returns
        -------
        Report
        """
        return self.apply([("+", u, v, weight, key)])

    def remove_edge(self, u: Label, v: Label, key: Label | None = None) -> Report:
        """Remove an edge. Its ends stay.

        Parameters
        ----------
        u, v : int, str or tuple
            The ends.
        key : int, str or tuple, optional
            Which of a multigraph's parallel edges, if there are several.

        Returns
        -------
        Report

        Raises
        ------
        NotFoundError
            If there is no such edge.
        """
        return self.apply([("-", u, v, key)])

    def add_node(self, v: Label) -> Report:
        """Add the node `v`, unless it exists, and return a `Report`."""
        return self.apply([("+", v)])

    def remove_node(self, v: Label) -> Report:
        """Remove the node `v` and its edges, and return a `Report`. Raise `NotFoundError` without it."""
        return self.apply([("-", v)])

    def set_masses(self, v: Label, origin: float | None = None, destination: float | None = None) -> Report:
        """Change what a node counts, in an index with `sources="none"` or `"core"`.

        Parameters
        ----------
        v : int, str or tuple
            The node.
        origin, destination : float, optional
            Its new masses, which are finite and at least 0. One that is left out stays as it is.

        Returns
        -------
        Report
        """
        return self.apply([("=", v, origin, destination)])

    def apply(self, updates: Iterable[Sequence[Any]]) -> Report:
        """Apply updates in order, as one transaction: all or nothing.

        Parameters
        ----------
        updates : iterable of tuple
            Each is ("+", u, v), ("+", u, v, weight), ("-", u, v), ("+", v), ("-", v) or
            ("=", v, origin, destination), as for `set_masses`.
            A multigraph also takes ("+", u, v, weight, key) and ("-", u, v, key).

        Returns
        -------
        Report

        Examples
        --------
        >>> import oocbc
        >>> with oocbc.build([(0, 1), (1, 2)]) as index:
        ...     index.apply([("-", 0), ("+", 2, 3)]).version, index.nodes
        (1, [1, 2, 3])
        """
        listed = _listed(updates)
        with self._using(writing=True) as engine:
            started = time.perf_counter()
            strategy, skipped, repaired = engine.apply(listed)
            return Report(engine.state.version, strategy, time.perf_counter() - started, skipped, repaired)

    def preview(self, updates: Iterable[Sequence[Any]]) -> Preview:
        """Return the scores that `apply` would give, and change nothing. The index may be read-only.

        Parameters
        ----------
        updates : iterable of tuple
            As for `apply`.

        Returns
        -------
        Preview
        """
        listed = _listed(updates)
        with self._using() as engine:
            return Preview(engine.preview(listed))

    def sync(self) -> None:
        """Make all updates so far durable, as each is anyway unless the index has `sync=False`."""
        with self._using(writing=True) as engine:
            engine.sync()

    def flush(self) -> None:
        """Sync, and bring the columns up to date for stock readers. Scores and queries never need this."""
        with self._using(writing=True) as engine:
            engine.flush()

    def close(self, flush: bool = True) -> None:
        """Release the index.

        Parameters
        ----------
        flush : bool, default True
            Bring the columns up to date first. If not, no update is lost, and they catch up another time.
        """
        with self._mutex:
            try:
                if self._release.alive and not self._temporary:
                    self._engine.close(flush)
            finally:
                self._release()

    def __enter__(self) -> "Index":
        return self

    def __exit__(self, kind: type[BaseException] | None, *details: object) -> None:
        if kind is not None and issubclass(kind, KeyboardInterrupt):  # the user is waiting
            with self._mutex:
                try:
                    if self._release.alive and self._engine.writable and not self._engine.settings.sync:
                        self.sync()
                finally:
                    self._release()
        self.close()

    # Scores and queries

    def betweenness(self, normalized: bool = True, endpoints: bool = False) -> Scores:
        """Return the scores of the nodes, scaled as networkx scales them.

        Parameters
        ----------
        normalized : bool, default True
            Divide by the number of pairs.
        endpoints : bool, default False
            Count the ends of a path as lying on it.

        Returns
        -------
        Scores
        """
        with self._using():
            return self._view().node_scores(normalized, endpoints)

    def edge_betweenness(self, normalized: bool = True) -> Scores:
        """Return the `Scores` of the edges. `normalized` is as for `betweenness`."""
        with self._using():
            return self._view().edge_scores(normalized)

    def distance(self, s: Label, t: Label) -> float:
        """Return the length of the shortest paths between two nodes.

        Parameters
        ----------
        s, t : int, str or tuple
            The source and the target.

        Returns
        -------
        int or float
            A float with weights, and inf if there is no path.

        Examples
        --------
        >>> import oocbc
        >>> with oocbc.build([(0, 1), (0, 2), (1, 3), (2, 3)]) as index:
        ...     index.distance(0, 3), index.path_count(0, 3), index.dependencies(0)[1]
        (2, 2, 0.5)
        """
        with self._using() as engine:
            target = engine.state.slot(as_label(t))
            found = float(engine.row(engine.state.slot(as_label(s))).distance[target])
            return found if engine.state.weighted or found == math.inf else int(found)

    def path_count(self, s: Label, t: Label) -> int:
        """Return the number of shortest paths from `s` to `t`. Above 2**53 it is rounded."""
        with self._using() as engine:
            target = engine.state.slot(as_label(t))
            count = float(engine.row(engine.state.slot(as_label(s))).sigma[target])
        if not math.isfinite(count):
            from oocbc._kernels.scalar.search import check_paths

            check_paths(count)
        return int(count)

    def dependencies(self, s: Label) -> Scores:
        """Return Brandes's dependency of `s` on each node, as `Scores`, neither scaled nor halved."""
        with self._using() as engine:
            return self._view().by_node(engine.row(engine.state.slot(as_label(s))).dependency, "dependency")

    # The graph

    @property
    def version(self) -> int:
        """0 after the build, and one more for each call that changed the graph."""
        with self._using() as engine:
            return engine.state.version

    @property
    def path(self) -> Path:
        """The folder of the index."""
        return self._engine.ledger.folder

    @property
    def nodes(self) -> list[Label]:
        """The labels, in order of arrival."""
        with self._using():
            return self._view().nodes.at(slice(None))

    @property
    def edges(self) -> list[tuple[Label, ...]]:
        """The edges, as (u, v), or in a multigraph as (u, v, key)."""
        with self._using():
            return self._view().edge_keys().at(slice(None))

    @property
    def sources(self) -> list[Label]:
        """The sources whose rows are stored: a given list in its own order, and others in that of `nodes`."""
        with self._using() as engine:
            state, slots = engine.state, engine.state.sources
            slots = slots if state.kind == "list" else slots[np.argsort(state.ledger["rank"][slots])]
            return list(state.ledger["label"][slots].tolist())

    def has_node(self, v: Label) -> bool:
        """Return whether the graph has the node `v`."""
        with self._using() as engine:
            return as_label(v) in engine.state.slot_of

    def has_edge(self, u: Label, v: Label, key: Label | None = None) -> bool:
        """Return whether the graph has an edge from `u` to `v`, and with that `key` if one is given."""
        with self._using() as engine:
            state = engine.state
            try:
                edge = state.graph.find(*(state.slot(as_label(end)) for end in (u, v)))
            except NotFoundError:
                return False
            return edge >= 0 if key is None else bool(state.bundles and key in state.bundles.entries(edge))

    def to_edgelist(self) -> EdgeList:
        """Return a copy of the graph, in the order of `nodes` and `edges`. `build` takes one."""
        with self._using():
            return self._view().edge_list()

    # Looking after it

    def info(self) -> dict[str, Any]:
        """Return facts about the index, all of which JSON can hold."""
        with self._using() as engine:
            state = engine.state
            return {
                "path": str(self.path),
                "format": state.ledger.format,
                "version": state.version,
                "nodes": len(state.order),
                "edges": state.edge_count,
                "directed": state.directed,
                "weighted": state.weighted,
                "multigraph": state.bundles is not None,
                "strength": state.reading.strength,
                "min_weight": state.reading.min_weight,
                "kind": state.kind,
                "exact": self._view().exact,
                "sources": len(state.sources),
                "seed": state.facts["seed"] if state.kind in ("random", "paths") else None,
                "store": state.facts["store"] if state.kind not in ("none", "paths") else None,
                "cutoff": state.cutoff,
                "masses": state.masses.given,
                "flushed": True,
            } | engine.method.info()

    def check(self, full: bool = False) -> list[str]:
        """Look for damage, and change nothing.

        Parameters
        ----------
        full : bool, default False
            Also test every stored row, and the scores.

        Returns
        -------
        list of str
            The problems found, so an empty list if the index is sound. `repair` mends them.
        """
        with self._using() as engine:
            return engine.check(full)

    def __repr__(self) -> str:
        with self._mutex:
            if not self._release.alive:
                return f"<Index {str(self.path)!r}: closed>"
            state, mode = self._engine.state, "r+" if self._engine.writable else "r"
            graph = ("directed" if state.directed else "undirected") + ", weighted" * state.weighted
            return (
                f"<Index {str(self.path)!r} ({mode}): {len(state.order):,} nodes, "
                f"{state.edge_count:,} edges, {graph}, "
                f"{'exact' if self._view().exact else 'estimated'} scores, version {state.version}>"
            )

    @contextmanager
    def _using(self, writing: bool = False) -> Iterator[Engine]:
        with self._mutex:
            if not self._release.alive:
                raise StorageError(f"The index {self.path} is closed. Open it again with oocbc.open.")
            if writing and not self._engine.writable:
                how = "was inherited by a fork, so it is" if self._engine.inherited else "is open"
                raise StorageError(
                    f'The index {self.path} {how} read-only. Open it with mode="r+" to change it.'
                )
            self._engine.refresh()
            yield self._engine

    def _view(self) -> View:
        if self._last_view is None or self._last_view.order is not self._engine.state.order:
            self._last_view = View(self._engine.state)
        self._last_view.state = self._engine.state
        return self._last_view


def _listed(updates: object) -> list[Any]:
    if not isinstance(updates, Iterable):
        raise InputError(f"{updates!r} is not a list of updates. Pass one such as [('+', 1, 2)].")
    return list(updates)


def _release(engine: Engine, temporary: bool) -> None:
    engine.abandon()
    if temporary and not engine.inherited:
        disk.remove_scratch(engine.ledger.folder)


def _after_fork() -> None:
    for index in list(_OPEN):
        index._mutex = threading.RLock()  # a thread that the child does not have may hold the old one
        index._engine.inherit()


_OPEN: "weakref.WeakSet[Index]" = weakref.WeakSet()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)
