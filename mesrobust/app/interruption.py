"""Ctrl-C and a request to terminate, as an exception that cannot get lost."""

import os
import signal
import threading
import weakref

_AGAIN_SECONDS = 0.05


class Interrupted(KeyboardInterrupt):
    """Python drops an exception that arises in a finaliser, and so does many a bare `except`. So
    if this one is discarded before it is heeded, its signal is sent again."""

    def __init__(self, number: int) -> None:
        self._number = number
        self._again = weakref.finalize(self, _send_soon, number)
        self._again.atexit = False

    def heed(self) -> int:
        """The exit status."""
        self._again.detach()
        return 128 + self._number


def raise_on_signals() -> None:
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, _interrupt)


def _interrupt(number: int, _: object) -> None:
    raise Interrupted(number)


def _send_soon(number: int) -> None:
    timer = threading.Timer(_AGAIN_SECONDS, os.kill, (os.getpid(), number))
    timer.daemon = True
    timer.start()
