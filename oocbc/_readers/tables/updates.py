"""Files and streams of updates: `+ u v [weight]`, `- u v`, `+ v`, `- v`, `= v origin destination`."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any, NamedTuple, TypeAlias

from oocbc._errors import InputError
from oocbc._readers.base import names
from oocbc._readers.base.attributes import weight_among
from oocbc._readers.base.fields import (
    MISSING,
    attributes_of,
    bad_weight,
    is_dictionary,
    is_integer,
    is_number,
    parse_key,
    parse_numbers,
)
from oocbc._readers.base.options import BLANKS, Columns, Options, checked, column_list
from oocbc._readers.base.problems import bad, listed, naming, shown, warn
from oocbc._readers.files import source as sources
from oocbc._readers.files import text
from oocbc._readers.tables import operations, rows
from oocbc._readers.tables.header import (
    Evidence,
    column_names,
    could_be_header,
    doubt_as_edge,
    find_header,
)
from oocbc._readers.tables.masses import checked_mass
from oocbc._readers.tables.operations import SIGNS, UPDATE_SIGNS
from oocbc._readers.tables.rows import Row, cell
from oocbc._readers.tables.spelling import Spelling
from oocbc._readers.tables.update_columns import (
    MassColumns,
    UpdateColumns,
    choose_columns,
    heads_masses,
    mass_columns,
)
from oocbc._types import Label

Update: TypeAlias = tuple[Any, ...]

_FORMS = "`+ u v [weight]`, `- u v`, `+ v`, `- v` or `= v origin destination`"
_NOUNS = {"node": 3, "vertex": 3, "edge": 4}  # as in `add node ann`, with the least number of fields


class Target(NamedTuple):
    """What is known of the graph to be updated."""

    nodes: Iterable[Label] = ()
    weighted: bool = False
    takes_zero: bool = False  # as a weight
    keys: Iterable[Label] | None = None  # those of a multigraph


_ANY = Target()


class _Words(NamedTuple):
    """An update as text."""

    sign: str
    ends: list[str]  # one for a node
    weight: str = ""
    key: str = ""
    masses: tuple[str, ...] = ()  # as an origin and as a destination; one that is empty stays as it is


def read_updates(source: Any, target: Target = _ANY, **table: Any) -> Iterator[tuple[int, Update]]:
    """Yield the line and the update of each row of a path, "-" or an open file.

    `table` holds the options for a table, in which `columns` lists perhaps the operation, then the source
    and the target, and perhaps the weight.

    >>> import io
    >>> list(read_updates(io.StringIO("+ a 7 0.5\\n\\n- a")))
    [(1, ('+', 'a', 7, 0.5)), (3, ('-', 'a'))]
    """
    parser = _Parser(sources.name_of(source), _options(**table), target)
    with naming(parser.name):
        file = sources.load(source, parser.options.sheet)
        data, guesses = text.normalise(file, parser.options.encoding)
        warn((*file.guesses, *guesses), parser.name)
        separator, sample = rows.sample(data, file.separator or parser.options.separator)
        if body := parser.below_header(sample):
            parser.start(body)
            yield from parser.updates(rows.split(text.lines(data, body[0].line), separator))


def stream_updates(file: Any, target: Target = _ANY, **table: Any) -> Iterator[tuple[int, Update]]:
    """The same for a binary stream, each row as soon as it has arrived.

    Each row has its own separator, unless a header or `sep=` has set one.
    """
    parser = _Parser(sources.name_of(file), _options(**table), target)
    separator, first, started = parser.options.separator, True, False
    with naming(parser.name):
        if parser.options.sheet is not None:
            raise InputError("A workbook cannot be a stream. Leave out --stream or --sheet.")
        for number, line in text.arriving_lines(file, parser.options.encoding):
            if first and (declared := rows.declared_separator(line)):
                separator = separator or declared
                continue
            for row in rows.split([(number, line)], separator or _line_separator(line)):
                if first and parser.skips_arriving(row):
                    first, separator = (False, row.separator) if parser.heading else (True, separator)
                    continue
                if not started:
                    parser.start([row], more=True)
                first, started = False, True
                yield from parser.updates([row])
        parser.finish()


def _options(columns: Columns = None, **table: Any) -> Options:
    chosen = column_list(columns)
    if columns is not None and not 2 <= len(chosen) <= 4:
        raise InputError(
            f"--columns {columns!r} must list any operation, the source, the target and any weight."
        )
    return replace(checked(**table), ends=tuple(chosen))


def _line_separator(line: str) -> str:
    """Take the separator from what follows the sign, if there is a sign."""
    sign, after = line.lstrip()[:1], line.lstrip()[1:].lstrip(" ")[:1]
    return after if sign in UPDATE_SIGNS and after and after in ",;|" else rows.find_separator([line])


class _Parser:
    """What is known of a table of updates so far."""

    def __init__(self, name: str, options: Options, target: Target) -> None:
        self.name, self.options, self._spelling = name, options, Spelling(target.nodes)
        self._weighted, self._takes_zero = target.weighted, target.takes_zero
        self._keys = None if target.keys is None else set(target.keys)
        self.heading: Row | None = None
        self._columns: UpdateColumns | None = None
        self._mass_columns: MassColumns | None = None
        self._unweighted = self._reported = 0  # insertions of an edge that give no weight

    def below_header(self, sample: Sequence[Row]) -> Sequence[Row]:
        """Unlike a graph's, a first row that merely differs from the rest may well bring new nodes."""
        found = find_header(sample, self.options, Evidence.FAMILIAR) or find_header(
            sample, self.options, judge=heads_masses
        )
        if found is None or (not found.sure and self._has_a_node(found.row)):
            return sample
        self.heading = found.row
        warn(found.guesses, self.name)
        return sample[found.at + 1 :]

    def skips_arriving(self, row: Row) -> bool:
        """Tell whether a row at the top of a stream is a header or a comment."""
        if row.marked and not find_header([row], replace(self.options, header=None)) and _is_comment(row):
            return True
        if not self.below_header([row]):
            return True
        if self.options.header is None and could_be_header(row) and not self._has_a_node(row):
            raise bad(
                row.line, f"{shown(row.fields)} may be a header or an edge. Give --header or --no-header."
            )
        return False

    def start(self, sample: Sequence[Row], more: bool = False) -> None:
        """Choose the columns, given the first rows below any header. `more` may be yet to arrive."""
        plain = [row for row in sample if not (row.marked and _is_comment(row))]
        body = [row.fields for row in plain]
        header = self.heading and column_names(self.heading, body)
        if body and (header or self.options.ends):
            self._columns = choose_columns(header or [], self.options.ends, body)
            self._mass_columns = self._columns and mass_columns(self._columns, bool(self.options.ends))
        if self._columns and (key := names.find(header or (), ["key"], self._columns[1:])) is not None:
            if self._keys is not None:
                self._columns = self._columns._replace(key=key)
            elif not self.options.ends:
                guess = "Left out the column of keys, as the index merges parallel edges."
                warn([f"{guess} Build it with --multigraph, or confirm with --columns."], self.name)
        bare = body and not (body[0][0] in UPDATE_SIGNS or any(map(operations.verb, body[0])))
        if bare and self.options.header is None and not self.heading:
            recurs = self._has_a_node(plain[0]) or bool(set(body[0][:2]).intersection(chain(*body[1:])))
            known = more or any(map(self._has_a_node, plain[1:2]))
            warn(doubt_as_edge(plain[0], body[1:3], recurs, known), self.name)

    def updates(self, found: Iterable[Row]) -> list[tuple[int, Update]]:
        kept = [
            row
            for row in found
            if not (row.marked and _is_comment(row))
            and not (self.heading and row.fields == self.heading.fields)
        ]
        said = [
            self._by_name(row, self._columns) if self._columns else self._by_position(row) for row in kept
        ]
        lines = {
            word: row.line
            for row, words in zip(kept[::-1], said[::-1], strict=True)
            for word in (words.weight, *words.masses)
            if word
        }
        texts, separator = sorted(lines, key=lines.__getitem__), kept[-1].separator if kept else ""
        values = parse_numbers(texts, lambda i: lines[texts[i]], separator)
        numbers = dict(zip(texts, values.tolist(), strict=True))
        parsed = [
            (row.line, self._update(words, numbers, row.line)) for row, words in zip(kept, said, strict=True)
        ]
        warn(self._spelling.guesses(), self.name)
        if not self._reported:  # a stream is told at once, and gets the full count at its end
            self.finish()
        return parsed

    def _update(self, words: _Words, numbers: dict[str, float], line: int) -> Update:
        update: Update = (words.sign, *map(self._spelling.label, words.ends))
        if words.sign == "=":
            node = words.ends[0]
            return *update, *(
                checked_mass(numbers[word], word, node, line) if word else None for word in words.masses
            )
        weight = numbers.get(words.weight)
        if weight is not None and not (0 < weight < math.inf or (weight == 0 and self._takes_zero)):
            raise bad_weight(words.weight, update[1], update[2], line)
        self._unweighted += self._weighted and words.sign == "+" and len(update) == 3 and weight is None
        if words.key and self._keys is not None:
            key = words.key if words.key in self._keys else parse_key(words.key)
            return (*update, weight, key) if words.sign == "+" else (*update, key)
        return update if weight is None else (*update, weight)

    def finish(self) -> None:
        if (count := self._unweighted) > self._reported:
            there = listed(filter(None, self._columns.header)) if self._columns else ""
            remedy = f"The columns are {there}: fill it in, or give --columns." if there else "Give each one."
            guess = f"{count:,} {'update has' if count == 1 else 'updates have'} no weight"
            warn([f"{guess}, so an edge that is new gets length 1. {remedy}"], self.name)
            self._reported = count

    def _has_a_node(self, row: Row) -> bool:
        automatic = len(row.fields) > 2 and names.are_automatic(row.fields)
        return not automatic and any(
            map(self._spelling.is_node, row.fields[: 2 + (row.fields[0] in UPDATE_SIGNS)])
        )

    def _by_position(self, row: Row) -> _Words:
        """On a multigraph, a key may come last."""
        fields = row.fields[: row.fields.index("#", 2)] if "#" in row.fields[2:] else row.fields
        if UPDATE_SIGNS.get(fields[0]) == "=":
            return _set_masses(row, *fields[1:])
        words = self._signed(fields, row.line)
        if len(words) == 4 and is_dictionary(words[3]):
            attributes = attributes_of(words.pop())
            weight = attributes.get(weight_among(attributes, True) if self._weighted else "weight")
            words += [weight] if weight and words[0] == "+" else []
        most = 4 if words[:1] == ["+"] else 3
        key = words.pop() if self._keys is not None and len(words) == most + 1 else ""
        if not 2 <= len(words) <= most or not all(words[: 3 if key else 4]):
            raise bad(
                row.line, f"Expected {_FORMS}, and found {shown(row.separator.join(fields))}. Mend the line."
            )
        return _Words(words[0], words[1:3], cell(words, 3), key)

    def _signed(self, fields: list[str], line: int) -> list[str]:
        """Put a sign first, in place of any other way to say what is to be done."""
        first, last, is_node = fields[0], fields[-1], self._spelling.is_node
        if first in SIGNS:
            return [SIGNS[first], *fields[1:]]
        if len(fields) == 1:
            return []
        if (sign := operations.verb(first)) and not is_node(first):
            noun = len(fields) >= _NOUNS.get(fields[1].lower(), math.inf) and not is_node(fields[1])
            return [sign, *fields[1 + noun :]]
        if len(fields) > 2 and (sign := SIGNS.get(last) or operations.verb(last)) and last != "-":
            return [sign, *fields[: -1 if sign == "+" else 2]]
        symbol = len(fields) > 2 and len(first) == 1 and first.isascii() and not first.isalnum()
        doubtful = [first] if symbol or first.startswith(tuple(SIGNS)) or operations.verb(first) else []
        doubtful += [first] if operations.may_be_verb(first) and not is_node(first) else []
        doubtful += [last] if (last in SIGNS or operations.verb(last)) and not is_node(last) else []
        if doubtful:
            raise bad(
                line,
                f"{shown(doubtful[0])} may be an operation or a node. Write {_FORMS}, with the sign apart.",
            )
        return ["+", *fields]

    def _by_name(self, row: Row, named: UpdateColumns) -> _Words:
        fields, header = row.fields, named.header
        if named.operation is None and fields[0] in UPDATE_SIGNS:
            return self._by_position(row)
        if header and len(fields) > len(header) and not fields[len(header)].startswith("#"):
            raise bad(row.line, f"Expected {len(header)} fields, and found {shown(fields)}. Mend the line.")
        operation, tail, head, weight, key = (cell(fields, at) for at in named[1:])
        masses = self._mass_columns
        if UPDATE_SIGNS.get(operation) == "=" or (masses and masses.alone and not operation):
            return _set_masses(
                row, *([cell(fields, at) for at in masses[:3]] if masses else fields[named.tail :])
            )
        if masses and masses.alone:
            raise bad(
                row.line, "The header has columns for masses only. Add `source` and `target`, or write `=`."
            )
        if_true = operations.FLAGS.get(names.key(cell(header, named.operation)))
        sign = (if_true and operations.flag(operation, if_true)) or operations.sign(operation or "+")
        if sign is None:
            raise bad(
                row.line, f"{shown(operation)} is not an operation. Write add or remove, or give --columns."
            )
        if named.operation is None:
            unread = (field for i, field in enumerate(fields) if i not in named[1:] or i == named.tail)
            if word := next(
                (f for f in unread if operations.verb(f) == "-" and not self._spelling.is_node(f)), ""
            ):
                raise bad(
                    row.line, f"{shown(word)} may be an operation. If so, put its column first in --columns."
                )
        if not tail or (not head and (not operation or is_number(weight))):
            raise bad(row.line, f"A node is missing from {shown(fields)}. Mend the line, or give --columns.")
        if not head:
            return _Words(sign, [tail])
        weight = "" if sign == "-" or weight.lower() in MISSING else weight
        return _Words(sign, [tail, head], weight, "" if key.lower() in MISSING else key)


def _set_masses(row: Row, node: str = "", *given: str) -> _Words:
    masses = ["" if word.lower() in MISSING and word.lower() != "nan" else word for word in given]
    if not node or not any(masses) or len(masses) > 2:
        raise bad(
            row.line,
            f"Expected `= v origin destination`, and found {shown(row.separator.join(row.fields))}. "
            "Give one mass at least, and `-` for one that stays.",
        )
    return _Words("=", [node], masses=(*masses, "")[:2])


def _is_comment(row: Row) -> bool:
    """Tell `#a comment` from a bare edge such as `#python #java`."""
    fields = row.fields
    first = fields[0].lstrip("#%/")
    shaped = len(fields) == 2 or (len(fields) == 3 and is_number(fields[2]))
    if not shaped or first in UPDATE_SIGNS or (is_integer(first) and is_integer(fields[1])):
        return True
    if row.separator == BLANKS and not fields[1].startswith(rows.MARKS):
        raise rows.doubtful_comment(row)
    return False
