"""The pair update against the oracle, on graphs made of blocks, bridges, chains and trees."""

import pytest

import oocbc
from tests.compare import assert_scores
from tests.methods.pairs.histories import LENGTHS, History


@pytest.mark.parametrize("lengths", LENGTHS)
@pytest.mark.parametrize("directed", [False, True])
def test_random_histories(tmp_path, examples, sources, directed, lengths):
    for seed in range(examples // 7):
        history, path = History(seed, directed, lengths), tmp_path / str(seed)
        options = {"strategy": "pairs", "threads": 2}
        with oocbc.build(
            history.edges, path, directed=directed, weight=lengths != "none", sources=sources, **options
        ) as index:
            assert_scores(index, history.oracle)
            history.follow(index, 25)
        with oocbc.open(path, "r+", **options) as index:
            history.follow(index, 10)
            assert not index.check(full=True)
