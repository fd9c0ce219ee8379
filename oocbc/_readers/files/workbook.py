"""A sheet of an Excel workbook as CSV, with a line for each row, so that it is read as any table is."""

import csv
import io
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from itertools import islice
from typing import Any

from oocbc._errors import Error, InputError, require
from oocbc._readers.base import names, problems
from oocbc._readers.base.options import Column
from oocbc._readers.base.problems import listed, shown

_MAX_ROWS = 2**20  # Excel's own limit
_TOP = 12  # rows that may hold the header


def is_workbook(data: bytes) -> bool:
    return data.startswith(b"PK") and b"xl/workbook.xml" in data


def as_csv(data: bytes, sheet: Column | None, packed: int) -> tuple[bytes, tuple[str, ...]]:
    """Return the text, and a sentence on the choice of the sheet if that is a guess."""
    openpyxl = require("openpyxl", "excel", "Reading an Excel workbook")
    out = io.StringIO()
    try:
        size = sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(data)).infolist())
        problems.check_ratio(size, packed, "save the sheet as CSV")
        with (
            warnings.catch_warnings(action="ignore", category=UserWarning),  # of styles and such
            closing(openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)) as book,
        ):
            chosen, guesses = _choose({page.title: page for page in book.worksheets}, sheet)
            writer = csv.writer(out, lineterminator="\n")
            for row in _rows(chosen):
                writer.writerow(row)
                problems.check_ratio(out.tell(), packed, "save the sheet as CSV")
    except (Error, MemoryError):
        raise
    except Exception as error:  # openpyxl lets through whatever its parsers raise
        raise InputError(f"The workbook cannot be read ({shown(str(error))}). Save it again.") from error
    return out.getvalue().encode(errors="replace"), guesses


def _choose(sheets: dict[str, Any], wanted: Column | None) -> tuple[Any, tuple[str, ...]]:
    if wanted is not None:
        numbered = {str(i): page for i, page in enumerate(sheets.values(), 1)}
        if (found := (numbered | sheets).get(str(wanted))) is None:
            raise InputError(f"There is no sheet {shown(wanted)}. Choose --sheet from {listed(sheets)}.")
        return found, ()
    tops = {title: list(islice(filter(None, _rows(page)), _TOP)) for title, page in sheets.items()}
    filled = [title for title, top in tops.items() if top] or list(sheets)
    likely = [title for title in filled if any(map(names.names_ends, tops[title]))]
    likely = likely or [
        title for title in filled if names.key(title) in ("edges", "edgelist", "links", "ties")
    ]
    first, *others = likely or filled
    guess = f"Read the sheet {shown(first)}, and not {listed(others)}. To choose, give --sheet."
    return sheets[first], (guess,) if others else ()


def _rows(sheet: Any) -> Iterator[list[str]]:
    sheet.reset_dimensions()  # some programs declare them wrongly
    for number, cells in enumerate(sheet.iter_rows(values_only=True)):
        if number == _MAX_ROWS:
            raise InputError(f"The sheet has more than {_MAX_ROWS:,} rows. Save it as CSV.")
        row = list(map(_text, cells))
        yield row if any(row) else []


def _text(value: object) -> str:
    whole = isinstance(value, float) and value.is_integer() and abs(value) < 2**53
    return "" if value is None else f"{value:.0f}" if whole else str(value)
