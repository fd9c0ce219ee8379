"""What people call the columns of an edge table, and which column plays which part."""

import re
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from oocbc._errors import InputError
from oocbc._readers.base.options import Column, Options, Weight
from oocbc._readers.base.problems import shown

_PAIRS = re.findall(
    r"(\w+)/(\w+)",
    """
    source/target from/to src/dst src/dest src/tgt src/trg src/target source/destination source/dest
    origin/destination origin/dest start/end tail/head sender/receiver sender/recipient parent/child
    ego/alter follower/followee follower/followed citing/cited caller/callee quelle/ziel von/nach
    source/cible origen/destino init/term
    """,
)
_FILLER = re.compile(r"node|vertex|name|label|id$")
_NOUNS = re.compile(
    r"(?:node|vertex|id|user|name|person|actor|author|gene|protein|city|airport|station|character|friend"
    r"|page|paper|account|member|item|entity|employee|manager|neighbou?r|follows|follower|col|column|var)+"
    r"[12ab]?(?:id)?"
).fullmatch
_SIDES = re.findall(
    r"(\w+)/(\w+)",
    "1/2 a/b u/v i/j from/to source/target src/dst src/tgt start/end origin/destination up/down",
)
_NODE = re.compile(r"(?:node|vertex|junction|interactor|participant)(?:id|name|no|number)?$").search
_THING = re.compile(
    r"(?:id|name|gene|protein|symbol|user|person|actor|author|character|city|country|airport|station|stop|bus"
    r"|zone|region|neuron|page|paper|account)(?:code|no|number)?$"
).search
_LETTERS = {("u", "v"), ("i", "j"), ("v1", "v2"), ("x1", "x2"), ("n1", "n2"), ("row", "col")}
_NUMBERING = {"", "unnamed0", "index", "row", "rownumber", "rowid", "no", "nr", "id", "edge", "edgeid", "x"}
WEIGHTS = ("weight", "weights", "length", "distance", "dist", "cost", "value", "w")
NODES = ("node", "nodes", "nodeid", "vertex", "junction", "osmid", "id", "name", "label")
ROLES = ("origin", "destination")
MASSES = ("mass", "masses", "weight", "population", "demand")
TIMES = ("time", "timestamp", "datetime", "date", "unixtime", "unixts", "ts", "t", "createdat", "when")


class Parts(NamedTuple):
    """Positions of columns, from 0."""

    tail: int
    head: int
    weight: int | None
    time: int | None


def key(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold())


def find(header: Sequence[str], wanted: Sequence[str], taken: Collection[int | None] = ()) -> int | None:
    """Return the position of the first of the wanted names that the header has."""
    keys = [None if i in taken else key(name) for i, name in enumerate(header)]
    return next((keys.index(name) for name in wanted if name in keys), None)


def find_ends(header: Sequence[str]) -> tuple[int, int] | None:
    keys = [key(name) for name in header[:1000]]
    for names in (keys, [_FILLER.sub("", name) for name in keys]):
        for tail, head in _PAIRS:
            if tail in names and head in names:
                return names.index(tail), names.index(head)
    return None


def has_ends(header: Sequence[str]) -> bool:
    return find_ends(header) is not None


def paired_ends(header: Sequence[str]) -> tuple[int, int] | None:
    """Find twin names for nodes, such as `u` and `v`, `geneA` and `geneB`, or `from_stop` and `to_stop`."""
    return next((ends for ends, stem in _twins(header) if _NODE(stem) or _THING(stem)), None)


def names_ends(header: Sequence[str]) -> bool:
    return has_ends(header) or paired_ends(header) is not None


def _twins(header: Sequence[str]) -> Iterator[tuple[tuple[int, int], str]]:
    """Yield the columns whose names differ only in their side, with the rest of the name."""
    keys = [key(name) if len(name) < 80 else "" for name in header[:100]]
    for tail, name in enumerate(keys):
        for one, other in _SIDES:
            for found in re.finditer(one, name) if one in name else ():
                before, after = name[: found.start()], name[found.end() :]
                if before + other + after in keys:
                    stem = "node" if name == "u" else before + after
                    yield (tail, keys.index(before + other + after)), stem


def might_be_ends(first: str, second: str) -> bool:
    """Tell whether two words could well name columns, though they could also name nodes."""
    a, b = key(first), key(second)
    return (a, b) in _LETTERS or bool(len(a) < 40 and len(b) < 40 and _NOUNS(a) and _NOUNS(b))


def are_automatic(header: Sequence[str]) -> bool:
    """Spot what pandas and R call unnamed columns: `0,1,2`, `V1,V2,V3` or `X1,X2,X3`."""
    return len(header) > 1 and any(
        list(header) == [f"{letter}{i}" for i in range(start, start + len(header))]
        for letter, start in (("", 0), ("V", 1), ("X", 1))
    )


def usual_ends(header: Sequence[str]) -> tuple[int, int]:
    """Return the columns named as ends, or else the first two that are not row numbers, weights or times."""
    rest, twins = candidates(header), dict(_twins(header))
    first = (rest[0], rest[1]) if len(rest) >= 2 else (0, 1)
    if ends := find_ends(header):
        period = key(header[ends[0]]) == "start" and first == paired_ends(header)  # `node1,node2,start,end`
        return first if period else ends
    if len(rest) == 1 and any(key(header[rest[0]]) in pair for pair in _PAIRS):
        raise InputError(
            f"The header {shown(list(header))} names only one end of an edge. Give --columns both."
        )
    sure = (ends for ends, stem in twins.items() if _NODE(stem) or (_THING(stem) and ends[0] == first[0]))
    return first if first in twins else next(sure, first)


def candidates(header: Sequence[str]) -> list[int]:
    """Return the columns that, going by their names, may hold nodes."""
    first = 0
    while len(header) - first > 2 and _starts_with_numbering(header[first : first + 3]):
        first += 1
    return [i for i in range(first, len(header)) if key(header[i]) not in (*WEIGHTS, *TIMES)]


def position(column: Column, header: Sequence[str] | None, option: str) -> int:
    """Find a column by its name, or by its number from 1."""
    if isinstance(column, str) and header:
        if column in header:
            return header.index(column)
        if not column.isdigit() and (found := find(header, [key(column)])) is not None:
            return found
    if re.fullmatch(r"[1-9][0-9]{0,5}", str(column)):
        return int(column) - 1
    if header:
        listed = ", ".join(shown(name) for name in header[:20])
        raise InputError(
            f"There is no column {shown(column)}. Choose {option} from {listed}, or count from 1."
        )
    raise InputError(f"There is no header to name a column {shown(column)}. Give {option} a number from 1.")


def assign(
    header: Sequence[str] | None, width: int, options: Options, skipped: Collection[int | None]
) -> Parts:
    """Choose the columns. Those in `skipped` hold something else, such as row numbers."""
    if options.ends:
        tail, head = (position(column, header, "--columns") for column in options.ends)
    else:
        free = [i for i in range(len(header) if header else 5) if i not in skipped]
        ends = usual_ends([header[i] for i in free]) if header and len(free) > 1 else (0, 1)
        tail, head = (free[i] if len(free) > 1 else i for i in ends)
    if tail == head:
        raise InputError("The source and the target are the same column. Give --columns two different ones.")
    weight = _named(options.weight, header, WEIGHTS, (tail, head), "--weight")
    time = _named(options.time, header, TIMES, (tail, head, weight), "--columns")
    taken = (tail, head, weight, time, *skipped)
    spare = [i for i in range(min(tail, head), max(width, tail, head) + 6) if i not in taken]
    if options.weighted and weight is None:
        weight = spare.pop(0)
    if options.time is not None and time is None:
        skip_weight = not options.weighted and spare[1] < width  # as in KONECT's `u v weight time`
        time = spare[skip_weight]
    return Parts(tail, head, weight, time)


def key_column(header: Sequence[str] | None, options: Options) -> int | None:
    """Find the column that tells parallel edges apart, unless it is chosen for something else."""
    at = find(header or (), ["key"])
    chosen = {key(str(column)) for column in (*options.ends, options.weight)}
    return None if at is None or len(header or ()) < 3 or chosen & {"key", str(at + 1)} else at


def _named(
    choice: Weight,
    header: Sequence[str] | None,
    usual: Sequence[str],
    taken: Collection[int | None],
    option: str,
) -> int | None:
    if choice is None or (not header and choice == usual[0]):
        return None
    return find(header or (), usual, taken) if choice is True else position(choice, header, option)


def is_numbering(name: str) -> bool:
    return key(name) in _NUMBERING


def _starts_with_numbering(header: Sequence[str]) -> bool:
    name = key(header[0])
    if name in ("id", "x", "row"):  # these name a node in `id,friend,weight`
        return key(header[2]) not in (*WEIGHTS, *TIMES) and might_be_ends(header[1], header[2])
    return is_numbering(name)
