"""Compiling kernels ahead, by doing each sort of work once on small graphs."""

import itertools
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import oocbc
from oocbc import _children
from oocbc._limits import cores
from oocbc._progress import compilation, progress_bar
from oocbc._readers.base.listing import MANY
from oocbc._readers.tables.edges import LARGE

Edges = list[tuple[int, ...]]


def warm(progress: bool = False) -> None:
    """Leave nothing for a later call to compile."""
    jobs = list(_jobs())
    with ahead("rest"), progress_bar(progress, "Compiling", len(jobs) + 1, unit="jobs") as advance:
        _read_files()
        advance(1)
        for edges, options in jobs:
            _use_index(edges, options)
            advance(1)


@contextmanager
def ahead(*work: str, threads: int | None = None) -> Iterator[None]:
    """If the block has to compile, let a second process compile meanwhile what is likely to come next."""

    def start() -> None:
        if work and min(cores(), threads or 2) > 1:
            with suppress(OSError):  # it only saves time
                scratch = stack.enter_context(tempfile.TemporaryDirectory(prefix="oocbc-"))
                stack.callback(_children.end, _children.start(_rehearse, scratch, *work, quiet=True))

    with ExitStack() as stack:
        compilation.waiting.append(start)
        stack.callback(compilation.waiting.clear)
        yield


def _rehearse(scratch: str, *work: str) -> None:
    """Keep out of the way of the first process, which compiles a build, an update, or the jobs in order."""
    tempfile.tempdir = scratch
    for name in work:
        match name:
            case "searches":  # an empty graph spares the kernels of a build
                _update([], _grid(2, 2), sources="none", strategy="pairs")
            case "lanes":
                _update([], _hubs(), sources="none", strategy="pairs")
            case "rows":
                _update(_grid(2, 2), _grid(2, 2), strategy="pairs")
            case "sweep":
                _update(_hubs(), _hubs(), strategy="sweep")
            case "rest":
                for job in reversed(list(_jobs())):
                    _use_index(*job)


def _update(graph: Edges, edges: Edges, **options: Any) -> None:
    with oocbc.build(graph, **options) as index:
        index.apply([("+", *edge) for edge in edges])
        index.remove_edge(*edges[0])
        index.add_edge(*edges[0])


def _hubs() -> Edges:
    return [*_grid(8, 8), *((0, v) for v in range(9, 64))]


def _jobs() -> Iterator[tuple[Edges, dict[str, Any]]]:
    """Each graph is about the smallest that takes some path through the methods."""
    hubs = _hubs()
    chains = [edge for i, (u, v) in enumerate(_grid(6, 6)) for edge in _chain(u, v, 100 + 4 * i)]
    kinds: list[dict[str, Any]] = [{"strategy": "pairs"}, {"strategy": "sweep"}, {"epsilon": 0.2, "seed": 0}]
    columnless: dict[str, Any] = {"sources": "none", "strategy": "pairs"}
    for kind in (*kinds, columnless | {"sources": "core"}, columnless):
        yield hubs, kind
        yield _with_lengths(hubs), kind | {"weight": True, "directed": True}
        yield _with_lengths(chains), kind | {"weight": True}
    yield chains, columnless
    yield hubs, columnless | {"cutoff": 2}
    yield [*hubs, *((1, v) for v in range(64, 1100))], kinds[0]  # leaves
    yield _with_lengths(_grid(3, 400)), columnless | {"weight": True}  # roads
    yield _with_lengths(list(itertools.combinations(range(30), 2))), columnless | {"weight": True}  # dense
    yield [(v, v + 1) for v in range(0, 17_000, 2)], columnless | {"directed": True}  # in small parts


def _grid(width: int, height: int) -> Edges:
    across = [(v, v + 1) for v in range(width * height) if (v + 1) % width]
    return [*across, *((v, v + width) for v in range(width * (height - 1)))]


def _chain(u: int, v: int, first: int) -> Edges:
    return list(itertools.pairwise([u, *range(first, first + 4), v]))


def _with_lengths(edges: Edges) -> Edges:
    return [(u, v, 1 + (u + v) % 9) for u, v in edges]


def _use_index(edges: Edges, options: dict[str, Any]) -> None:
    leaf, middle = (edges[0][0], -1, *edges[0][2:]), edges[len(edges) // 2]
    far = [300] * len(leaf[2:])  # more than the first cells hold
    star = [("+", -2, v, *far) for v in sorted({edge[1] for edge in edges})[:20]]
    with oocbc.build([*edges, leaf], store="hdf5", **options) as index:
        for u, v, *length in (middle, leaf):
            index.remove_edge(u, v)
            index.add_edge(u, v, *length)
        index.apply(star)
        index.apply([("-", *star[0][1:3])])
        index.flush()
        index.remove_node(-2)
        index.betweenness(endpoints=True)
        index.dependencies(middle[0])
        index.check(full=True)


def _read_files() -> None:
    """Only large files get kernels: one for close numbers, one for scattered ones, and one for names."""
    with tempfile.TemporaryDirectory(prefix="oocbc-") as folder:
        for line in ("1 2\n", "1 9876543210\n", "a b\n"):
            path = Path(folder, "edges.txt")
            path.write_text(line * max(LARGE // len(line), MANY // 2))
            oocbc.read(path)
