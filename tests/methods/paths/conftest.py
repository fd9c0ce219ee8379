import pytest


@pytest.fixture
def no_syncs(monkeypatch):
    """For tests that make thousands of commits and never lose power."""
    for name in ("fsync", "fdatasync"):
        monkeypatch.setattr(f"os.{name}", lambda descriptor: None, raising=False)
