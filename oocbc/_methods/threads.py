"""Run numbered tasks on threads, in a way that Ctrl-C can stop."""

import math
import os
import queue
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from oocbc._progress import on_step

Task = Callable[[int, int], object]  # takes the task's number and the thread's
Inbox = queue.SimpleQueue[Callable[[], None]]

LINGER = 1.0  # seconds that a thread waits for more work, since starting one takes as long as a small update
_idle: list[Inbox] = []
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_idle.clear)


def run_tasks(task: Task, count: int, threads: int, seconds: float = math.inf) -> int:
    """Start tasks 0..count-1 in order until the time is up. Return how many ran, which is at least one.

    After an error or an interrupt no task starts, and those under way are waited for, since they may be using
    memory that the caller is about to unmap. So a task should take about a second at most. The calling thread
    is thread 0.
    """
    deadline, stepped = time.monotonic() + seconds, on_step.get()
    if count == 1:
        task(0, 0)
        return 1
    lock = threading.Lock()
    errors: list[BaseException] = []
    busy: list[threading.Event] = []  # an interrupted Thread.join would take its thread for dead
    started = 0

    def work(thread: int) -> None:
        nonlocal started
        while True:
            with lock:
                if errors or started == count or (started and time.monotonic() > deadline):
                    return
                number, started = started, started + 1
            task(number, thread)
            stepped()

    def help_out(thread: int) -> None:
        busy.append(finished := threading.Event())
        try:
            work(thread)
        except BaseException as error:
            errors.append(error)
        finally:
            finished.set()

    try:
        for thread in range(1, min(threads, count)):
            _hand_over(partial(help_out, thread))
        work(0)
    except BaseException as error:
        errors.append(error)
    for finished in busy:  # a thread that is not listed yet will find nothing to do
        while not finished.is_set():
            try:
                finished.wait()
            except BaseException as error:
                errors.append(error)
    if errors:
        raise next((e for e in errors if not isinstance(e, Exception)), errors[0])
    return started


def _hand_over(job: Callable[[], None]) -> None:
    """Do not wait for a thread to wake. Unlike an executor's, these also serve while Python exits."""
    try:
        _idle.pop().put(job)
    except IndexError:
        inbox = Inbox()
        inbox.put(job)
        threading.Thread(target=_serve, args=(inbox,), name="oocbc", daemon=True).start()


def _serve(inbox: Inbox) -> None:
    while True:
        try:
            inbox.get(timeout=LINGER)()
            _idle.append(inbox)
        except queue.Empty:
            with suppress(ValueError):  # unless a job is on its way
                return _idle.remove(inbox)
