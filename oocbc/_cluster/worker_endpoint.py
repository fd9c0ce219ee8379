"""Where calls arrive on a worker. A job runs on a thread, and no call waits for it longer than a beat.

So a worker that is alive always answers soon, however long its job. Dask's tasks would not do: they
take longer than a whole update, and may run twice.
"""

import asyncio
import functools
import threading
import time
import traceback
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from oocbc._cluster.messages import Call, Place, Reply, Stale
from oocbc._cluster.release import expect_release
from oocbc._cluster.share import Share
from oocbc._engine.options import Settings
from oocbc._errors import ClusterError, Error
from oocbc._limits import available_memory
from oocbc._progress import on_step
from oocbc._storage import disk

BEAT = 0.25  # seconds

_endpoints: dict[tuple[str, str], "_Endpoint"] = {}  # one process may run several workers
_memory_at_first = functools.cache(available_memory)


async def serve(call: Call, dask_worker: Any) -> Reply:
    """Runs on the worker's event loop."""
    key = dask_worker.id, call.session if call.reading else call.place.folder
    if call.number == 0 and call.job is not None:
        try:
            expect_release(call.release)
        except ClusterError as error:
            return Reply(True, error=error)
        settings = _settings(call.place, dask_worker)
        if key not in _endpoints:
            _endpoints[key] = _Endpoint(Share(call.place, settings))
        _endpoints[key].open_session(call.session, settings)
    endpoint = _endpoints.get(key)
    if endpoint is None or endpoint.session != call.session:
        return Reply(True, error=Stale("It was restarted, or another coordinator has taken its share."))
    if call.number > endpoint.number and call.job is not None:
        endpoint.start(call)
        if call.job in ("release", "discard"):
            endpoint.job.add_done_callback(lambda _: _close(key, call.session))
    job = endpoint.job
    await asyncio.wait([job], timeout=BEAT)
    idle = time.monotonic() - endpoint.stepped
    return job.result() if job.done() else Reply(False, built=endpoint.share.built, idle=idle)


class _Endpoint:
    job: "asyncio.Future[Reply]"

    def __init__(self, share: Share) -> None:
        self.share, self.session, self.number = share, "", -1
        self.thread = ThreadPoolExecutor(1, "oocbc")
        self._settings, self._stop = share.settings, threading.Event()
        self._step()

    def open_session(self, session: str, settings: Settings) -> None:
        if session != self.session:
            self.session, self.number, self._settings = session, -1, settings

    def start(self, call: Call) -> None:
        """Queue a job. Nobody waits for the one before it any more."""
        self._stop.set()
        self._step()
        self.number, self._stop = call.number, threading.Event()
        self.job = asyncio.wrap_future(self.thread.submit(self._run, call, self._settings, self._stop))

    def _step(self) -> None:
        self.stepped = time.monotonic()

    def _run(self, call: Call, settings: Settings, stop: threading.Event) -> Reply:
        share = self.share
        share.place, share.settings, share.stop = call.place, settings, stop
        on_step.set(self._step)
        try:
            with disk.explained(Path(call.place.folder)):
                return Reply(True, getattr(share, str(call.job))(*call.arguments), built=share.built)
        except Exception as error:
            share.recover_from(error)
            failure = error if isinstance(error, Error) else ClusterError(traceback.format_exc())
            return Reply(True, error=failure)


def _close(key: tuple[str, str], session: str) -> None:
    """Forget an endpoint, unless another session has come to it. A late call harmlessly finds it gone."""
    if key in _endpoints and _endpoints[key].session == session:
        _endpoints.pop(key).thread.shutdown(wait=False)


def _settings(place: Place, worker: Any) -> Settings:
    """A share need not sync its updates: after a power cut it makes up what it lacks from the coordinator."""
    if place.scratch:
        disk.never_sync(Path(place.folder))
    return Settings(
        worker.state.nthreads, place.memory or budget(worker), strategy=place.strategy, sync=False
    )


def budget(worker: Any) -> int:
    return int(worker.memory_manager.memory_limit or _memory_at_first()) // 2
