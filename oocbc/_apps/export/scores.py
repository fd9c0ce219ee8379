"""Scores, highest first, as a table for people or as CSV, JSON, Parquet or GraphML."""

import json
from dataclasses import dataclass
from typing import BinaryIO

from oocbc._api.view import View
from oocbc._apps import terminal
from oocbc._apps.export import tables
from oocbc._apps.export.graph import ScoredGraph, highest, write_graphml

FORMATS = ("table", "csv", "json", "parquet", "graphml")


@dataclass(frozen=True)
class Selection:
    edges: bool = False
    top: int | None = None
    normalized: bool = True
    endpoints: bool = False


def export(view: View, chosen: Selection, format: str, file: BinaryIO) -> str:
    """Write the scores, and return a sentence on what they are."""
    if format == "graphml":
        return _export_graph(view, chosen, file)
    if chosen.edges:
        scores, names = (
            view.edge_scores(chosen.normalized),
            ["source", "target", *["key"] * bool(view.state.bundles)],
        )
        rows = [(*edge, score) for edge, score in scores.top(chosen.top)]
    else:
        scores, names = view.node_scores(chosen.normalized, chosen.endpoints), ["node"]
        rows = list(scores.top(chosen.top))
    tables.write(
        file, tables.Table((*names, "betweenness"), rows, {"exact": json.dumps(scores.exact)}), format
    )
    return _summary(scores.exact, len(rows), len(scores), chosen)


def _export_graph(view: View, chosen: Selection, file: BinaryIO) -> str:
    scored = ScoredGraph.of(view, chosen.normalized, chosen.endpoints)
    scores = scored.edge_score if chosen.edges else scored.node_score
    best = highest(scores, chosen.top)
    if chosen.top is not None:
        scored = scored.along(best) if chosen.edges else scored.among(best)
    by_node, by_edge = {"betweenness": scored.node_score}, {"betweenness": scored.edge_score}
    write_graphml(file, scored.graph, by_node, by_edge, scored.exact)
    return _summary(scored.exact, len(best), len(scores), chosen)


def _summary(exact: bool, written: int, total: int, chosen: Selection) -> str:
    which = terminal.counted(total, "edge" if chosen.edges else "node")
    if written < total:
        which = f"the top {written:,} of {which}"
    scale = "normalised" if chosen.normalized else "raw"
    return f"The scores are {'exact' if exact else 'estimates'}: {which}, {scale}."
