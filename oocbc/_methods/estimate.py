"""What a build will take, worked out before it starts."""

import copy
import secrets
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from oocbc._engine.options import Recipe, Settings
from oocbc._engine.sources import first_sources
from oocbc._engine.state import State
from oocbc._errors import LimitError
from oocbc._graph.adjacency import Net
from oocbc._graph.changes import EDGE_CHANGE
from oocbc._kernels.scalar.search import check_paths, new_row, search
from oocbc._methods import costs
from oocbc._methods.columns.rebuild import plan_blocks
from oocbc._methods.columns.rows import Rows, net_among
from oocbc._methods.core.choice import Core, choose
from oocbc._methods.core.columns import enter
from oocbc._methods.costs import Estimate
from oocbc._methods.paths.method import SampledPaths
from oocbc._methods.static.builder import Builder
from oocbc._methods.static.scores import plan_scores
from oocbc._storage.layout import Layout
from oocbc._types import Array

_PROBES = 4  # searches that guess the widths of the columns
_FLUSHED_SHARE = 0.3  # of the default columns, that the flush of one change reads
_NOTICEABLE = 1e9  # nanoseconds


def lay_out(state: State, recipe: Recipe) -> None:
    """Choose a new index's sources and the shape of its columns."""
    if recipe.kind == "core":
        core = choose(state)
        enter(state, core)
        _describe(state, _core_layout(state, core))
    if recipe.has_columns:
        state.ledger.replace("source", first_sources(state, recipe))
    if recipe.clustered:
        state.ledger.note(shares=f"oocbc-{secrets.token_hex(8)}", worker_dir=None, workers=0, flushed=False)
    elif recipe.has_columns:
        add_columns(state)


def add_columns(state: State) -> None:
    """Enter columns that suit the sources in a new ledger."""
    sources = state.sources
    most = {"all": None, "random": state.facts["sample"], "list": max(len(sources), 1)}[state.kind]
    layout = Layout(state.facts["store"]).with_room(len(sources), state.slots, most)
    _describe(state, _widened(layout, state.graph.net, sources))


def _describe(state: State, layout: Layout) -> None:
    Rows.describe(state, layout)
    state.ledger.replace("history", np.empty(0, EDGE_CHANGE))


def _core_layout(state: State, core: Core) -> Layout:
    return _widened(core.layout(state.facts["store"]), core.net, np.arange(len(core.targets)))


def _widened(layout: Layout, net: Net, sources: Array) -> Layout:
    row = new_row(len(net.out.start))
    for source in sources[:: max(len(sources) // _PROBES, 1)][:_PROBES].tolist():
        check_paths(paths := search(net, source, row))
        layout = layout.holding(np.inf if net.tolerance else row.dist[row.order[row.reached[0] - 1]], paths)
    return layout


def estimate(state: State, settings: Settings, timed: bool = True) -> Estimate:
    """Refuses a graph that does not fit the memory budget. Unless `timed`, `seconds` may be left at 0."""
    if state.kind == "paths":
        stored, memory, seconds = SampledPaths(state, settings).forecast()
        return Estimate(_ledger_bytes(state) + 4 * stored, memory, seconds)
    size = costs.Size.of(state.slots, state.edge_slots, state.directed, state.weighted, len(state.sources))
    if "layout" in state.facts:
        layout, built = Layout(**state.facts["layout"]), size
        if state.kind == "core":
            built = costs.Size.of_net(net_among(state, state.ledger["target"]))
        _, threads, each = plan_blocks(built, layout, state.edge_slots, settings)
        time = built.rebuild(layout.rows, sum(layout.strides), threads)
        if state.kind == "core":  # its scores take a pass of their own
            time += built.nodes * built.build / threads
        return Estimate(layout.nbytes + _ledger_bytes(state), size.resident + threads * each, time / 1e9)
    costs.affordable(1, Builder.memory(size.nodes, size.weighted, False), size, settings.memory)
    memory = size.resident + settings.threads * Builder.memory(size.nodes, size.weighted, True)
    seconds = _seconds_afresh(state, settings) if timed else 0.0
    return Estimate(_ledger_bytes(state), min(memory, settings.memory), seconds)


def _seconds_afresh(state: State, settings: Settings) -> float:
    """Return the time that all scores take without columns. It plans them, and may order a hierarchy."""
    arcs = costs.size_of(state).arcs
    return (plan_scores(state, settings).cost + costs.PLAN + costs.PLAN_ARC * arcs) / 1e9


def advice(state: State, settings: Settings, afresh: float | None = None) -> str | None:
    """Name the core's columns, if a change to the default ones will cost more than recomputing the scores.

    `afresh` is the seconds that this takes, if they are known.
    """
    if state.kind != "all" or "layout" not in state.facts:
        return None
    size = Layout(**state.facts["layout"]).nbytes
    if (flush := _FLUSHED_SHARE * size * costs.READ_BYTE) < _NOTICEABLE:
        return None
    if flush < 1e9 * (afresh or _seconds_afresh(state, settings)):
        return None
    return (
        f"Flushing one change to {costs.amount(size)} of columns will take longer than computing all scores "
        f"afresh. --sources core is exact too, and takes {costs.amount(_core_bytes(state))}."
    )


def _core_bytes(state: State) -> int:
    return _core_layout(state, choose(state)).nbytes + _ledger_bytes(state)


def check_room(state: State, needed: int, free: int, beside_old: bool, settings: Settings) -> None:
    """Refuse an index that will not fit, and name the kinds that would."""
    if needed <= free:
        return
    message = f"This index needs {costs.amount(needed)} and {costs.amount(free)} is free."
    if beside_old:
        message += " The old index is kept until the new one is whole, and there is no room for both."
        message += " Delete it first."
    if fitting := ", ".join(_kinds_that_fit(state, settings, free)):
        raise LimitError(f"{message} These would fit: {fitting}.")
    raise LimitError(f"{message} Free some space, or choose another disk.")


def _kinds_that_fit(state: State, settings: Settings, free: int) -> Iterator[str]:
    if (base := _ledger_bytes(state)) > free:
        return
    if state.kind == "all" and (needed := _core_bytes(state)) <= free:
        yield f"--sources core (exact, {costs.amount(needed)})"
    yield f"--sources none (exact, {costs.amount(base)})"
    if "layout" in state.facts and state.kind != "core":
        row_bytes = sum(Layout(**state.facts["layout"]).strides)
        if (rows := (free - base) // row_bytes) >= 16:
            rows = min(1 << rows.bit_length() - 1, 1024)
            yield f"--sources {rows} (estimates, {costs.amount(base + rows * row_bytes)})"
    if state.masses.given:  # only the exact kinds take them
        return
    trial = copy.copy(state.ledger)
    trial.facts = state.facts | {"kind": "paths", "epsilon": 0.01, "delta": 0.1}
    with suppress(LimitError):
        if (needed := estimate(State(trial), settings).disk) <= free:
            yield f"--epsilon 0.01 (estimates, {costs.amount(needed)})"


def _ledger_bytes(state: State) -> int:
    """Two snapshots, for the moment when one replaces the other, and a journal of twice that size."""
    return 4 * (32 * state.slots + 28 * state.edge_slots) + (1 << 16)
