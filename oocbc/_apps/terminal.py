"""Text for people: labels that cannot act on a terminal, amounts, and tables."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

import click

# Controls, line separators, overrides of the writing direction, and what UTF-8 or XML cannot hold.
_UNSAFE = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def visible(value: object, keep: str = "") -> str:
    r"""Return text in which every control character, except those in `keep`, is spelled out.

    >>> print(visible("a\x1b[2J\n"), visible(("é", 1)))
    a\x1b[2J\n ('é', 1)
    """
    return _UNSAFE.sub(lambda found: found[0] if found[0] in keep else ascii(found[0])[1:-1], str(value))


def shortened(value: object, limit: int = 40) -> str:
    """
    >>> shortened("abcdefgh", 6)
    'abc...'
    """
    text = visible(value)
    return text if len(text) <= limit else text[: limit - 3] + "..."


def say(line: str) -> None:
    """Print one line of a result."""
    click.echo(visible(line))


def note(line: str) -> None:
    """Print one line that is not part of the result."""
    click.echo(visible(line), err=True)


def counted(count: int, noun: str) -> str:
    """
    >>> counted(1, "node"), counted(1200, "edge")
    ('1 node', '1,200 edges')
    """
    return f"{count:,} {noun}{'s' * (count != 1)}"


def duration(seconds: float) -> str:
    """
    >>> [duration(seconds) for seconds in (0.00042, 0.25, 3, 600, 9000, 1e6)]
    ['0.42 ms', '250 ms', '3 s', '10 min', '2.5 h', '11.6 days']
    """
    for unit, size, below in (("ms", 1e-3, 999.5), ("s", 1, 120), ("min", 60, 120), ("h", 3600, 48)):
        if seconds / size < below:
            return f"{seconds / size:.3g} {unit}"
    return f"{seconds / 86400:,.1f} days"


def table(rows: Iterable[Sequence[object]], align: str) -> list[str]:
    """Return lines of columns, each aligned to the left ("<") or the right (">").

    >>> table([("node", "score"), ("a", 1)], "<>")
    ['node  score', 'a         1']
    """
    cells = [[visible(cell) for cell in row] for row in rows]
    widths = [max(map(_width, column)) for column in zip(*cells, strict=True)]
    return ["  ".join(map(_padded, row, widths, align)).rstrip() for row in cells]


def _padded(text: str, width: int, side: str) -> str:
    padding = " " * (width - _width(text))
    return text + padding if side == "<" else padding + text


def _width(text: str) -> int:
    return sum(1 + (unicodedata.east_asian_width(c) in "WF") for c in text if not unicodedata.combining(c))
