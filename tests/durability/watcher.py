"""A reader process. For each path on its input, it checks and prints every version that it sees."""

import random
import sys
import warnings

import oocbc
from tests.compare import assert_queries
from tests.durability.kills import NODES, random_batch
from tests.durability.stories import Truth, assert_holds
from tests.oracle import Oracle, assert_close


def history():
    """Return a graph, batches of updates, and the truth at each version."""
    chance, edges = random.Random(3), [(v, (v + step) % NODES) for v in range(NODES) for step in (1, 5)]
    batches, truths = [], [Truth(0, Oracle(edges))]
    for _ in range(40):
        batches.append(random_batch(chance, truths[-1].oracle, weighted=False))
        truths.append(truths[-1].after(batches[-1]))
    return edges, batches, truths


def assert_some(read, expected, reader, truths):
    """An answer must be that of one version, from among those that stood while it was given."""
    first, answer, last = reader.version, read(), reader.version
    failures = []
    for truth in truths[first : last + 1]:
        try:
            return assert_close(answer, expected(truth.oracle))
        except (AssertionError, KeyError) as failure:
            failures.append(failure)
    raise AssertionError(f"an answer fits no version from {first} to {last}: {failures}")


def watch(path, truths):
    lasting = [v for v in truths[0].oracle.nodes if all(v in truth.oracle.arcs for truth in truths)]
    with oocbc.open(path, threads=1) as reader:
        version = -1
        while version < truths[-1].version:
            now = reader.version
            assert now >= version
            assert_some(lambda: reader.betweenness(False), lambda o: o.scores()[0], reader, truths)
            assert_some(lambda: reader.edge_betweenness(False), lambda o: o.scores()[1], reader, truths)
            for s in lasting[now % 4 :: 4]:
                assert_some(lambda s=s: reader.dependencies(s), lambda o, s=s: o.row(s)[2], reader, truths)
            assert reader.check() == []
            if now > version:
                print(version := now, flush=True)
        assert_holds(reader, truths[-1])
        assert_queries(reader, truths[-1].oracle, lasting[0])


if __name__ == "__main__":
    warnings.filterwarnings("error", "A stored row")
    for line in sys.stdin:
        watch(line.rstrip("\n"), history()[2])
