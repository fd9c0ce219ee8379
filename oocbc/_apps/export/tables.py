"""Rows of labels and numbers, as a table for people or as CSV, JSON or Parquet."""

import json
import re
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

from oocbc._apps import terminal
from oocbc._errors import require
from oocbc._graph.labels import is_int64

_FORMULA = re.compile(r"\s*[-=+@\uff0d\uff1d\uff0b\uff20]|[\t\n]")
_NEEDS_QUOTES = re.compile(r'[",;\t\n]|^\s|\s$|^$')
_SCORES = ("betweenness", "before", "after", "change")
_ENDS = ("source", "target")  # which share one type in Parquet


class Table(NamedTuple):
    header: tuple[str, ...]
    rows: Sequence[Sequence[Any]]
    metadata: Mapping[str, str] = {}  # which only Parquet holds


def format_of(name: str) -> str | None:
    """Return the format that the ending of a file's name stands for."""
    ending = Path(name).suffix.lower()[1:]
    return ending if ending in ("csv", "json", "parquet", "graphml") else None


def write(file: BinaryIO, table: Table, format: str) -> None:
    _WRITERS[format](file, table)


def csv_line(row: Sequence[object]) -> str:
    """Text that a spreadsheet would run as a formula gets an apostrophe in front.

    >>> print(csv_line([-7, "=1+1", 'a,"b"', 0.5]), end="")
    -7,'=1+1,"a,""b""\",0.5
    """
    return ",".join(map(_cell, row)) + "\n"


def _cell(value: object) -> str:
    if isinstance(value, int | float):
        return str(value)
    text = terminal.visible(value, keep="\t\n")
    if _FORMULA.match(text):
        text = "'" + text
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def _write_csv(file: BinaryIO, table: Table) -> None:
    file.writelines(csv_line(row).encode() for row in (table.header, *table.rows))
    texts = (cell for row in table.rows for cell in row if type(cell) is str)
    if guarded := next(filter(_FORMULA.match, texts), None):
        terminal.note(
            f"Note: Labels such as {terminal.shortened(guarded)} got an apostrophe in front, so that no "
            "spreadsheet runs them. JSON and Parquet keep them as they are."
        )


def _write_ranking(file: BinaryIO, table: Table) -> None:
    """Each row is some labels and some scores."""
    labels = sum(name not in _SCORES for name in table.header)
    digits = 2 if any(score > 1 for row in table.rows for score in row[labels:]) else 6
    rows = [
        (rank, *map(terminal.shortened, row[:labels]), *(f"{score:,.{digits}f}" for score in row[labels:]))
        for rank, row in enumerate(table.rows, 1)
    ]
    align = ">" + "<" * labels + ">" * (len(table.header) - labels)
    file.writelines(f"{line}\n".encode() for line in terminal.table([("", *table.header), *rows], align))


def _write_json(file: BinaryIO, table: Table) -> None:
    file.write(b"[")
    for i, row in enumerate(table.rows):
        file.write(f"{',' * bool(i)}\n  {json.dumps(dict(zip(table.header, row, strict=True)))}".encode())
    file.write(b"\n]\n")


def _write_parquet(file: BinaryIO, table: Table) -> None:
    arrow, parquet = (require(name, "parquet", "Parquet output") for name in ("pyarrow", "pyarrow.parquet"))
    columns = {name: [row[i] for row in table.rows] for i, name in enumerate(table.header)}

    def typed(name: str) -> Any:
        if name in ("betweenness", "time"):
            return arrow.array(columns[name], arrow.float64())
        if all(is_int64(label) for alike in (_ENDS if name in _ENDS else [name]) for label in columns[alike]):
            return arrow.array(columns[name], arrow.int64())
        texts = [str(label).encode(errors="backslashreplace") for label in columns[name]]
        return arrow.array(texts, arrow.string())

    arrays = list(map(typed, table.header))
    parquet.write_table(arrow.table(arrays, names=table.header, metadata=dict(table.metadata)), file)


_WRITERS: dict[str, Callable[[BinaryIO, Table], None]] = {
    "table": _write_ranking,
    "csv": _write_csv,
    "json": _write_json,
    "parquet": _write_parquet,
}
