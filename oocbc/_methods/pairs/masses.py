"""Changes that move no path, and so take a row or two: a node gets new masses, or a bridge comes or goes.

To the component at one end of a bridge, that end gains or loses the masses of all beyond it.
"""

import numpy as np

from oocbc._engine.state import State
from oocbc._graph.adjacency import Net, headroom
from oocbc._graph.edgelist import distinct
from oocbc._graph.gains import Gains, new_gains
from oocbc._kernels.scalar.search import NO_MASS, Row, accumulate, check_paths, new_row, search
from oocbc._kernels.structure.arc_lists import arcs_of
from oocbc._types import Array, Floats

NODE_BYTES = 100
_FEW = 64  # components with less than one in this many nodes have their gains picked out


class MassMover:
    """`masses` are those of all nodes, as origins and as destinations, or None if all are 1."""

    def __init__(self, state: State) -> None:
        nodes, edges = self._room = headroom(state.slots, state.edge_slots)
        self._state, self._rows = state, (new_row(nodes), new_row(nodes))
        self._delta, self._counts, self._gains = np.zeros(nodes), np.empty(nodes), new_gains(nodes, edges)

    @property
    def roomy(self) -> bool:
        return self._state.slots <= self._room[0] and self._state.edge_slots <= self._room[1]

    def move_bridge(self, net: Net, bridge: Array, masses: Floats | None) -> tuple[list[Array], float]:
        """`net` lacks the bridge. Return the components of its two ends, and the most paths over it."""
        _, before, after, edge, *ends = bridge[0].tolist()
        most = search(net, ends[0], self._rows[0]) * search(net, ends[1], self._rows[1])
        check_paths(most)
        parts, sign = [row.order[: row.reached[0]] for row in self._rows], 1.0 if after < before else -1.0
        for end, row, other in zip(ends, self._rows, parts[::-1], strict=True):
            beyond = np.full(2, len(other)) if masses is None else masses[:, other].sum(axis=1)
            own, others = self._send(net, row, sign * beyond, masses)
            self._gains.node[end] += others
        self._gains.edge[edge] = own + others
        self._absorb(net, parts, [edge])
        return parts, most

    def move_mass(self, net: Net, v: int, gained: Floats, masses: Floats) -> int:
        """Move the scores for what a node gains as an origin and as a destination. Count the nodes met."""
        ways = (
            [(net, gained * [1, 0]), (net.reversed(), gained * [0, 1])] if net.directed else [(net, gained)]
        )
        met = 0
        for view, part in ways:
            if part.any():
                check_paths(search(view, v, row := self._rows[0]))
                self._send(view, row, part, masses)
                self._absorb(view, [row.order[: row.reached[0]]], [])
                met = max(met, int(row.reached[0]))
        return met

    def _send(self, net: Net, row: Row, gained: Floats, masses: Floats | None) -> tuple[float, float]:
        """Add the pairs of some mass at a row's source. Return their count with it, and with the rest."""
        reached = row.order[: row.reached[0]]
        if masses is None:
            accumulate(net, row, NO_MASS, self._delta, self._gains, each := float(gained.sum()))
            return each, each * (len(reached) - 1)
        counts = self._counts[reached] = gained[0] * masses[1, reached] + gained[1] * masses[0, reached]
        accumulate(net, row, self._counts, self._delta, self._gains, 1.0)
        return float(counts[0]), float(counts[1:].sum())

    def _absorb(self, net: Net, parts: list[Array], more: list[int]) -> None:
        """Move the gains at some nodes, on their arcs and on some more edges into the scores."""
        gains, out = self._gains, net.out
        if _FEW * sum(map(len, parts)) > len(out.start):
            return self._state.scores.add(gains)
        nodes = np.concatenate(parts)
        edges = distinct(np.sort(np.append(out.edge[arcs_of(out, nodes)[1]], np.array(more, np.uint32))))
        self._state.scores.add(Gains(gains.node[nodes], gains.edge[edges]), nodes, edges)
        gains.node[nodes] = gains.edge[edges] = 0.0
        return None
