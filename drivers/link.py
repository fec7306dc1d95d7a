"""A link on which a late reply is never taken for the next answer."""

import re
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import datetime

from drivers.errors import GarbledError, PortError, SilenceError
from drivers.locks import PortLock
from drivers.read_ahead import ReadAhead
from drivers.serial_port import SerialPort
from drivers.serial_settings import SerialSettings
from drivers.socket_port import SocketPort, is_socket
from drivers.visa_port import VisaPort, is_visa
from drivers.waiting import LONGEST_AFTER_STOP_S, pause

_LONGEST_LINE, _USUAL_REPLY_BYTES = 65536, 80
_LINE_END = re.compile(rb"[\r\n]")
_FOR_RS232_ONLY = re.compile(r":?SYST(EM)?:(REM(OTE)?|LOC(AL)?)", re.IGNORECASE)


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


def _open(port: str, settings: SerialSettings) -> SocketPort | VisaPort | SerialPort:
    kind = SocketPort if is_socket(port) else VisaPort if is_visa(port) else SerialPort
    return kind(port, settings)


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
        self.unanswered_bytes = 0  # sent since the last reply, and perhaps still on their way
        self._stop = stop or threading.Event()
        self._uninterrupted_since: float | None = None
        self._log = log or TrafficLog()
        self._pending = b""
        self._sent: deque[str] = deque(maxlen=32)
        self._ahead: ReadAhead | None = None
        self._lock = PortLock(port)
        try:
            self._port = _open(port, settings)
        except BaseException:
            self._lock.release()
            raise
        self.is_bus = self._port.is_bus

    @property
    def is_on_a_network(self) -> bool:
        return "://" in self.port or self.port.upper().startswith("TCPIP")

    def open_again(self) -> None:
        """In place of a connection that was lost."""
        self.in_step, self._pending = False, b""
        self.stop_reading_ahead()
        with suppress(OSError):
            self._port.close()
        self._log.add(self.port, "(opening again)", b"")
        self._port = _open(self.port, self.settings)

    @contextmanager
    def _wire(self) -> Iterator[None]:
        try:
            yield
        except TimeoutError as error:
            raise SilenceError(f"{self.port} accepts no data. Check the cable.") from error
        except (OSError, ValueError) as error:  # the second, of a port that is closed
            raise PortError(
                f"The connection on {self.port} is lost. Plug the cable back in and connect again."
            ) from error

    @contextmanager
    def uninterrupted(self) -> Iterator[None]:
        """For switching off, which Stop cuts short only after some seconds."""
        outer, self._uninterrupted_since = self._uninterrupted_since, time.monotonic()
        try:
            yield
        finally:
            self._uninterrupted_since = outer

    def pause(self, seconds: float) -> None:
        if self._uninterrupted_since is None:
            pause(seconds, self._stop)
            return
        time.sleep(seconds)
        is_overdue = time.monotonic() > self._uninterrupted_since + LONGEST_AFTER_STOP_S
        if self._stop.is_set() and is_overdue:
            raise self._silent(LONGEST_AFTER_STOP_S)

    def deadline(self, extra_wait_s: float = 0.0) -> float:
        """For a reply, on the monotonic clock: the time on the wire, then the time-out."""
        wire_s = min(self.unanswered_bytes + _USUAL_REPLY_BYTES, 500) * self.settings.byte_s
        return time.monotonic() + wire_s + self.settings.timeout_s + extra_wait_s

    def write_raw(self, data: bytes) -> None:
        self._log.add(self.port, "→", data)
        self.unanswered_bytes += len(data)
        with self._wire():
            self._port.write(data)

    def write(self, command: str) -> None:
        if not (self.is_bus and _FOR_RS232_ONLY.fullmatch(command)):
            self._sent.append(command)
            self.write_raw((command + self.settings.terminator).encode("ascii"))

    def clear_device(self, signal: bytes) -> None:
        """Have the instrument drop its replies, and the commands that it has not carried out."""
        if signal or self.is_bus:
            self._log.add(self.port, "→ (clear)", signal)
            with self._wire():
                self._port.clear(signal)

    def read_ahead(self) -> None:
        """Lose no byte between reads, until the input is discarded or nobody reads for a while."""
        self.stop_reading_ahead()
        self._ahead = ReadAhead(lambda: self._port.read_some(self.deadline()))

    @property
    def is_reading_ahead(self) -> bool:
        return self._ahead is not None and self._ahead.is_unbroken

    def stop_reading_ahead(self) -> None:
        if self._ahead:
            self._ahead.close()
            self._ahead = None

    def _receive(self, deadline: float) -> bytes:
        self.pause(0)
        with self._wire():
            return self._ahead.collect() if self._ahead else self._port.read_some(deadline)

    def note_received(self, message: bytes) -> None:
        self._log.add(self.port, "←", message)
        self.unanswered_bytes = 0

    def discard_input(self) -> None:
        self.stop_reading_ahead()
        self._pending, dropped = b"", b""
        deadline = time.monotonic() + self.settings.timeout_s
        with self._wire():
            while time.monotonic() < deadline and (more := self._port.drop_waiting()):
                dropped = (dropped + more)[:1000]
                self.pause(0)
        if dropped:
            self._log.add(self.port, "← (dropped)", dropped)

    def discard_until_quiet(self) -> None:
        quiet_s, deadline = 0.03 + 30 * self.settings.byte_s, self.deadline()
        quiet_until = time.monotonic() + quiet_s
        while not self.is_bus and time.monotonic() < min(quiet_until, deadline):
            if self._receive(deadline):
                quiet_until = time.monotonic() + quiet_s
        self._pending = b""

    def _wait_for_more(self, deadline: float) -> None:
        if time.monotonic() > deadline or len(self._pending) > _LONGEST_LINE:
            silence = self._silent(self.settings.timeout_s)
            raise self.garbled(repr(self._pending)) if self._pending else silence
        self._pending += self._receive(deadline)

    def read_bytes(self, count: int | None, deadline: float) -> bytes:
        """Exactly so many; or with None, whatever comes next."""
        while len(self._pending) < (count or 1):
            self._wait_for_more(deadline)
        taken = self._pending[:count]
        self._pending = self._pending[len(taken) :]
        return taken

    def read_line(self, deadline: float) -> str:
        """The next line that is neither empty nor an echo. `deadline` is on the monotonic clock."""
        while True:
            *line, self._pending = _LINE_END.split(self._pending, maxsplit=1)
            if line and line[0].strip():
                self.note_received(line[0])
                text = line[0].decode("ascii", errors="replace").strip(" \t\x03")
                if text not in self._sent:
                    return text
            elif not line:
                self._wait_for_more(deadline)

    def _silent(self, seconds: float) -> SilenceError:
        how = "set to RS-232, then the cable, baud rate and terminator"
        if is_visa(self.port):
            how = "set to this interface, then its address and the cable"
        return SilenceError(
            f"No reply on {self.port} within {seconds:g} s. Check that the "
            f"instrument is on and {how}."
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
        reply = self.read_line(self.deadline(extra_wait_s))
        self.in_step = True
        return reply

    def resynchronise(self, query: str, is_its_reply: Callable[[str], bool]) -> str:
        """Ask something unmistakable, and drop all that comes before the answer or just after."""
        self.discard_input()
        self.write(query)
        deadline, last = self.deadline(), ""
        try:
            while not is_its_reply(last):
                last = self.read_line(deadline)
        except SilenceError:
            if last:
                raise self.garbled(last) from None
            raise
        # An earlier attempt may have been answered just now, with this one's answer still to come.
        self.discard_until_quiet()
        self.in_step = True
        return last

    def close(self) -> None:
        try:
            self.stop_reading_ahead()
            self._port.close()
        finally:
            self._lock.release()
