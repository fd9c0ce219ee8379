import multiprocessing
import signal
import threading
import time

import pytest

from oocbc._methods import threads
from oocbc._methods.threads import run_tasks


def test_ctrl_c_waits_for_the_tasks_under_way():
    begun, finished, main = threading.Event(), [], threading.get_ident()

    def task(number, thread):
        if thread == 0:
            begun.wait()
            return
        begun.set()
        time.sleep(0.1)  # the main thread is now waiting for this one
        signal.pthread_kill(main, signal.SIGINT)
        time.sleep(0.1)
        finished.append(number)

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            run_tasks(task, 2, 2)
    finally:
        signal.signal(signal.SIGINT, before)
    assert len(finished) == 1


def threads_of_a_run():
    meeting, used = threading.Barrier(2, timeout=60), set()
    run_tasks(lambda *_: (used.add(threading.current_thread()), meeting.wait()), 2, 2)
    return used - {threading.current_thread()}


def test_a_thread_is_used_again_and_ends_when_it_is_idle(monkeypatch):
    monkeypatch.setattr(threads, "LINGER", 0.2)
    used = set().union(*(threads_of_a_run() for _ in range(50)))
    assert len(used) < 50
    for thread in used:
        thread.join(60)
        assert not thread.is_alive()


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_fork_starts_threads_of_its_own():
    threads_of_a_run()
    time.sleep(0.05)
    child = multiprocessing.get_context("fork").Process(target=threads_of_a_run)
    child.start()
    child.join()
    assert child.exitcode == 0
