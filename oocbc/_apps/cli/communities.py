"""oocbc communities"""

from contextlib import nullcontext
from pathlib import Path
from typing import Any

import click

import oocbc
from oocbc._apps.cli import options
from oocbc._apps.export.files import file_or_stdout, write_csv
from oocbc._apps.terminal import counted, note


@click.command("communities")
@click.argument("graph", type=click.Path(readable=False))
@click.option("--count", type=click.IntRange(1), metavar="K", help="Stop at K communities.")
@click.option("-o", "--output", default="-", metavar="FILE", help="Write the CSV to a file.")
@options.weight
@options.format
@options.table("SOURCE,TARGET[,WEIGHT]")
@options.threads
@options.memory
@options.progress
def command(graph: str, output: str, **settings: Any) -> None:
    """Split a graph into communities, by Girvan and Newman's method.

    GRAPH is a file, - for standard input, or an index, which is not changed. Without --count, the split of
    highest modularity is chosen. The result is CSV of node,community, and community 0 is the largest.
    """
    options.keep_outside(graph, output)
    with (
        oocbc.open(graph) if Path(graph).is_dir() else nullcontext(graph) as source,
        file_or_stdout(output) as file,
    ):
        found = oocbc.communities(source, **settings)
        write_csv(file, ("node", "community"), found.membership.items())
    count = len(found.groups)
    note(
        f"{count:,} {'community' if count == 1 else 'communities'} with modularity {found.modularity:.4f}, "
        f"after removing {counted(found.removed, 'edge')}."
    )
