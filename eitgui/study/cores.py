"""Work shared among the machine's cores, with only a few tasks in hand at a time."""

import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor
from contextlib import contextmanager
from typing import TypeVar

from eitgui.errors import InputError

T = TypeVar("T")
R = TypeVar("R")
_FEWEST_TO_SHARE = 4  # tasks; starting a process takes as long as a few of them
_IN_HAND = 8  # for each process, so that a slow task holds up no other
_MOST_PROCESSES = 60  # Windows allows 61
_THREADS = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


def usable_cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


def _end_with_the_parent() -> None:
    """Even if that is killed. Ctrl+C is the parent's to handle."""

    def wait() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=wait, daemon=True).start()


@contextmanager
def _one_thread_each() -> Iterator[None]:
    """New processes read this as they import numpy."""
    unset = [name for name in _THREADS if name not in os.environ]
    os.environ.update(dict.fromkeys(unset, "1"))
    try:
        yield
    finally:
        for name in unset:
            os.environ.pop(name, None)


def on_every_core(
    work: Callable[[T], R], tasks: Iterable[T], count: int
) -> Generator[R, None, None]:
    """The results, in order. `count` is how many tasks there are."""
    processes = min(usable_cores(), count // 2, _MOST_PROCESSES)
    if processes < 2 or count < _FEWEST_TO_SHARE:
        yield from map(work, tasks)
        return
    pool = ProcessPoolExecutor(
        processes, multiprocessing.get_context("spawn"), _end_with_the_parent
    )
    in_hand: deque[Future[R]] = deque()
    try:
        for task in tasks:
            with _one_thread_each():
                in_hand.append(pool.submit(work, task))
            if len(in_hand) > _IN_HAND * processes:
                yield in_hand.popleft().result()
        while in_hand:
            yield in_hand.popleft().result()
    except BrokenExecutor:
        raise InputError("a worker process was ended, perhaps for lack of memory") from None
    finally:
        pool.shutdown(cancel_futures=True)
