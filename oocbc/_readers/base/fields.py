"""What the text of one field means: a label, a count or a weight."""

import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence

import numpy as np

from oocbc._errors import InputError
from oocbc._readers.base.problems import bad, shown
from oocbc._types import Floats, Label

MISSING = ("", "na", "nan", "n/a", "#n/a", "null", "none", "-", "\\n")  # in lower case

is_integer = re.compile(r"0|-?[1-9][0-9]{0,599}").fullmatch
is_number = re.compile(r"[-+]?(?:[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+)(?:[eE][-+]?[0-9]+)?").fullmatch

_COMMA_GROUPS = re.compile(r"[-+]?[1-9][0-9]{0,2}(?:,[0-9]{3})+(?:\.[0-9]*)?").fullmatch
_POINT_GROUPS = re.compile(r"[-+]?[1-9][0-9]{0,2}(?:\.[0-9]{3})+(?:,[0-9]*)?").fullmatch
_SPACED_GROUPS = re.compile(
    r"[-+]?[1-9][0-9]{0,2}(?:[ '\u00a0\u202f\u2019][0-9]{3})+(?:[.,][0-9]*)?"
).fullmatch
_EITHER = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}").fullmatch
_ITEM = re.compile(r"""[{ ]['"]([^'"]*+)['"]: *+(?:[\w.]++\()?([^,)}]*+)""").findall


def parse_label(text: str) -> Label:
    """Return an integer if the text is how Python prints one, and otherwise the text.

    >>> [parse_label(text) for text in ("7", "-7", "007", "7.0", "NA")]
    [7, -7, '007', '7.0', 'NA']
    """
    return int(text) if is_integer(text) else text


def parse_key(text: str) -> Label:
    """As `parse_label`, but pandas writes `1.0` in a column with gaps."""
    return parse_label(text[:-2] if text.endswith(".0") and is_integer(text[:-2]) else text)


def with_numbers(values: Mapping[str, str]) -> dict[str, str | float]:
    return {name: float(text.replace(",", ".")) if is_number(text) else text for name, text in values.items()}


def parse_count(text: str, line: int, what: str) -> int:
    if not (text.isascii() and text.isdigit() and len(text) <= 18):
        raise bad(line, f"Expected {what}, and found {shown(text)}. Mend the line, or check --format.")
    return int(text)


def parse_numbers(texts: Sequence[str], line_of: Callable[[int], int], separator: str = "") -> Floats:
    """Read a column, with NaN for what is no number. The column as a whole settles its decimal mark."""
    if "_" not in "".join(texts):
        try:
            return np.fromiter(map(float, texts), np.float64, len(texts))
        except ValueError:
            pass
    marks = {_decimal_mark(text) for text in set(texts)} - {""} or {"," if separator == ";" else ""}
    mark = marks.pop() if len(marks) == 1 else ""
    for row, text in enumerate(texts):
        if not mark and _EITHER(text) and ("," in text or marks):
            whole, fraction = re.split("[.,]", text)
            message = (
                f"{text!r} may be {whole}{fraction} or a fraction. Save the numbers with decimal points only."
            )
            raise bad(line_of(row), message)
    return np.array([_number(text, _decimal_mark(text) or mark) for text in texts], np.float64)


def proofs_of_mark(texts: Iterable[str]) -> list[str]:
    """Return a number for each decimal mark that a table proves, to go with any part of it that is parsed."""
    return list({mark: text for text in set(texts) if (mark := _decimal_mark(text))}.values())


def is_dictionary(field: str) -> bool:
    """Spot the attributes with which networkx ends an edge."""
    return field == "{}" or (field.startswith(("{'", '{"')) and field.endswith("}"))


def attributes_of(dictionary: str) -> dict[str, str]:
    """Take the values from text such as `{'weight': 2}` or `{'weight': np.float64(2.0)}`.

    >>> attributes_of("{'a': 'x', 'weight': np.float64(2.0)}")
    {'weight': '2.0', 'a': 'x'}
    """
    return {name: value.strip("'\" ") for name, value in reversed(_ITEM(dictionary))}


def bad_weight(found: object, u: object, v: object, line: int | None = None) -> InputError:
    what = "no weight" if isinstance(found, str) and not found else f"weight {shown(found)}"
    remedy = (
        "build with `min_weight`" if str(found).strip("0.,") == "" != found else "choose another --weight"
    )
    message = (
        f"The edge ({shown(u)}, {shown(v)}) has {what}. Weights are lengths, so each must be a finite number "
        f"above zero. Mend it, or {remedy}."
    )
    return InputError(message) if line is None else bad(line, message)


def _decimal_mark(text: str) -> str:
    """Return the decimal mark that a number proves, if it proves one."""
    if _EITHER(text):
        return ""
    if _COMMA_GROUPS(text):
        return "."
    if _POINT_GROUPS(text):
        return ","
    if is_number(text) or _SPACED_GROUPS(text):
        return "," if "," in text else "." if "." in text else ""
    return ""


def _number(text: str, mark: str) -> float:
    if _SPACED_GROUPS(text):
        text = re.sub(r"[^-+0-9.,]", "", text)
    elif mark == "." and _COMMA_GROUPS(text):
        text = text.replace(",", "")
    elif mark == "," and _POINT_GROUPS(text):
        text = text.replace(".", "")
    return float(text.replace(",", ".")) if is_number(text) else math.nan
