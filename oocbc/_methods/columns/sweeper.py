"""Driving the sweep: who is affected, what repairing them would cost, and the repair on threads."""

import numpy as np

from oocbc._engine.options import Settings
from oocbc._graph.adjacency import Net, headroom
from oocbc._graph.changes import EDGE_CHANGE
from oocbc._graph.gains import Gains, new_gains
from oocbc._kernels.columns.repair import DRAFT_BYTES, Draft, new_draft
from oocbc._kernels.columns.sweep import Part, Swept, Table, mark_affected, probe, sweep
from oocbc._kernels.scalar.search import check_paths, new_row, search
from oocbc._methods import costs
from oocbc._methods.columns import trust
from oocbc._methods.columns.read_ahead import ReadAhead
from oocbc._methods.columns.rows import MISSING, Rows
from oocbc._methods.threads import run_tasks
from oocbc._progress import Advance
from oocbc._storage import maps
from oocbc._storage.disk import PAGE
from oocbc._types import Array

_PROBED = 16  # rows, to estimate the cost of them all
_LONGEST_TASK = 1e8  # nanoseconds, if each of its rows took a whole search
_CELL_READ = 5e4  # nanoseconds: two cells of a row that may be cold


class Sweeper:
    """Workspaces for sweeps over a graph of up to some size."""

    def __init__(self, rows: Rows, size: costs.Size, edge_slots: int, settings: Settings) -> None:
        self._rows = rows
        self._room = nodes, edges = headroom(size.nodes, edge_slots)
        threads = costs.affordable(
            settings.threads, (DRAFT_BYTES + 8) * nodes + 8 * edges, size, settings.memory
        )
        self._work: list[tuple[Draft, Gains]] = [
            (new_draft(nodes, size.weighted), new_gains(nodes, edges)) for _ in range(threads)
        ]
        self._changes, self._changed = np.empty(0, EDGE_CHANGE), np.zeros(edges, np.bool_)
        self._ahead = ReadAhead(rows.columns)

    def holds(self, nodes: int, edge_slots: int) -> bool:
        return nodes <= self._room[0] and edge_slots <= self._room[1]

    def aim(self, net: Net, changes: Array, size: costs.Size, scoring: bool) -> None:
        """Set the graph after the changes, the changes, and whether the gains count, for the next calls."""
        self._scoring, self.damaged = scoring, 0
        self._changed[self._changes["edge"]] = False
        self._net, self._changes, self._size = net, changes, size
        self._changed[changes["edge"]] = True
        self._read_ahead.learn([])

    def affected(self, rows: Array) -> Array:
        """Return those of the sorted rows that may change. If searches can tell, no chunk is read."""
        net, sources = self._net, self._rows.sources[rows]
        rows, sources = rows[sources >= 0], sources[sources >= 0]
        marked = np.zeros(len(rows), np.bool_)
        searches = 2 * len(self._changes)
        if searches * self._size.search > len(rows) * _CELL_READ or searches > 32:
            self._rows.columns.map(self._rows.columns.chunks_of(rows))
            table, spans = self._table(), [slice(at, at + 64) for at in range(0, len(rows), 64)]

            def task(number: int, _: int) -> None:
                mine, marks = rows[spans[number]], marked[spans[number]]
                mark_affected(net, self._changes, table, mine, marks)
                if self._scoring:
                    trust.read_ahead(self._rows, mine, dependency=False)
                    marks |= ~trust.sound(self._rows, mine, dependency=False)

            run_tasks(task, len(spans), 4 * len(self._work))
        else:  # the test that two cells allow holds for the distances after the change too
            row, slack = new_row(self._size.nodes), 1 + 2 * net.tolerance
            for _, before, after, _, u, v in self._changes.tolist():
                ends = []
                for end in (u, v):
                    search(net.reversed(), end, row)
                    ends.append(row.dist[sources])
                for near, far in [ends, ends[::-1]][: 2 - net.directed]:
                    marked |= (near < np.inf) & (near + min(before, after) <= far * slack)
        affected: Array = rows[marked]
        return affected

    def cost(self, rows: Array, synced: bool) -> float:
        """Estimate the time to repair rows, from probes of a few. These also tell what to read ahead."""
        if len(rows) <= 2 * _PROBED:
            return len(rows) * self._size.search / len(self._work)
        columns, probed = self._rows.columns, rows[np.linspace(0, len(rows) - 1, _PROBED).astype(int)]
        columns.map(columns.chunks_of(probed))
        cold = sum(size * (1 - maps.cached_share(address, size)) for address, size in columns.ranges(probed))
        ahead, table, (draft, gains) = self._read_ahead, self._table(), self._work[0]
        ahead.start(probed, np.ones(_PROBED, np.bool_))
        found, drafts, whole = [], [], trust.columns_to_read(self._rows, rows, self._scoring)
        for row in probed[trust.sound(self._rows, probed, dependency=False)]:
            *work, count = probe(self._net, self._changes, self._changed, table, row, draft, gains)
            found.append(work)
            if work[0] <= ahead.many:
                drafts.append(draft.nodes[:count].copy())
        gains.edge[:] = 0.0
        ahead.learn(drafts)
        moved, arcs = np.array(found or [[0, 0]]).T
        cold *= np.where(moved > ahead.many, 1.0, ahead.share(whole)).mean()
        pages = np.minimum(costs.CELLS_PER_MOVE * (moved + 1), sum(columns.layout.strides) / PAGE).sum()
        repair = self._size.repair(moved.sum(), arcs.sum()) / len(self._work)
        return float(
            len(rows) / _PROBED * (repair + pages * costs.DIRTY_PAGE * synced + cold * costs.READ_BYTE)
        )

    def run(self, wanted: Array, version: int, advance: Advance) -> int:
        """Repair sorted rows, widening the columns as needed. Return how many had anything to change.

        Rows that prove damaged are left missing, and counted in `damaged`.
        """
        rows, repaired, whole = self._rows, 0, self._read_ahead.wants_whole(wanted)
        while len(wanted):
            rows.begin_write(wanted)
            rows.columns.map(rows.columns.chunks_of(wanted))
            results = self._pass(wanted, whole, version, advance)
            repaired += sum(result.repaired for result in results)
            farthest, most = max(r.farthest for r in results), max(r.most for r in results)
            check_paths(most)
            damaged = rows.versions[wanted] == MISSING
            self.damaged += int(damaged.sum())
            trust.discard(rows, wanted[damaged])
            rows.reshape(rows.layout.holding(farthest, most))
            wanted = wanted[~damaged & (rows.versions[wanted] != version)]
            whole = np.ones(len(wanted), np.bool_)
        return repaired

    @property
    def gains(self) -> list[Gains]:
        """What each thread has gathered. Whoever calls `run` must leave zeros here."""
        return [gains for _, gains in self._work]

    def _pass(self, wanted: Array, whole: Array, version: int, advance: Advance) -> list[Swept]:
        """Leave for another pass the rows that do not fit the columns, or need more than was read."""
        rows, table, threads, ahead = self._rows, self._table(), len(self._work), self._read_ahead
        count = int(min(max(_LONGEST_TASK // self._size.search, 1), rows.layout.chunk_rows))
        cuts = np.flatnonzero(np.diff(wanted // count)) + 1
        parts = list(zip(np.split(wanted, cuts), np.split(whole, cuts), strict=True))
        results: list[Swept] = []

        def start(number: int) -> None:
            if number < len(parts):
                trust.read_ahead(rows, parts[number][0], self._scoring)
                ahead.start(*parts[number])

        def task(number: int, thread: int) -> None:
            start(number + threads)
            given, unlimited = parts[number]
            sound = trust.sound(rows, given, self._scoring)
            mine, limit = given[sound], np.where(unlimited[sound], self._size.nodes, ahead.many)
            part = Part(mine, limit, np.zeros(len(mine), np.bool_))
            before, rows.versions[given] = rows.versions[mine], MISSING
            results.append(sweep(self._net, self._changes, self._changed, table, part, *self._work[thread]))
            rows.versions[mine] = np.where(part.done, version, before)
            advance(int(part.done.sum()))

        for number in range(threads):
            start(number)
        run_tasks(task, len(parts), threads)
        return results

    @property
    def _read_ahead(self) -> ReadAhead:
        if self._ahead.columns is not self._rows.columns:
            self._ahead = ReadAhead(self._rows.columns)
        return self._ahead

    def _table(self) -> Table:
        rows, (distance, sigma, _) = self._rows, self._rows.layout.dtypes
        return Table(rows.columns.address, rows.checksum, distance.itemsize, sigma.itemsize, rows.split_sums)
