"""Short histories of an index, and what must hold wherever one is cut off."""

import copy
import json
import warnings
import zipfile
from pathlib import Path
from typing import NamedTuple

import pytest

import oocbc
from tests.compare import assert_queries, assert_scores
from tests.oracle import Oracle, assert_close

EPSILON = 0.2
MODEST = {"threads": 1, "memory": "1GB"}
ARCHIVES = Path(__file__).parent.parent / "promises/format-1-kinds"


class Truth(NamedTuple):
    version: int
    oracle: Oracle

    def after(self, updates):
        oracle = copy.deepcopy(self.oracle)
        oracle.apply(updates)
        return Truth(self.version + 1, oracle)


class Step(NamedTuple):
    action: str
    arguments: tuple
    options: dict
    mishap: tuple = ()  # "kill" or "fail", the function whose sync is hit, and which of its syncs
    instead: "Step | None" = None  # the build that is run after this one is cut off, if not the same

    def killed(self, function, number=1):
        return self._replace(mishap=("kill", function, number))

    def failing(self, function, number=1):
        return self._replace(mishap=("fail", function, number))

    def leads_to(self, truth):
        """None stands for no index, or for one that will not open."""
        if self.action == "build":
            return built(self.arguments[0], self.options)
        if self.action == "unpack":
            said = stored(*self.arguments)
            return Truth(said["version"], Oracle(said["edges"], said["directed"], said["nodes"]))
        if self.action == "apply":
            return truth.after(self.arguments)
        return None if self.action == "ruin" else truth


def built(edges, options):
    known = ("directed", "cutoff", "origins", "destinations")
    return Truth(0, Oracle(edges, **{name: options[name] for name in known if name in options}))


def stored(archive):
    with zipfile.ZipFile(ARCHIVES / f"{archive}.zip") as files:
        return json.loads(files.read("expected.json"))


def step(action, *arguments, **options):
    return Step(action, arguments, options)


class Player:
    """Takes steps on one folder."""

    def __init__(self, path):
        self.path, self.index = path, None

    def take(self, step):
        getattr(self, step.action)(*step.arguments, **step.options)

    def build(self, edges, **options):
        weight = len(edges[0]) == 3 or None
        self.index = oocbc.build(edges, self.path, weight=weight, seed=1, **MODEST, **options)

    def open(self, strategy="auto", sync=True):
        self.index = oocbc.open(self.path, "r+", strategy=strategy, sync=sync, **MODEST)

    def apply(self, *updates):
        self.index.apply(updates)

    def sync(self):
        self.index.sync()

    def flush(self):
        self.index.flush()

    def close(self, flush=True):
        self.index.close(flush)

    def checkpoint(self):
        """Trim the journal, as the next call does once it is long."""
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr("oocbc._storage.journal.Journal.appendable", False)
            with self.index._using(writing=True) as engine, engine.transaction():
                pass

    def die(self):
        if self.index is not None:
            self.index._release()

    def unpack(self, archive):
        """Put an index of format 1 in place. Its graph and version are those of `stored`."""
        with zipfile.ZipFile(ARCHIVES / f"{archive}.zip") as files:
            files.extractall(self.path.parent)

    def ruin(self):
        (self.path / "snapshot").write_bytes(b"ruined")


def assert_holds(index, truth):
    assert index.version == truth.version
    assert all(index.has_edge(*edge) for edge in truth.oracle.edges)
    if index.info()["kind"] == "paths":
        nodes = len(truth.oracle.nodes)
        pairs = (nodes - 1) * (nodes - 2) / (1 if truth.oracle.directed else 2)
        expected = {v: score / pairs for v, score in truth.oracle.scores()[0].items()}
        assert dict(index.betweenness()) == pytest.approx(expected, abs=EPSILON)
        assert len(index.edges) == len(truth.oracle.edges)
    elif index.info()["multigraph"]:  # whose bundles have one edge each
        nodes, edges = truth.oracle.scores()
        assert_close(index.betweenness(False), nodes)
        assert_close(index.edge_betweenness(False), {(*edge, 0): score for edge, score in edges.items()})
    else:
        assert_scores(index, truth.oracle)


def assert_one_of(index, allowed):
    """Return the truth that the index is at. The allowed ones differ in version, if at all."""
    found = [truth for truth in allowed if truth and truth.version == index.version]
    assert found, f"version {index.version} is not among {[truth and truth.version for truth in allowed]}"
    assert_holds(index, found[0])
    assert_queries(index, found[0].oracle, (index.sources or index.nodes)[-1])
    return found[0]


def read_back(path, allowed):
    """Open an index for reading, check it in full and return its truth."""
    try:
        reader = oocbc.open(path, **MODEST)
    except oocbc.StorageError:
        if None in allowed:
            return None
        raise
    with reader, warnings.catch_warnings():
        warnings.filterwarnings("error", "A stored row")
        truth = assert_one_of(reader, allowed)
        assert reader.check(full=True) == []
    return truth


def assert_recovers(path, allowed, interrupted, strategy="auto"):
    """The index is at an allowed version, an interrupted build finishes, and updates go on."""
    truth, player = read_back(path, allowed), Player(path)
    try:
        if interrupted.action == "build" and (truth is None or interrupted.options.get("overwrite")):
            player.take(again := interrupted.instead or interrupted)
            truth = again.leads_to(truth)
        elif truth is None:
            return
        else:
            player.open(strategy)
        assert_goes_on(player.index, truth)
    finally:
        player.die()


def assert_goes_on(index, truth):
    update = ("-", *truth.oracle.edges[0])
    index.apply([update])
    index.flush()
    truth = truth.after([update])
    assert_holds(index, truth)
    assert index.check(full=True) == []
    assert index.info()["flushed"]
    return truth


HOUSE = [(0, 1), (1, 2), (2, 3), (3, 0), (3, 4)]
TRIANGLE = [("a", "b"), ("b", "c"), ("c", "a")]
ROADS = [(0, 1, 1), (1, 2, 2), (2, 3, 1), (3, 0, 2), (3, 4, 3)]
FAR_SOURCE = [*ROADS, (1, 3, 3), (5, 0, 300)]  # directed: only the last row outgrows a byte
DIAMONDS = [(3 * i + a, 3 * i + b) for i in range(16) for a, b in [(0, 1), (0, 2), (1, 3), (2, 3)]]
ADD, REMOVE = step("apply", ("+", 1, 4)), step("apply", ("-", 0, 3))
GROW = step("apply", ("+", 4, "new"), ("+", "new", "newer"), ("-", 2))
RING = step("apply", *(("+", v, (v + 1) % 9) for v in range(4, 9)))
WEIGH = step("apply", ("=", 1, 3, None), ("=", 4, 0, 2.5))  # as `set_masses` does
SYNC, FLUSH, CLOSE, DIE = step("sync"), step("flush"), step("close"), step("die")
UNSYNCED = step("open", sync=False)


class Story(NamedTuple):
    given: list  # steps that are over, and durable, before anything goes wrong
    steps: list


def _with_columns(store):
    def build(edges, **options):
        return step("build", edges, store=store, **options)

    def using(strategy, steps, edges=HOUSE, **options):
        return Story([build(edges, **options), CLOSE], [step("open", strategy), *steps])

    other = "hdf5" if store == "zarr" else "zarr"
    replace, used = build(TRIANGLE, overwrite=True), [step("build", HOUSE, store=other), ADD]
    return {
        "build": Story([], [build(HOUSE), ADD]),
        "build that widens": Story([], [build(FAR_SOURCE, directed=True)]),
        "resumed build": Story([], [build(HOUSE).killed("journal.append", 2), build(HOUSE)]),
        "build over an unfinished one": Story([build(HOUSE).killed("journal.append", 3)], [replace]),
        "return to an unfinished build": Story(
            [build(HOUSE).killed("journal.append", 3)],
            [replace._replace(instead=build(HOUSE, overwrite=True))],
        ),
        "overwrite": Story([build(HOUSE), ADD, CLOSE], [replace]),
        "overwrite of the other store": Story([*used, DIE], [replace]),
        "overwrite of a ruin": Story([*used, FLUSH, REMOVE, FLUSH, DIE, step("ruin")], [replace]),
        "pairs": using("pairs", [ADD, REMOVE, FLUSH, step("apply", ("-", 4)), CLOSE]),
        "sweep": using("sweep", [ADD, step("checkpoint"), REMOVE, step("close", False)]),
        "recompute": using("recompute", [ADD, GROW, CLOSE]),
        "growth by pairs": using("pairs", [GROW, CLOSE]),
        "growth by sweep": using("sweep", [ADD, GROW, step("apply", ("+", 0, "long" * 9)), CLOSE]),
        "widening by pairs": using("pairs", [step("apply", ("+", 3, 4, 300)), CLOSE], ROADS),
        "widening by sweep": using("sweep", [step("apply", ("+", 3, 4, 300)), CLOSE], ROADS),
        "fractions": using("auto", [step("apply", ("+", 0, 2, 0.5)), CLOSE], ROADS, directed=True),
        "many paths": using("sweep", [step("apply", ("+", 47, 48)), CLOSE], DIAMONDS[:-1], sources=[0]),
        "random sources": using("auto", [ADD, GROW, CLOSE], sources=3),
        "killed flush": using("pairs", [ADD, FLUSH.killed("journal.append", 2), step("open"), CLOSE]),
        "killed growth": using("pairs", [GROW, FLUSH.killed("staging.install"), step("open"), CLOSE]),
        "failed commit": using("pairs", [ADD.failing("journal.append"), REMOVE]),
        "failed flush": using("sweep", [ADD, FLUSH.failing("columns.sync"), CLOSE]),
        "new label": using("sweep", [step("apply", ("+", "alone")), FLUSH], sources=[0]),
    }


def _with_core(store):
    def build(edges, **options):
        return step("build", edges, store=store, sources="core", **options)

    def using(steps, edges=HOUSE, **options):
        return Story([build(edges, **options), CLOSE], [step("open", "pairs"), *steps])

    return {
        "build": Story([], [build(HOUSE), ADD]),
        "resumed build": Story([], [build(HOUSE).killed("journal.append", 3), build(HOUSE)]),
        "changed cells": using([REMOVE, FLUSH, step("apply", ("+", 0, 2)), step("close", False)]),
        "a node joins and one leaves": using([ADD, FLUSH, step("apply", ("-", 0)), CLOSE]),
        "growth and shrinking": using(
            [RING, FLUSH, step("apply", ("-", 5), ("-", 0)), DIE, step("open"), CLOSE]
        ),
        "widening": using([step("apply", ("+", 0, 1, 300)), CLOSE], ROADS, directed=True),
        "masses": using([ADD, WEIGH, FLUSH, GROW, CLOSE]),
        "killed flush": using([ADD, FLUSH.killed("journal.append", 4), step("open"), CLOSE]),
        "failed flush": using([ADD, FLUSH.failing("columns.sync"), CLOSE]),
    }


def _without_columns(**kind):
    build = step("build", HOUSE, **kind)
    return {
        "life": Story([], [build, ADD, step("checkpoint"), GROW, CLOSE]),
        "syncs": Story([build, CLOSE], [UNSYNCED, ADD, REMOVE, SYNC, GROW, DIE, UNSYNCED, SYNC]),
        "failed sync": Story([build, CLOSE], [UNSYNCED, ADD, REMOVE, SYNC.failing("journal.sync"), GROW]),
        "overwrite": Story(
            [step("build", HOUSE), ADD, CLOSE], [step("build", ROADS, overwrite=True, **kind)]
        ),
    }


def _with_more_tables():
    def using(steps, **options):
        return Story([step("build", HOUSE, sources="none", **options), CLOSE], [step("open"), *steps])

    return {
        "first masses": using([WEIGH, GROW, step("checkpoint"), step("apply", ("=", "new", 2, 2)), CLOSE]),
        "masses and a cutoff": using([WEIGH, ADD, GROW, CLOSE], cutoff=2, origins={0: 2, 2: 1}),
        "multigraph": using([ADD, REMOVE, GROW, CLOSE], multigraph=True),
    }


def _upgrade(archive):
    update = step("apply", ("-", *stored(archive)["edges"][0][:2]))
    return Story([step("unpack", archive)], [step("open"), update, CLOSE])


def _without_sync(story):
    opens = ("open", "build")
    steps = [s._replace(options=s.options | {"sync": False}) if s.action in opens else s for s in story.steps]
    return Story(story.given, steps)


_GROUPS = {
    "zarr": _with_columns("zarr"),
    "hdf5": _with_columns("hdf5"),
    "zarr core": _with_core("zarr"),
    "hdf5 core": _with_core("hdf5"),
    "none": _without_columns(sources="none") | _with_more_tables(),
    "epsilon": _without_columns(epsilon=EPSILON),
    "upgrade": {a.stem: _upgrade(a.stem) for a in sorted(ARCHIVES.glob("*.zip")) if "cluster" not in a.stem},
}
STORIES = {f"{group}: {name}": story for group, stories in _GROUPS.items() for name, story in stories.items()}
STORIES |= {
    f"{name}, no sync": _without_sync(story)
    for name, story in STORIES.items()
    if any(s.action == "apply" for s in story.steps) and not any(s.mishap for s in story.steps)
    if UNSYNCED not in story.steps
}
# zarr's metadata takes time, so an ordinary run gives it only the stories in which the stores differ most.
QUICK = [name for name in STORIES if name.startswith(("hdf5", "none", "epsilon")) and "no sync" not in name]
QUICK += [f"zarr: {name}" for name in ("build", "overwrite", "sweep", "growth by pairs", "failed flush")]
QUICK += [f"hdf5: {name}, no sync" for name in ("pairs", "growth by sweep", "new label")]
QUICK += ["zarr core: a node joins and one leaves", "hdf5 core: changed cells, no sync"]
QUICK += ["upgrade: all-hdf5-crashed", "upgrade: none-flushed"]
