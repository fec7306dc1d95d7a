"""A line-based serial link on which a late reply is never taken for the next answer."""

import errno
import re
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime

import serial

from drivers.errors import GarbledError, PortError, SilenceError, StoppedError

_POLL_S = 0.02
_LONGEST_LINE = 65536
_LINE_END = re.compile(rb"[\r\n]")
# Listing ports in one thread breaks opening them in another.
_ports_lock = threading.Lock()


@dataclass(frozen=True, kw_only=True)
class SerialSettings:
    """`terminator` ends commands. Replies may end with CR, LF or both, in either order."""

    baud: int = 9600
    data_bits: int = 8
    parity: str = "N"
    stop_bits: int = 1
    terminator: str = "\r"
    timeout_s: float = 3.0


class TrafficLog:
    """The latest lines sent and received on any link."""

    def __init__(self) -> None:
        self._lines: deque[str] = deque(maxlen=5000)
        self.count = 0

    def add(self, port: str, arrow: str, data: bytes) -> None:
        text = repr(data[:200])[2:-1] + ("…" if len(data) > 200 else "")
        self._lines.append(f"{datetime.now():%H:%M:%S.%f}"[:-3] + f" {port} {arrow} {text}")
        self.count += 1

    def text(self) -> str:
        return "\n".join(self._lines.copy())


def list_ports() -> list[tuple[str, str]]:
    """The device name and description of each serial port."""
    from serial.tools.list_ports import comports

    with _ports_lock:
        return sorted((port.device, port.description) for port in comports())


def explain_open_failure(port: str, error: Exception) -> PortError:
    code, text = getattr(error, "errno", None), str(error)
    if code in (errno.ENOENT, errno.ENODEV, errno.ENXIO) or "FileNotFoundError" in text:
        return PortError(f"Port {port} does not exist. Plug it in; `eitgui ports` lists the ports.")
    # Windows says that access is denied when another program holds the port.
    if code in (errno.EBUSY, errno.EAGAIN) or "PermissionError" in text:
        return PortError(f"Port {port} is busy. Close the other program that is using it.")
    if code in (errno.EACCES, errno.EPERM):
        return PortError(
            f"No permission to open port {port}. Join its group "
            "(on Linux: sudo usermod -aG dialout $USER), then log in again."
        )
    return PortError(f"Port {port} cannot be opened ({text}). Check its name and serial settings.")


def _open(port: str, settings: SerialSettings) -> serial.Serial:
    # A pseudo-terminal has no framing, and Linux can refuse to give it one.
    framed = not port.startswith("/dev/pts/")
    try:
        with _ports_lock:
            return serial.serial_for_url(
                port,
                baudrate=settings.baud,
                bytesize=settings.data_bits if framed else 8,
                parity=settings.parity if framed else "N",
                stopbits=settings.stop_bits,
                timeout=_POLL_S,
                write_timeout=None if port.startswith("rfc2217:") else settings.timeout_s,
                exclusive=True,
            )
    except Exception as error:  # pyserial lets through whatever its back end raises
        raise explain_open_failure(port, error) from error


class Link:
    """One thread uses it. Another may set `stop`, which ends any wait for a reply."""

    def __init__(
        self,
        port: str,
        settings: SerialSettings,
        stop: threading.Event | None = None,
        log: TrafficLog | None = None,
    ) -> None:
        self.port, self.settings = port, settings
        self.in_step = False
        self._stop: threading.Event | None = stop
        self._log = log or TrafficLog()
        self._pending = b""
        self._sent: deque[str] = deque(maxlen=32)
        self._serial = _open(port, settings)

    @contextmanager
    def _wire(self) -> Iterator[None]:
        try:
            yield
        except serial.SerialTimeoutException as error:
            raise SilenceError(f"{self.port} accepts no data. Check the cable.") from error
        except OSError as error:
            raise PortError(
                f"The connection on {self.port} is lost. Plug the cable back in and connect again."
            ) from error

    @contextmanager
    def uninterrupted(self) -> Iterator[None]:
        """For switching off, which Stop must not cut short."""
        stop, self._stop = self._stop, None
        try:
            yield
        finally:
            self._stop = stop

    def write_raw(self, data: bytes) -> None:
        self._log.add(self.port, "→", data)
        with self._wire():
            self._serial.write(data)

    def write(self, command: str) -> None:
        self._sent.append(command)
        self.write_raw((command + self.settings.terminator).encode("ascii"))

    def _receive(self) -> bytes:
        if self._stop is not None and self._stop.is_set():
            raise StoppedError
        with self._wire():
            return bytes(self._serial.read(max(1, self._serial.in_waiting)))

    def discard_input(self) -> None:
        self._pending = b""
        deadline = time.monotonic() + self.settings.timeout_s
        with self._wire():
            while self._serial.in_waiting and time.monotonic() < deadline:
                self._log.add(self.port, "← (dropped)", self._receive())

    def read_line(self, deadline: float) -> str:
        """The next line that is neither empty nor an echo. `deadline` is on the monotonic clock."""
        while True:
            *line, self._pending = _LINE_END.split(self._pending, maxsplit=1)
            if line and line[0].strip():
                self._log.add(self.port, "←", line[0])
                text = line[0].decode("ascii", errors="replace").strip(" \t\x03")
                if text not in self._sent:
                    return text
            elif not line:
                if time.monotonic() > deadline or len(self._pending) > _LONGEST_LINE:
                    raise self.garbled(repr(self._pending)) if self._pending else self._silent()
                self._pending += self._receive()

    def _silent(self) -> SilenceError:
        return SilenceError(
            f"No reply on {self.port} within {self.settings.timeout_s:g} s. Check that the "
            "instrument is on and set to RS-232, then the cable, baud rate and terminator."
        )

    def garbled(self, reply: str) -> GarbledError:
        self.in_step = False
        return GarbledError(
            f"Garbled reply on {self.port}: {reply[:60]!a}. "
            "Check the baud rate, parity and cable, then try again."
        )

    def ask(self, command: str, extra_wait_s: float = 0.0) -> str:
        """Any failure leaves the link out of step until `resynchronise`."""
        self.in_step = False
        self.discard_input()
        self.write(command)
        reply = self.read_line(time.monotonic() + self.settings.timeout_s + extra_wait_s)
        self.in_step = True
        return reply

    def resynchronise(self, query: str, is_its_reply: Callable[[str], bool]) -> str:
        """Ask something unmistakable, and drop all that comes before the answer or just after."""
        self.discard_input()
        self.write(query)
        deadline, last = time.monotonic() + self.settings.timeout_s, ""
        try:
            while not is_its_reply(last):
                last = self.read_line(deadline)
        except SilenceError:
            if last:
                raise self.garbled(last) from None
            raise
        # An earlier attempt may have been answered just now, with this one's answer still to come.
        quiet_s = 0.03 + 300 / self.settings.baud
        quiet_until = time.monotonic() + quiet_s
        while time.monotonic() < min(quiet_until, deadline + quiet_s):
            if self._receive():
                quiet_until = time.monotonic() + quiet_s
        self._pending, self.in_step = b"", True
        return last

    def close(self) -> None:
        self._serial.close()
