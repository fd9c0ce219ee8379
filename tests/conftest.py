import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "quick", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def data():
    """The folder of real graphs, which OOCBC_DATA names."""
    folder = os.environ.get("OOCBC_DATA")
    if not folder:
        pytest.skip("set OOCBC_DATA to the folder of real graphs")
    return Path(folder)
