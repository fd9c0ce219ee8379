"""Testing stored rows against their checksums, and against fresh searches of the graph that they reflect."""

import numpy as np

from oocbc._engine.method import RowValues
from oocbc._engine.options import Settings
from oocbc._engine.score_tables import AGREEMENT
from oocbc._engine.state import State
from oocbc._errors import DamageError
from oocbc._graph.adjacency import Net
from oocbc._graph.changes import net_changes
from oocbc._graph.gains import Gains, new_gains
from oocbc._kernels.columns.cells import checksums
from oocbc._methods import costs
from oocbc._methods.columns.rebuild import plan_blocks
from oocbc._methods.columns.rows import MISSING, Rows, net_among
from oocbc._methods.static.builder import Builder, Slab
from oocbc._methods.threads import run_tasks
from oocbc._progress import progress_bar
from oocbc._storage.columns import Block
from oocbc._storage.layout import unreachable
from oocbc._storage.ledger import Ledger
from oocbc._types import Array

SAMPLED_ROWS = 32
_REPAIR = "Run `oocbc check --repair`."


def problems(state: State, rows: Rows, settings: Settings, full: bool) -> list[str]:
    """Rows that are marked missing or behind are no problem: the next flush sees to them."""
    if problem := metadata_problem(rows):
        return [] if _reshaped(state) else [problem]
    found, held = [], rows.versions != MISSING
    for chunk in rows.columns.chunks_of(np.flatnonzero(held)):
        if problem := rows.columns.shortfall(chunk):
            found.append(problem)
            held[rows.columns.rows_of([chunk])] = False
    if problem := label_problem(state, rows):
        found.append(problem)
    tested = np.flatnonzero(held)
    if not full and len(tested) > SAMPLED_ROWS:
        tested = np.sort(np.random.default_rng().choice(tested, SAMPLED_ROWS, replace=False))
    wrong = wrong_rows(state, rows, settings, tested)
    if (found or len(wrong)) and _reshaped(state):
        return []
    wrong = wrong[still_promised(state, wrong)] if len(wrong) else wrong
    for chunk in rows.columns.chunks_of(wrong):
        listed = wrong[wrong // rows.layout.chunk_rows == chunk].tolist()
        what = f"row {listed[0]} is" if len(listed) == 1 else f"{len(listed)} rows from {listed[0]} on are"
        found.append(f"In chunk {chunk} of {rows.columns.store.path}, {what} damaged. {_REPAIR}")
    return found


def metadata_problem(rows: Rows) -> str | None:
    try:
        rows.columns.store.verify()
    except Exception as error:  # stock libraries raise errors of any type on damaged files
        path = rows.columns.store.path
        how = f"is truncated, or has damaged metadata ({error})" if path.exists() else "is missing"
        return f"{path} {how}. {_REPAIR}"
    return None


def label_problem(state: State, rows: Rows) -> str | None:
    store = rows.columns.store
    try:
        if not state.facts["labelled"] or all(
            store.read_labels(d) == t for d, t in rows.label_texts().items()
        ):
            return None
    except Exception:  # as above
        pass
    if _latest(state).sequence != state.ledger.sequence:  # a writer has moved on
        return None
    return f"The labels in {store.path} are not those of the graph. {_REPAIR}"


def read_verified(rows: Rows, row: int, slots: int) -> RowValues | None:
    """Return a stored row, unless it fails its checksum."""
    block = rows.columns.new_block(1)
    if not rows.columns.read(row, block) or checksums(*block, split=rows.split_sums)[0] != rows.checksum[row]:
        return None
    values = RowValues(np.full(slots, np.inf), np.zeros(slots), np.zeros(slots))
    width = min(slots, rows.layout.width)
    for column, cells in zip(values, block, strict=True):
        column[:width] = cells[0, :width]
    values.distance[values.distance == unreachable(block[0].dtype)] = np.inf
    return values


def still_promised(state: State, rows: Array) -> Array:
    """Mark the rows that no other process has begun to rewrite since our state was read."""
    latest = _latest(state)
    if _reshaped(state, latest):
        return np.zeros(len(rows), np.bool_)
    same: Array = np.logical_and(
        *(latest[t][rows] == state.ledger[t][rows] for t in ("row_version", "row_sum"))
    )
    return same


def _latest(state: State) -> Ledger:
    try:
        return Ledger(state.ledger.folder).load()
    except DamageError:  # reported on its own
        return state.ledger


def _reshaped(state: State, latest: Ledger | None = None) -> bool:
    facts = (latest or _latest(state)).facts
    return bool(facts["staged"]) or any(
        facts.get(name) != state.facts[name] for name in ("layout", "fingerprint")
    )


def wrong_rows(state: State, rows: Rows, settings: Settings, tested: Array) -> Array:
    wrong: list[int] = []
    with progress_bar(settings.progress, "Checking rows", len(tested)) as advance:
        for version in np.unique(rows.versions[tested]).tolist():
            tester = _Tester(state, rows, settings, version)
            group = tested[rows.versions[tested] == version]
            parts = np.split(group, range(tester.block, len(group), tester.block))

            def task(number: int, thread: int, tester: _Tester = tester, parts: list[Array] = parts) -> None:
                wrong.extend(tester.wrong(parts[number], thread))
                advance(len(parts[number]))

            run_tasks(task, len(parts), tester.threads)
    return np.array(sorted(wrong), np.int64)


class _Tester:
    """Compares rows with those of the graph at one version. A core's earlier rows have only checksums."""

    def __init__(self, state: State, rows: Rows, settings: Settings, version: int) -> None:
        self._rows, self._comparable = rows, state.kind != "core" or version == state.version
        if state.kind == "core":
            self._sources, self._net = rows.columns_of(rows.sources), net_among(state, rows.targets)
            self._edge_slots = len(self._net.out.edge)
        else:
            self._sources, (self._net, self._edge_slots) = rows.sources, _graph_at(state, version)
        size = costs.Size.of_net(self._net)
        self.block, self.threads, _ = plan_blocks(size, rows.layout, self._edge_slots, settings)
        self._shape = self.block, max(size.nodes, rows.layout.width)
        self._work: dict[int, tuple[Builder, Gains, Block, Block]] = {}

    def wrong(self, part: Array, thread: int) -> list[int]:
        rows = self._rows
        if thread not in self._work:
            slab = [np.empty(self._shape, kind) for kind in rows.layout.dtypes]
            gains = new_gains(len(self._net.out.start), self._edge_slots)
            self._work[thread] = Builder(self._net, self.block > 1), gains, slab, rows.columns.new_block(1)
        builder, gains, slab, stored = self._work[thread]
        if self._comparable:
            builder.run(self._sources[part], gains, Slab(*(cells[: len(part)] for cells in slab)))
        return [
            row
            for i, row in enumerate(part.tolist())
            if not rows.columns.read(row, stored)
            or checksums(*stored, split=rows.split_sums)[0] != rows.checksum[row]
            or (self._comparable and not _agree(stored, [cells[i, : rows.layout.width] for cells in slab]))
        ]


def _agree(stored: Block, fresh: list[Array]) -> bool:
    for (found,), expected in zip(stored[:2], fresh, strict=False):
        rounded = found.dtype.kind == "f" and np.allclose(found, expected, rtol=1e-12, atol=0)
        if not rounded and not np.array_equal(found, expected):
            return False
    return len(stored) == 2 or bool(
        abs(stored[2][0] - fresh[2]).max() <= AGREEMENT * max(fresh[2].max(), 1.0)
    )


def _graph_at(state: State, version: int) -> tuple[Net, int]:
    """Undo the changes since a version, in a copy. Return it, and how many edge ids it has."""
    undone = net_changes(state.ledger["history"], version)
    if not len(undone):
        return state.graph.net, state.edge_slots
    tail, back = state.ledger["tail"].copy(), undone[undone["before"] < np.inf]
    tail[undone["edge"]] = -1
    tail, head = np.append(tail, back["tail"]), np.append(state.ledger["head"], back["head"])
    weight = None if state.weight is None else np.append(state.weight, back["before"])
    return state.graph_of(tail, head, weight).net, len(tail)
