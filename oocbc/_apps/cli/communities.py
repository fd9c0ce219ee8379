"""oocbc communities"""

from pathlib import Path
from typing import Any

import click
import numpy as np

import oocbc
from oocbc._apps.cli import options, wording
from oocbc._apps.export import tables
from oocbc._apps.export.files import file_or_stdout
from oocbc._apps.export.graph import write_graphml
from oocbc._apps.terminal import counted, note


@click.command("communities")
@click.argument("graph", type=click.Path(readable=False))
@click.option("--count", type=click.IntRange(1), metavar="K", help="Stop at K communities.")
@options.output
@options.weights
@options.label
@options.format()
@options.table("SOURCE,TARGET[,WEIGHT]")
@options.threads
@options.memory
@options.progress
def command(graph: str, output: str, **settings: Any) -> None:
    """Split a graph into communities, by Girvan and Newman's method.

    GRAPH is a file, - for standard input, or an index, which is not changed. Without --count, the split of
    highest modularity is chosen. The result has rows of node,community, and community 0 is the largest.
    """
    options.keep_outside(graph, output)
    with file_or_stdout(output) as file:
        edges = _graph(graph, settings)
        found = oocbc.communities(edges, weight=edges.weight is not None, **settings)
        if (format := tables.format_of(output) or "csv") == "graphml":
            write_graphml(file, edges, {"community": np.array(list(found.membership.values()))}, {})
        else:
            tables.write(file, tables.Table(("node", "community"), list(found.membership.items())), format)
    count = len(found.groups)
    note(
        f"{count:,} {'community' if count == 1 else 'communities'} with modularity {found.modularity:.4f}, "
        f"after removing {counted(found.removed, 'edge')}."
    )


def _graph(path: str, settings: dict[str, Any]) -> oocbc.EdgeList:
    if not Path(path).is_dir():
        return wording.read_aloud(path, settings)
    with oocbc.open(path) as index:
        edges = index.to_edgelist()
    reading = options.take(settings, options.READING)
    reading["weight"] = reading["weight"] or edges.weight is not None
    return oocbc.read(edges, **reading)
