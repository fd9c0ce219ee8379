"""Where another reader of a table might have decided otherwise. Files and objects share this."""

from collections.abc import Collection, Iterator, Sequence
from itertools import combinations, takewhile

from oocbc._readers.base import names
from oocbc._readers.base.fields import MISSING, is_dictionary, is_integer, is_number
from oocbc._readers.base.matrices import Resemblance
from oocbc._readers.base.options import Options
from oocbc._readers.base.problems import shown
from oocbc._readers.base.times import is_clock, is_date
from oocbc._readers.tables import operations
from oocbc._readers.tables.header import Body, counts_up
from oocbc._readers.tables.rows import cell

WIDTH = 40  # the columns that are looked at

MAY_BE_LISTS = "Read each row as one edge. If it is a node and its neighbours, give --format adjlist."

_NO_LENGTHS = ("key", "id", "edgeid", "index", "type", "year", *names.TIMES)


def about_columns(
    header: Sequence[str] | None,
    body: Body,
    parts: names.Parts,
    options: Options,
    explained: Collection[int | None] = (),
) -> Iterator[str]:
    """`body` holds the first rows as text. The columns in `explained` are known not to be ends or weights."""
    rows = [[*fields[:2], *takewhile(_is_data, fields[2:WIDTH])] for fields in body]
    columns = [[cell(fields, i) for fields in rows] for i in range(max(map(len, rows), default=0))]
    unread = [i for i in range(len(columns)) if i not in (*parts, *explained)]

    def name(i: int) -> str:
        return shown(header[i]) if header and i < len(header) and header[i] else str(i + 1)

    if not options.ends and unread and max(parts[:2]) < len(columns):
        start = f"Read columns {name(parts.tail)} and {name(parts.head)} as the source and the target"
        if other := _other_ends(header, columns, parts, unread):
            choice = ",".join(header[i] if header and header[i].isidentifier() else str(i + 1) for i in other)
            yield f"{start}. If they are {name(other[0])} and {name(other[1])}, give --columns {choice}."
        elif not header and parts.tail == 0 and len(body) > 2 and counts_up(columns[0]):
            yield "Column 1 counts up, and was read as the source. If it numbers rows, give --columns 2,3."
        elif not header or not (_named(header, parts) or _shared(columns, parts[:2])):
            worded = ((i, word) for i in unread for word in columns[i][:30] if _is_word(word))
            if found := next(worded, None):
                yield f"{start}, and left out text such as {shown(found[1])} in column {name(found[0])}. " + (
                    "To choose, give --columns."
                )
    if header and options.weight is True and parts.weight is not None and parts.weight < len(header):
        key = names.key(header[parts.weight])
        rivals = [i for i in unread if i > min(parts[:2]) and all(map(is_number, columns[i]))]
        rivals = [i for i in rivals if names.key(cell(header, i)) not in _NO_LENGTHS]
        if (
            key not in names.WEIGHTS
            and not names.are_automatic([*filter(None, header)])
            and (rivals or key in _NO_LENGTHS)
        ):
            others = f", and not {', '.join(map(name, rivals[:5]))}" if rivals else ""
            yield f"Read column {name(parts.weight)} as the weight{others}. To choose, give --weight NAME."
    for i in unread if header and not options.ends else ():
        if word := next((word for word in columns[i] if operations.verb(word) == "-"), None):
            yield (
                f"Read every row as an edge, though column {name(i)} says {shown(word)} on some. "
                "Drop those rows, or confirm with --columns."
            )


def neighbour_lists(body: Body) -> Resemblance:
    """Judge whether the first rows of a table with no header each list a node's neighbours."""
    lists = {fields[0]: fields[1:] for fields in body}
    later = [field for fields in body for field in fields[2:]]
    whole = all(map(is_integer, lists))
    if len(lists) < max(len(body), 2) or not all(
        is_integer(f) if whole else _is_word(f) and _is_data(f) for f in later
    ):
        return Resemblance.NONE
    widths, nodes = set(map(len, body)), {field for fields in body for field in fields[:2]}
    share = sum(field in nodes for field in later) / max(len(later), 1)
    if len(widths) == 1:
        mutual = later and all(u in lists.get(v, ()) for u, near in lists.items() for v in near)
        return Resemblance.POSSIBLE if mutual else Resemblance.NONE
    if (max(widths) - min(widths) > 1 and share >= 0.75) or (len(widths) > 2 and max(widths) > 4 and whole):
        return Resemblance.LIKELY
    return Resemblance.POSSIBLE if share or max(widths) > 3 else Resemblance.NONE


def _is_data(field: str) -> bool:
    return not (field.startswith(("#", "%")) or is_dictionary(field))


def _is_word(field: str) -> bool:
    return not (is_number(field) or field.lower() in MISSING or is_date(field) or is_clock(field))


def _named(header: Sequence[str], parts: names.Parts) -> bool:
    ends = [cell(header, i) for i in parts[:2]]
    numbered = names.key(ends[0]) == "id"  # as in `id,name,...`
    return names.names_ends(ends) or (names.might_be_ends(*ends) and not numbered)


def _shared(columns: list[list[str]], pair: Sequence[int]) -> int:
    """Count the values that are in both columns."""
    return len(set(columns[pair[0]]).intersection(columns[pair[1]]).difference(MISSING))


def _other_ends(
    header: Sequence[str] | None, columns: list[list[str]], parts: names.Parts, unread: list[int]
) -> tuple[int, int] | None:
    """Find two columns that look more like the ends than those chosen, which then have no node in common."""
    if _shared(columns, parts[:2]) and not (header and names.key(cell(header, parts.tail)) == "start"):
        return None
    if header and names.names_ends([cell(header, i) for i in parts[:2]]):
        earlier = [i for i in names.candidates(header) if i < min(parts[:2])][:2]
        period = names.key(header[parts.tail]) == "start" and len(earlier) == 2
        return (earlier[0], earlier[1]) if period and _shared(columns, earlier) else None
    if header and (twins := names.paired_ends(header)):
        return twins
    free = sorted({*parts[:2], *unread}.intersection(names.candidates(header) if header else range(WIDTH)))
    for a, b in combinations(free, 2):
        distinct = min(len(set(columns[a])), len(set(columns[b])))
        loops = sum(map(str.__eq__, columns[a], columns[b]))
        worded = _is_word(columns[a][0]) and _is_word(columns[b][0])
        alone = (
            header or worded or len(set(columns[parts.tail])) == len(columns[a])
        )  # as an edge's own number is
        if alone and _shared(columns, (a, b)) >= max(2, 0.4 * distinct) and 10 * loops <= len(columns[a]):
            return a, b
    return None
