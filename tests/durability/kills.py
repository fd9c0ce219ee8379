"""Killing a writer at random moments. `tools/soak` runs this, and so does a test.

Each writer is forked from a process that has loaded the kernels. It says through a pipe what it is about
to do, and again when that has returned.
"""

import argparse
import collections
import itertools
import json
import os
import random
import shutil
import signal
import tempfile
import time
import traceback
from pathlib import Path

import oocbc
from tests.durability.stories import EPSILON, Truth, assert_holds, read_back
from tests.oracle import Oracle

NODES, LABELS = 40, 100  # more labels than the first columns have room for
STRATEGIES = ["auto", "pairs", "sweep", "recompute"]
LIVES = 5  # of one index
KINDS = [
    ({"store": "zarr"}, STRATEGIES),
    ({"store": "hdf5"}, STRATEGIES),
    ({"store": "zarr", "weight": True}, STRATEGIES),
    ({"store": "hdf5", "weight": True, "directed": True}, STRATEGIES),
    ({"store": "zarr", "sources": 20}, ["auto", "sweep", "recompute"]),
    ({"store": "hdf5", "sources": 20}, ["auto", "sweep", "recompute"]),
    ({"store": "zarr", "sources": "core"}, ["auto", "pairs", "recompute"]),
    ({"sources": "none"}, ["auto", "pairs", "recompute"]),
    ({"epsilon": EPSILON}, ["auto"]),
]


def random_edge(chance, nodes, weighted):
    weight = [chance.choices([1, 2, 3, 300], [20, 20, 20, 1])[0]] if weighted else []
    return (*chance.sample(nodes, 2), *weight)


def random_batch(chance, oracle, weighted):
    """Return updates of which at least one changes the graph."""
    nodes, edges, roll = oracle.nodes, oracle.edges, chance.random()
    new = [v for v in range(LABELS) if v not in oracle.arcs]
    if roll < 0.1 and new:
        return [("+", *random_edge(chance, [v, chance.choice(nodes)], weighted)) for v in new[:12]]
    if roll < 0.15 and len(nodes) > NODES:
        return [("-", chance.choice(nodes))]
    if roll < 0.55 and len(edges) > len(nodes):
        return [("-", *edge) for edge in chance.sample(edges, chance.choice([1, 1, 4]))]
    while (edge := random_edge(chance, nodes, weighted))[1] in oracle.arcs[edge[0]]:
        pass
    return [("+", *edge)]


def write(path, edges, options, strategy, truth, chance, say, calls):
    """Build or open the index, and work on it."""
    if truth is None:
        say("build")
        index = oocbc.build(edges, path, strategy=strategy, **options)
        truth = Truth(0, Oracle(edges, options.get("directed", False)))
    else:
        say("open")
        index = oocbc.open(path, "r+", strategy=strategy)
    for _ in calls:
        updates = random_batch(chance, truth.oracle, "weight" in options)
        say("update", updates)
        index.apply(updates)
        say("between calls")
        truth.oracle.apply(updates)
        if (roll := chance.random()) < 0.1:
            say("flush")
            index.flush()
        elif roll < 0.2:
            say("close")
            index.close(flush=roll < 0.15)
            say("open")
            index = oocbc.open(path, "r+", strategy=strategy)
    index.close()


def killed(work, seconds):
    """Run `work(say)` in a process that is killed after a while, and return what it said."""
    reading, writing = os.pipe()
    if not (child := os.fork()):
        try:
            os.close(reading)
            work(lambda *words: os.write(writing, json.dumps(words).encode() + b"\n"))
        except BaseException:
            traceback.print_exc()
        finally:
            os._exit(1)
    os.close(writing)
    with open(reading) as pipe:
        try:
            first = pipe.readline()
            time.sleep(seconds)
        finally:
            os.kill(child, signal.SIGKILL)
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        assert status == -signal.SIGKILL, f"the writer ended by itself, with status {status}"
        return [json.loads(line) for line in [first, *pipe]]


def allowed_after(said, truth, built):
    allowed = [None, built] if truth is None and len(said) == 1 else [truth or built]
    for doing, *details in said:
        if doing == "update":
            allowed.append(allowed[0].after([tuple(update) for update in details[0]]))
        elif doing == "between calls":
            del allowed[0]
    return allowed


def soak(kills, lives, folder, chance):
    """Return how many kills came during each activity, and how many updates had returned."""
    path, during, updates = folder / "index", collections.Counter(), 0
    for options, strategies in itertools.cycle(KINDS):
        ends = {frozenset(edge[:2]): edge for edge in _edges(chance, "weight" in options)}
        edges, truth = list(ends.values()), None
        built = Truth(0, Oracle(edges, options.get("directed", False)))
        if during.total() < lives * len(KINDS):
            for strategy in strategies:  # load the kernels
                write(path, edges, options, strategy, None, chance, lambda *_: None, range(3))
                shutil.rmtree(path)
        for _ in range(min(lives, kills - during.total())):
            strategy = strategies[during.total() % len(strategies)]
            plan = path, edges, options, strategy, truth, random.Random(chance.random())
            said = killed(
                lambda say, plan=plan: write(*plan, say, itertools.count()), 0.4 * chance.random() ** 2
            )
            truth = read_back(path, allowed_after(said, truth, built))
            during[said[-1][0]] += 1
            updates += said.count(["between calls"])
        with oocbc.open(path, "r+") if truth else oocbc.build(edges, path, **options) as index:
            index.flush()
            assert_holds(index, truth or built)
            assert index.check(full=True) == []
        shutil.rmtree(path)
        if during.total() == kills:
            return during, updates


def _edges(chance, weighted):
    return [random_edge(chance, range(NODES), weighted) for _ in range(2 * NODES)]


def main():
    parser = argparse.ArgumentParser(
        prog="tools/soak", description="Kill writers at random moments, and check that no update is lost."
    )
    parser.add_argument("--kills", type=int, default=200, help="how many (default: 200)")
    parser.add_argument("--lives", type=int, default=LIVES, help=f"kills for each index (default: {LIVES})")
    parser.add_argument("--seed", type=int, default=random.randrange(2**32), help="for graphs and updates")
    parser.add_argument("--folder", help="where to make the indexes (default: the temporary folder)")
    arguments = parser.parse_args()
    if min(arguments.kills, arguments.lives) < 1:
        parser.error("--kills and --lives must be at least 1")
    folder = Path(tempfile.mkdtemp(prefix="oocbc-soak-", dir=arguments.folder))
    print(f"Seed {arguments.seed}. After a failure the index stays in {folder}.", flush=True)
    during, updates = soak(arguments.kills, arguments.lives, folder, random.Random(arguments.seed))
    folder.rmdir()
    print(f"{during.total()} kills, and none of {updates:,} acknowledged updates lost.")
    print("Killed in:", ", ".join(f"{doing} {count}" for doing, count in during.most_common()))


if __name__ == "__main__":
    main()
