"""Files of origins or destinations: rows of `node` or `node,mass`."""

import contextlib
import math
from collections.abc import Iterable, Sequence
from typing import Any

from oocbc._errors import InputError
from oocbc._readers.base import names
from oocbc._readers.base.fields import MISSING, is_integer, is_number, parse_key, parse_numbers
from oocbc._readers.base.options import Options, checked
from oocbc._readers.base.problems import bad, listed, naming, shown, warn
from oocbc._readers.files import source as sources
from oocbc._readers.files import text
from oocbc._readers.tables import rows
from oocbc._readers.tables.header import Body, Evidence, column_names, counts_up, find_header
from oocbc._readers.tables.rows import Row, cell
from oocbc._readers.tables.spelling import Spelling
from oocbc._types import Label


def read_masses(
    source: Any, nodes: Iterable[Label], role: str = "origin", encoding: str | None = None
) -> dict[Label, float]:
    """Return the mass of each node in a table. `nodes` are the graph's, and `role` may name the column.

    >>> import io
    >>> read_masses(io.StringIO("node,homes\\nann,40\\n7,2.5"), ["ann", "bob", 7])
    {'ann': 40.0, 7: 2.5}
    """
    table, options = _Table(Spelling(nodes), role), checked(encoding=encoding)
    with naming(name := sources.name_of(source)):
        file = sources.load(source)
        data, guesses = text.normalise(file, options.encoding)
        masses = table.masses(table.body(data, file.separator))
    warn((*file.guesses, *guesses, *table.guesses, *table.spelling.guesses()), name)
    return masses


def checked_mass(number: float, word: str, node: str, line: int) -> float:
    if not 0 <= number < math.inf:
        found = f"the mass {shown(word)}" if word else "no mass"
        raise bad(line, f"The node {shown(node)} has {found}. Give a finite number of at least 0.")
    return number


class _Table:
    """The graph is known, so its nodes settle what the text alone would leave in doubt."""

    def __init__(self, spelling: Spelling, role: str) -> None:
        self.spelling, self._role = spelling, role
        self.guesses: list[str] = []
        self._header: list[str] = []

    def body(self, data: bytes, separator: str | None) -> list[Row]:
        """Return the rows below any header."""
        separator, sample = self._sample(data, separator)
        first = next((row.line for row in sample if self._is_data(row)), math.inf)
        found = find_header(
            sample,
            Options(),
            judge=lambda row, body: _evidence(row, body) if row.line < first else Evidence.NONE,
        )
        if found:
            sample = sample[found.at + 1 :]
            self._header = column_names(found.row, [row.fields for row in sample]) or found.row.fields
            if not found.sure:
                guess = f"Read line {found.row.line}, {shown(found.row.fields)}, as a header."
                self.guesses.append(f"{guess} To confirm that, call the column `node`.")
        below = rows.split(text.lines(data, sample[0].line), separator) if sample else ()
        return [
            row
            for row in below
            if (not row.marked or self._is_node(row.fields[0]))
            and not (found and row.fields == found.row.fields)
        ]

    def masses(self, body: Sequence[Row]) -> dict[Label, float]:
        if not body:
            self.guesses.append(
                f"The file lists no {self._role}s, so every score is 0. Check that it is whole."
            )
            return {}
        node, mass = self._columns([row.fields for row in body[: rows.SAMPLE]])
        words = [cell(row.fields, mass) for row in body]
        numbers = parse_numbers([word or "1" for word in words], lambda i: body[i].line, body[0].separator)
        masses: dict[Label, float] = {}
        weighed = any(words)
        for row, word, number in zip(body, words, numbers.tolist(), strict=True):
            label, name = self._label(row, node), row.fields[node]
            if weighed and label in masses:
                raise bad(row.line, f"The node {shown(name)} is listed again. Add up its masses first.")
            lacking = self._header and mass is not None and not word
            masses[label] = checked_mass(math.nan if lacking else number, word, name, row.line)
        if weighed and not all(words):
            self.guesses.append(
                f"Gave a mass of 1 to the {words.count(''):,} without one. Give each its own."
            )
        return masses

    def _sample(self, data: bytes, separator: str | None) -> tuple[str, list[Row]]:
        """Take the usual separator, unless another finds more nodes, as in a list of names with spaces."""
        ways = [rows.sample(data, separator)]
        for other in () if separator else rows.DELIMITERS:
            with contextlib.suppress(InputError):
                ways.append(rows.sample(data, other))
        return max(ways, key=lambda way: sum(self._is_node(row.fields[0]) for row in way[1]))

    def _is_node(self, word: str) -> bool:
        return self.spelling.is_node(word) or self.spelling.is_node(str(parse_key(word)))

    def _is_data(self, row: Row) -> bool:
        """`id,homes` is a header, even if a node is called `id`."""
        first, *rest = row.fields
        return self._is_node(first) and not (
            rest and names.key(first) in names.NODES and not is_number(rest[0])
        )

    def _columns(self, body: Body) -> tuple[int, int | None]:
        """Return the positions of the nodes and of any masses."""
        if not (header := self._header):
            return 0, 1
        columns = [[cell(fields, i) for fields in body] for i in range(len(header))]
        named = [at for name in names.NODES if (at := names.find(header, [name])) is not None]
        node = next((at for at in named if all(map(self._is_node, columns[at]))), (*named, 0)[0])
        usual = (self._role, f"{self._role}s", f"{self._role}mass", *names.MASSES)
        if (mass := names.find(header, usual, [node])) is not None:
            return node, mass
        rest = [
            i
            for i in range(len(header))
            if i not in (node, *named) and not (i < node and names.is_numbering(header[i]))
        ]
        numeric = [i for i in rest if any(map(is_number, columns[i]))]
        if len(numeric) > 1:
            raise InputError(
                f"The masses may be in any of the columns {listed(header[i] for i in numeric)}. "
                f"Call one `mass` or `{self._role}`, or keep the nodes alone."
            )
        if numeric and (other := names.key(header[numeric[0]]).removesuffix("s")) in names.ROLES:
            raise InputError(
                f"The masses are those of {other}s, and not of {self._role}s. Call the column `mass`."
            )
        if (
            numeric
            and not header[node]
            and counts_up(columns[node])
            and all(map(self._is_node, columns[numeric[0]]))
        ):
            self.guesses.append(
                "Read column 1 as the nodes. If it numbers the rows, call the next one `node`."
            )
        if rest and not numeric:
            self.guesses.append(
                "Found no column of numbers, and gave each node a mass of 1. Drop the other columns."
            )
        return node, numeric[0] if numeric else None

    def _label(self, row: Row, at: int) -> Label:
        word = cell(row.fields, at)
        if len(row.fields) > (len(self._header) or 2) and not row.fields[len(self._header) or 2].startswith(
            "#"
        ):
            wanted = shown(self._header) if self._header else "a node and perhaps its mass"
            raise bad(
                row.line,
                f"Expected {wanted}, and found {shown(row.fields)}. "
                "Put quotes around a name with a space or a comma, or name the columns in a header.",
            )
        if not self._is_node(word):
            if (twin := self.spelling.lookalike(word)) is not None:
                raise bad(row.line, f"The graph has a node {twin!a}, but no {word!a}. Spell them alike.")
            header = "" if self._header else " If the line is a header, call the column `node`."
            raise bad(row.line, f"The graph has no node {shown(word)}. Mend or drop the line.{header}")
        return self.spelling.label(word if self.spelling.is_node(word) else str(parse_key(word)))


def _evidence(row: Row, body: Body) -> Evidence:
    fields = row.fields
    if names.are_automatic(fields) and fields[0] != "0":
        return Evidence.NAMED
    if names.find(fields, names.NODES) is not None or (not fields[0] and all(other[0] for other in body)):
        return Evidence.NONE if any(map(is_number, set(fields) - {"0"})) else Evidence.NAMED
    if not body or any(is_number(field) or field.lower() in MISSING for field in fields):
        return Evidence.NONE
    if len(fields) > 1:
        fits = len(fields) == len(body[0]) and any(map(is_number, body[0][1:]))
        return Evidence.NAMED if fits else Evidence.NONE
    return Evidence.UNLIKE if all(is_integer(other[0]) for other in body) else Evidence.NONE
