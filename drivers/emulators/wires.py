"""The instrument's end of an emulated cable: a pseudo-terminal, or a socket on this computer."""

import os
import select
import socket
import sys
import time
from contextlib import suppress
from typing import Protocol

from drivers.errors import InstrumentError

HAS_TERMINALS = sys.platform != "win32"


class Wire(Protocol):
    port: str  # the name that a program opens

    def read(self, most: int, wait_s: float) -> bytes:
        """What comes within that time."""

    def write(self, data: bytes) -> int:
        """How many bytes went. Raises `BlockingIOError` if the far end reads none."""

    def is_set_to(self, baud: int) -> bool: ...

    def close(self) -> None: ...


class Terminal:
    def __init__(self) -> None:
        if sys.platform == "win32":
            raise InstrumentError("Windows has no pseudo-terminals. Serve on a socket.")
        import tty

        # The far end is held open, so that programs can come and go.
        self._near, self._far = os.openpty()
        tty.setraw(self._far)
        os.set_blocking(self._near, False)
        self.port = os.ttyname(self._far)

    def read(self, most: int, wait_s: float) -> bytes:
        return os.read(self._near, most) if select.select([self._near], [], [], wait_s)[0] else b""

    def write(self, data: bytes) -> int:
        return os.write(self._near, data)

    def is_set_to(self, baud: int) -> bool:
        if sys.platform == "win32":
            return True
        import termios

        return bool(termios.tcgetattr(self._far)[5] == getattr(termios, f"B{baud}", baud))

    def close(self) -> None:
        os.close(self._near)
        os.close(self._far)


class Loopback:
    """One program at a time. What is sent while none is connected is lost, as on a cable."""

    def __init__(self) -> None:
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._peer: socket.socket | None = None
        self.port = f"socket://127.0.0.1:{self._listener.getsockname()[1]}"

    def _hang_up(self) -> None:
        if self._peer:
            self._peer.close()
            self._peer = None

    def read(self, most: int, wait_s: float) -> bytes:
        began = time.monotonic()
        if not select.select([self._peer or self._listener], [], [], wait_s)[0]:
            return b""
        with suppress(ConnectionError):
            if self._peer is None:
                self._peer = self._listener.accept()[0]
                self._peer.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                self._peer.setblocking(False)
                return self.read(most, max(wait_s - (time.monotonic() - began), 0))
            if data := self._peer.recv(most):
                return data
        self._hang_up()
        return b""

    def write(self, data: bytes) -> int:
        with suppress(ConnectionError):  # the next read shows it
            if self._peer:
                return self._peer.send(data)
        return len(data)

    def is_set_to(self, baud: int) -> bool:
        return True

    def close(self) -> None:
        self._listener.close()
        self._hang_up()
