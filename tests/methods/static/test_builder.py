import tracemalloc

import numpy as np
import pytest

from oocbc._errors import LimitError
from oocbc._kernels.lanes import brandes as lane_kernels
from oocbc._methods.static import lane_search
from oocbc._methods.static.builder import Builder, Slab
from tests.methods.static import graphs
from tests.methods.static.graphs import WEIGHTS, Case, assert_same, generate

both_modes = pytest.mark.parametrize("lanes", [True, False])


def dirty_slab(rows, width, distance="float64", sigma="float64"):
    return Slab(*(np.full((rows, width), 77, kind) for kind in (distance, sigma, "float64")))


def true_rows(case, sources, width, unreachable=np.inf):
    rows = Slab(np.full((len(sources), width), np.inf), *np.zeros((2, len(sources), width)))
    for i, source in enumerate(sources):
        if source >= 0:
            for column, values in zip(rows, case.oracle.row(source), strict=False):
                column[i, : case.nodes] = [float(values[v]) for v in range(case.nodes)]
    rows.distance[np.isinf(rows.distance)] = unreachable
    return rows


def check(case, builder, sources, slab, unreachable=np.inf):
    gains = case.new_gains()
    farthest, most = builder.run(np.array(sources, np.int32), gains, slab)
    expected = true_rows(case, sources, slab.sigma.shape[1], unreachable)
    assert_same(slab, expected)
    assert_same(gains, case.gains([source for source in sources if source >= 0]))
    assert farthest == pytest.approx(expected.distance[expected.sigma > 0].max(initial=0), rel=1e-12)
    assert most == pytest.approx(expected.sigma.max(), rel=1e-12)


@both_modes
@pytest.mark.parametrize("family", [graphs.sparse, graphs.dense, graphs.several])
@pytest.mark.parametrize("weight", WEIGHTS)
@pytest.mark.parametrize("directed", [False, True])
def test_rows_match_the_oracle(family, weight, directed, lanes):
    case = generate(family, 2, weight, directed)
    builder = Builder(case.net, lanes)
    for sources in [*range(18), -1, 3, 3], [-1, case.nodes - 1, 20], [-1] * 16:
        check(case, builder, sources, dirty_slab(len(sources), case.nodes + 5))


@both_modes
@pytest.mark.parametrize("distance", ["uint8", "uint16", "uint32", "float64"])
@pytest.mark.parametrize("sigma", ["uint16", "uint32", "float64"])
def test_every_column_type(distance, sigma, lanes):
    case = generate(graphs.sparse, 3)
    unreachable = np.inf if distance == "float64" else np.iinfo(distance).max
    for width in case.nodes, 64:
        slab = dirty_slab(5, width, distance, sigma)
        check(case, Builder(case.net, lanes), [4, 9, -1, 0], Slab(*(rows[:4] for rows in slab)), unreachable)
        assert all((rows[4] == 77).all() for rows in slab)


@both_modes
def test_values_in_the_upper_half_of_their_type(lanes):
    case = Case([(*edge, 60_000_000) for edge in graphs.diamonds(31).edges])
    check(case, Builder(case.net, lanes), [0, 1], dirty_slab(2, 128, "uint32", "uint32"), 2**32 - 1)


@both_modes
def test_narrow_columns_leave_the_gains_right(lanes):
    case, sources = graphs.diamonds(150), [0, 1, 200]
    gains, slab = case.new_gains(), dirty_slab(3, 512, "uint8", "uint16")
    assert Builder(case.net, lanes).run(np.array(sources, np.int32), gains, slab) == (300, 2.0**150)
    assert_same(gains, case.gains(sources))


@both_modes
def test_a_builder_survives_a_refusal(lanes):
    case = graphs.diamonds(1100)
    builder = Builder(case.net, lanes)
    with pytest.raises(LimitError):
        builder.run(np.zeros(1, np.int32), case.new_gains())
    check(case, builder, [1650], dirty_slab(1, case.nodes))


@pytest.mark.parametrize("weight", ["plain", "whole"])
@pytest.mark.parametrize("room", [0, 700])
def test_hops_that_were_not_kept_are_found_again(weight, room, monkeypatch):
    monkeypatch.setattr(lane_kernels, "KEPT_PER_NODE", 0)
    monkeypatch.setattr(lane_kernels, "KEPT_ANYWAY", room)
    case = generate(lambda rng: graphs.sparse(rng, 200, 3000 if weight == "plain" else 600), 0, weight)
    check(case, Builder(case.net), list(range(16)), dirty_slab(16, case.nodes))


@pytest.mark.parametrize("patience", [0, 1, 100])
def test_distances_equal_the_scalar_search_to_the_last_bit(patience, monkeypatch):
    monkeypatch.setattr(lane_search, "PATIENCE", patience)
    case = generate(lambda rng: graphs.sparse(rng, 200, 500), 0, "decimal", directed=True)
    slabs = [dirty_slab(32, case.nodes) for _ in range(2)]
    for lanes, slab in zip([True, False], slabs, strict=True):
        Builder(case.net, lanes).run(np.arange(32, dtype=np.int32), case.new_gains(), slab)
    assert np.array_equal(slabs[0].distance, slabs[1].distance)
    assert np.array_equal(slabs[0].sigma, slabs[1].sigma)


@pytest.mark.parametrize("weight", ["plain", "whole"])
def test_scattered_sources_fall_back_to_scalar_searches(weight, monkeypatch):
    monkeypatch.setattr(lane_search, "CACHED_VISITS", 0)
    case = generate(lambda rng: [(v, v + 1) for v in range(299) if v % 15 != 14], 0, weight)
    builder, apart = Builder(case.net), [u for u, *_ in case.edges[::14][:16]]
    check(case, builder, apart, dirty_slab(16, case.nodes))
    monkeypatch.delattr(lane_search.LaneSearch, "forward")
    check(case, builder, [*apart, -1], dirty_slab(17, case.nodes))


@both_modes
@pytest.mark.parametrize("weight", [(), (2,)])
def test_the_workspace_is_within_its_stated_size(weight, lanes):
    case = Case([(*edge, *weight) for edge in graphs.grid(60).edges])
    net, gains, sources = case.net, case.new_gains(), np.arange(16, dtype=np.int32)
    slab = dirty_slab(16, case.nodes)
    Builder(net, lanes).run(sources, gains, slab)
    tracemalloc.start()
    try:
        Builder(net, lanes).run(sources, gains, slab)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    stated = Builder.memory(case.nodes, net.weighted, lanes, len(net.out.node))
    assert stated / 2 < peak <= stated
