import math

import numpy as np
import pytest

import oocbc
from oocbc._apps.replay.clock import Model


def outcome(gaps, seconds, strategies=None):
    reports = [
        oocbc.Report(0, strategy, work, 100, 0)
        for work, strategy in zip(seconds, strategies or ["sweep"] * len(gaps), strict=True)
    ]
    times = np.cumsum([0, *gaps[:-1]])
    return oocbc.Replay(times, np.array(gaps), np.arange(len(gaps)) + 1, tuple(reports), 0, 1, None, None)


def test_a_slow_update_delays_those_behind_it():
    # They arrive at 0, 1, 2, 10 and 12, and are done at 3, 3.5, 4.5, 12 and 19.
    result = outcome([1, 1, 8, 2, math.inf], [3, 0.5, 1, 2, 7])
    assert result.latency.tolist() == [3, 2.5, 2.5, 2, 7]
    assert result.delays.tolist() == [2, 1.5, 0, 0, 0]
    assert (result.missed, result.mean_delay, result.rate) == (0.4, 1.75, 4 / 12)
    summary = result.summary()
    assert (summary["missed_arrivals"], summary["missed_events"], summary["events"]) == (2, 3, 15)
    assert summary["latency"] == pytest.approx({"p50": 2.5, "p90": 5.4, "p99": 6.84, "max": 7})


def test_repeats_are_left_out_of_the_fit():
    result = outcome([10, 10, 10], [2, 0.5, 4], ["pairs", "none", "pairs"])
    assert (result.missed, result.mean_delay, result.rate) == (0, 0, 2 / 30)
    assert result.model == Model(per_source=0.01, merge=2, sources=100)
    assert result.summary()["latency_of_changes"]["p50"] == 3
    idle = outcome([math.inf], [1], ["none"]).summary([5])
    assert (idle["model"], idle["rate"], idle["workers_needed"]) == (None, None, [])


@pytest.mark.parametrize(
    ("seconds", "merge"),
    [([2, 4, 6], 2), ([3, 2, 7], 2), ([4, 3, 5], 3.5), ([1, 1, 10], 1), ([6, 4, 2], 4)],
    ids=["a line", "at the fastest", "noisy", "a negative intercept", "a negative slope"],
)
def test_the_fit(seconds, merge):
    model = Model.fit(np.array(seconds, float), np.array([0, 10, 20]), np.array([90, 100, 110]), workers=2)
    assert (model.merge, model.per_source) == pytest.approx((merge, (4 - merge) * 2 / 100))
    assert model.seconds(2) == pytest.approx(4)


def test_workers_for_a_rate():
    model = Model(per_source=1 / 1024, merge=1 / 8, sources=1024)
    assert [model.workers_for(rate) for rate in (0.5, 1, 2, 4, 7.95, 8, 100)] == [
        1,
        2,
        3,
        9,
        None,
        None,
        None,
    ]
    for rate in (0, -1, math.nan, "fast"):
        with pytest.raises(oocbc.InputError, match="rate"):
            model.workers_for(rate)
