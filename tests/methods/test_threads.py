import signal
import threading
import time

import pytest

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
