"""oocbc build"""

import time
from pathlib import Path
from typing import Any

import click

import oocbc
from oocbc._api.options import recipe
from oocbc._apps.cli import options, wording
from oocbc._apps.terminal import duration, note, say
from oocbc._methods.costs import amount
from oocbc._readers.files.source import name_of
from oocbc._storage import disk


@click.command("build")
@click.argument("graph", type=click.Path(readable=False))
@click.argument("path", metavar="INDEX", type=click.Path(readable=False), required=False)
@options.reading
@options.kind
@click.option("--overwrite", is_flag=True, help="Replace an index. It stays until the new one is whole.")
@click.option("--dry-run", is_flag=True, help="Print the expected disk, memory and time, and build nothing.")
@options.sync
@options.working
def command(graph: str, path: str | None, overwrite: bool, dry_run: bool, **settings: Any) -> None:
    """Create an index of a graph.

    GRAPH is a file, or - for standard input. INDEX is the folder to create. An interrupted build resumes
    when the same command is run again.
    """
    reading, kind = options.take(settings, options.READING), options.take(settings, options.KIND)
    _refuse_early(path, overwrite, dry_run, kind, settings["cluster"])
    edges = oocbc.read(graph, **reading)
    note(wording.what_was_read(name_of(graph), edges))
    for guess in edges.guesses:
        note(guess)
    kind["weight"] = edges.weight is not None
    if path is None or dry_run:
        expected = oocbc.estimate(edges, **kind, threads=settings["threads"], memory=settings["memory"])
        say(f"disk    {amount(expected.disk)} ({amount(disk.free_space(Path(path or '.')))} free)")
        say(f"memory  {amount(expected.memory)}")
        say(f"time    about {duration(expected.seconds)}")
        return
    started = time.perf_counter()
    with oocbc.build(edges, path, overwrite=overwrite, **kind, **settings) as index:
        info = index.info()
    say(wording.what_was_built(path, info, time.perf_counter() - started))


def _refuse_early(
    path: str | None, overwrite: bool, dry_run: bool, kind: dict[str, Any], cluster: object
) -> None:
    """Find what is wrong with the request before a long read of the graph."""
    from oocbc._api.create import check_target

    try:
        recipe(**kind, cluster=cluster)
    except oocbc.InputError as error:
        raise click.UsageError(str(error)) from None
    if dry_run:
        return
    if not path:
        raise click.UsageError("Missing argument 'INDEX', the folder to create.")
    with disk.explained(Path(path)):
        check_target(Path(path), overwrite)
