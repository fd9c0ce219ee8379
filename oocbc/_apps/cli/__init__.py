"""The `oocbc` and `oocbc-build` commands."""

import click

import oocbc
from oocbc._apps.cli import build, communities, plot, replay, scores, update, upkeep
from oocbc._apps.cli.program import Group, standalone


@click.group(cls=Group)
@click.version_option(oocbc.__version__, message="oocbc %(version)s")
def main() -> None:
    """Keep the betweenness of every node and edge current while a graph changes.

    \b
      oocbc build edges.txt graph.bc
      echo "+ ann bob" | oocbc update graph.bc -
      oocbc scores graph.bc --top 10
    """


main.add_command(build.command, "build")
main.add_command(update.command, "update")
main.add_command(scores.command, "scores")
main.add_command(plot.command, "plot")
main.add_command(upkeep.info)
main.add_command(upkeep.check)
main.add_command(upkeep.flush)
main.add_command(upkeep.warm)
main.add_command(replay.command, "replay")
main.add_command(communities.command, "communities")

build_main = standalone(build.command, "oocbc-build")

__all__ = ["build_main", "main"]
