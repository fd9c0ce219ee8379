"""A cluster on this machine, which listens on 127.0.0.1 only.

Dask would start its workers by `multiprocessing`, which runs the user's script again in each. These are
plain subprocesses instead. Each ends when its standard input closes, and so never outlives its coordinator.
"""

import asyncio
import logging
import os
import shutil
import subprocess
import sys
import tempfile
import threading
import weakref
from collections.abc import Collection
from contextlib import suppress
from typing import Any

from oocbc._errors import ClusterError

_HOST = "127.0.0.1"
_ANY_PORT = f"{_HOST}:0"  # Dask opens an HTTP port even without a dashboard
_PROGRAM = "import sys; sys.path[:] = sys.argv[4:]; from oocbc._cluster.local import work; work()"
_RUNNING: "weakref.WeakSet[LocalWorkers]" = weakref.WeakSet()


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
        _RUNNING.add(self)

    def revive(self, most: int) -> int:
        """Replace the workers that have died, unless they are too many. Return how many there were."""
        dead = [i for i, process in enumerate(self.processes) if process.poll() is not None]
        if len(dead) > most:
            raise ClusterError(
                f"Local workers end as soon as they start, with status {self.processes[dead[0]].returncode}. "
                "Their messages are on standard error."
            )
        for i in dead:
            _end(self.processes[i])
            self.processes[i] = self._start()
        return len(dead)

    def dismiss(self, addresses: Collection[str]) -> None:
        """End some workers, if they are still running."""
        known = self._scheduler.scheduler.workers.copy()
        names = [known[address].name for address in addresses if address in known]
        for process in self.processes:
            if str(process.pid) in names:
                _end(process)

    def close(self) -> None:
        for process in self.processes:
            _end(process)
        with suppress(Exception):  # Dask's loop may be gone when Python exits
            self._scheduler.close(timeout=10)
        shutil.rmtree(self._scratch, ignore_errors=True)

    def _start(self) -> "subprocess.Popen[bytes]":
        return subprocess.Popen(
            [sys.executable, "-c", _PROGRAM, self.address, str(self._threads), self._scratch, *sys.path],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            start_new_session=True,  # Ctrl-C is for the coordinator
        )


def _end(process: "subprocess.Popen[bytes]") -> None:
    """A share survives being killed at any moment, so there is nothing to wait for."""
    process.kill()
    with suppress(subprocess.TimeoutExpired):
        process.wait(timeout=10)
    if process.stdin is not None:
        process.stdin.close()


def _disown() -> None:
    """A forked child must not keep the workers, and their locks, alive after their coordinator has died."""
    for process in (process for workers in _RUNNING for process in workers.processes):
        if process.stdin is not None:
            process.stdin.close()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_disown)


def work() -> None:
    """The main program of a local worker."""
    address, threads, scratch = sys.argv[1:4]
    threading.Thread(target=_end_with_input, args=(scratch,), daemon=True).start()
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


def _end_with_input(scratch: str) -> None:
    while os.read(0, 1):
        pass
    shutil.rmtree(scratch, ignore_errors=True)
    os._exit(0)
