"""Every kind of update, mixed with closing, crashing and reopening, against the oracle."""

import shutil
import tempfile
from pathlib import Path

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule, run_state_machine_as_test

import oocbc
from tests.compare import assert_queries
from tests.methods.paths.support import assert_sample, stored_paths
from tests.oracle import Oracle

LABELS = st.sampled_from([*range(11), "ann", ("x", 1)])
WEIGHTS = {
    "unweighted": None,
    "whole": [1, 2, 3, 4, 130],
    "decimal": [1, 2, 0.1, 0.2, 0.3, 0.5],
    "spread": [0.001, 0.013, 1.7, 250.5, 999.125],
}


class Machine(RuleBasedStateMachine):
    weights = directed = index = None

    @initialize(data=st.data(), seed=st.integers(0, 9))
    def build(self, data, seed):
        pairs = st.lists(st.tuples(LABELS, LABELS), min_size=1, max_size=25, unique_by=frozenset)
        edges = [self.weighed(data, pair) for pair in data.draw(pairs)]
        self.oracle, self.folder = Oracle(edges, self.directed), Path(tempfile.mkdtemp()) / "index"
        weight = True if self.weights else None
        self.index = oocbc.build(
            edges, self.folder, directed=self.directed, weight=weight, epsilon=0.15, seed=seed
        )

    def weighed(self, data, pair):
        return (*pair, data.draw(st.sampled_from(self.weights))) if self.weights else pair

    def draw_update(self, data):
        choice, oracle = data.draw(st.integers(0, 9)), self.oracle
        if choice in (1, 2, 3) and oracle.edges:
            return ("-", *data.draw(st.sampled_from(oracle.edges)))
        if choice == 4 and oracle.edges:
            return ("+", *self.weighed(data, data.draw(st.sampled_from(oracle.edges))))
        if choice == 5 and oracle.nodes:
            return ("-", data.draw(st.sampled_from(oracle.nodes)))
        if choice == 6:
            return ("+", data.draw(LABELS))
        return ("+", *self.weighed(data, (data.draw(LABELS), data.draw(LABELS))))

    @rule(data=st.data(), count=st.sampled_from([1, 1, 1, 2, 5, 25]))
    def update(self, data, count):
        updates = []
        for _ in range(count):
            updates.append(self.draw_update(data))
            self.oracle.apply(updates[-1:])
        self.index.apply(updates)

    @rule(data=st.data())
    def refuse(self, data):
        before = stored_paths(self.index)
        with pytest.raises(oocbc.Error, match="absent"):
            self.index.apply([self.draw_update(data), ("-", "absent", 0)])
        assert stored_paths(self.index) == before

    @rule(data=st.data())
    def read(self, data):
        with oocbc.open(self.folder) as reader:
            assert stored_paths(reader) == stored_paths(self.index)
            if self.oracle.nodes:
                assert_queries(reader, self.oracle, data.draw(st.sampled_from(self.oracle.nodes)))

    @rule(crash=st.booleans())
    def reopen(self, crash):
        before = stored_paths(self.index)
        if crash:
            self.index._release()  # as if the process had died: nothing is sealed
        self.index.close()
        self.index = oocbc.open(self.folder, "r+")
        assert stored_paths(self.index) == before

    @invariant()
    def agrees(self):
        assert self.index.nodes == self.oracle.nodes
        assert_sample(self.index, self.oracle)

    def teardown(self):
        if self.index is not None:
            assert self.index.check(full=True) == []
            self.index.close()
            shutil.rmtree(self.folder.parent)


@pytest.mark.usefixtures("no_syncs")
@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("weights", WEIGHTS)
def test_any_history_keeps_shortest_paths(weights, directed, examples, monkeypatch):
    monkeypatch.setattr("oocbc._methods.paths.sample.SPARE_STEPS", 0)
    machine = type("Machine", (Machine,), {"weights": WEIGHTS[weights], "directed": directed})
    run_state_machine_as_test(machine, settings=settings(max_examples=examples, stateful_step_count=10))
