"""Tables that are already columns: NumPy arrays, pandas frames and Parquet files."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from oocbc._errors import InputError, require
from oocbc._graph.labels import as_label, label_array
from oocbc._readers.base import matrices, names, problems
from oocbc._readers.base.fields import is_integer
from oocbc._readers.base.listing import Listing, from_integers, from_labels
from oocbc._readers.base.matrices import Resemblance
from oocbc._readers.base.options import Options
from oocbc._readers.base.problems import shown
from oocbc._readers.base.times import in_seconds, parse_times
from oocbc._readers.tables import doubts
from oocbc._readers.tables.header import Evidence, find_header
from oocbc._readers.tables.layout import DIRECTIONS, direction_column
from oocbc._readers.tables.rows import SAMPLE, Row
from oocbc._types import Array, Floats


def read_array(array: Array, options: Options) -> Listing:
    if array.dtype.names and array.ndim == 1:
        fields = list(array.dtype.names)
        return from_columns(fields, len(fields), lambda i: array[fields[i]], options, "numpy")
    if options.format == "matrix":
        return read_dense(np.asarray(array), options)
    array = np.asarray(array) if array.size else np.empty((0, 4), np.int64)
    if array.ndim != 2 or array.shape[1] < 2:
        raise InputError(f"The array has shape {array.shape}. Give each edge a row: source, target, weight.")
    header, guesses = split_header(array[:SAMPLE].tolist() if array.dtype.kind in "OU" else [], options)
    body = array[header is not None :]
    if not (options.ends or options.format or header):
        guesses += _about_square(array)
        if array.shape[1] > matrices.WIDEST_EDGE:
            raise InputError(
                f"The array has shape {array.shape}, and should have one row for each edge. Transpose it, "
                "or choose the ends with columns=(1, 2)."
            )
    return from_columns(header, array.shape[1], lambda i: body[:, i], options, "numpy").guessing(*guesses)


def read_dense(cells: Array, options: Options, labels: Sequence[object] | None = None) -> Listing:
    if cells.ndim != 2 or cells.shape[0] != cells.shape[1]:
        raise InputError(f"The matrix has shape {cells.shape}. An adjacency matrix must be square.")
    try:
        cells = cells if cells.dtype.kind in "biufc" else cells.astype(np.float64)
    except (TypeError, ValueError, OverflowError):
        raise InputError("The matrix holds something other than numbers. Mend it.") from None
    nodes = np.arange(len(cells)) if labels is None else label_array([as_label(label) for label in labels])
    if len(set(nodes.tolist())) < len(nodes):
        raise InputError("Two rows of the matrix have the same name. Rename one.")
    row, column = np.nonzero(matrices.is_edge(cells))
    return matrices.from_entries(nodes, row, column, cells[row, column], options)


def is_a_matrix(size: int) -> InputError:
    return InputError(
        f'These {size:,} by {size:,} numbers look like a dense adjacency matrix. Give format="matrix" or '
        'pass a SciPy sparse array. If each row is an edge, give format="edges".'
    )


def read_frame(frame: Any, options: Options) -> Listing:
    if (square := _as_square(frame, options)) is not None:
        return replace(read_dense(square.to_numpy(), options, list(square.index)), format="pandas")
    guesses: tuple[str, ...] = ()
    if _ends_are_in_index(frame, options) or (options.multigraph and "key" in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    elif not options.ends and frame.index.nlevels > 1 and not names.names_ends(list(map(str, frame.columns))):
        guesses += (
            "Read the ends from the frame's columns. If they are in its index, pass frame.reset_index().",
        )
    header = [str(name) for name in frame.columns]
    automatic = list(frame.columns) == list(range(len(header)))
    if not (options.ends or options.format) and len(header) == len(frame):
        guesses += _about_square(frame.to_numpy()) if not names.names_ends(header) else ()
    if (
        not options.ends
        and len(header) > 1
        and all(type(c) is str and is_integer(c) for c in frame.columns[:2])
    ):
        read_as_header = (
            f"The columns are named {shown(header[:2])}. If that is an edge, read the file with header=None."
        )
        guesses += () if names.are_automatic(header) else (read_as_header,)

    def spelled(column: Any) -> Any:
        """Prefer a column that is named by an integer to the one at that position."""
        return str(column) if type(column) is int and str(column) in header else column

    def column(i: int, rows: int | None = None) -> Array:
        series = frame.iloc[:rows, i]
        if getattr(series.dtype, "tz", None) is not None:
            series = series.dt.tz_convert(None)
        return np.asarray(series.to_numpy())

    if (
        automatic
        and len(frame)
        and (top := split_header(frame.iloc[:SAMPLE].to_numpy().tolist(), options))[0]
    ):
        header, frame, guesses = top[0], frame.iloc[1:], guesses + top[1]
    options = replace(options, ends=tuple(map(spelled, options.ends)), weight=spelled(options.weight))
    edges = from_columns(header, len(header), column, options, "pandas", lambda i: column(i, SAMPLE))
    return edges.guessing(*guesses)


def _as_square(frame: Any, options: Options) -> Any:
    """Return an adjacency matrix with its columns in the order of its rows, or None if it is not one."""
    if options.ends or options.format == "edges":
        return None
    if frame.shape[1] == len(frame) + 1 > 3 and list(frame.iloc[:, 0]) == list(frame.columns[1:]):
        frame = frame.set_index(frame.columns[0])
    if frame.shape[1] == len(frame) > 1 and frame.index.is_unique and frame.columns.is_unique:
        for rows in (frame.index, frame.index.map(str)):
            named = list(frame.columns) != list(range(len(frame))) and not names.are_automatic(
                list(map(str, rows))
            )
            if set(rows) == set(frame.columns) and named:
                return frame.loc[:, list(rows)]
    if options.format != "matrix":
        return None
    numbered = list(frame.index) == list(range(frame.shape[1]))
    return frame.set_axis(frame.columns) if numbered else frame


def _ends_are_in_index(frame: Any, options: Options) -> bool:
    """OSMnx indexes its edges by (u, v, key), and `groupby` by the columns that it groups by."""
    header, levels = (
        list(map(str, frame.columns)),
        [str(name) for name in frame.index.names if name is not None],
    )
    if options.ends:
        return any(end in levels and end not in header for end in options.ends)
    if names.has_ends(header) or not (levels or frame.index.nlevels > 1):
        return False
    if names.names_ends(levels) or (names.names_ends(levels + header) and not names.names_ends(header)):
        return not {"u", "v"} <= set(header)
    return frame.index.nlevels > 1 and len(names.candidates(header)) < 2


def split_header(rows: Sequence[Sequence[Any]], options: Options) -> tuple[list[str] | None, tuple[str, ...]]:
    """Find a header in the first of some rows of Python objects, as `csv.reader` leaves one."""
    if not rows or options.header is False or not all(isinstance(cell, str) for cell in rows[0]):
        return None, ()
    first = list(rows[0])
    if options.header:
        return first, ()
    if len(rows) < 2 or not names.has_ends(first):
        return None, ()
    sample = [Row(i, fields, False, ",") for i, fields in enumerate(as_text(rows[:SAMPLE]), 1)]
    if (found := find_header(sample, Options(), Evidence.NAMED)) is None or found.at:
        return None, ()
    return first, (f"Read the first row, {shown(first)}, as a header. If it is an edge, give header=False.",)


def as_text(rows: Iterable[Sequence[Any]]) -> list[list[str]]:
    """Spell the first cells as a file would. What no file would hold is left empty."""
    return [[_spelled(cell) for cell in row[: doubts.WIDTH]] for row in rows]


def _spelled(cell: object) -> str:
    if isinstance(cell, float | np.floating) or (
        isinstance(cell, int | np.integer) and abs(int(cell)) < 2**63
    ):
        return str(int(cell)) if float(cell).is_integer() else str(cell)
    return str(cell) if isinstance(cell, str | tuple) else ""


def _about_square(cells: Array) -> tuple[str, ...]:
    if len(cells) != cells.shape[1] or cells.dtype.kind not in "biuf":
        return ()
    top = cells[:SAMPLE, :SAMPLE].astype(np.float64)
    found = matrices.resemblance(top)
    if found == Resemblance.LIKELY or (np.nan_to_num(top[:, :2]) % 1).any():
        raise is_a_matrix(len(cells))
    return (matrices.MAY_BE_MATRIX,) if found else ()


def read_parquet(data: bytes, options: Options) -> Listing:
    arrow = require("pyarrow", "parquet", "Reading Parquet")
    parquet = require("pyarrow.parquet", "parquet", "Reading Parquet")
    try:
        file = parquet.ParquetFile(arrow.BufferReader(data))
        if 16 * file.metadata.num_rows > max(8 * problems.FREE_SIZE, problems.MAX_RATIO * len(data)):
            raise InputError(
                f"The file's {file.metadata.num_rows:,} rows expand past the limit of {problems.MAX_RATIO} "
                "times its size. If you trust it, load it with pandas and pass the frame."
            )
        header = [name for name in file.schema_arrow.names if not name.startswith("__index_level_")]

        def column(i: int) -> Array:
            values = file.read([header[i]]).column(0)
            if values.null_count:
                row = values.is_null().to_numpy().argmax() + 1
                raise InputError(
                    f"Row {row} has no value in column {header[i]!r}. Fill it in, or drop the row."
                )
            return np.asarray(values.to_numpy())

        def top(i: int) -> Array:
            batch = next(file.iter_batches(SAMPLE, columns=[header[i]]), None)
            return np.asarray(batch.column(0).to_numpy(zero_copy_only=False) if batch else [])

        return from_columns(header, len(header), column, options, "parquet", top)
    except (arrow.ArrowException, OSError, UnicodeError) as error:
        raise InputError(
            f"The Parquet file cannot be read ({problems.shown(str(error))}). Write it again."
        ) from error


def from_columns(
    header: list[str] | None,
    width: int,
    column: Callable[[int], Array],
    options: Options,
    format: str,
    top: Callable[[int], Array] | None = None,
) -> Listing:
    """`top` gives the first rows of a column, where that is cheaper than all of it."""
    key = names.key_column(header, options)
    parts = names.assign(header, width, options, [key] * bool(options.multigraph))
    for part, at in zip(("source", "target", "weight", "time"), parts, strict=True):
        if at is not None and at >= width:
            raise InputError(f"There is no column {at + 1} to hold the {part}. Check --columns and --weight.")
    tail, head = _as_labels(column(parts.tail)), _as_labels(column(parts.head))
    if tail.dtype == head.dtype == np.int64:
        edges = from_integers(np.column_stack([tail, head]).ravel())
    else:
        edges = from_labels(np.column_stack([tail.astype(object), head.astype(object)]).ravel().tolist())
    if parts.weight is not None:
        name = header[parts.weight] if header else f"column {parts.weight + 1}"
        edges = edges.with_weights(column(parts.weight), name)
    if key is not None and key not in parts:
        edges = (
            edges.with_keys(column(key).tolist(), options)
            if options.multigraph
            else replace(edges, keyed=True)
        )
    named = header if header and not names.are_automatic(header) else None
    if options.function:
        columns = {
            name: column(i).tolist() for i, name in enumerate(named or ["", "", "weight"][:width]) if name
        }
        data = [{name: values[i] for name, values in columns.items()} for i in range(len(tail))]
        edges = replace(edges, data=data)
    if width > 2:
        body = as_text(
            zip(*((top or column)(i)[:SAMPLE] for i in range(min(width, doubts.WIDTH))), strict=False)
        )
        edges = edges.guessing(*doubts.about_columns(named, body, parts, options, [key]))
        at = direction_column(header, body, parts)
        if at is not None and options.directed is None and any(DIRECTIONS[row[at].lower()] for row in body):
            edges = edges.guessing(
                "Read the graph as undirected, though a column calls edges directed. "
                "Give --directed or --undirected."
            )
    time = None if parts.time is None else _as_times(column(parts.time))
    return replace(edges, format=format, time=time)


def _as_labels(values: Array) -> Array:
    """Return int64 where that loses nothing. Whole floats count, since a weight makes a whole array float."""
    if values.dtype.kind == "f":
        for row in np.flatnonzero(~((values == np.floor(values)) & (abs(values) <= 2.0**53)))[:1]:
            raise InputError(
                f"Row {row + 1} has {values[row]} for a node. Use integers or strings, with no gaps."
            )
    elif values.dtype.kind in "mM":
        raise InputError("A date cannot name a node. Choose the source and the target with --columns.")
    elif values.dtype.kind not in "iu" or values.max(initial=0) >= 2**63:
        return values
    return values.astype(np.int64, copy=False)


def _as_times(values: Array) -> Floats:
    if values.dtype.kind == "M":
        times: Floats = (values - np.datetime64(0, "s")) / np.timedelta64(1, "s")
    elif values.dtype.kind in "iuf":
        times = in_seconds(values.astype(np.float64))
    else:
        times = parse_times([str(value) for value in values.tolist()], lambda row: row + 1)
    for row in np.flatnonzero(~np.isfinite(times))[:1]:
        raise InputError(f"Row {row + 1} has no time. Fill it in, or drop the row.")
    return times
