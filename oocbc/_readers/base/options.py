"""What the caller says about the input."""

import codecs
import math
import numbers
from collections.abc import Callable, Iterable, Mapping, Sequence, Set
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from oocbc._errors import InputError
from oocbc._progress import Advance, silent
from oocbc._readers.base.problems import shown

TABLES = ("edges", "csv", "tsv", "konect")
FORMATS = (
    *TABLES,
    *("metis", "dimacs", "mtx", "pajek", "gml", "graphml", "gexf", "parquet"),
    *("matrix", "adjlist", "sif", "dl", "tntp", "json", "xlsx"),
)
BLANKS = " "  # as a separator, any run of spaces and tabs

Column: TypeAlias = str | int
Columns: TypeAlias = str | Sequence[Column] | None
Weight: TypeAlias = bool | str | int | None
WeightFunction: TypeAlias = Callable[[Any, Any, Any], Any]
AnyWeight: TypeAlias = Weight | WeightFunction | Iterable[Any]

_SEPARATORS = {
    "tab": "\t",
    "\\t": "\t",
    "space": BLANKS,
    "whitespace": BLANKS,
    "comma": ",",
    "semicolon": ";",
    "pipe": "|",
}


@dataclass(frozen=True)
class Options:
    directed: bool | None = None
    weight: Weight = None  # never False
    format: str | None = None
    encoding: str | None = None
    separator: str | None = None
    ends: tuple[Column, ...] = ()  # the columns of the source and the target, if chosen
    header: bool | None = None
    time: Weight = None  # as `weight`: None for no times, True for the usual column
    label: str | None = None
    sheet: Column | None = None
    function: WeightFunction | None = None  # in place of `weight`
    sequence: Sequence[Any] | np.ndarray | None = None  # likewise
    multigraph: bool | None = None
    strength: bool = False
    min_weight: float | None = None
    advance: Advance = silent  # takes the number of bytes just read

    @property
    def weighted(self) -> bool:
        return self.weight is not None


def checked(
    directed: bool | None = None,
    weight: AnyWeight = None,
    format: str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    columns: Columns = None,
    header: bool | None = None,
    time: Weight = None,
    label: str | None = None,
    sheet: Column | None = None,
    multigraph: bool | None = None,
    strength: bool = False,
    min_weight: float | None = None,
) -> Options:
    """Check the options. `columns` lists the source, the target, perhaps the weight, and perhaps the time."""
    if format is not None and format not in FORMATS:
        raise InputError(f"There is no format {format!r}. Choose one of {', '.join(FORMATS)}.")
    for name, value in (("directed", directed), ("multigraph", multigraph), ("strength", strength)):
        if value not in (None, True, False):
            raise InputError(f"{name}={value!r} is not valid. Use True, False or None.")
    if min_weight is not None and not _is_length(min_weight):
        raise InputError(f"min_weight={min_weight!r} is not valid. Give a finite number above zero.")
    if strength or min_weight is not None:
        if weight is False:
            raise InputError(
                "`strength` and `min_weight` apply to weights. Leave them out, or give `weight`."
            )
        weight = True if weight is None else weight
    function = sequence = None
    if not isinstance(weight, str | int | None):
        function, sequence = (weight, None) if callable(weight) else (None, _sequence(weight))
        weight = None
    if not isinstance(label, str | None):
        raise InputError(f"label={label!r} is not valid. Give the name of an attribute of the nodes.")
    if not isinstance(sheet, str | int | None):
        raise InputError(f"sheet={sheet!r} is not valid. Give the name of a sheet, or its number from 1.")
    chosen = column_list(columns)
    if time is not None and len(chosen) > 2:
        time = chosen.pop()
    if columns is not None and len(chosen) not in (2, 3):
        last = "" if time is None else " and the time"
        raise InputError(
            f"--columns {columns!r} must list the source, the target, and then at most the weight{last}."
        )
    if len(chosen) == 3 and (weight is None or weight is True):
        weight = chosen[2]
    return Options(
        None if directed is None else bool(directed),
        None if weight is False else weight,
        format,
        _encoding(encoding),
        _separator(separator) or ("\t" if format == "tsv" else None),
        tuple(chosen[:2]),
        header,
        time,
        label,
        sheet,
        function,
        sequence,
        None if multigraph is None else bool(multigraph),
        bool(strength),
        None if min_weight is None else float(min_weight),
    )


def _is_length(value: object) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool) and 0 < float(value) < math.inf


def _sequence(weight: object) -> Sequence[Any] | np.ndarray:
    if hasattr(weight, "__array__") and np.ndim(weight) == 1:
        return np.asarray(weight)
    if (
        hasattr(weight, "__array__")
        or isinstance(weight, Mapping | Set | bytes)
        or not isinstance(weight, Iterable)
    ):
        raise InputError(
            f"weight={shown(weight)} is not valid. Give a column or attribute name, True, a function of "
            "(u, v, data), or a sequence with a number for each edge."
        )
    return list(weight)


def column_list(columns: Columns) -> list[Column]:
    if isinstance(columns, str):
        return [name.strip() for name in columns.split(",")]
    if not isinstance(columns, Sequence | None) or not all(isinstance(c, str | int) for c in columns or ()):
        raise InputError(f"columns={columns!r} is not valid. Give a list of names or numbers.")
    return list(columns or ())


def _encoding(name: str | None) -> str | None:
    if name is None:
        return None
    try:
        "a".encode(name)
    except (LookupError, ValueError):
        raise InputError(f"There is no encoding {name!r}. Try utf-8, utf-16 or cp1252.") from None
    return codecs.lookup(name).name


def _separator(name: str | None) -> str | None:
    if name is None:
        return None
    separator = _SEPARATORS.get(name.lower(), name)
    if len(separator) != 1 or separator in '"\r\n\0':
        raise InputError(
            f"{name!r} cannot be a separator. Give one character, or tab, space, comma or semicolon."
        )
    return separator
