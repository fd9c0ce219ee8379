"""A bound on the vertex diameter, the most nodes on any shortest path.

The fact `span` bounds every finite distance, so no shortest path has more than span / lightest edges.
A change to an edge raises it by what one small search shows that the change could add. This loosens it,
so it is measured again before the sample is made to grow. Directed graphs have no span, and are bounded
by their largest weak component.
"""

import math

import numpy as np

from oocbc._engine.state import State
from oocbc._graph.weights import TIE
from oocbc._kernels.sampling.extent import gap, widest_span
from oocbc._kernels.structure.components import components
from oocbc._methods.paths.sampler import Sampler
from oocbc._types import Array

_FEW = 16  # more changes than this are not followed one by one


def measure(state: State, sampler: Sampler) -> int:
    """Return the bound from a pass over the whole graph."""
    ledger, span = state.ledger, None
    if state.directed:
        largest = int(np.bincount(components(ledger["tail"], ledger["head"], state.slots)).max(initial=1))
    else:
        span, largest = widest_span(state.graph.net, np.zeros(state.slots, bool), sampler.workspace().front)
    ledger.note(span=span)
    vars(state).pop("weight_range", None)  # its lightest edge may be long gone
    return bound(state, min(largest, state.slots))


def bound(state: State, most: int) -> int:
    """Return the bound that the span gives, or `most` if that is smaller."""
    span = state.facts["span"]
    if span is None:
        return most
    ties = 1 + 4 * state.graph.tolerance * state.slots
    return int(min(1 + span * ties / (state.weight_range[0] if state.weighted else 1.0), most))


def change_edges(state: State, sampler: Sampler, edges: Array) -> None:
    """Make the changes in the adjacency, and keep the span valid."""
    graph, span = state.graph, state.facts["span"] if len(edges) <= _FEW else None
    front, back, _ = sampler.workspace()

    def apart(u: int, v: int) -> tuple[float, float]:
        # Partway through a batch, whole lengths may add up past 2^53 though they do not before or after it.
        return gap(graph.net._replace(tolerance=TIE), u, v, front, back)

    for _, before, after, edge, u, v in edges.tolist():
        if span is not None and before == math.inf:
            distance, reach = apart(u, v)
            span += after + reach if distance == math.inf else 0.0  # it joins two components
        graph.set_edge(edge, u, v, after)
        if span is not None and after > before:
            detour = apart(u, v)[0] - before
            span += detour if 0 < detour < math.inf else 0.0  # a bridge leaves the other distances alone
    if span != state.facts["span"]:
        state.ledger.note(span=span)
