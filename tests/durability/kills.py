"""Killing a writer at random moments. `tools/soak` runs this, and so does a test.

Each writer is forked from a process that has loaded the kernels. It says through a pipe what it is about
to do, and again when that has returned.
"""

import collections
import copy
import itertools
import json
import os
import random
import shutil
import signal
import time
import traceback

import oocbc
from tests.durability.stories import EPSILON, Truth, assert_holds, built, read_back

NODES, LABELS = 40, 100  # more labels than the first columns have room for
LIVES = 5  # of one index
LINES = 20  # that a writer says at most, before the countdown to its end
SECONDS = {"build": 0.1, "update": 0.005, "between calls": 0.005}  # about what each takes; the rest, 0.03
_ALL, _SAMPLED, _PAIRS = (["auto", "recompute", *more] for more in (["pairs", "sweep"], ["sweep"], ["pairs"]))
KINDS = [
    *(
        ({"store": store, **options}, strategies)
        for options, strategies in [
            ({}, _ALL),
            ({"weight": True}, _ALL),
            ({"weight": True, "directed": True}, _ALL),
            ({"sources": 20}, _SAMPLED),
            ({"sources": [0, 1, 2]}, _SAMPLED),
            ({"sources": "core"}, _PAIRS),
            ({"sources": "core", "weight": True, "origins": {0: 2, 1: 1}}, _PAIRS),
        ]
        for store in ("zarr", "hdf5")
    ),
    ({"sources": "none"}, _PAIRS),
    ({"sources": "none", "multigraph": True, "directed": True}, _PAIRS),
    ({"sources": "none", "cutoff": 3, "origins": {0: 2, 1: 1}}, _PAIRS),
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


def write(path, edges, options, settings, truth, chance, say, calls):
    """Build or open the index, and work on it."""
    if truth is None:
        say("build")
        index, truth = oocbc.build(edges, path, **settings, **options), built(edges, options)
    else:
        say("open")
        index = oocbc.open(path, "r+", **settings)
    for _ in calls:
        updates = random_batch(chance, truth.oracle, "weight" in options)
        if "origins" in options and chance.random() < 0.3:
            updates = [("=", v, chance.random(), None) for v in chance.sample(truth.oracle.nodes, 2)]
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
            index = oocbc.open(path, "r+", **settings)
    index.close()


def killed(work, chance):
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
            lines = [pipe.readline()]
            if "build" not in lines[0] or chance.random() < 0.5:
                lines += [pipe.readline() for _ in range(int(LINES * chance.random() ** 1.5))]
            doing = json.loads(lines[-1])[0] if lines[-1] else None
            time.sleep(SECONDS.get(doing, 0.03) * chance.random())
        finally:
            os.kill(child, signal.SIGKILL)
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        assert status == -signal.SIGKILL, f"the writer ended by itself, with status {status}"
        return [json.loads(line) for line in [*lines, *pipe]]


def allowed_after(said, truth, first):
    if truth is None and len(said) == 1:
        return [None, first]
    (version, oracle), pending = copy.deepcopy(truth or first), None
    for doing, *details in said:
        if doing == "update":
            pending = [tuple(update) for update in details[0]]
        elif doing == "between calls":
            oracle.apply(pending)
            version, pending = version + 1, None
    truth = Truth(version, oracle)
    return [truth, truth.after(pending)] if pending else [truth]


def soak(kills, folder, chance):
    """Return how many kills came during each activity, and how many updates had returned."""
    path, during, updates = folder / "index", collections.Counter(), 0
    for options, strategies in itertools.cycle(chance.sample(KINDS, len(KINDS))):
        ends = {frozenset(edge[:2]): edge for edge in _edges(chance, "weight" in options)}
        edges, truth = list(ends.values()), None
        if during.total() < LIVES * len(KINDS):
            for strategy in strategies:  # load the kernels
                write(path, edges, options, {"strategy": strategy}, None, chance, lambda *_: None, range(3))
                shutil.rmtree(path)
        for _ in range(min(LIVES, kills - during.total())):
            settings = {"strategy": chance.choice(strategies), "sync": during.total() % 2 == 0}
            plan = path, edges, options, settings, truth, random.Random(chance.random())
            said = killed(lambda say, plan=plan: write(*plan, say, itertools.count()), chance)
            truth = read_back(path, allowed_after(said, truth, built(edges, options)))
            during[said[-1][0]] += 1
            updates += said.count(["between calls"])
        with oocbc.open(path, "r+") if truth else oocbc.build(edges, path, **options) as index:
            index.flush()
            assert_holds(index, truth or built(edges, options))
            assert index.check(full=True) == []
        shutil.rmtree(path)
        if during.total() == kills:
            return during, updates


def _edges(chance, weighted):
    """The nodes that some options name are always there."""
    named = [random_edge(chance, [v, v + 1], weighted) for v in range(2)]
    return named + [random_edge(chance, range(NODES), weighted) for _ in range(2 * NODES)]
