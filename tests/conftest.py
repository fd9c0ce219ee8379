import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, Phase, settings

import oocbc

settings.register_profile(
    "quick", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.register_profile("unshrunk", settings.get_profile("quick"), phases=[Phase.generate])
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))


@pytest.fixture(scope="session")
def data():
    """The folder of real graphs, which OOCBC_DATA names."""
    folder = os.environ.get("OOCBC_DATA")
    if not folder:
        pytest.skip("set OOCBC_DATA to the folder of real graphs")
    return Path(folder)


@pytest.fixture(scope="session")
def examples():
    """How many histories a state machine tries. OOCBC_EXAMPLES raises it for a soak."""
    return int(os.environ.get("OOCBC_EXAMPLES", 15))


@pytest.fixture
def tiny_layouts(monkeypatch):
    """Chunks of two rows, one spare slot and a sync for each chunk: tiny graphs cross every boundary."""
    monkeypatch.setattr("oocbc._storage.layout.capacity", lambda count: count + 1)
    monkeypatch.setattr("oocbc._storage.layout.rows_per_chunk", lambda rows, width: 2)
    monkeypatch.setattr("oocbc._methods.columns.rows.SLICE_BYTES", 1)


@pytest.fixture
def build(tmp_path):
    """Build indexes that must pass the full check at the end of the test, before and after a flush."""
    made = []

    def build(graph, **options):
        made.append(oocbc.build(graph, tmp_path / f"index-{len(made)}", **options))
        return made[-1]

    yield build
    for index in made:
        with index:
            assert index.check(full=True) == []
            if not index.info()["flushed"]:
                index.flush()
                assert index.check(full=True) == []
