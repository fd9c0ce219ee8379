"""oocbc update"""

import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager
from dataclasses import replace
from typing import Any

import click

import oocbc
from oocbc._api.view import View
from oocbc._apps import streaming
from oocbc._apps.cli import options, wording
from oocbc._apps.export.files import file_or_stdout
from oocbc._apps.export.moves import export_moves
from oocbc._apps.export.scores import Selection
from oocbc._apps.terminal import note, say
from oocbc._apps.warming import ahead
from oocbc._readers import Target, read_updates, stream_updates
from oocbc._readers.files.source import name_of


@click.command("update")
@options.index
@click.argument("file", type=click.Path(readable=False))
@click.option("--stream", is_flag=True, help="Commit lines as they arrive, and acknowledge each commit.")
@click.option("--flush/--no-flush", default=True, help="Bring the columns up to date at the end, or later.")
@click.option("--dry-run", is_flag=True, help="Print the scores that would move most, and change nothing.")
@options.edges
@options.top
@options.raw
@options.table("[OPERATION,]SOURCE,TARGET[,WEIGHT]")
@options.strategy
@options.sync
@options.working
def command(
    path: str,
    file: str,
    stream: bool,
    flush: bool,
    dry_run: bool,
    edges: bool,
    top: int | None,
    raw: bool,
    **settings: Any,
) -> None:
    """Add and remove edges and nodes, or try doing so.

    FILE, or - for standard input, is one transaction: a bad line leaves the index as it was. With --stream,
    a bad line ends the command, and all that came before it stays.

    \b
      + u v [weight]   add an edge, or set its weight; the + may be left out
      - u v            remove an edge
      + v              add a node
      - v              remove a node and its edges
      = v origin [destination]
                       set a node's masses; - leaves one as it is

    On a multigraph, a key may follow the weight of an insertion or the ends of a removal.
    --edges, --top and --raw go with --dry-run.
    """
    table = options.take(settings, options.TABLE)
    if dry_run and stream:
        raise click.UsageError("A dry run takes the whole file at once. Leave out --stream.")
    if dry_run:
        with oocbc.open(path, **options.take(settings, ("threads", "memory", "progress"))) as index:
            _preview(index, file, table, Selection(edges, top, not raw))
        return
    if edges or raw or top is not None:
        raise click.UsageError(
            "--edges, --top and --raw say what a dry run prints. Add --dry-run, or leave them out."
        )
    with oocbc.open(path, "r+", **settings) as index, _flush_compiled_ahead(index, settings["threads"]):
        try:
            for commit in _commits(index, file, stream, table):
                say(wording.acknowledgement(commit))
                if commit.new_nodes:
                    note(wording.new_nodes(commit))
        except Exception:
            index.close(flush)
            raise
        index.close(flush)


def _flush_compiled_ahead(index: oocbc.Index, threads: int | None) -> AbstractContextManager[None]:
    return ahead(*["sweep"] * (index._engine.state.kind == "all"), threads=threads)


def _preview(index: oocbc.Index, file: str, table: dict[str, Any], chosen: Selection) -> None:
    lines, format = list(read_updates(file, _target(index), **table)), "csv"
    if sys.stdout.isatty():
        format, chosen = "table", replace(chosen, top=options.SCREENFUL if chosen.top is None else chosen.top)
    with index._using() as engine, file_or_stdout("-") as output:  # one version, whatever a writer does
        with streaming.blaming(lines, name_of(file)):
            after = View(engine.preview([update for _, update in lines]))
        summary = export_moves(index._view(), after, chosen, format, output)
    note(summary)


def _target(index: oocbc.Index) -> Target:
    info = index.info()
    keys = [edge[2] for edge in index.edges] if info["multigraph"] else None
    return Target(index.nodes, info["weighted"], bool(info["strength"] or info["min_weight"]), keys)


def _commits(
    index: oocbc.Index, file: str, stream: bool, table: dict[str, Any]
) -> Iterator[streaming.Commit]:
    table = table | {"target": _target(index)}
    if stream:
        yield from streaming.commit_arriving(index, _arriving(file, table), name_of(file))
    else:
        yield streaming.commit_all(index, list(read_updates(file, **table)), name_of(file))


def _arriving(file: str, table: dict[str, Any]) -> Iterator[streaming.Line]:
    """Read unbuffered: Python aborts at exit if a waiting thread holds the lock of a buffer."""
    if file == "-":
        yield from stream_updates(getattr(sys.stdin.buffer, "raw", sys.stdin.buffer), **table)
    else:
        with open(file, "rb", buffering=0) as opened:
            yield from stream_updates(opened, **table)
