"""Which column of a table of updates holds what."""

from collections.abc import Sequence
from typing import NamedTuple

from oocbc._errors import InputError
from oocbc._readers.base import names
from oocbc._readers.base.options import Column, Options
from oocbc._readers.tables import operations
from oocbc._readers.tables.header import Body, Evidence
from oocbc._readers.tables.operations import UPDATE_SIGNS
from oocbc._readers.tables.rows import Row, cell

_NODE = ("node", "vertex")  # the column of the node whose masses are set


class MassColumns(NamedTuple):
    node: int
    origin: int | None
    destination: int | None
    alone: bool  # no columns hold edges


class UpdateColumns(NamedTuple):
    """Positions under a header."""

    header: list[str]
    operation: int | None
    tail: int
    head: int
    weight: int | None
    key: int | None = None


def heads_masses(row: Row, body: Body) -> Evidence:
    keys = set(map(names.key, row.fields))
    return Evidence.NAMED if keys & set(_NODE) and keys & {*names.ROLES, "mass"} else Evidence.NONE


def mass_columns(named: UpdateColumns, chosen: bool) -> MassColumns | None:
    """`origin` and `destination` hold masses if there are other columns for nodes, and otherwise ends."""
    header, node = named.header, names.find(named.header, _NODE)
    roles = [names.find(header, [role, f"{role}mass"]) for role in names.ROLES]
    ends = {named.tail, named.head}
    alone = node is not None and not chosen and not ends.isdisjoint([*roles, names.find(header, ["mass"])])
    if alone and roles == [None, None]:
        raise InputError("The header does not say which mass to set. Call it `origin` or `destination`.")
    if roles == [None, None] or not (alone or ends.isdisjoint(roles)):
        return None
    return MassColumns(named.tail if node is None else node, roles[0], roles[1], alone)


def choose_columns(header: list[str], chosen: Sequence[Column], body: Body) -> UpdateColumns | None:
    """A column of operations counts even if it is not listed, or its removals would insert."""
    if chosen:
        at = [names.position(column, header, "--columns") for column in chosen]
        first = at[0] == _operation(header, body, (), True) or operations.sign(cell(body[0], at[0]))
        operation = (
            at.pop(0) if len(at) == 4 or (len(at) == 3 and first) else _operation(header, body, at, False)
        )
        return UpdateColumns(header, operation, at[0], at[1], at[2] if len(at) > 2 else None)
    operation = _operation(header, body, names.find_ends(header) or (), True)
    if len(header) - (operation is not None) < 2:
        return None
    tail, head, *_ = names.assign(header, len(header), Options(), (operation,))
    weight = names.find(header, names.WEIGHTS, (operation, tail, head))
    if names.are_automatic([name for name in header if name]):
        weight = next((i for i in range(head + 1, len(header)) if i != operation), None)
    return UpdateColumns(header, operation, tail, head, weight)


def _operation(header: list[str], body: Body, taken: Sequence[int], by_any_name: bool) -> int | None:
    """Find the column that holds only signs, or has a name such as `op`, or a word such as `removed`."""
    columns = {i: [cell(fields, i) for fields in body] for i in range(len(body[0])) if i not in taken}
    signs = [
        i
        for i, column in columns.items()
        if all(word in UPDATE_SIGNS or operations.verb(word) for word in column)
    ]
    named = names.find(header, operations.COLUMNS, taken)
    worded = [i for i, column in columns.items() if (taken or i > 1) and any(map(operations.verb, column))]
    usual = names.find(header, (*operations.STATES * by_any_name, *operations.FLAGS), taken)
    likeliest = [named] * (named in signs) + signs + [named, *worded, usual]
    return next((i for i in likeliest if i is not None), None)
