"""Scores, highest first, as a table for people or as CSV, JSON, Parquet or GraphML."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, BinaryIO, NamedTuple

from oocbc._api.index import Index
from oocbc._apps import terminal
from oocbc._apps.export.files import write_csv
from oocbc._apps.export.graph import ScoredGraph, highest, write_graphml
from oocbc._errors import require
from oocbc._graph.labels import is_int64

FORMATS = ("table", "csv", "json", "parquet", "graphml")


@dataclass(frozen=True)
class Selection:
    edges: bool = False
    top: int | None = None
    normalized: bool = True
    endpoints: bool = False


class _Ranking(NamedTuple):
    header: tuple[str, ...]
    rows: list[tuple[Any, ...]]  # one label or two, then the score
    exact: bool


def export(index: Index, chosen: Selection, format: str, file: BinaryIO) -> str:
    """Write the scores, and return a sentence on what they are."""
    if format == "graphml":
        return _export_graph(index, chosen, file)
    if chosen.edges:
        scores = index.edge_betweenness(chosen.normalized)
        rows = [(*edge, score) for edge, score in scores.top(chosen.top)]
        ranking = _Ranking(("source", "target", "betweenness"), rows, scores.exact)
    else:
        scores = index.betweenness(chosen.normalized, chosen.endpoints)
        ranking = _Ranking(("node", "betweenness"), scores.top(chosen.top), scores.exact)
    _WRITERS[format](file, ranking)
    return _summary(scores.exact, len(ranking.rows), len(scores), chosen)


def _export_graph(index: Index, chosen: Selection, file: BinaryIO) -> str:
    scored = ScoredGraph.of(index, chosen.normalized, chosen.endpoints)
    scores = scored.edge_score if chosen.edges else scored.node_score
    best = highest(scores, chosen.top)
    if chosen.top is not None:
        scored = scored.along(best) if chosen.edges else scored.among(best)
    write_graphml(file, scored)
    return _summary(scored.exact, len(best), len(scores), chosen)


def _summary(exact: bool, written: int, total: int, chosen: Selection) -> str:
    which = terminal.counted(total, "edge" if chosen.edges else "node")
    if written < total:
        which = f"the top {written:,} of {which}"
    scale = "normalised" if chosen.normalized else "raw"
    return f"The scores are {'exact' if exact else 'estimates'}: {which}, {scale}."


def _write_table(file: BinaryIO, ranking: _Ranking) -> None:
    digits = 2 if ranking.rows and ranking.rows[0][-1] > 1 else 6
    rows = [
        (rank, *map(terminal.shortened, labels), f"{score:,.{digits}f}")
        for rank, (*labels, score) in enumerate(ranking.rows, 1)
    ]
    align = ">" + "<" * (len(ranking.header) - 1) + ">"
    file.writelines(f"{line}\n".encode() for line in terminal.table([("", *ranking.header), *rows], align))


def _write_csv(file: BinaryIO, ranking: _Ranking) -> None:
    write_csv(file, ranking.header, ranking.rows)


def _write_json(file: BinaryIO, ranking: _Ranking) -> None:
    file.write(b"[")
    for i, row in enumerate(ranking.rows):
        file.write(f"{',' * bool(i)}\n  {json.dumps(dict(zip(ranking.header, row, strict=True)))}".encode())
    file.write(b"\n]\n")


def _write_parquet(file: BinaryIO, ranking: _Ranking) -> None:
    arrow, parquet = (require(name, "parquet", "Parquet output") for name in ("pyarrow", "pyarrow.parquet"))
    *labels, scores = ([row[i] for row in ranking.rows] for i in range(len(ranking.header)))
    if all(is_int64(label) for column in labels for label in column):
        columns = [arrow.array(column, arrow.int64()) for column in labels]
    else:
        texts = ([str(label).encode(errors="backslashreplace") for label in column] for column in labels)
        columns = [arrow.array(column, arrow.string()) for column in texts]
    columns.append(arrow.array(scores, arrow.float64()))
    metadata = {"exact": json.dumps(ranking.exact)}
    parquet.write_table(arrow.table(columns, names=ranking.header, metadata=metadata), file)


_WRITERS: dict[str, Callable[[BinaryIO, _Ranking], None]] = {
    "table": _write_table,
    "csv": _write_csv,
    "json": _write_json,
    "parquet": _write_parquet,
}
