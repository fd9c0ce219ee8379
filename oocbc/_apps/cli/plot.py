"""oocbc plot"""

import click

import oocbc
from oocbc._apps.cli import options
from oocbc._apps.export.graph import ScoredGraph
from oocbc._apps.plots.panels import PANELS, plot
from oocbc._apps.plots.style import picture_format


@click.command("plot")
@options.index
@click.option("-o", "--output", required=True, metavar="FILE", help="A .png, .svg or .pdf file.")
@click.option("--panel", type=click.Choice(["all", *PANELS]), default="all", help="What to draw.")
@click.option("--top", type=click.IntRange(1, 100), default=12, metavar="K", help="By default, 12 nodes.")
@options.raw
def command(path: str, output: str, panel: str, top: int, raw: bool) -> None:
    """Draw the scores and the network.

    The panels show the top nodes, the distribution of scores, and the network around the top nodes.
    """
    picture_format(output)
    with oocbc.open(path) as index, index._using():
        options.keep_outside(index.path, output)
        scored = ScoredGraph.of(index._view(), normalized=not raw)
    plot(scored, output, panel, top, index.path.name, normalized=not raw)
