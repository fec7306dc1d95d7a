"""Serve a device on a pseudo-terminal or a loopback socket, with faults on request."""

import threading
import time
from collections import deque
from contextlib import suppress
from typing import Literal, Self

from drivers.emulators.device import DEVICE_CLEAR, Device
from drivers.emulators.wires import HAS_TERMINALS, Loopback, Terminal, Wire

Fault = Literal["silence", "late", "garbage", "echo", "unplug"]
_TICK_S = 0.02
_GARBAGE = b"\xfe\x8d#\xf0?\x1b\xa7"
_MOST_UNSENT = 200_000


class Emulator:
    """A running device. `port` is the name to open.

    With a `baud` rate bytes take their time both ways, and each command waits `command_s` its turn.
    """

    def __init__(
        self,
        device: Device,
        baud: int | None = None,
        command_s: float = 0.0,
        on_socket: bool = not HAS_TERMINALS,
    ) -> None:
        self.device, self.command_s, self._byte_s = device, command_s, 10 / baud if baud else 0.0
        self._arriving = b""
        self.overlaps = 0  # commands that came before the last was carried out
        self._commands: deque[tuple[float, str]] = deque()  # each with the time when it is done
        self._next_read = self._next_write = self._next_piece = 0.0
        self._stream = device.stream()
        self.received: deque[str] = deque(maxlen=10_000)
        self._wire: Wire = Loopback() if on_socket else Terminal()
        self.port = self._wire.port

        self._fault: Fault | None = None
        self._armed: tuple[Fault, str] | None = None
        self._delay_s = self._hold_until = 0.0
        self._unsent, self._lines_to_go = b"", 0
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._serve, name="emulator", daemon=True)
        self._thread.start()

    def inject(
        self, fault: Fault, on_command: str = "", delay_s: float = 5.0, after: int | None = None
    ) -> None:
        """Begin at the next line that holds `on_command`, or `after` so many lines.

        A late reply happens once.
        """
        self._delay_s, self._armed, self._lines_to_go = delay_s, (fault, on_command), after or 0
        if not on_command and after is None:
            self._fault, self._armed = fault, None

    def heal(self) -> None:
        self._fault = self._armed = None

    def _queue(self, data: bytes) -> None:
        if self._fault == "late":
            self._fault, self._hold_until = None, time.monotonic() + self._delay_s
        if self._fault != "silence" and len(self._unsent) < _MOST_UNSENT:
            garbage = _GARBAGE + self.device.terminator.encode()
            if self.device.baud and not self._wire.is_set_to(self.device.baud):
                data = bytes(byte * 7 % 128 + 128 for byte in data[::3])
            self._unsent += garbage if self._fault == "garbage" else data

    def _obey(self, line: str) -> None:
        self._lines_to_go -= 1
        if self._armed and self._armed[1] in line and self._lines_to_go < 0:
            self._fault, self._armed = self._armed[0], None
        if self._fault == "unplug":
            return
        self.received.append(line)
        for reply in [line] * (self._fault == "echo") + self.device.handle(line):
            self._queue(self.device.encode(reply))

    def _listen(self, wait_s: float) -> None:
        if not (data := self._wire.read(4 if self._byte_s else 4096, wait_s)):
            return
        now = time.monotonic()
        self._next_read = now + len(data) * self._byte_s
        lines, self._arriving = self.device.split(self._arriving + data)
        for line in lines:
            if line != DEVICE_CLEAR:
                self.overlaps += bool(self._commands)
                begins = max(now, self._commands[-1][0]) if self._commands else now
                self._commands.append((begins + self.command_s, line))
            elif self.device.clears_on_control_c:
                self._commands.clear()
                if now > self._hold_until:  # a late reply is already on its way, out of reach
                    self._unsent = b""

    def _speak(self) -> None:
        now = time.monotonic()
        if not self._unsent and now >= self._next_piece:
            wait_s, piece = next(self._stream, (3600.0, b""))
            self._next_piece = time.monotonic() + wait_s
            if piece:
                self._queue(piece)
        if self._unsent and now >= max(self._hold_until, self._next_write):
            self._next_write = now + _TICK_S
            with suppress(BlockingIOError):  # nobody is reading the port
                most = max(round(0.005 / self._byte_s), 1) if self._byte_s else None
                count = self._wire.write(self._unsent[:most])
                self._unsent, self._next_write = self._unsent[count:], now + count * self._byte_s

    def _serve(self) -> None:
        try:
            while not self._closing.is_set() and self._fault != "unplug":
                now = time.monotonic()
                listening = now >= self._next_read
                due = [
                    now + _TICK_S if listening else self._next_read,
                    max(self._hold_until, self._next_write) if self._unsent else self._next_piece,
                    self._commands[0][0] if self._commands else now + _TICK_S,
                ]
                (self._listen if listening else time.sleep)(max(min(due) - now, 0))
                while self._commands and self._commands[0][0] <= time.monotonic():
                    self._obey(self._commands.popleft()[1])
                self._speak()
        finally:
            self._wire.close()

    def close(self) -> None:
        self._closing.set()
        self._thread.join()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
