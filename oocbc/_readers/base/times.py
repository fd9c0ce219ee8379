"""Unix times and dates, as seconds since 1970. A date with no zone is taken as UTC."""

import math
import re
from collections.abc import Callable, Sequence
from datetime import UTC, datetime

import numpy as np

from oocbc._readers.base.fields import is_number, parse_numbers
from oocbc._readers.base.problems import bad, shown
from oocbc._types import Floats

_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_DAYS = [
    re.compile(pattern + r"(?:[T, ]+(?P<clock>.+))?", re.ASCII).fullmatch
    for pattern in (
        r"(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)",
        r"(?P<day>\d\d?)\.(?P<month>\d\d?)\.(?P<year>\d{4}|\d\d)",
        r"(?P<first>\d\d?)[-/](?P<second>\d\d?)[-/](?P<year>\d{4}|\d\d)",
        r"(?:[A-Za-z]{3,9},? )?(?P<day>\d\d?)[- ](?P<month>[A-Za-z]{3,9})\.?[- ](?P<year>\d{4}|\d\d)",
        r"(?:[A-Za-z]{3,9},? )?(?P<month>[A-Za-z]{3,9})\.? (?P<day>\d\d?),? (?P<year>\d{4})",
    )
]
_CLOCK = re.compile(
    r"(\d\d?)(:\d\d(?::\d\d(?:[.,]\d+)?)?)\s?([AP]M)?\s?(?:Z|UTC|GMT)?([-+]\d\d(?::?\d\d)?)?", re.IGNORECASE
).fullmatch

is_clock = re.compile(r"\d\d?:\d\d.*|[AaPp][Mm]|UTC|GMT|[-+]\d\d:?\d\d").fullmatch  # or a word of one


def is_date(text: str) -> bool:
    return _parts(text) is not None


def in_seconds(times: Floats) -> Floats:
    """Scale Unix times whose size shows that they count milli-, micro- or nanoseconds."""
    earliest = times.min() if len(times) else 0
    scale = 1e9 if earliest >= 1e17 else 1e6 if earliest >= 1e14 else 1e3 if earliest >= 1e11 else 1.0
    return times / scale


def from_spreadsheet(times: Floats, heading: str, line: int) -> Floats:
    """Convert dates that a spreadsheet saved as its count of days, which for 1980 to 2079 has five digits."""
    if not len(times) or times.min() < 29_221 or times.max() > 65_745:
        return times
    if "date" in heading.lower():
        return (times - 25_569) * 86_400
    if "time" in heading.lower() and (times % 1).any():
        raise bad(
            line,
            f"{times[0]} may count seconds, or days as a spreadsheet does. "
            "Name the column `ts` for seconds, or `date` for days.",
        )
    return times


def parse_times(texts: Sequence[str], line_of: Callable[[int], int]) -> Floats:
    if not texts or is_number(texts[0]) or not is_date(texts[0]):
        times = parse_numbers(texts, line_of)
        times[np.isfinite(times)] = in_seconds(times[np.isfinite(times)])
        rest = np.flatnonzero(~np.isfinite(times)).tolist()
    else:
        times, rest = np.empty(len(texts)), list(range(len(texts)))
    day_first: bool | None = None
    for row in rest:
        text = texts[row]
        seconds = float(text.replace(",", ".")) if is_number(text) else _iso(text)
        if math.isnan(seconds) and (parts := _parts(text)):
            if "first" in parts and day_first is None:
                day_first = _day_comes_first(texts, row, line_of)
            seconds = _iso(_as_iso(parts, bool(day_first)))
        if not math.isfinite(seconds):
            raise bad(
                line_of(row),
                f"Expected a Unix time or a date such as 2024-01-31T09:30:00, and found {shown(text)}. "
                "Mend it, or give --columns the source, the target and the time.",
            )
        times[row] = seconds
    return times


def _parts(text: str) -> dict[str, str] | None:
    return next((match.groupdict("") for day in _DAYS if (match := day(text))), None)


def _iso(text: str) -> float:
    try:
        moment = datetime.fromisoformat(text)
        return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()
    except (ValueError, OverflowError):
        return math.nan


def _as_iso(parts: dict[str, str], day_first: bool) -> str:
    if "first" in parts:
        day, month = (parts["first"], parts["second"]) if day_first else (parts["second"], parts["first"])
    else:
        day, month = parts["day"], parts["month"]
    if month[:3].lower() in _MONTHS:
        month = str(_MONTHS.index(month[:3].lower()) + 1)
    year = parts["year"]
    if len(year) == 2:
        year = ("19" if year >= "69" else "20") + year
    clock = _CLOCK(parts["clock"] or "0:00")
    if not clock:
        return ""
    hour = int(clock[1]) % 12 + 12 * (clock[3].upper() == "PM") if clock[3] else int(clock[1])
    return f"{year}-{month:0>2}-{day:0>2}T{hour:02}{clock[2]}{clock[4] or ''}"


def _day_comes_first(texts: Sequence[str], row: int, line_of: Callable[[int], int]) -> bool:
    """Settle 01/02/2024 by a date in the column that can be read one way only."""
    for text in texts:
        parts = _parts(text) or {}
        if "first" in parts and max(int(parts["first"]), int(parts["second"])) > 12:
            return int(parts["first"]) > 12
    raise bad(
        line_of(row), f"{shown(texts[row])} may start with the day or the month. Write it as year-month-day."
    )
