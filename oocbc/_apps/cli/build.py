"""oocbc build"""

import time
from contextlib import suppress
from pathlib import Path
from typing import Any

import click
import psutil

import oocbc
from oocbc._api.options import counting, recipe
from oocbc._api.options import settings as checked_settings
from oocbc._apps.cli import options, wording
from oocbc._apps.cli.advice import choices
from oocbc._apps.terminal import duration, note, say
from oocbc._apps.warming import ahead
from oocbc._graph.edgelist import EdgeList
from oocbc._methods.costs import amount
from oocbc._storage import disk

_FIRST_UPDATES = {"none": ["lanes"], "core": ["searches", "rows"], "all": ["searches", "rows", "sweep"]}


@click.command("build")
@click.argument("graph", type=click.Path(readable=False))
@click.argument("path", metavar="INDEX", type=click.Path(readable=False), required=False)
@options.reading()
@options.kind
@options.counting
@click.option("--overwrite", is_flag=True, help="Replace an index. It stays until the new one is whole.")
@click.option(
    "--dry-run", is_flag=True, help="Print the disk, memory, time and best kind, and build nothing."
)
@options.sync
@options.working
def command(graph: str, path: str | None, overwrite: bool, dry_run: bool, **settings: Any) -> None:
    """Create an index of a graph.

    GRAPH is a file, or - for standard input. INDEX is the folder to create. An interrupted build resumes
    when the same command is run again.
    """
    options.check_kind(graph, settings, settings["cluster"])
    if not dry_run:
        _check_target(path, overwrite)
        if settings["epsilon"] is None and settings["cluster"] is None:
            work = _FIRST_UPDATES.get(str(settings["sources"]), ["sweep"])
            click.get_current_context().with_resource(ahead(*work, threads=settings["threads"]))
    edges = wording.read_aloud(graph, settings)
    kind = options.take(settings, options.KIND + options.COUNTING)
    if path is None or dry_run:
        _forecast(edges, Path(path or "."), kind, settings)
        return
    started, weight = time.perf_counter(), edges.weight is not None
    if kind["sources"] == "all" and kind["epsilon"] is None and settings["cluster"] is None:
        limits = {name: settings[name] for name in ("threads", "memory")}
        if advice := oocbc.estimate(edges, weight=weight, **kind, **limits).advice:
            note(advice)
    with oocbc.build(edges, path, weight=weight, overwrite=overwrite, **kind, **settings) as index:
        info = index.info()
    say(wording.what_was_built(path, info, time.perf_counter() - started))


def _forecast(edges: EdgeList, path: Path, kind: dict[str, Any], settings: dict[str, Any]) -> None:
    """What this run has taken so far, for the interpreter and the graph, a build takes too."""
    from oocbc._api.create import new_state
    from oocbc._methods.estimate import advice, check_room, estimate

    limits = checked_settings(settings["threads"], settings["memory"])
    counted = options.take(kind, options.COUNTING)
    state = new_state(Path(), edges, recipe(**kind, cluster=None, counting=counting(**counted)))
    expected, free = estimate(state, limits), disk.free_space(path)
    verdict = "fits" if expected.disk <= free else "does not fit"
    say(f"disk    {amount(expected.disk)} ({amount(free)} free): it {verdict}")
    say(f"memory  {amount(expected.memory + psutil.Process().memory_info().rss)}")
    say(f"time    about {duration(expected.seconds + time.process_time())}")
    try:
        check_room(state, expected.disk, free, beside_old=False, settings=limits)
    except oocbc.LimitError as error:
        note(str(error))
    shared: dict[str, Any] = dict(
        counted, weight=state.weighted, threads=limits.threads, memory=limits.memory
    )
    with suppress(oocbc.LimitError):  # a graph may be too large for anything but estimates
        plain = expected if state.kind == "none" else oocbc.estimate(edges, sources="none", **shared)
        if expected.disk <= free and (better := advice(state, limits, plain.seconds)):
            note(better)
        for line in choices(edges, plain, free, **shared):
            note(line)


def _check_target(path: str | None, overwrite: bool) -> None:
    """Refuse a folder before a long read of the graph."""
    from oocbc._api.create import check_target

    if not path:
        raise click.UsageError("Missing argument 'INDEX', the folder to create.")
    with disk.explained(Path(path)):
        check_target(Path(path), overwrite)
