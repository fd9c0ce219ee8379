"""Options that commands share. Each reaches its command under its Python name, ready for the library."""

import csv
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import click

from oocbc._api import options as checks
from oocbc._engine.options import STRATEGIES
from oocbc._errors import InputError
from oocbc._readers import FORMATS, parse_label
from oocbc._storage.columns import STORES

F = TypeVar("F", bound=Callable[..., Any])

SCREENFUL = 20  # rows of a table, without --top
TABLE = ("encoding", "separator", "columns", "header", "sheet")
READING = ("directed", "weight", "strength", "min_weight", "multigraph", "label", "format", *TABLE)
COUNTING = ("cutoff", "origins", "destinations")
KIND = ("sources", "epsilon", "delta", "seed", "store")


def take(options: dict[str, Any], names: tuple[str, ...]) -> dict[str, Any]:
    """Move those of the named options that a command has into a dict of their own."""
    return {name: options.pop(name) for name in names if name in options}


def check_kind(graph: str, chosen: dict[str, Any], cluster: object = None) -> None:
    """Refuse what is wrong with the options in KIND and COUNTING, before a long read of the graph."""
    files = [chosen["origins"], chosen["destinations"]]
    if [graph, *files].count("-") > 1:
        raise click.UsageError("Only one file can come from standard input. Name the others.")
    for file in files:
        if file not in (None, "-") and not Path(file).expanduser().exists():
            raise click.UsageError(f"There is no file {file}. Give one with rows of `node` or `node,mass`.")
    try:
        counting = checks.counting(chosen["cutoff"], *(None if file is None else () for file in files))
        checks.recipe(**{name: chosen[name] for name in KIND}, cluster=cluster, counting=counting)
    except InputError as error:
        raise click.UsageError(str(error)) from None


def keep_outside(index: str | Path, output: str) -> None:
    """Refuse an output that would land in an index, or replace a file that is read."""
    if "-" in (index, output):
        return
    if Path(index).is_file() and Path(output).is_file() and Path(index).samefile(output):
        raise click.UsageError(f"{output} is a file that is read. Write somewhere else.")
    if Path(index).resolve() in Path(output).resolve().parents:
        raise click.UsageError(f"{output} is inside the index. Write it somewhere else.")


def together(*decorators: Callable[[Any], Any]) -> Callable[[F], F]:
    def decorate(function: F) -> F:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return decorate


def parsed(parse: Callable[[str], object]) -> Callable[[click.Context, click.Parameter, str | None], object]:
    def callback(context: click.Context, parameter: click.Parameter, text: str | None) -> object:
        try:
            return None if text is None else parse(text)
        except (InputError, csv.Error) as error:
            raise click.BadParameter(str(error)) from None

    return callback


def _sources(text: str) -> object:
    """
    >>> _sources("none"), _sources("64"), _sources("64,"), _sources('ann, 7,"Lee, Bo"')
    ('none', 64, [64], ['ann', 7, 'Lee, Bo'])
    """
    if "," in text:
        names = next(csv.reader([text], skipinitialspace=True))
        return [parse_label(name.strip()) for name in names if name.strip()]
    if text in ("all", "core", "none") or isinstance(parse_label(text), int):
        return parse_label(text)
    raise InputError(
        f"Give all, core, none, a number, or nodes with commas. For one node, write {text + ','!r}."
    )


def _progress(context: click.Context, parameter: click.Parameter, shown: bool | None) -> bool:
    return sys.stderr.isatty() if shown is None else shown


_SHARE = click.FloatRange(0, 1, min_open=True, max_open=True)

index = click.argument("path", metavar="INDEX", type=click.Path(readable=False))

# How a file is read

directed = click.option(
    "--directed/--undirected", default=None, help="By default, what the file declares, or else undirected."
)
weight = click.option(
    "--weight",
    is_flag=False,
    flag_value="",
    metavar="[NAME]",
    callback=parsed(lambda name: name or True),
    help="Use weights, as lengths: this column or attribute, or the format's usual one.",
)
weights = together(
    weight,
    click.option(
        "--strength", is_flag=True, help="Weights are strengths: the length is 1/w, and 0 is no edge."
    ),
    click.option("--min-weight", type=float, metavar="X", help="Lengths from 0 up to X count as X."),
)
multigraph = click.option(
    "--multigraph/--no-multigraph",
    default=None,
    help="Keep parallel edges apart, by key. By default, merge them.",
)
label = click.option("--label", metavar="NAME", help="Name the nodes by this attribute.")
sheet = click.option("--sheet", metavar="NAME", help="The sheet of a workbook, or its number from 1.")
encoding = click.option("--encoding", metavar="NAME", help="Such as utf-8 or cp1250. By default, detected.")
separator = click.option(
    "--separator", metavar="CHAR", help="One character, or tab or space. By default, detected."
)
header = click.option(
    "--header/--no-header",
    default=None,
    help="Whether the first row names the columns. By default, detected.",
)


def format(flag: str = "--format") -> Callable[[F], F]:
    help = f"{', '.join(FORMATS)}. By default, detected."
    return click.option(flag, type=click.Choice(FORMATS), metavar="NAME", help=help)


def table(columns: str) -> Callable[[F], F]:
    """The options in TABLE. `columns` says what --columns lists."""
    chosen = click.option("--columns", metavar="LIST", help=f"{columns}, by name or by number from 1.")
    return together(encoding, separator, chosen, header, sheet)


def reading(format_flag: str = "--format") -> Callable[[F], F]:
    """The options in READING."""
    return together(
        directed, weights, multigraph, label, format(format_flag), table("SOURCE,TARGET[,WEIGHT]")
    )


# The kind of index

sources = click.option(
    "--sources",
    default="all",
    metavar="WHICH",
    callback=parsed(_sources),
    help="all (the default: exact, n x n columns), core (exact, columns for the largest block), "
    "none (exact, no columns), a number of random sources, "
    "or nodes with commas between them.",
)
epsilon = click.option(
    "--epsilon", type=_SHARE, metavar="E", help="Sample paths, so that normalised node scores are within E."
)
delta = click.option(
    "--delta", type=_SHARE, default=0.1, show_default=True, metavar="P", help="The chance that they are not."
)
seed = click.option("--seed", type=click.IntRange(0), metavar="N", help="For sampling.")
store = click.option(
    "--store", type=click.Choice(list(STORES)), default="zarr", show_default=True, help="For the columns."
)
sampling = together(sources, epsilon, delta, seed)
kind = together(sampling, store)

# Which pairs count

counting = together(
    click.option(
        "--cutoff",
        type=float,
        metavar="C",
        help="Count only pairs at most C apart, in hops or the weights' unit.",
    ),
    click.option(
        "--origins", metavar="FILE", help="Count only paths from these: rows of `node` or `node,mass`."
    ),
    click.option("--destinations", metavar="FILE", help="Count only paths to these, likewise."),
)

# How the work is done

strategy = click.option(
    "--strategy",
    type=click.Choice(STRATEGIES),
    default="auto",
    metavar="NAME",
    help=f"How to update: {', '.join(STRATEGIES)}. The default is auto.",
)
threads = click.option("--threads", type=click.IntRange(1), metavar="N", help="By default, all cores.")
memory = click.option(
    "--memory",
    metavar="SIZE",
    callback=parsed(checks.parse_memory),
    help="A budget such as 4GB. By default, half of what is available.",
)
cluster = click.option(
    "--cluster",
    metavar="ADDRESS|N",
    callback=parsed(parse_label),
    help="A Dask scheduler's address, or a number of local workers.",
)
worker_dir = click.option("--worker-dir", metavar="FOLDER", help="Where remote workers keep their rows.")
progress = click.option(
    "--progress/--no-progress",
    default=None,
    callback=_progress,
    help="Show a bar during long work. By default, on a terminal.",
)
sync = click.option(
    "--sync/--no-sync", default=True, help="Make each commit survive a power cut, or only all at the end."
)
working = together(threads, memory, cluster, worker_dir, progress)

# Results

output = click.option(
    "-o", "--output", default="-", metavar="FILE", help="A .csv, .json, .parquet or .graphml file."
)
edges = click.option("--edges", is_flag=True, help="Score the edges, and not the nodes.")
top = click.option("--top", type=click.IntRange(0), metavar="K", help="Only the K highest.")
raw = click.option("--raw", is_flag=True, help="Count pairs of nodes, and do not normalise.")
as_json = click.option("--json", "as_json", is_flag=True, help="Print JSON.")
