"""What the commands say about graphs, indexes and commits."""

from typing import Any

import oocbc
from oocbc._apps.cli import options
from oocbc._apps.streaming import Commit
from oocbc._apps.terminal import counted, duration, note
from oocbc._engine.masses import ROLES
from oocbc._graph.edgelist import EdgeList
from oocbc._methods.costs import amount
from oocbc._readers import read_masses
from oocbc._readers.base.problems import listed
from oocbc._readers.files.source import name_of

_KINDS = {
    "all": "all sources",
    "core": "columns for the core",
    "none": "no columns",
    "random": "random sources",
    "list": "listed sources",
    "paths": "sampled paths",
}


def read_aloud(file: str, settings: dict[str, Any]) -> EdgeList:
    """Read a graph with the options for that, which leave `settings`, and say what it is.

    Any files of origins and destinations there give way to their masses.
    """
    reading = options.take(settings, options.READING)
    graph = oocbc.read(file, **reading, progress=settings["progress"])
    note(_what_was_read(name_of(file), graph))
    for hint in graph.hints:
        note(f"Note: {hint}")
    for role in ROLES:
        if (source := settings.get(f"{role}s")) is not None:
            masses = settings[f"{role}s"] = read_masses(
                source, graph.labels.tolist(), role, reading["encoding"]
            )
            total = sum(masses.values())
            note(f"Read {name_of(source)}: {counted(len(masses), role)}, of mass {total:,.10g} in all.")
    return graph


def _what_was_read(name: str, graph: EdgeList) -> str:
    direction = "directed" if graph.directed else "undirected"
    weights = "unweighted" if graph.weight is None else f"weights from {graph.weight_name or 'the file'}"
    weights = weights.replace("weights", "strengths", graph.reading.strength)
    return (
        f"Read {name} as {graph.format}: {direction}{' multigraph' * (graph.key is not None)}, {weights}, "
        f"{counted(len(graph.labels), 'node')}, {counted(len(graph.tail), 'edge')}; "
        f"dropped {counted(graph.loops, 'loop')} and {counted(graph.repeats, 'repeat')}."
    )


def what_was_built(name: str, info: dict[str, Any], seconds: float) -> str:
    size = f", {amount(info['columns']['bytes'])} of columns" if "columns" in info else ""
    scores = "exact" if info["exact"] else "estimated"
    return f"Built {name} in {duration(seconds)}: {scores} scores, {_KINDS[info['kind']]}{size}."


def acknowledgement(commit: Commit) -> str:
    report = commit.report
    start = f"version {report.version} through line {commit.line}: {counted(commit.updates, 'update')}"
    if report.strategy == "none":
        return f"{start}, no change"
    return (
        f"{start} in {duration(report.seconds)} by {report.strategy}, "
        f"{counted(report.sources_skipped, 'source')} skipped, {report.sources_repaired:,} repaired"
    )


def new_nodes(commit: Commit) -> str:
    return f"Added {counted(len(commit.new_nodes), 'new node')}: {listed(commit.new_nodes, most=10)}."


def facts(info: dict[str, Any]) -> list[tuple[str, str]]:
    """Turn `Index.info` into names and values for people."""
    shown = {
        "exact": ("scores", "exact" if info["exact"] else "estimates"),
        "kind": ("kind", _KINDS[info["kind"]]),
        "seed": ("seed", str(info["seed"])),
    }
    if columns := info.get("columns"):
        shown["columns"] = "columns", amount(columns["bytes"])
    return [
        shown.get(key) or (key.replace("_", " "), _value(value))
        for key, value in info.items()
        if value is not None
    ]


def _value(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:,}" if isinstance(value, int) else str(value)
