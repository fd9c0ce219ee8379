"""One general repair of a row after any batch of edge changes: paths first, then dependencies.

`net` is the graph after the changes, and `cells` is the row before them. The row is only read. New
values gather in a draft, which lists the nodes that it covers and marks each as one of:

    MOVED   its distance, path count or set of predecessors may differ
    ABOVE   only its dependency may differ

Every old or new successor of a MOVED node is MOVED. See `search` for the other symbols.
"""

from typing import NamedTuple

import numpy as np

from oocbc._graph.adjacency import Net
from oocbc._graph.gains import Gains
from oocbc._jit import helper, routine
from oocbc._kernels.columns.cells import Cells, delta_of, dist_of, sigma_of
from oocbc._kernels.scalar.backward import Falling, dequeue, enqueue, new_falling, paths_to_find
from oocbc._kernels.scalar.heap import Heap, new_heap, pop, push
from oocbc._kernels.scalar.search import arc_length, tight
from oocbc._types import Array, Floats

MOVED, ABOVE = 1, 2
DRAFT_BYTES = 61  # for each node
_NOISE = 1e-14  # a dependency that moves by a smaller share of itself has not moved
_SMALL = 1e-6  # a dependency below this may be mostly rounding, and is summed afresh


class Draft(NamedTuple):
    mark: Array
    nodes: Array
    dist: Floats  # these two hold for MOVED nodes
    sigma: Floats
    delta: Floats
    rising: Heap
    falling: Falling


def new_draft(nodes: int, weighted: bool) -> Draft:
    values = np.empty(nodes), np.empty(nodes), np.zeros(nodes)
    queues = new_heap(nodes), new_falling(nodes, weighted)
    return Draft(np.zeros(nodes, np.uint8), np.empty(nodes, np.uint32), *values, *queues)


@helper
def discard(draft: Draft, count: int) -> None:
    for v in draft.nodes[:count]:
        draft.mark[v] = 0
        draft.delta[v] = 0.0


@helper
def new_dist(cells: Cells, draft: Draft, v: int) -> float:
    return float(draft.dist[v]) if draft.mark[v] == MOVED else dist_of(cells, v)


@helper
def new_sigma(cells: Cells, draft: Draft, v: int) -> float:
    return float(draft.sigma[v]) if draft.mark[v] == MOVED else sigma_of(cells, v)


@helper
def _arcs(net: Net, changes: Array) -> int:
    return len(changes) if net.directed else 2 * len(changes)


@helper
def _arc(changes: Array, i: int) -> tuple[int, int, int, float, float]:
    """Return tail, head, edge id and both lengths. The second half of the range runs backwards."""
    if i < len(changes):
        c = changes[i]
        return c.tail, c.head, c.edge, c.before, c.after
    c = changes[i - len(changes)]
    return c.head, c.tail, c.edge, c.before, c.after


@helper
def _was_tight(net: Net, cells: Cells, u: int, v: int, length: float) -> bool:
    return (
        length < np.inf
        and dist_of(cells, v) < np.inf
        and tight(net, dist_of(cells, u), length, dist_of(cells, v))
    )


@helper
def concerns(net: Net, changes: Array, cells: Cells) -> bool:
    """Whether a row may change. This is the test for dd = 0, and reads two cells for each edge."""
    for i in range(_arcs(net, changes)):
        u, v, _, before, after = _arc(changes, i)
        via = dist_of(cells, u) + min(before, after)
        if via < np.inf and via <= dist_of(cells, v) * (1.0 + 2.0 * net.tolerance):
            return True
    return False


@helper
def _move(draft: Draft, count: int, v: int) -> int:
    if draft.mark[v]:
        return count
    draft.mark[v] = MOVED
    draft.nodes[count] = v
    draft.dist[v] = np.inf
    draft.sigma[v] = 0.0
    return count + 1


@helper
def _offer(
    net: Net, cells: Cells, draft: Draft, count: int, size: int, near: float, length: float, w: int
) -> tuple[int, int]:
    """Queue w if an arc into it is shorter than its paths so far, or ties with them."""
    known = new_dist(cells, draft, w)
    if near + length < known or (not draft.mark[w] and tight(net, near, length, known)):
        count = _move(draft, count, w)
        draft.dist[w] = min(near + length, known)
        size = push(draft.rising, size, w, draft.dist[w])
    return count, size


@helper
def _cut_off(net: Net, changes: Array, cells: Cells, draft: Draft) -> int:
    """Forget the nodes that had a shortest path over a changed arc."""
    out, count, done = net.out, 0, 0
    for i in range(_arcs(net, changes)):
        u, v, _, before, _ = _arc(changes, i)
        if _was_tight(net, cells, u, v, before):
            count = _move(draft, count, v)
    while done < count:
        v = draft.nodes[done]
        done += 1
        near = dist_of(cells, v)
        for i in range(out.start[v], out.stop[v]):
            if tight(net, near, arc_length(net, out, i), dist_of(cells, out.node[i])):
                count = _move(draft, count, out.node[i])
    return count


@routine
def repair_paths(net: Net, changes: Array, cells: Cells, draft: Draft) -> int:
    """Draft the new distances and path counts. Return the number of MOVED nodes."""
    out, into = net.out, net.into
    count, size = _cut_off(net, changes, cells, draft), 0
    for w in draft.nodes[:count]:
        nearest = np.inf
        for i in range(into.start[w], into.stop[w]):
            nearest = min(nearest, new_dist(cells, draft, into.node[i]) + arc_length(net, into, i))
        if nearest < np.inf:
            draft.dist[w] = nearest
            size = push(draft.rising, size, w, nearest)
    for i in range(_arcs(net, changes)):
        u, v, _, _, after = _arc(changes, i)
        if new_dist(cells, draft, u) + after < np.inf:
            count, size = _offer(net, cells, draft, count, size, new_dist(cells, draft, u), after, v)
    while size:
        v, size = pop(draft.rising, size)
        here, paths = draft.dist[v], 0.0
        for i in range(into.start[v], into.stop[v]):
            if tight(net, new_dist(cells, draft, into.node[i]), arc_length(net, into, i), here):
                paths += new_sigma(cells, draft, into.node[i])
        draft.sigma[v] = paths
        for i in range(out.start[v], out.stop[v]):
            count, size = _offer(net, cells, draft, count, size, here, arc_length(net, out, i), out.node[i])
    return count


@helper
def _shift(draft: Draft, count: int, v: int, amount: float) -> int:
    draft.delta[v] += amount
    if draft.mark[v]:
        return count
    draft.mark[v] = ABOVE
    draft.nodes[count] = v
    return count + 1


@helper
def _withdraw(
    net: Net, changes: Array, changed: Array, cells: Cells, draft: Draft, moved: int, gains: Gains
) -> int:
    """Take back what the MOVED nodes gave to their old predecessors."""
    into, count = net.into, moved
    for i in range(_arcs(net, changes)):
        v, w, edge, before, _ = _arc(changes, i)
        if _was_tight(net, cells, v, w, before):
            share = sigma_of(cells, v) * ((1.0 + delta_of(cells, w)) / sigma_of(cells, w))
            gains.edge[edge] -= share
            count = _shift(draft, count, v, -share)
    for w in draft.nodes[:moved]:
        far = dist_of(cells, w)
        if far == np.inf:
            continue
        each, left = (1.0 + delta_of(cells, w)) / sigma_of(cells, w), paths_to_find(sigma_of(cells, w))
        for i in range(into.start[w], into.stop[w]):
            v = into.node[i]
            if tight(net, dist_of(cells, v), arc_length(net, into, i), far) and not changed[into.edge[i]]:
                gains.edge[into.edge[i]] -= sigma_of(cells, v) * each
                count = _shift(draft, count, v, -sigma_of(cells, v) * each)
                left -= sigma_of(cells, v)
                if left <= 0.0:
                    break
    for w in draft.nodes[:moved]:
        draft.delta[w] = 0.0  # all its successors will give again
    return count


@helper
def _summed_afresh(net: Net, cells: Cells, draft: Draft, v: int) -> float:
    out, total = net.out, 0.0
    for i in range(out.start[v], out.stop[v]):
        w = out.node[i]
        if tight(net, dist_of(cells, v), arc_length(net, out, i), new_dist(cells, draft, w)):
            delta = draft.delta[w] if draft.mark[w] else delta_of(cells, w)
            total += sigma_of(cells, v) / new_sigma(cells, draft, w) * (1.0 + delta)
    return total


@routine
def repair_dependencies(
    net: Net, changes: Array, changed: Array, cells: Cells, draft: Draft, moved: int, gains: Gains
) -> int:
    """Draft the new dependencies and add the edges' gains. Return the number of nodes in the draft.

    `changed` marks the ids of the changed edges. Until an ABOVE node's turn comes, the draft holds the
    difference to its old dependency.
    """
    into, count, size = net.into, _withdraw(net, changes, changed, cells, draft, moved, gains), 0
    for w in draft.nodes[:count]:
        if new_dist(cells, draft, w) < np.inf:
            size = enqueue(net, draft.falling, size, w, new_dist(cells, draft, w))
    while size:
        w, size = dequeue(net, draft.falling, size)
        far, paths = new_dist(cells, draft, w), new_sigma(cells, draft, w)
        if far == 0.0:
            draft.delta[w] = 0.0
            continue
        given = 1.0 + draft.delta[w]
        if draft.mark[w] == ABOVE:
            old, given = delta_of(cells, w), draft.delta[w]
            if abs(given) <= _NOISE * old:
                draft.delta[w] = old
                continue
            draft.delta[w] = old + given if old + given >= _SMALL else _summed_afresh(net, cells, draft, w)
        each, left = given / paths, paths_to_find(paths)
        for i in range(into.start[w], into.stop[w]):
            v = into.node[i]
            near = new_dist(cells, draft, v)
            if tight(net, near, arc_length(net, into, i), far):
                share = new_sigma(cells, draft, v) * each
                gains.edge[into.edge[i]] += share
                count = _shift(draft, count, v, share)
                size = enqueue(net, draft.falling, size, v, near)
                left -= new_sigma(cells, draft, v)
                if left <= 0.0:
                    break
    return count
