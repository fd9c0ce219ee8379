"""Run numbered tasks on threads, in a way that Ctrl-C can stop."""

import math
import threading
import time
from collections.abc import Callable

Task = Callable[[int, int], object]  # takes the task's number and the thread's


def run_tasks(task: Task, count: int, threads: int, seconds: float = math.inf) -> int:
    """Start tasks 0..count-1 in order until the time is up. Return how many ran, which is at least one.

    After an error or an interrupt no task starts, and those under way are waited for. So a task
    should take well under a second. The calling thread is thread 0.
    """
    deadline = time.monotonic() + seconds
    lock = threading.Lock()
    errors: list[BaseException] = []
    started = 0

    def work(thread: int) -> None:
        nonlocal started
        try:
            while True:
                with lock:
                    if errors or started == count or (started and time.monotonic() > deadline):
                        return
                    number, started = started, started + 1
                task(number, thread)
        except BaseException as error:
            errors.append(error)

    others = [threading.Thread(target=work, args=(i,)) for i in range(1, min(threads, count))]
    try:
        for other in others:
            other.start()
        work(0)
    except BaseException as error:
        errors.append(error)
    for other in others:
        while other.is_alive():  # a task may be using memory that the caller is about to unmap
            try:
                other.join()
            except BaseException as error:
                errors.append(error)
    if errors:
        raise next((e for e in errors if not isinstance(e, Exception)), errors[0])
    return started
