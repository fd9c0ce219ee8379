"""A state as users see it: labels in order of arrival, and scores scaled as networkx 3.6 scales them."""

import numpy as np

from oocbc._api.scores import EdgeKeys, NodeKeys, Scores
from oocbc._engine.state import State
from oocbc._graph.bundles import shares
from oocbc._graph.edgelist import EdgeList
from oocbc._types import Array, Floats


class View:
    """Holds for as long as the state has the same nodes."""

    def __init__(self, state: State) -> None:
        self.state, self.order = state, state.order
        self.nodes = NodeKeys(state.ledger["label"][self.order])
        self._position = np.empty(state.slots, np.int32)
        self._position[self.order] = np.arange(len(self.order))

    @property
    def exact(self) -> bool:
        return self.state.kind != "paths" and len(self._sources) == len(self.order)

    def edge_keys(self) -> EdgeKeys:
        ids, key, _ = self._edges()
        return EdgeKeys(self.nodes, *self._ends(ids), self.state.directed, key)

    def edge_list(self) -> EdgeList:
        state, (ids, key, weight) = self.state, self._edges()
        weight = weight if state.weighted else None
        return EdgeList(
            self.nodes.labels.copy(), *self._ends(ids), weight, state.directed, key=key, reading=state.reading
        )

    def node_scores(self, normalized: bool, endpoints: bool) -> Scores:
        state, nodes, sources = self.state, len(self.order), self._sources
        sums = state.ledger["node_score"] * self._paths_scale()
        if endpoints and (state.masses.given or state.cutoff is not None):
            # A path adds to one edge at each of its ends, and to two at each node between.
            ledger, ids = state.ledger, np.flatnonzero(state.ledger["tail"] >= 0)
            ends = np.append(ledger["tail"][ids], ledger["head"][ids])
            sums = np.bincount(ends, np.tile(ledger["edge_score"][ids], 2), state.slots) - sums
        elif endpoints:  # counting is exact, where the edges would add their rounding or sampling error
            from oocbc._kernels.structure.reach import endpoint_counts

            sums += endpoint_counts(state.graph.net, sources.astype(np.int32))
        # Without endpoints a node can lie between only the others, and does not count as its own source.
        scale = np.full(state.slots, self._scale(normalized, nodes - (not endpoints), len(sources)))
        if not endpoints:
            scale[sources] = self._scale(normalized, nodes - 1, len(sources) - 1)
        return Scores(self.nodes, (sums * scale)[self.order], self.exact, state.reading)

    def edge_scores(self, normalized: bool) -> Scores:
        scale = self._paths_scale() * self._scale(normalized, len(self.order), len(self._sources))
        state, (ids, key, weight) = self.state, self._edges()
        values = state.ledger["edge_score"][ids] * scale
        if key is not None and weight is not None:
            values *= shares(ids, weight, weight if state.weight is None else state.weight[ids])
        keys = EdgeKeys(self.nodes, *self._ends(ids), state.directed, key)
        return Scores(keys, values, self.exact, state.reading)

    def by_node(self, values: Floats, name: str) -> Scores:
        return Scores(self.nodes, values[self.order], True, self.state.reading, name)

    @property
    def _sources(self) -> Array:
        return self.state.sources if self.state.kind in ("random", "list") else self.order

    def _scale(self, normalized: bool, ends: int, sources: int) -> float:
        """From a sum over the pairs that start at some of the possible ends, to a score."""
        if ends < 2 or sources < 1:
            return 0.0
        if normalized:
            return 1 / (sources * (ends - 1))
        return ends / (sources * (1 if self.state.directed else 2))

    def _paths_scale(self) -> float:
        """From a count of sampled paths to a sum over ordered pairs."""
        if self.state.kind != "paths":
            return 1.0
        nodes = len(self.order)
        return float(nodes * (nodes - 1) / max(self.state.facts["samples"], 1))

    def _edges(self) -> tuple[Array, Array | None, Floats | None]:
        """Return the id, any key and any length of each edge that users see. Parallel ones share an id."""
        ledger, weight = self.state.ledger, self.state.weight
        if self.state.bundles is None:
            ids = np.flatnonzero(ledger["tail"] >= 0)
            return ids, None, None if weight is None else weight[ids]
        used = ledger["parallel_edge"] >= 0
        return ledger["parallel_edge"][used], ledger["parallel_key"][used], ledger["parallel_weight"][used]

    def _ends(self, ids: Array) -> tuple[Array, Array]:
        return self._position[self.state.ledger["tail"][ids]], self._position[self.state.ledger["head"][ids]]
