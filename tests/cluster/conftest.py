import random

import pytest

from tests.cluster.fixtures import client, shared_pool
from tests.oracle import Oracle

__all__ = ["client"]


@pytest.fixture
def pool(client):
    return shared_pool()


@pytest.fixture
def timeouts():
    """Set the cluster's timeouts for one test, as the manual says."""
    import dask

    with dask.config.set(oocbc={}):
        yield lambda **seconds: dask.config.set({f"oocbc.{k}-timeout": v for k, v in seconds.items()})


@pytest.fixture
def edges():
    """A connected graph of 90 nodes, with many ties."""
    draw = random.Random(1)
    return sorted({(draw.randrange(v), v) for v in range(1, 90) for _ in range(2)})


@pytest.fixture
def oracle(edges):
    return Oracle(edges, False)
