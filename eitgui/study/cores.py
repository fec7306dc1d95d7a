"""Work shared among the machine's cores."""

import os
import signal
import threading
import time
import warnings
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import BrokenExecutor
from typing import TypeVar

from eitgui.errors import InputError

T = TypeVar("T")
R = TypeVar("R")
_FEWEST_TO_SHARE = 4  # tasks; starting a process takes as long as a few of them


def _end_with(parent: int) -> None:
    """Even if that is killed. Ctrl+C is the parent's to handle."""

    def wait() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name != "nt":  # there it never changes, and an idle worker ends after five minutes
        threading.Thread(target=wait, daemon=True).start()


def on_every_core(
    work: Callable[[T], R], tasks: Iterable[T], count: int
) -> Generator[R, None, None]:
    """Yield the results in order, with few in hand at a time. There are `count` tasks."""
    if count < _FEWEST_TO_SHARE:
        yield from map(work, tasks)
        return
    import joblib

    processes = min(joblib.cpu_count(), count // 2)
    with joblib.parallel_config(
        "loky", inner_max_num_threads=1, initializer=_end_with, initargs=(os.getpid(),)
    ):
        pool = joblib.Parallel(processes, return_as="generator", batch_size=1, max_nbytes=None)
    results = pool(map(joblib.delayed(work), tasks))
    try:
        for result in results:  # noqa: UP028 - so that it is closed below, and not from here
            yield result
    except BrokenExecutor:
        raise InputError("a worker process was ended, perhaps for lack of memory") from None
    finally:
        with warnings.catch_warnings(action="ignore"):  # that some work was given up
            results.close()
