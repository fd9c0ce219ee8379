"""Tables that are already columns: NumPy arrays, pandas frames and Parquet files."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from oocbc._errors import InputError, require
from oocbc._graph.labels import as_label, label_array
from oocbc._graph.weights import as_weight
from oocbc._readers.base import problems
from oocbc._readers.base.listing import Listing, from_integers
from oocbc._readers.base.options import Options
from oocbc._readers.base.times import in_seconds, parse_times
from oocbc._readers.tables import names
from oocbc._types import Array, Floats, Label


def read_array(array: Array, options: Options) -> Listing:
    if array.dtype.names and array.ndim == 1:
        header = list(array.dtype.names)
        return _from_columns(header, len(header), lambda i: array[header[i]], options, "numpy")
    array = np.asarray(array) if array.size else np.empty((0, 4), np.int64)
    if array.ndim != 2 or array.shape[1] < 2:
        raise InputError(f"The array has shape {array.shape}. Give each edge a row: source, target, weight.")
    rows, width = array.shape
    if not options.ends and (width > 4 or (rows == width > 2 and _looks_like_adjacency(array))):
        raise InputError(
            f"The array has shape {array.shape}, and should have one row for each edge. Transpose it, wrap "
            "an adjacency matrix in scipy.sparse.coo_array, or choose the ends with columns=(1, 2)."
        )
    return _from_columns(None, width, lambda i: array[:, i], options, "numpy")


def read_frame(frame: Any, options: Options) -> Listing:
    header = [str(name) for name in frame.columns]
    if len(header) > 2 and list(frame.index[:1000]) == list(frame.columns[:1000]) and not options.ends:
        cells = frame.to_numpy()
        if _looks_like_adjacency(cells) or isinstance(frame.columns[0], str):
            raise InputError("The frame is an adjacency matrix. Pass networkx.from_pandas_adjacency(frame).")

    def spelled(column: Any) -> Any:
        """Prefer a column that is named by an integer to the one at that position."""
        return str(column) if type(column) is int and str(column) in header else column

    def column(i: int) -> Array:
        series = frame.iloc[:, i]
        if getattr(series.dtype, "tz", None) is not None:
            series = series.dt.tz_convert(None)
        return np.asarray(series.to_numpy())

    options = replace(options, ends=tuple(map(spelled, options.ends)), weight=spelled(options.weight))
    return _from_columns(header, len(header), column, options, "pandas")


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

        return _from_columns(header, len(header), column, options, "parquet")
    except (arrow.ArrowException, OSError, UnicodeError) as error:
        raise InputError(
            f"The Parquet file cannot be read ({problems.shown(str(error))}). Write it again."
        ) from error


def from_labels(ends: Sequence[object], nodes: Sequence[object] = ()) -> Listing:
    """Number Python labels: first `nodes`, then `ends`, which holds tail, head, tail, head and so on."""
    every: Sequence[Any] = [*nodes, *ends]
    if not set(map(type, every)) <= {int, str}:
        every = [as_label(value) for value in every]
    position: dict[Label, int] = {label: i for i, label in enumerate(dict.fromkeys(every))}
    codes = np.fromiter(map(position.__getitem__, every), np.int32, len(every))[len(nodes) :]
    return Listing(label_array(list(position)), codes[0::2].copy(), codes[1::2].copy())


def with_weights(edges: Listing, values: Array | Sequence[object], name: str) -> Listing:
    """Add weights that are Python or NumPy numbers."""
    if isinstance(values, np.ndarray) and values.dtype.kind in "iuf":
        return replace(edges, weight=_widened(values), weight_name=name)
    listed = values.tolist() if isinstance(values, np.ndarray) else values
    labels = edges.labels.tolist()
    weight = [
        1.0 if u == v else as_weight(value, labels[u], labels[v])
        for value, u, v in zip(listed, edges.tail.tolist(), edges.head.tolist(), strict=True)
    ]
    return replace(edges, weight=np.array(weight, np.float64), weight_name=name)


def _widened(values: Array) -> Floats:
    """Widen short floats by their printed value, so that 0.1 + 0.2 still ties with 0.3."""
    if values.dtype.kind == "f" and values.itemsize < 8:
        distinct, codes = np.unique(values, return_inverse=True)
        return distinct.astype(str).astype(np.float64)[codes]
    return values.astype(np.float64)


def _from_columns(
    header: list[str] | None, width: int, column: Callable[[int], Array], options: Options, format: str
) -> Listing:
    parts = names.assign(header, width, options)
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
        values = column(parts.weight)
        if values.dtype.kind == "U":  # NumPy turns the numbers of a mixed array into text
            edges = edges.weighed(values.tolist(), range(1, len(values) + 1), name)
        else:
            edges = with_weights(edges, values, name)
    time = None if parts.time is None else _as_times(column(parts.time))
    return replace(edges, format=format, time=time)


def _looks_like_adjacency(array: Array) -> bool:
    return array.dtype.kind in "biuf" and (not array.diagonal().any() or bool(np.isin(array, (0, 1)).all()))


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
