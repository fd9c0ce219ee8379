"""A cluster on this machine, which listens on 127.0.0.1 only, and ends with its coordinator."""

import asyncio
import logging
import os
import shutil
import tempfile
from collections.abc import Collection
from contextlib import suppress
from typing import Any

from oocbc import _children
from oocbc._errors import ClusterError

_HOST = "127.0.0.1"
_ANY_PORT = f"{_HOST}:0"  # Dask opens an HTTP port even without a dashboard


class LocalWorkers:
    def __init__(self, count: int, threads: int) -> None:
        """`threads` is for each worker."""
        from distributed import LocalCluster

        self._scratch = tempfile.mkdtemp(prefix="oocbc-dask-")
        self._scheduler: Any = LocalCluster(
            n_workers=0,
            host=_HOST,
            protocol="tcp://",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": _ANY_PORT},
            silence_logs=logging.CRITICAL,
        )
        self.address: str = self._scheduler.scheduler_address
        self._threads = threads
        self.processes = [self._start() for _ in range(count)]

    def revive(self, most: int) -> int:
        """Replace the workers that have died, unless they are too many. Return how many there were."""
        dead = [i for i, process in enumerate(self.processes) if process.poll() is not None]
        if len(dead) > most:
            raise ClusterError(
                f"Local workers end as soon as they start, with status {self.processes[dead[0]].returncode}. "
                "Their messages are on standard error."
            )
        for i in dead:
            _children.end(self.processes[i])
            self.processes[i] = self._start()
        return len(dead)

    def dismiss(self, addresses: Collection[str]) -> None:
        """End some workers, if they are still running."""
        known = self._scheduler.scheduler.workers.copy()
        names = [known[address].name for address in addresses if address in known]
        for process in self.processes:
            if str(process.pid) in names:
                _children.end(process)

    def close(self) -> None:
        for process in self.processes:
            _children.end(process)
        with suppress(Exception):  # Dask's loop may be gone when Python exits
            self._scheduler.close(timeout=10)
        shutil.rmtree(self._scratch, ignore_errors=True)

    def _start(self) -> _children.Child:
        return _children.start(work, self._scratch, self.address, str(self._threads))


def work(scratch: str, address: str, threads: str) -> None:
    """The main program of a local worker."""
    import dask.config
    from distributed import Worker

    dask.config.set({"distributed.worker.profile.enabled": False})  # it has no dashboard to show that
    logging.getLogger("distributed").setLevel(logging.CRITICAL)

    async def run() -> None:
        async with Worker(
            address,
            name=str(os.getpid()),
            host=_HOST,
            nthreads=int(threads),
            memory_limit=0,  # Dask would count mapped pages
            dashboard_address=_ANY_PORT,
            local_directory=scratch,
        ) as worker:
            await worker.finished()

    asyncio.run(run())
