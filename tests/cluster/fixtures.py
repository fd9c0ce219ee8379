"""Two worker processes on 127.0.0.1, started once. To use them elsewhere, import `client` from here."""

import atexit
import functools
import os

import pytest

from oocbc._cluster.local import LocalWorkers
from tests.cluster import faults

PATIENCE = 300  # seconds, for what takes one on a quiet machine


class Pool:
    def __init__(self):
        from distributed import Client

        self.local = LocalWorkers(2, threads=1)
        self.client = Client(self.local.address, set_as_default=False, direct_to_workers=True)
        atexit.register(self.close)

    def restore(self):
        """Replace the dead, and wait for exactly two workers with nothing patched."""

        def whole():
            self.local.revive(2)
            pids = self.client.run(os.getpid, on_error="ignore")
            return set(pids.values()) == {process.pid for process in self.local.processes}

        faults.wait_for(whole, PATIENCE)
        self.client.run(faults.undo)

    def close(self):
        self.client.close()
        self.local.close()


@functools.cache
def shared_pool():
    return Pool()


@pytest.fixture
def client():
    """A Dask client with two one-thread workers. Pass it as `cluster=`, with or without `worker_dir`."""
    pytest.importorskip("distributed")
    pool = shared_pool()
    pool.restore()
    return pool.client
