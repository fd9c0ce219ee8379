"""oocbc scores"""

import sys
from pathlib import Path

import click

import oocbc
from oocbc._apps.cli import options
from oocbc._apps.export.files import file_or_stdout
from oocbc._apps.export.scores import FORMATS, Selection, export
from oocbc._apps.terminal import note

_SCREENFUL = 20
_SUFFIXES = {"": "csv", ".txt": "csv"} | {f".{name}": name for name in FORMATS if name != "table"}


@click.command("scores")
@options.index
@click.option("--edges", is_flag=True, help="Score the edges, and not the nodes.")
@click.option("--top", type=click.IntRange(0), metavar="K", help="Only the K highest.")
@options.raw
@click.option("--endpoints", is_flag=True, help="Count the ends of a path as lying on it.")
@click.option("-o", "--output", default="-", metavar="FILE", help="A .csv, .json, .parquet or .graphml file.")
@click.option("--format", type=click.Choice(FORMATS), help="By default, from the name of the file.")
def command(
    path: str, edges: bool, top: int | None, raw: bool, endpoints: bool, output: str, format: str | None
) -> None:
    """Print or export the scores, highest first.

    A terminal gets a table of the top 20, and a pipe gets all the scores as CSV.
    """
    if edges and endpoints:
        raise click.UsageError("--endpoints applies to nodes. Leave it out, or leave out --edges.")
    format = _format(format, output)
    if format == "table" and top is None:
        top = _SCREENFUL
    with oocbc.open(path) as index:
        options.keep_outside(index.path, output)
        with file_or_stdout(output) as file:
            summary = export(index, Selection(edges, top, not raw, endpoints), format, file)
    note(summary)


def _format(given: str | None, output: str) -> str:
    if output != "-":
        if found := given or _SUFFIXES.get(Path(output).suffix.lower()):
            return found
        raise click.UsageError(f"End {output} in .csv, .json, .parquet or .graphml, or give --format.")
    if given == "parquet" and sys.stdout.isatty():
        raise click.UsageError("Parquet is not for a terminal. Give -o FILE.")
    return given or ("table" if sys.stdout.isatty() else "csv")
