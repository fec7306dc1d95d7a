"""Serve a device on a pseudo-terminal, with faults on request."""

import os
import re
import select
import sys
import threading
import time
from collections import deque
from contextlib import suppress
from typing import Literal, Self

from drivers.emulators.device import Device
from drivers.errors import InstrumentError

Fault = Literal["silence", "late", "garbage", "echo", "unplug"]
_TICK_S = 0.02
_GARBAGE = b"\xfe\x8d#\xf0?\x1b\xa7"
_MOST_UNSENT = 200_000


def _open_terminal() -> tuple[int, int, str]:
    """Our end, the far end (held open so that programs can come and go), and its name."""
    if sys.platform == "win32":
        raise InstrumentError("Emulators need pseudo-terminals. Use the simulated bench.")
    import tty

    near, far = os.openpty()
    tty.setraw(far)
    os.set_blocking(near, False)
    return near, far, os.ttyname(far)


class Emulator:
    """A running device. `port` is the name to open."""

    def __init__(self, device: Device) -> None:
        self.device = device
        self.received: deque[str] = deque(maxlen=10_000)
        self._near, self._far, self.port = _open_terminal()

        self._fault: Fault | None = None
        self._armed: tuple[Fault, str] | None = None
        self._delay_s = self._hold_until = 0.0
        self._unsent = b""
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._serve, name="emulator", daemon=True)
        self._thread.start()

    def inject(self, fault: Fault, on_command: str = "", delay_s: float = 5.0) -> None:
        """Begin at the next line that holds `on_command`. A late reply happens once."""
        self._delay_s, self._armed = delay_s, (fault, on_command)
        if not on_command:
            self._fault, self._armed = fault, None

    def heal(self) -> None:
        self._fault = self._armed = None

    def _queue(self, replies: list[str]) -> None:
        for reply in replies:
            if self._fault == "late":
                self._fault, self._hold_until = None, time.monotonic() + self._delay_s
            text = _GARBAGE if self._fault == "garbage" else reply.encode("ascii")
            if self._fault != "silence" and len(self._unsent) < _MOST_UNSENT:
                self._unsent += text + self.device.terminator.encode()

    def _obey(self, line: str) -> None:
        if self._armed and self._armed[1] in line:
            self._fault, self._armed = self._armed[0], None
        if self._fault == "unplug":
            return
        self.received.append(line)
        if self._fault == "echo":
            self._queue([line])
        self._queue(self.device.handle(line))

    def _take(self, pending: bytes) -> bytes:
        *parts, rest = re.split(rb"([\r\n\x03])", pending)
        for text, end in zip(parts[0::2], parts[1::2], strict=True):
            if end == b"\x03":
                # A late reply is already on its way, where device clear cannot reach it.
                if self.device.clears_on_control_c and time.monotonic() > self._hold_until:
                    self._unsent = b""
            elif text.strip():
                self._obey(text.decode("ascii", errors="replace").strip())
        return rest

    def _serve(self) -> None:
        pending = b""
        try:
            while not self._closing.is_set() and self._fault != "unplug":
                if select.select([self._near], [], [], _TICK_S)[0]:
                    pending = self._take(pending + os.read(self._near, 4096))
                elif not self._unsent:
                    self._queue(self.device.unprompted())
                if self._unsent and time.monotonic() > self._hold_until:
                    with suppress(BlockingIOError):  # nobody is reading the port
                        self._unsent = self._unsent[os.write(self._near, self._unsent) :]
        finally:
            os.close(self._near)
            os.close(self._far)

    def close(self) -> None:
        self._closing.set()
        self._thread.join()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
