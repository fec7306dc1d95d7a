"""Whatever would end or suspend the program first stops the readings, and waits for them."""

import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

from drivers.errors import StoppedError
from drivers.waiting import POLL_S
from eitgui.bench import windows_endings
from eitgui.bench.base import CurrentMayFlowError
from eitgui.notices import notify


def _those_here(names: str) -> list[int]:
    return [getattr(signal, name) for name in names.split() if hasattr(signal, name)]


ENDING_SIGNALS = _those_here("SIGINT SIGTERM SIGHUP SIGQUIT SIGBREAK")
SUSPENDING_SIGNALS = _those_here("SIGTSTP")
# These end or suspend a program too, unless it has a use of its own for them.
_RARE_SIGNALS = _those_here("SIGUSR1 SIGUSR2 SIGALRM SIGXCPU SIGTTIN SIGTTOU")
_LONGEST_S = 30.0
_WINDOWS_ALLOWS_S = 4.5  # it ends the program after 5, whatever that is doing

_readings: list[threading.Event] = []  # the stop of each that is under way
_is_ending = threading.Event()  # no reading may begin


class InterruptedReadingError(StoppedError):
    """A signal stopped it, and yet the program goes on: it was suspended, and is resumed."""


def stop_all_readings(within_s: float = _LONGEST_S) -> None:
    """Returns once each has switched off, or has failed to. Not for a thread that is reading."""
    deadline = time.monotonic() + within_s
    while _readings and time.monotonic() < deadline:
        for stop in _readings.copy():
            stop.set()
        time.sleep(POLL_S)


def _hear_of_the_end(is_ending: bool) -> None:
    if is_ending:
        _is_ending.set()
        stop_all_readings(_WINDOWS_ALLOWS_S)
    else:
        _is_ending.clear()


@cache
def _watch_windows() -> None:
    windows_endings.watch(_hear_of_the_end)


def _signals_to_defer() -> list[int]:
    if threading.current_thread() is not threading.main_thread():
        return []  # only that thread may set a handler; the window has its own
    usual = ENDING_SIGNALS + SUSPENDING_SIGNALS
    heeded = [each for each in usual if signal.getsignal(each) not in (signal.SIG_IGN, None)]
    return heeded + [each for each in _RARE_SIGNALS if signal.getsignal(each) == signal.SIG_DFL]


@contextmanager
def endings_deferred(stop: threading.Event) -> Iterator[None]:
    """Within it a signal only sets `stop`, so none can cut the switching off short.

    The signal is raised again on the way out, for whatever was to handle it.
    """

    def defer(number: int, _: object) -> None:
        is_first = not deferred
        deferred.append(number)
        if is_first:  # a second must not wait for the event's lock, which the first may hold
            stop.set()

    deferred: list[int] = []
    _watch_windows()
    handlers = {each: signal.signal(each, defer) for each in _signals_to_defer()}
    _readings.append(stop)
    if _is_ending.is_set():
        stop.set()
    try:
        yield
    except StoppedError as error:
        if deferred:
            raise InterruptedReadingError from error
        raise
    except CurrentMayFlowError as error:
        if any(handlers[each] == signal.SIG_DFL for each in deferred):
            notify(str(error))  # nothing will be left running to report it
        raise
    finally:
        _readings.remove(stop)
        for number, handler in handlers.items():
            signal.signal(number, handler)
        if deferred:
            stop.clear()
        for number in dict.fromkeys(deferred):
            signal.raise_signal(number)
