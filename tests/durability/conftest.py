import pytest

from oocbc._methods.columns.rows import Rows
from oocbc._storage import disk


@pytest.fixture
def path(tmp_path):
    return tmp_path / "index"


@pytest.fixture(params=["zarr", "hdf5"])
def store(request):
    return request.param


@pytest.fixture
def no_syncs(monkeypatch):
    """Skip the real syncs, which only a real loss of power could miss."""
    monkeypatch.setattr(disk, "sync", lambda file: None)
    monkeypatch.setattr(disk, "sync_folder", lambda folder: None)


@pytest.fixture
def real_sweeps(monkeypatch):
    """Repair rows through maps even where the graph is so small that recomputing them is cheaper."""
    monkeypatch.setattr("oocbc._methods.columns.sweeper.Sweeper.cost", lambda *_, **__: 0)


@pytest.fixture
def small_steps(tiny_layouts, real_sweeps, monkeypatch):
    """Tiny layouts, and builds that commit as often as they can."""
    slices = Rows.slices
    monkeypatch.setattr(Rows, "slices", lambda self, rows, at_least=0: slices(self, rows))
    monkeypatch.setattr("oocbc._methods.exact.STRETCH_SECONDS", 0)
    monkeypatch.setattr("oocbc._storage.journal._FIRST_ROOM", 2 * disk.PAGE)
