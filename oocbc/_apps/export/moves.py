"""How far some updates would move each score, the farthest first."""

from typing import BinaryIO

import numpy as np

from oocbc._api.view import View
from oocbc._apps import terminal
from oocbc._apps.export import tables
from oocbc._apps.export.graph import highest
from oocbc._apps.export.scores import Selection

_ROUNDING = 1e-12  # of the largest score


def export_moves(before: View, after: View, chosen: Selection, format: str, file: BinaryIO) -> str:
    """Write the scores that differ, and return a sentence on them. What is absent scores 0."""
    old, new = dict(chosen.scores(before).items()), chosen.scores(after)
    keys = list(new)
    if chosen.edges and not before.state.directed:
        keys = [key if key in old or _turned(key) not in old else _turned(key) for key in keys]
    was = np.array([*(old.pop(key, 0.0) for key in keys), *old.values()])
    keys, now = [*keys, *old], np.append(new.to_numpy(), np.zeros(len(old)))
    move = np.abs(now - was)
    moved = np.flatnonzero(move > _ROUNDING * np.maximum(was, now).max(initial=0))
    rows = [
        (*(keys[i] if chosen.edges else [keys[i]]), float(was[i]), float(now[i]), float(now[i] - was[i]))
        for i in moved[highest(move[moved], chosen.top)].tolist()
    ]
    tables.write(file, tables.Table((*chosen.names(before), "before", "after", "change"), rows), format)
    noun = f"{chosen.scale} {'edge' if chosen.edges else 'node'} score"
    which = f"{len(moved):,} of {terminal.counted(len(keys), noun)}"
    shown = f", and these are the top {len(rows):,}" if len(rows) < len(moved) else ""
    return f"Nothing was changed. {which} would move{shown}."


def _turned(edge: tuple[object, ...]) -> tuple[object, ...]:
    return edge[1], edge[0], *edge[2:]
