"""The one tokeniser for tables: lines split into fields, and the choice of the separator."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import dropwhile, islice
from typing import NamedTuple

from oocbc._readers.base import names
from oocbc._readers.base.fields import is_integer
from oocbc._readers.base.options import BLANKS
from oocbc._readers.base.problems import bad, shown
from oocbc._readers.files import text

SAMPLE = 300  # lines
MARKS = ("#", "%", "//")
DELIMITERS = "\t;|,"  # in order of precedence

_WORD = re.compile(
    r"""
      "((?:[^"\\]|\\.|"")*+)"(?![^ \t])         # quoted, with quotes inside doubled or escaped
    | (\{(?:\}$|['"].*))                        # the attributes that networkx writes, to the end
    | (\([^()]*+\)(?![^ \t]) | [^ \t]+)         # a printed tuple, or a plain word
    """,
    re.VERBOSE,
)
_NOT_DELIMITED = re.compile(
    r"""
      "[^"]*+"
    | (?<=[ \t])(?:\{['"].*|\#[ \t].*)
    | \([-+0-9.e, ]*+\)
    """,
    re.VERBOSE,
)
_TWO_INTEGERS = re.compile(r"[ \t]*+(?:[-+] )?[0-9]++ ++[0-9]++(?:\s|$)|[0-9]++\t\t++[0-9]").match
_COMMENT = re.compile(r"[ \t]*+(?:[#%]++|//++)(?:[ \t]|$)").match


class Row(NamedTuple):
    line: int
    fields: list[str]
    marked: bool  # it starts like `#this`, and may be a comment or a label
    separator: str


def cell(fields: Sequence[str], at: int | None) -> str:
    return fields[at] if at is not None and at < len(fields) else ""


def sample(data: bytes, separator: str | None) -> tuple[str, list[Row]]:
    """Return the separator and the first rows."""
    lines = list(
        islice((line for line in text.lines(data) if line[1].strip() and not is_comment(line[1])), SAMPLE)
    )
    first = 1
    if lines and (hint := declared_separator(lines[0][1])):
        separator, first = separator or hint, lines[0][0] + 1
    separator = separator or find_separator([line for _, line in lines])
    return separator, list(islice(split(text.lines(data, first), separator), SAMPLE))


def doubtful_comment(row: Row) -> Exception:
    return bad(
        row.line,
        f"{shown(' '.join(row.fields))} may be a comment or an edge. "
        "Put a space after the mark of a comment, or quotes around a label.",
    )


def is_comment(line: str) -> bool:
    """Tell whether a line is a comment beyond doubt, like `# this`."""
    return bool(_COMMENT(line))


def declared_separator(line: str) -> str | None:
    """Read Excel's `sep=;`."""
    found = re.fullmatch(r'"?sep=([^"])"?[,;\t]*', line)
    return found[1] if found else None


def split(lines: Iterable[tuple[int, str]], separator: str) -> Iterator[Row]:
    """Yield the rows that hold anything. Fields are trimmed, and empty ones at the end are dropped."""
    lines = iter(lines)
    for number, line in lines:
        marked = line.lstrip(" \t").startswith(MARKS)
        if marked and is_comment(line) and not _is_numbered_header(line, separator):
            continue
        if separator == BLANKS or (separator == "\t" and "\t" not in line and _TWO_INTEGERS(line)):
            fields = _words(line, number, marked)
        else:
            fields = _quoted(line, number, lines, separator) if '"' in line else line.split(separator)
            fields = [field.strip() for field in fields]
            while fields and not fields[-1]:
                fields.pop()
        if fields:
            yield Row(number, fields, marked, separator)


def find_separator(lines: Sequence[str]) -> str:
    """Choose the separator of some lines: the one that reveals a header, or else splits most of them."""
    lines = [line for line in lines if line.strip() and not is_comment(line)]
    bare = [_NOT_DELIMITED.sub("_", line).strip(" ") for line in lines]
    for line in lines[:12]:
        for separator in DELIMITERS:
            if separator in line and names.has_ends(line.split(separator)):
                return separator
    bare = [line for line in bare if not line.startswith(MARKS)] or bare
    counts = [sum(_splits(line, separator) for line in bare) for separator in DELIMITERS]
    best = DELIMITERS[counts.index(max(counts))]
    if best == "\t" and _tabs_are_blanks(bare):
        return BLANKS
    return best if max(counts) and 2 * max(counts) >= len(bare) else BLANKS


def _is_numbered_header(line: str, separator: str) -> bool:
    """Spot a header whose column of row numbers is named `#`."""
    return separator == "\t" and line.startswith("#\t") and names.has_ends(line.split("\t"))


def _splits(line: str, separator: str) -> bool:
    if separator == "\t":
        return "\t" in line.strip() and not re.search(r"[,;|]\t|\t[,;|]", line)
    return separator in line and not (separator == "," and _is_decimal_comma(line))


def _is_decimal_comma(line: str) -> bool:
    """Spot `a b 1,5`."""
    before, _, after = line.partition(",")
    words = before.split()
    return len(words) >= 3 and bool(is_integer(words[-1])) and after[:1].isdigit()


def _tabs_are_blanks(lines: Sequence[str]) -> bool:
    """Tell whether tabs only align the columns, or are mixed with spaces."""
    if any(_TWO_INTEGERS(line) or line[:2] in ("+ ", "- ", "= ") for line in lines):
        return True
    below_title = list(dropwhile(lambda line: "\t" not in line, lines))
    one_width = len({len(line.split()) for line in below_title}) == 1
    return one_width and any("\t" not in line for line in below_title)


def _words(line: str, number: int, marked: bool) -> list[str]:
    if line.isascii() and '"' not in line and "{" not in line and "(" not in line:
        return line.split()
    words: list[str] = []
    for quoted, attributes, plain in _WORD.findall(line.strip()):
        if plain == "#" and len(words) >= 2:
            break
        if plain.startswith('"') and not marked and len(words) < 3:
            raise _open_quote(number)
        words.append(attributes or plain or quoted.replace('""', '"').replace('\\"', '"').strip())
    return words


def _quoted(line: str, number: int, rest: Iterator[tuple[int, str]], separator: str) -> list[str]:
    """Split a line with quotes, and take more lines from `rest` while a quote is open."""
    taken = [line]

    def continued() -> Iterator[str]:
        yield line + "\n"
        for _, following in rest:
            taken.append(following)
            yield following + "\n"
        raise _open_quote(number)

    try:
        fields = next(csv.reader(continued(), delimiter=separator, skipinitialspace=True))
        if len(taken) > 1:  # a stray quote must not swallow the lines up to the next one
            next(csv.reader(taken, delimiter=separator, skipinitialspace=True, strict=True))
    except csv.Error as error:
        if len(taken) > 1:
            raise _open_quote(number) from None
        raise bad(number, f"The line cannot be split: {error}. Check --separator.") from None
    return fields


def _open_quote(number: int) -> Exception:
    return bad(number, "A quote opens here and does not close at the end of a field. Close it, or remove it.")
