"""oocbc scores"""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

import oocbc
from oocbc._api import functions
from oocbc._api.options import without_index
from oocbc._api.view import View
from oocbc._apps.cli import options, wording
from oocbc._apps.export.files import file_or_stdout
from oocbc._apps.export.scores import FORMATS, Selection, export
from oocbc._apps.export.tables import format_of
from oocbc._apps.terminal import note
from oocbc._readers import FORMATS as INPUT_FORMATS


@click.command("scores")
@click.argument("path", metavar="GRAPH|INDEX", type=click.Path(readable=False))
@options.edges
@options.top
@options.raw
@click.option("--endpoints", is_flag=True, help="Count the ends of a path as lying on it.")
@options.output
@click.option(
    "--format",
    type=click.Choice(list(dict.fromkeys([*FORMATS, *INPUT_FORMATS]))),
    metavar="NAME",
    help=f"That of the scores: {', '.join(FORMATS)}. By default, from the name of the file. "
    "Any other name is that of GRAPH.",
)
@options.reading("--input-format")
@options.sampling
@options.counting
@options.threads
@options.memory
@options.cluster
@options.progress
def command(
    path: str,
    edges: bool,
    top: int | None,
    raw: bool,
    endpoints: bool,
    output: str,
    format: str | None,
    input_format: str | None,
    **settings: Any,
) -> None:
    """Print or export the scores of a graph or an index, highest first.

    GRAPH is a file, or - for standard input, and its scores are computed now. The options from --directed
    on apply only to it. A terminal gets a table of the top 20, and a pipe gets all the scores as CSV.
    """
    if edges and endpoints:
        raise click.UsageError("--endpoints applies to nodes. Leave it out, or leave out --edges.")
    if format not in (None, *FORMATS):
        format, input_format = None, input_format or format
    format = _format(format, output)
    if format == "table" and top is None:
        top = options.SCREENFUL
    for source in filter(None, (path, settings["origins"], settings["destinations"])):
        options.keep_outside(source, output)
    with file_or_stdout(output) as file, _view(path, settings | {"format": input_format}) as view:
        summary = export(view, Selection(edges, top, not raw, endpoints), format, file)
    note(summary)


@contextmanager
def _view(path: str, settings: dict[str, Any]) -> Iterator[View]:
    if path != "-" and not os.path.exists(os.path.expanduser(path)):
        raise oocbc.InputError(f"There is no index or graph file at {path}. Check the path.")
    if path != "-" and os.path.isdir(path):
        _refuse_graph_options(settings)
        with oocbc.open(path) as index, index._using():
            yield index._view()
    else:
        sources = without_index(settings["sources"], settings["epsilon"])
        options.check_kind(path, settings | {"store": "zarr", "sources": sources})
        graph = wording.read_aloud(path, settings)
        yield functions._scored(graph, weight=graph.weight is not None, **settings)


def _refuse_graph_options(settings: dict[str, Any]) -> None:
    source = click.get_current_context().get_parameter_source
    for name, value in settings.items():
        given = value is not None if name == "format" else source(name) != ParameterSource.DEFAULT
        if given and name not in ("threads", "memory", "progress"):
            raise click.UsageError(
                f"An index has its scores already, and `{name}` applies to a graph file. Leave it out."
            )


def _format(given: str | None, output: str) -> str:
    if output != "-":
        plain = Path(output).suffix.lower() in ("", ".txt")
        if found := given or ("csv" if plain else format_of(output)):
            return found
        raise click.UsageError(f"End {output} in .csv, .json, .parquet or .graphml, or give --format.")
    if given == "parquet" and sys.stdout.isatty():
        raise click.UsageError("Parquet is not for a terminal. Give -o FILE.")
    return given or ("table" if sys.stdout.isatty() else "csv")
