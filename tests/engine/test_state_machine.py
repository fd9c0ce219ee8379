"""Every kind of update, mixed with flushing, closing, crashing and reopening, against the oracle."""

import copy
import shutil
import tempfile
from pathlib import Path

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule, run_state_machine_as_test

import oocbc
from tests.compare import assert_columns, assert_queries, assert_scores
from tests.oracle import Oracle

LABELS = st.sampled_from([*range(11), "ann", ("x", 1)])
WEIGHTS = {
    "unweighted": None,
    "whole": [1, 2, 3, 4, 130, 70_000],  # many ties, and distances that outgrow two widths
    "decimal": [0.1, 0.2, 0.3, 0.5, 1, 2],
    "spread": [0.001, 0.013, 1.7, 250.5, 999.125],
}
STRATEGIES = {
    "all": ["auto", "pairs", "sweep", "recompute"],
    "core": ["auto", "pairs", "recompute"],
    "none": ["auto", "pairs", "recompute"],
    "random": ["auto", "sweep", "recompute"],
    "list": ["auto", "sweep"],
}


class Machine(RuleBasedStateMachine):
    kind = weights = store = index = None

    @initialize(data=st.data(), directed=st.booleans(), seed=st.integers(0, 9))
    def build(self, data, directed, seed):
        pairs = st.lists(st.tuples(LABELS, LABELS), min_size=1, max_size=25, unique_by=frozenset)
        edges = [self.weighed(data, pair) for pair in data.draw(pairs)]
        self.oracle, self.version = Oracle(edges, directed), 0
        self.folder = Path(tempfile.mkdtemp()) / "index"
        self.sources = {"random": 3, "list": self.oracle.nodes[::2]}.get(self.kind, self.kind)
        self.index = oocbc.build(
            edges,
            self.folder,
            directed=directed,
            weight=True if self.weights else None,
            sources=self.sources,
            seed=seed,
            store=self.store,
            strategy=data.draw(st.sampled_from(STRATEGIES[self.kind])),
        )

    def weighed(self, data, pair):
        return (*pair, data.draw(st.sampled_from(self.weights))) if self.weights else pair

    def draw_update(self, data, oracle, hub=None):
        choice = data.draw(st.integers(0, 9))
        edges = [edge for edge in oracle.edges if hub is None or hub in edge]
        if choice < 3 and edges:
            return ("-", *data.draw(st.sampled_from(edges)))
        if choice == 3 and edges:
            return ("+", *self.weighed(data, data.draw(st.sampled_from(edges))))
        if choice == 4 and oracle.nodes and hub is None:
            return ("-", data.draw(st.sampled_from(oracle.nodes)))
        if choice == 5 and hub is None:
            return ("+", data.draw(LABELS))
        ends = data.draw(st.permutations([data.draw(LABELS) if hub is None else hub, data.draw(LABELS)]))
        return ("+", *self.weighed(data, ends))

    def apply(self, data, count, hub=None):
        before, updates = copy.deepcopy(self.oracle.arcs), []
        for _ in range(count):
            updates.append(self.draw_update(data, self.oracle, hub))
            self.oracle.apply(updates[-1:])
        report = self.index.apply(updates)
        removed = {update[1] for update in updates if update[0] == "-" and len(update) == 2}
        self.version += self.oracle.arcs != before or bool(removed & set(before))
        assert report.version == self.version
        if self.kind == "list":
            self.sources = [v for v in self.sources if v not in removed]

    @rule(data=st.data(), times=st.integers(1, 4))
    def update(self, data, times):
        for _ in range(times):
            self.apply(data, 1)
            assert_scores(self.index, self.oracle)

    @rule(data=st.data(), count=st.integers(2, 8))
    def batch(self, data, count):
        self.apply(data, count)

    @rule(data=st.data(), count=st.integers(4, 10), hub=LABELS)
    def change_one_node(self, data, count, hub):
        self.apply(data, count, hub)

    @rule(data=st.data())
    def refuse(self, data):
        with pytest.raises(oocbc.Error, match="absent"):
            self.index.apply([self.draw_update(data, self.oracle), ("-", "absent", 0)])

    @rule(data=st.data())
    def query(self, data):
        if self.oracle.nodes:
            source = data.draw(st.sampled_from(self.oracle.nodes))
            assert_queries(self.index, self.oracle, source)
            with oocbc.open(self.folder) as reader:
                assert_queries(reader, self.oracle, source)

    @rule(data=st.data(), how=st.sampled_from(["flush", "close", "no flush", "crash"]))
    def reopen(self, data, how):
        if how in ("flush", "close") and self.kind == "core":
            self.index.flush()  # which settles its sources
        sources = self.index.sources
        if how == "crash":
            self.index._release()  # as if the process had died: nothing is flushed or sealed
        elif how == "flush":
            self.index.flush()
        else:
            self.index.close(flush=how == "close")
        if how in ("flush", "close") and self.kind != "none":
            assert_columns(self.folder, self.oracle, sources)
        if how != "flush":
            self.index = oocbc.open(
                self.folder, "r+", strategy=data.draw(st.sampled_from(STRATEGIES[self.kind]))
            )
            assert self.index.sources == sources

    @invariant()
    def agrees(self):
        nodes, sources = self.oracle.nodes, self.index.sources
        assert self.index.version == self.version
        assert_scores(self.index, self.oracle)
        if self.kind == "random":
            assert len(set(sources) & set(nodes)) == len(sources) == min(3, len(nodes))
        elif self.kind == "core":
            assert set(sources) <= set(nodes)
        else:
            assert sources == {"all": nodes, "none": [], "list": self.sources}[self.kind]

    def teardown(self):
        if self.index is not None:
            assert self.index.check(full=True) == []
            if self.kind == "core":
                self.index.flush()
            sources = self.index.sources
            self.index.close()
            if self.kind != "none":
                assert_columns(self.folder, self.oracle, sources)
            shutil.rmtree(self.folder.parent)


CASES = [("all", weights, store) for weights in WEIGHTS for store in ("zarr", "hdf5")]
CASES += [("core", weights, store) for weights, store in zip(WEIGHTS, ("zarr", *["hdf5"] * 3), strict=True)]
CASES += [("none", weights, "zarr") for weights in WEIGHTS]
CASES += [("random", "unweighted", "zarr"), ("random", "decimal", "hdf5")]
CASES += [("list", "unweighted", "hdf5"), ("list", "whole", "zarr")]


@pytest.mark.usefixtures("tiny_layouts")
@pytest.mark.parametrize(("kind", "weights", "store"), CASES)
def test_any_history_matches_the_oracle(kind, weights, store, examples):
    machine = type("Machine", (Machine,), {"kind": kind, "weights": WEIGHTS[weights], "store": store})
    run_state_machine_as_test(machine, settings=settings(max_examples=examples, stateful_step_count=14))
