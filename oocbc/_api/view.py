"""A state as users see it: labels in order of arrival, and scores scaled as networkx 3.6 scales them."""

import numpy as np

from oocbc._api.scores import EdgeKeys, NodeKeys, Scores
from oocbc._engine.state import State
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
        return self.state.kind != "paths" and self._source_count == len(self.order)

    def edge_keys(self) -> EdgeKeys:
        return EdgeKeys(self.nodes, *self._ends(self._edge_ids()), self.state.directed)

    def edge_list(self) -> EdgeList:
        ids, weight = self._edge_ids(), self.state.weight
        weight = None if weight is None else weight[ids]
        return EdgeList(self.nodes.labels.copy(), *self._ends(ids), weight, self.state.directed)

    def node_scores(self, normalized: bool, endpoints: bool) -> Scores:
        state, nodes = self.state, len(self.order)
        sums = state.ledger["node_score"] * self._paths_scale()
        sources = state.sources if state.kind in ("random", "list") else self.order
        if endpoints:
            from oocbc._kernels.structure.reach import endpoint_counts

            sums += endpoint_counts(state.graph.net, sources.astype(np.int32))
        # Without endpoints a node can lie between only the others, and does not count as its own source.
        scale = np.full(state.slots, self._scale(normalized, nodes - (not endpoints), len(sources)))
        if not endpoints:
            scale[sources] = self._scale(normalized, nodes - 1, len(sources) - 1)
        return Scores(self.nodes, (sums * scale)[self.order], self.exact)

    def edge_scores(self, normalized: bool) -> Scores:
        scale = self._paths_scale() * self._scale(normalized, len(self.order), self._source_count)
        return Scores(self.edge_keys(), self.state.ledger["edge_score"][self._edge_ids()] * scale, self.exact)

    def by_node(self, values: Floats, name: str) -> Scores:
        return Scores(self.nodes, values[self.order], True, name)

    @property
    def _source_count(self) -> int:
        return len(self.state.sources if self.state.kind in ("random", "list") else self.order)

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

    def _edge_ids(self) -> Array:
        return np.flatnonzero(self.state.ledger["tail"] >= 0)

    def _ends(self, ids: Array) -> tuple[Array, Array]:
        return self._position[self.state.ledger["tail"][ids]], self._position[self.state.ledger["head"][ids]]
