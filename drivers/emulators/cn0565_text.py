"""The CN0565's text firmware, as no-OS has it in projects/cn0565, with its faults."""

import math
import re
import struct
from collections import deque
from collections.abc import Iterator

from drivers.emulators.device import Device
from drivers.simulated import Circuit

_PINS, _BUFFER_BYTES, _MOST_IN_A_FRAME = 16, 32, 256
_PEAK_VOLT, _COUNTS_PER_VOLT = 0.15, 2**17 / 1.8
_PHASE = 0.02  # radians, of the leads' capacitance
_VALUE_S = 0.05  # it samples at 20 Hz
_OUTPUT_BYTES = 1024  # its C library holds so many back, until the line ends

Pins = tuple[int, int, int, int]


class _CrashError(Exception):
    """The firmware has followed a null pointer, or written past an array."""


def _bits(number: float) -> str:
    return f"{struct.unpack('<I', struct.pack('<f', number))[0]:x}"


class EmulatedCN0565(Device):
    key = "cn0565"
    terminator = "\n"

    def __init__(self, circuit: Circuit) -> None:
        super().__init__(circuit)
        self.crashed, self.closed = False, tuple[int, ...]()
        self._pieces: deque[bytes] = deque()  # of a measurement that is running in real time
        self._frame, self._step, self._configured = self._sequence(16, 1, 1), 1, True
        self._as_ohms, self._as_magnitude = True, False
        self._kilohertz, self._calibrated_at, self._held_back = 10, 0, b""

    def split(self, pending: bytes) -> tuple[list[str], bytes]:
        """Only LF ends a command."""
        *lines, rest = pending.split(b"\n")
        self.crashed |= any(len(each) >= _BUFFER_BYTES for each in (*lines, rest))
        return [line.decode("ascii", errors="replace") for line in lines], rest

    @staticmethod
    def _sequence(count: int, drive: int, sense: int) -> list[Pins]:
        every = [
            (a, (a + drive) % count, m, (m + sense) % count)
            for a in range(count)
            for m in range(count)
        ]
        frame = [each for each in every if not {*each[:2]} & {*each[2:]}]
        if not 0 < len(frame) <= _MOST_IN_A_FRAME:
            raise _CrashError
        return frame

    def _parse(self, line: str) -> list[int] | None:
        """Five numbers, and then two optional letters. The command's second character is lost."""
        fields, numbers = deque(filter(None, line[2:].split(","))), []
        for _ in range(5):
            if not fields:
                raise _CrashError
            if not (number := re.match(r"\s*\d+", fields.popleft())):
                return None
            numbers.append(int(number[0]))
        letters = [each[0] for each in fields]
        self._as_ohms, self._as_magnitude = letters[:1] == ["Z"], letters[1:2] == ["M"]
        return numbers

    def _open(self) -> None:
        self._pieces.clear()
        self._held_back = b""
        self.closed, self.circuit.asked_amp = (), 0.0

    def _measure(self, pins: Pins) -> str:
        """A ring of eight is wired to every other pin. The switches stay closed afterwards."""
        circuit, ring_deg = self.circuit, self.circuit.ring_deg
        step, ohm, amp = max(_PINS // len(ring_deg), 1), math.nan, 0.0
        self.closed = pins
        if all(pin % step == 0 and pin // step < min(len(ring_deg), _PINS) for pin in pins):
            a, b, m, n = (ring_deg[pin // step] for pin in pins)
            circuit.move((a, b, m, n))
            if circuit.open_electrode_deg not in (a, b):
                amp = _PEAK_VOLT / abs(circuit.transfer_ohm((a, b, a, b)))
                ohm = circuit.transfer_ohm((a, b, m, n))
                ohm += 0.1 * circuit.noise_volt * circuit.rng.standard_normal() / amp
        circuit.asked_amp = amp
        value = complex(1, -_PHASE) * (
            ohm if self._as_ohms else amp and ohm * amp * _COUNTS_PER_VOLT
        )
        if self._as_magnitude:
            return _bits(abs(value))
        parts = value.real, value.imag
        return ",".join(_bits(e) if self._as_ohms else f"{round(e) % 2**32:x}" for e in parts)

    def _results(self, letter: str, each: list[Pins]) -> list[str]:
        values = [self._measure(pins) for pins in each]
        first = [f"!CMD {letter} OK"]
        if self._calibrated_at != self._kilohertz:
            first.append("RtiaReal:1003.2,Imag:-6.1")
            self._calibrated_at = self._kilohertz
        if not self.real_time:
            return [*first, f"!{letter} {','.join(values)}"]
        pieces = [f"!{letter} ", *(f"{value}," for value in values[:-1]), f"{values[-1]}\n"]
        self._pieces.extend(piece.encode() for piece in pieces)
        return first

    def _when_idle(self, line: str) -> list[str]:
        letter = line[:1]
        if letter == "B":
            self._open()
            return ["!B 08,10,20"]
        if letter == "V":
            if not self._configured:
                return ["!Send C Command first to configure!"]
            step = self._step
            return self._results(
                "V", [(a * step, b * step, m * step, n * step) for a, b, m, n in self._frame]
            )
        if letter not in ("Q", "C"):
            return []
        if (numbers := self._parse(line)) is None:
            return [f"!CMD {letter} ERROR"]
        self._kilohertz, first, second, third, fourth = numbers
        self._configured = letter == "C"
        if letter == "Q":
            return self._results("Q", [(first, second, third, fourth)])
        self._frame, self._step = self._sequence(first, second, third), _PINS // first
        return ["!CMD C OK", "!C OK"]

    def handle(self, line: str) -> list[str]:
        if self.crashed:
            return []
        if line[:1] in ("O", "R"):
            self._open()
            return ["", "!O "] if line[0] == "O" else ["!R "]
        try:
            return [] if self._pieces else self._when_idle(line)
        except _CrashError:
            self.crashed = True
            return []

    def stream(self) -> Iterator[tuple[float, bytes]]:
        while True:
            self._held_back += self._pieces.popleft() if self._pieces else b""
            burst = b""
            if len(self._held_back) >= _OUTPUT_BYTES or not self._pieces:
                burst, self._held_back = self._held_back, b""
            yield _VALUE_S, burst
