"""The connection to Dask: who the workers are, and calls to them that always come to an end."""

import asyncio
import atexit
import dataclasses
import functools
import math
import os
import pickle
import threading
import time
from collections import Counter
from collections.abc import Callable, Coroutine
from concurrent.futures import Future, wait
from contextlib import ExitStack, suppress
from typing import Any

from oocbc._cluster.local import LocalWorkers
from oocbc._cluster.messages import Call, Lost, Reply, Stale
from oocbc._cluster.release import REMEDY, expect_release, release
from oocbc._cluster.worker_endpoint import BEAT, serve
from oocbc._engine.options import Settings
from oocbc._errors import ClusterError, InputError, StorageError, require

# Seconds, unless Dask's configuration has these keys under `oocbc`.
TIMEOUTS = {
    "start-timeout": 120,  # for the first worker to appear, or for all local ones
    "return-timeout": 30,  # for a worker that has died to return
    "silence-timeout": 120,  # for a worker or the scheduler to answer, which they do even when busy
    "stall-timeout": 1800,  # for the next step of a job, which takes seconds
    "orphan-timeout": 7 * 86400,  # for an index that was moved or deleted to claim its shares
}
_ADMISSION = 30.0  # seconds to wait for the workers' versions. Each task checks its own worker too.


def timeout(name: str) -> float:
    import dask.config
    from dask.utils import parse_timedelta

    return float(parse_timedelta(dask.config.get(f"oocbc.{name}", TIMEOUTS[name])))


def stalled(what: str) -> str:
    return f"{what} has made no progress for {timeout('stall-timeout'):g} s, which is `oocbc.stall-timeout`."


def check_settings(settings: Settings) -> None:
    cluster = settings.cluster
    client = require("distributed", "cluster", "A cluster").Client
    if not isinstance(cluster, int | str | client) or cluster == "":
        raise InputError(
            f"cluster={cluster!r} is not known. Give a Dask client, a scheduler's address "
            "or a number of local workers."
        )
    if isinstance(cluster, int) and settings.worker_dir is not None:
        raise InputError("Local workers keep their rows in the index's own folder. Leave out `worker_dir`.")
    if getattr(cluster, "asynchronous", False):
        raise InputError(
            "This Dask client is asynchronous. Give an ordinary one, or its scheduler's address."
        )


class Link:
    def __init__(self, settings: Settings) -> None:
        cluster = settings.cluster
        self.local: LocalWorkers | None = None
        self.excluded: set[str] = set()  # until they leave, for they may return at the same address
        self.threads = 0  # of all workers, when they were last listed
        with ExitStack() as stack:
            if isinstance(cluster, int):
                self.local = LocalWorkers(cluster, max(settings.threads // cluster, 1))
                stack.callback(self.local.close)
                cluster = self.local.address
            self.client = (
                _connect(cluster, self.local is not None, stack) if isinstance(cluster, str) else cluster
            )
            self._owned = stack.pop_all()
        self._direct, self._process = bool(getattr(self.client, "direct_to_workers", False)), os.getpid()
        atexit.register(self.close)  # ahead of Dask, which would end a local scheduler under its client

    def close(self) -> None:
        atexit.unregister(self.close)
        if not self._inherited:
            self._owned.close()

    @property
    def _inherited(self) -> bool:
        """A forked child leaves the workers to its parent."""
        return os.getpid() != self._process

    def workers(self, wanted: int, seconds: float) -> list[str]:
        """Return the workers' addresses once there are enough, or when the time is up."""
        deadline, restarts = time.monotonic() + seconds, 2 * len(self.local.processes) if self.local else 0
        if self.local is not None:
            self.local.dismiss(self.excluded)
        while True:
            if self.local is not None:
                restarts -= self.local.revive(restarts)
            found = sorted(self._roster() - self.excluded)
            if len(found) >= wanted or time.monotonic() > deadline:
                return found
            time.sleep(0.05)

    def admit(self) -> None:
        """Refuse a worker with another oocbc. One that does not answer is left to Dask."""

        async def ask(address: str) -> None:
            await self.client.run(expect_release, release(), workers=[address])

        answers = {a: self.submit(functools.partial(ask, a)) for a in sorted(self._roster())}
        wait(answers.values(), timeout=min(timeout("silence-timeout"), _ADMISSION))
        errors = {a: answer.exception() for a, answer in answers.items() if not answer.cancel()}
        for address, error in errors.items():
            if error is not None and not isinstance(error, OSError):
                why = (
                    error if isinstance(error, ClusterError) else f"It cannot run oocbc ({error!r}). {REMEDY}"
                )
                raise ClusterError(f"Worker {address}: {why}")

    def ask(self, calls: dict[str, Call], report: Callable[[int], object] | None) -> dict[str, Reply]:
        """Run a job on each of some workers, and return how each ended. `report` hears of sources built.

        An error that no other worker could avoid is raised at once.
        """
        replies: dict[str, Reply] = {}
        waiting: dict[str, Future[Reply]] = {}
        silence: Counter[str] = (
            Counter()
        )  # in beats, so that it does not grow while this process is suspended
        try:
            waiting.update((address, self._send(address, call)) for address, call in calls.items())
            while waiting:
                started = time.monotonic()
                wait(waiting.values(), timeout=2 * BEAT)
                silence.update(waiting.keys())
                for address in [address for address, future in waiting.items() if future.done()]:
                    replies[address], silence[address] = _signed(waiting.pop(address).result(), address), 0
                    if isinstance(replies[address].error, Lost):
                        self.excluded.add(address)
                    elif not replies[address].finished:
                        again = dataclasses.replace(calls[address], job=None, arguments=())
                        waiting[address] = self._send(address, again)
                if time.monotonic() - started > BEAT:
                    for address, error in self._given_up(+silence):
                        waiting.pop(address).cancel()
                        replies[address] = _signed(Reply(True, error=error), address)
                        del silence[address]
                if report is not None:
                    report(sum(reply.built for reply in replies.values()))
        finally:
            for future in waiting.values():
                future.cancel()
        return replies

    def tell(self, calls: dict[str, Call], seconds: float) -> None:
        """Start jobs and wait a while for them, whatever state the cluster is in."""
        deadline = time.monotonic() + seconds
        with suppress(ClusterError):
            while calls and not self._inherited and (left := deadline - time.monotonic()) > 0:
                futures = {address: self._send(address, call) for address, call in calls.items()}
                wait(futures.values(), timeout=left)
                answered = (a for a, future in futures.items() if not (future.cancel() or future.exception()))
                calls = {a: calls[a] for a in answered if not futures[a].result().finished}

    def _given_up(self, silence: Counter[str]) -> list[tuple[str, Lost]]:
        present, limit = self._roster() if silence or self.excluded else set(), timeout("silence-timeout")
        mute = {address for address in present if silence[address] * 2 * BEAT > limit}
        self.excluded |= mute
        dead = [(address, Lost("It has died.")) for address in silence.keys() - present]
        return dead + [(address, Lost(f"It was silent for {limit:g} s.")) for address in mute]

    def _send(self, address: str, call: Call) -> "Future[Reply]":
        stall = timeout("stall-timeout")

        async def send() -> Reply:
            try:
                reply: Reply = await self._run(address, call)
            except OSError as error:
                return Reply(True, error=Lost(f"Its connection failed ({error})."))
            except Exception as error:
                return Reply(True, error=ClusterError(f"It cannot take calls ({error!r}). {REMEDY}"))
            return Reply(True, error=Lost(stalled("Its job"))) if reply.idle > stall else reply

        return self.submit(send)

    async def _run(self, address: str, call: Call) -> Any:
        """Pass through the scheduler, unless the client is known to reach the workers: that is quicker.

        The quick way is a private message of Dask's, so it is given up if it fails. A call may be sent twice.
        """
        if self._direct:
            try:
                if isinstance(reply := await self._run_directly(address, call), Reply):
                    return reply
            except OSError:  # the worker is gone, whichever way it is asked
                raise
            except Exception:
                pass
            self._direct = False
        return (await self.client.run(serve, call, workers=[address]))[address]

    async def _run_directly(self, address: str, call: Call) -> Any:
        worker = self.client.rpc(address)
        return (await worker.run(function=pickle.dumps(serve), args=pickle.dumps((call,))))["result"]

    def _roster(self) -> set[str]:
        async def ask() -> Any:
            return await self.client.nthreads()

        future = self.submit(ask)
        _wait_out_silence(future)
        if future.cancel() or future.exception():
            raise no_scheduler("does not answer")
        present, self.threads = set(future.result()), sum(future.result().values())
        self.excluded &= present
        return present

    def submit(self, function: Callable[[], Coroutine[Any, Any, Any]]) -> "Future[Any]":
        if self.client.status != "running" or self.client.loop.asyncio_loop.is_closed():
            raise no_scheduler("is gone, or its client was closed")
        return asyncio.run_coroutine_threadsafe(function(), self.client.loop.asyncio_loop)


def _signed(reply: Reply, address: str) -> Reply:
    if reply.error is None:
        return reply
    error = type(reply.error)(f"Worker {address}: {reply.error}")
    if not isinstance(error, Lost | Stale | StorageError):
        raise error
    return Reply(True, error=error)


def _wait_out_silence(future: "Future[Any]") -> None:
    for _ in range(math.ceil(timeout("silence-timeout") / BEAT)):
        if wait([future], timeout=BEAT).done:
            break


def _connect(address: str, direct: bool, stack: ExitStack) -> Any:
    """Connect on a thread, for Dask waits forever for a peer that accepts and then says nothing."""
    from distributed import Client

    connected: Future[Any] = Future()

    def connect() -> None:
        try:
            connected.set_result(Client(address, set_as_default=False, direct_to_workers=direct or None))
        except Exception as error:
            connected.set_exception(error)

    def close(done: "Future[Any]") -> None:
        with suppress(Exception):  # Dask's loop may be gone when Python exits
            done.result().close(timeout=10)

    stack.callback(connected.add_done_callback, close)  # even if the client comes too late
    threading.Thread(target=connect, daemon=True).start()
    _wait_out_silence(connected)
    try:
        if not connected.done():
            raise TimeoutError(f"it was silent for {timeout('silence-timeout'):g} s")
        return connected.result()
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise ClusterError(
            f"Cannot reach a Dask scheduler at {address!r}: {error}. Is it running, and at that address?"
        ) from error


def no_scheduler(how: str) -> ClusterError:
    return ClusterError(
        f"The Dask scheduler {how}. Open the index again on a running cluster. No finished update is lost."
    )
