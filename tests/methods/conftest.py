import pytest

from oocbc._methods import costs
from oocbc._methods.pairs import blocks, region, rounds
from oocbc._methods.static import hierarchy


@pytest.fixture(params=["searches", "lanes", "sweeps", "columns"])
def sources(request, monkeypatch):
    """Make small graphs find their rows in each way, and on two threads."""
    monkeypatch.setattr(costs, "THREAD", 0)
    monkeypatch.setattr(rounds, "_FIRST_ROWS", 1)
    if request.param == "searches":
        monkeypatch.setattr(rounds.Rounds, "_widest", lambda _, part, __: rounds.SearchedRows(part.size))
        monkeypatch.setattr(blocks, "_FEW", 2)
        monkeypatch.setattr(region, "_LITTLE", 2)
        monkeypatch.setattr(region, "_SET_UP", 0)
    if request.param == "sweeps":
        monkeypatch.setattr(hierarchy, "LEAST_NODES", 1)
        monkeypatch.setattr(hierarchy, "_HUBS", 100)
        monkeypatch.setattr(hierarchy, "_ATTEMPT", 1e6)
        monkeypatch.setattr(costs, "SPREAD_OUT", 100)
        monkeypatch.setattr(costs, "ORDER", 0)
    return "all" if request.param == "columns" else "none"
