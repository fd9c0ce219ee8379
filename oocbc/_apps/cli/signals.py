"""Stopping on Ctrl-C and SIGTERM. An index survives any sudden end, so nothing is waited for long."""

import os
import signal
import socket
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NoReturn

GRACE = 1.2  # seconds that a command has to unwind

_SIGNALS = (signal.SIGINT, signal.SIGTERM)


class _Stopped(KeyboardInterrupt):
    """Its argument is the signal."""


@contextmanager
def stoppable() -> Iterator[None]:
    """On either signal, leave the block by a KeyboardInterrupt and then end the process."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    heeded = [number for number in _SIGNALS if signal.getsignal(number) != signal.SIG_IGN]
    before = {number: signal.signal(number, _interrupt) for number in heeded}
    try:
        with _watchdog():
            yield
    except _Stopped as stop:
        _end(stop.args[0])
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def _interrupt(number: int, frame: object) -> NoReturn:
    sys.unraisablehook = lambda _: _end(number)  # a finaliser would swallow the interrupt, with a traceback
    raise _Stopped(number)


def _end(number: int) -> NoReturn:
    """Skip the interpreter's teardown, which is slow once Numba has compiled."""
    with suppress(OSError):
        os.write(2, b"Stopped. No finished update is lost, and a build resumes when it is run again.\n")
    os._exit(128 + number)


@contextmanager
def _watchdog() -> Iterator[None]:
    """End the process if the interrupt gets nowhere, as inside a long kernel or the compiler."""
    listener, sender = socket.socketpair()
    sender.setblocking(False)
    finished = threading.Event()

    def watch() -> None:
        with listener:
            while heard := listener.recv(1):
                if heard[0] in _SIGNALS and not finished.wait(GRACE):
                    _end(heard[0])

    threading.Thread(target=watch, daemon=True).start()
    with sender:
        before = signal.set_wakeup_fd(sender.fileno())
        try:
            yield
        finally:
            finished.set()
            signal.set_wakeup_fd(before)
