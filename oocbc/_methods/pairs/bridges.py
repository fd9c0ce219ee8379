"""A bridge comes or goes: each end's component sends all its nodes the mass of the other."""

import numpy as np

from oocbc._engine.state import State
from oocbc._graph.adjacency import Net
from oocbc._graph.gains import Gains, new_gains
from oocbc._kernels.scalar.search import NO_MASS, accumulate, check_paths, new_row, search
from oocbc._kernels.structure.arc_lists import live_arcs
from oocbc._types import Array

NODE_BYTES = 90
_FEW = 64  # components with less than one in this many nodes have their gains picked out


class Bridges:
    def __init__(self, state: State) -> None:
        nodes, edges = self._room = state.slots * 33 // 32 + 8, state.edge_slots * 9 // 8 + 8
        self._state, self._rows = state, (new_row(nodes), new_row(nodes))
        self._delta, self._gains = np.zeros(nodes), new_gains(nodes, edges)

    @property
    def roomy(self) -> bool:
        return self._state.slots <= self._room[0] and self._state.edge_slots <= self._room[1]

    def move(self, net: Net, bridge: Array) -> tuple[list[Array], float]:
        """`net` lacks the bridge. Return the components of its two ends, and the most paths over it."""
        _, before, after, edge, *ends = bridge[0].tolist()
        most = search(net, ends[0], self._rows[0]) * search(net, ends[1], self._rows[1])
        check_paths(most)
        parts = [row.order[: row.reached[0]] for row in self._rows]
        gains, scale = self._gains, 2.0 if after < before else -2.0
        gains.edge[edge] = scale * len(parts[0]) * len(parts[1])
        for end, row, own, other in zip(ends, self._rows, parts, parts[::-1], strict=True):
            accumulate(net, row, NO_MASS, self._delta, gains, scale * len(other))
            gains.node[end] += scale * len(other) * (len(own) - 1)
        if _FEW * sum(map(len, parts)) > len(net.out.start):
            self._state.scores.add(gains)
            return parts, most
        nodes, out = np.concatenate(parts), net.out
        at = live_arcs(out._replace(start=out.start[nodes], stop=out.stop[nodes]))[1]
        edges = np.unique(np.append(out.edge[at], np.uint32(edge)))
        self._state.scores.add(Gains(gains.node[nodes], gains.edge[edges]), nodes, edges)
        gains.node[nodes] = gains.edge[edges] = 0.0
        return parts, most
