"""Rough costs in nanoseconds, for choosing a strategy, and sizes in bytes, for keeping to the budget.

The constants are fitted on one machine. Only their ratios matter to a choice.
"""

import functools
from dataclasses import dataclass

from oocbc._engine.state import State
from oocbc._errors import LimitError
from oocbc._graph.adjacency import Net

COMMIT = 1e7  # the syncs and set-up that rewriting any chunk takes
PIVOT = 2e5  # what one step of the pair update takes, however little it changes
MAKE_BYTE = 2.0  # of a row: laying it out, its checksum, and handing it to the disk
WRITE_BYTE = 0.6  # past the page cache
READ_BYTE = 1.0  # into the page cache
DIRTY_PAGE = 6000.0  # a fault, and later a scattered write
ELIMINATE = 3.0  # one entry of a neighbour list, while a hierarchy is ordered
ORDER = 1500.0  # for each node: the least that searches must cost for a hierarchy to be tried
SWEEP = 1.0  # a node or an arc of a hierarchy, for one row, out and back
SPREAD_OUT = 2.0  # how much dearer `Size.build` is on graphs with a hierarchy, where lanes share little
SCATTERED = 2.0  # and again, if the sources are too few to be near each other
PLAN, PLAN_ARC = 3e6, 150.0  # reducing a graph for static scores, and for each of its arcs
THREAD = 5e5  # the least work that repays waking one
CELL = 60.0  # a changed cell of a stored row: finding its demand, and logging it both ways
HIERARCHY_BYTES = 2000  # for each node, while one is made
CELLS_PER_MOVE = 4  # a node that moves changes its own cells and dependencies above it


@dataclass(frozen=True)
class Estimate:
    """The expected cost of a build.

    Attributes
    ----------
    disk, memory : int
        In bytes.
    seconds : float
        A rough guide.
    advice : str or None
        Names a kind of index that would serve this graph better.
    """

    disk: int
    memory: int
    seconds: float
    advice: str | None = None


@dataclass(frozen=True)
class Size:
    """A graph, as far as costs go."""

    nodes: int
    arcs: int
    weighted: bool
    scattered: bool  # the sources are too few to be near each other

    @classmethod
    @functools.lru_cache(maxsize=8)  # an update asks for the same few many times
    def of(cls, nodes: int, edges: int, directed: bool, weighted: bool, sources: int = 0) -> "Size":
        return cls(nodes, edges if directed else 2 * edges, weighted, 0 < 16 * sources < nodes)

    @classmethod
    def of_net(cls, net: Net) -> "Size":
        arcs = int(net.out.stop.sum(dtype=int) - net.out.start.sum(dtype=int))
        return cls(len(net.out.start), arcs, net.weighted, scattered=False)

    @functools.cached_property
    def load(self) -> float:
        """Unpacking a stored row."""
        return 1000 + self.nodes

    @functools.cached_property
    def search(self) -> float:
        plain = 70 * self.nodes + 3 * self.arcs if self.weighted else 12 * self.nodes + self.arcs
        return 1000 + plain * self._cache_misses

    @functools.cached_property
    def build(self) -> float:
        """One source of a build, with its gains."""
        if self.weighted:
            return 2 * self.search if self.scattered else (35 * self.nodes + self.arcs) * self._cache_misses
        return (10 * self.nodes + 0.4 * self.arcs) * self._cache_misses

    @property
    def _cache_misses(self) -> float:
        return min(1 + self.nodes / 200_000, 5)

    def repair(self, moved: float, arcs: float) -> float:
        """Repairing rows, given the nodes that move and the arcs into them."""
        return ((300 if self.weighted else 200) * moved + 25 * arcs) * self._cache_misses

    def rebuild(self, rows: int, row_bytes: int, threads: int) -> float:
        """The time that passes while rows are built and written."""
        return COMMIT + rows * max((self.build + row_bytes * MAKE_BYTE) / threads, row_bytes * WRITE_BYTE)

    @property
    def resident(self) -> int:
        """The bytes of the tables, the adjacency and the labels."""
        return 200 * self.nodes + (64 if self.weighted else 40) * self.arcs


def size_of(state: State) -> Size:
    return Size.of(
        state.slots, state.graph.edges, state.directed, state.weighted, len(state.ledger["source"])
    )


def affordable(wanted: int, each: int, size: Size, memory: int) -> int:
    """Return how many workspaces, up to `wanted`, fit the budget beside the graph."""
    count = min(wanted, (memory - size.resident) // max(each, 1))
    if count < 1:
        raise LimitError(
            f"This graph needs at least {amount(size.resident + each)} of memory, and the budget is "
            f"{amount(memory)}. Raise `memory`."
        )
    return count


def amount(size: float) -> str:
    """Spell a number of bytes.

    >>> amount(28_700_000_000), amount(512)
    ('28.7 GB', '512 bytes')
    """
    for unit in ("bytes", "kB", "MB", "GB", "TB"):
        if size < 999.95:
            return f"{size:.0f} bytes" if unit == "bytes" else f"{size:.1f} {unit}"
        size /= 1000
    return f"{size:,.1f} PB"
