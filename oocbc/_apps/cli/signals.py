"""Stopping on Ctrl-C and SIGTERM."""

import os
import signal
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

GRACE = 1.5  # seconds that a command has to unwind

_SIGNALS = (signal.SIGINT, signal.SIGTERM)


class Stopped(KeyboardInterrupt):
    MESSAGE = "Stopped. No finished update is lost, and a build resumes when it is run again."

    def __init__(self, number: int) -> None:
        self.status = 128 + number


@contextmanager
def stoppable() -> Iterator[None]:
    """Raise `Stopped` on either signal, unless the parent process has us ignore it."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    heeded = [number for number in _SIGNALS if signal.getsignal(number) != signal.SIG_IGN]
    before = {number: signal.signal(number, _stop) for number in heeded}
    try:
        with _watchdog():
            yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def _stop(number: int, frame: object) -> None:
    raise Stopped(number)


@contextmanager
def _watchdog() -> Iterator[None]:
    """End the process if it is slow to unwind, as in the compiler. An index survives any sudden end."""
    listener, sender = socket.socketpair()
    sender.setblocking(False)
    finished = threading.Event()

    def watch() -> None:
        with listener:
            while heard := listener.recv(1):
                if heard[0] in _SIGNALS and not finished.wait(GRACE):
                    with suppress(OSError):
                        os.write(2, f"{Stopped.MESSAGE}\n".encode())
                    os._exit(Stopped(heard[0]).status)

    threading.Thread(target=watch, daemon=True).start()
    with sender:
        before = signal.set_wakeup_fd(sender.fileno())
        try:
            yield
        finally:
            finished.set()
            signal.set_wakeup_fd(before)
