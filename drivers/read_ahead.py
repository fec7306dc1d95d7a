"""Keeps what a port receives while its reader is busy. The system may hold only 4 kB."""

import queue
import threading
import time
from collections.abc import Callable

from drivers.waiting import POLL_S

_PATIENCE_S = 5.0  # a reader that stays away for longer has paused


class ReadAhead:
    """Reads on a thread of its own, which ends by itself once nobody collects."""

    def __init__(self, read_some: Callable[[], bytes]) -> None:
        self._read_some = read_some
        self._pieces: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self._fault: Exception | None = None
        self._collected_at = time.monotonic()
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._read, name="read-ahead", daemon=True)
        self._thread.start()

    @property
    def _idle_s(self) -> float:
        return time.monotonic() - self._collected_at

    @property
    def is_unbroken(self) -> bool:
        """No byte has been missed. The thread goes on for twice as long, so this cannot be late."""
        return self._idle_s < _PATIENCE_S

    def _read(self) -> None:
        try:
            while not self._closing.is_set() and self._idle_s < 2 * _PATIENCE_S:
                if piece := self._read_some():
                    self._pieces.put(piece)
        except Exception as error:  # raised for the reader, after what came before it
            self._fault = error

    def collect(self) -> bytes:
        """All that has come, or what comes within a moment."""
        self._collected_at, fault = time.monotonic(), self._fault
        try:
            first = self._pieces.get(timeout=POLL_S)
        except queue.Empty:
            if fault:
                raise fault from None
            return b""
        return first + b"".join(self._pieces.get() for _ in range(self._pieces.qsize()))

    def close(self) -> None:
        self._closing.set()
        self._thread.join()
