"""oocbc update"""

import sys
from collections.abc import Iterator
from typing import Any

import click

import oocbc
from oocbc._apps import streaming
from oocbc._apps.cli import options, wording
from oocbc._apps.terminal import note, say
from oocbc._readers import Target, read_updates, stream_updates
from oocbc._readers.files.source import name_of


@click.command("update")
@options.index
@click.argument("file", type=click.Path(readable=False))
@click.option("--stream", is_flag=True, help="Commit lines as they arrive, and acknowledge each commit.")
@click.option("--flush/--no-flush", default=True, help="Bring the columns up to date at the end, or later.")
@options.table("[OPERATION,]SOURCE,TARGET[,WEIGHT]")
@options.strategy
@options.sync
@options.working
def command(path: str, file: str, stream: bool, flush: bool, **settings: Any) -> None:
    """Add and remove edges and nodes.

    FILE, or - for standard input, is one transaction: a bad line leaves the index as it was. With --stream,
    a bad line ends the command, and all that came before it stays.

    \b
      + u v [weight]   add an edge, or set its weight; the + may be left out
      - u v            remove an edge
      + v              add a node
      - v              remove a node and its edges

    On a multigraph, a key may follow the weight of an insertion or the ends of a removal.
    """
    table = options.take(settings, options.TABLE)
    with oocbc.open(path, "r+", **settings) as index:
        try:
            for commit in _commits(index, file, stream, table):
                say(wording.acknowledgement(commit))
                if commit.new_nodes:
                    note(wording.new_nodes(commit))
        except Exception:
            index.close(flush)
            raise
        index.close(flush)


def _commits(
    index: oocbc.Index, file: str, stream: bool, table: dict[str, Any]
) -> Iterator[streaming.Commit]:
    info = index.info()
    keys = [edge[2] for edge in index.edges] if info["multigraph"] else None
    target = Target(index.nodes, info["weighted"], bool(info["strength"] or info["min_weight"]), keys)
    table = table | {"target": target}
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
