"""oocbc replay"""

import json
from pathlib import Path
from typing import Any

import click

import oocbc
from oocbc._apps.cli import options
from oocbc._apps.plots.style import picture_format
from oocbc._apps.replay import clock, pictures, stream, text
from oocbc._apps.terminal import say


def _file(name: str) -> str:
    """Refuse now what could not be written after a long run."""
    if Path(name).is_dir() or not Path(name).parent.is_dir():
        raise oocbc.InputError(f"Cannot write {name!r}. Name a file in a folder that exists.")
    return name


def _picture(name: str) -> str:
    picture_format(name)
    return _file(name)


@click.command("replay")
@click.argument("edges", type=click.Path(readable=False))
@click.option(
    "--initial",
    default="0.9",
    show_default=True,
    metavar="SHARE|N",
    callback=options.parsed(stream.initial_part),
    help="Build on this share of the events, or on this many.",
)
@click.option("--limit", type=click.IntRange(1), metavar="N", help="Replay only N events.")
@click.option(
    "--window",
    metavar="TIME",
    callback=options.parsed(stream.duration),
    help="Remove an edge once it has not been seen for so long: seconds, or such as 30m, 12h, 7d or 2w.",
)
@click.option(
    "--rate",
    "rates",
    type=clock.as_rate,
    multiple=True,
    default=(10, 100, 1000),
    metavar="R",
    help="Say how many workers R changes a second need. It may be repeated.",
)
@options.as_json
@click.option(
    "--leaders", metavar="FILE", callback=options.parsed(_file), help="Write the top nodes over time."
)
@click.option("--top", type=click.IntRange(1), default=10, show_default=True, metavar="K", help="How many.")
@click.option(
    "--snapshots", type=click.IntRange(1), default=100, show_default=True, metavar="N", help="How often."
)
@click.option(
    "--plot-leaders",
    metavar="FILE",
    callback=options.parsed(_picture),
    help="Draw them: .png, .svg or .pdf.",
)
@click.option(
    "--plot-latency",
    metavar="FILE",
    callback=options.parsed(_picture),
    help="Draw latency against arrival gaps.",
)
@options.directed
@options.weights
@options.format()
@options.table("SOURCE,TARGET[,WEIGHT],TIME")
@options.kind
@options.strategy
@options.working
def command(
    edges: str,
    rates: tuple[float, ...],
    as_json: bool,
    leaders: str | None,
    plot_leaders: str | None,
    plot_latency: str | None,
    **settings: Any,
) -> None:
    """Find out whether updates keep up with a stream.

    EDGES has rows of `u v time` or `u v weight time`, with Unix times or dates, in any order. A temporary
    index is built on the early ones. The rest are applied and timed, and arrive on a simulated clock.
    """
    result = oocbc.replay(edges, **settings)
    summary = result.summary(rates)
    for line in json.dumps(summary, indent=2).splitlines() if as_json else text.describe(summary):
        say(line)
    if leaders:
        text.write_leaders(result.leaders, leaders)
    if plot_leaders:
        pictures.draw_leaders(result.leaders, plot_leaders)
    if plot_latency:
        pictures.draw_latency(result, plot_latency)
