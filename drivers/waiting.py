"""Waiting that a request to stop cuts short."""

import threading
import time

from drivers.errors import StoppedError

POLL_S = 0.02
LONGEST_AFTER_STOP_S = 5.0  # for what must not be cut short at once, such as switching off


def pause(seconds: float, stop: threading.Event) -> None:
    """It polls, since Windows runs no signal handler during `Event.wait`."""
    deadline = time.monotonic() + seconds
    while not stop.is_set():
        if (left_s := deadline - time.monotonic()) <= 0:
            return
        time.sleep(min(left_s, POLL_S))
    raise StoppedError
