"""Scores, highest first, as a table for people or as CSV, JSON, Parquet or GraphML."""

import json
from dataclasses import dataclass
from typing import BinaryIO

from oocbc._api.scores import Scores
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

    @property
    def scale(self) -> str:
        return "normalised" if self.normalized else "raw"

    def scores(self, view: View) -> Scores:
        return (
            view.edge_scores(self.normalized)
            if self.edges
            else view.node_scores(self.normalized, self.endpoints)
        )

    def names(self, view: View) -> list[str]:
        """Return the headings of the columns that say what is scored."""
        return ["source", "target", *["key"] * bool(view.state.bundles)] if self.edges else ["node"]


def export(view: View, chosen: Selection, format: str, file: BinaryIO) -> str:
    """Write the scores, and return a sentence on what they are."""
    if format == "graphml":
        return _export_graph(view, chosen, file)
    scores = chosen.scores(view)
    rows = [(*(key if chosen.edges else [key]), score) for key, score in scores.top(chosen.top)]
    header = (*chosen.names(view), "betweenness")
    tables.write(file, tables.Table(header, rows, {"exact": json.dumps(scores.exact)}), format)
    return _summary(view, len(rows), len(scores), chosen)


def _export_graph(view: View, chosen: Selection, file: BinaryIO) -> str:
    scored = ScoredGraph.of(view, chosen.normalized, chosen.endpoints)
    scores = scored.edge_score if chosen.edges else scored.node_score
    best = highest(scores, chosen.top)
    if chosen.top is not None:
        scored = scored.along(best) if chosen.edges else scored.among(best)
    by_node, by_edge = {"betweenness": scored.node_score}, {"betweenness": scored.edge_score}
    write_graphml(file, scored.graph, by_node, by_edge, scored.exact)
    return _summary(view, len(best), len(scores), chosen)


def _summary(view: View, written: int, total: int, chosen: Selection) -> str:
    which = terminal.counted(total, "edge" if chosen.edges else "node")
    if written < total:
        which = f"the top {written:,} of {which}"
    within = "" if view.state.cutoff is None else f", within {view.state.cutoff:g}"
    counted = within + ", from origins to destinations" * view.state.masses.given
    return f"The scores are {'exact' if view.exact else 'estimates'}: {which}, {chosen.scale}{counted}."
