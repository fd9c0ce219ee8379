"""An exact index of a million nodes with `sources="none"`, updated as in the suite `columnless`.

The graph is a tree grown by preferential attachment, with a tenth as many edges again between nodes drawn in
proportion to their degrees. Its mean degree is 2.2. The build's time stands for R.
"""

from benchmarks import graphs
from benchmarks.bench import Bench
from benchmarks.suites.columnless import measure_updates


def run(bench: Bench) -> None:
    nodes = bench.size(1_000_000, 300)
    bench.warm_up(sources="none")
    measure_updates(bench, "a million nodes", graphs.sparse_social(nodes, nodes // 10), None, 25, 1 / 2, True)
