"""The CN0565's text firmware. It reaches 16 pins, and fixes its own amplitude and lines."""

import math
import re
import struct
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from drivers.cn0565.firmware import Excitation, Firmware, frame_order
from drivers.contracts import Leads
from drivers.errors import InstrumentError, SilenceError
from drivers.link import Link

_PINS, _AMPLITUDE_MV = 16, 300
_KILOHERTZ = range(10, 81)
_WHOLE_FLOAT = re.compile(r"[0-9a-f]{8}|0")  # fewer digits would be below 1e-28, or a lost one
_CALIBRATION = re.compile(r"RtiaReal:[^\n]*\n?")  # printed on first use, and at a new frequency
_SLOWEST_VALUE_S = 0.15


def read_until(link: Link, start: re.Pattern[str]) -> str:
    """Drop lines up to one that starts so."""
    deadline, line = link.deadline(), ""
    try:
        while not start.match(line):
            line = link.read_line(deadline)
    except SilenceError:
        if line:
            raise link.garbled(line) from None
        raise
    return line


class TextFirmware(Firmware):
    _kilohertz = _KILOHERTZ[0]

    @contextmanager
    def _exchange(self) -> Iterator[None]:
        """Whatever cuts it short leaves a measurement running."""
        self.link.in_step = False
        yield
        self.link.in_step = True

    def _expect(self, wanted: str) -> None:
        while _CALIBRATION.match(line := self.link.read_line(self.link.deadline())):
            pass
        if line != wanted:
            raise self.link.garbled(line)

    def get_in_step(self) -> str:
        """`O` has stopped it. An old "!O" may still come, but not after the answer to `B`."""
        with self._exchange():
            self.link.write("B")
            counts = read_until(self.link, re.compile("!B"))
            self.link.discard_until_quiet()
        return counts[3:]

    def switch_off(self) -> None:
        with self._exchange():
            self.link.write("O")
            read_until(self.link, re.compile("!O"))

    def configure(self, excitation: Excitation) -> None:
        if excitation.frequency_hz / 1000 not in _KILOHERTZ:
            raise InstrumentError("The CN0565 takes whole kilohertz from 10 to 80. Set one.")
        if excitation.is_stated and excitation.amplitude_mv != _AMPLITUDE_MV:
            raise InstrumentError(
                f"The CN0565's text firmware always drives {_AMPLITUDE_MV} mV. Leave "
                "board.amplitude_mv out, or flash the IIO firmware."
            )
        self._kilohertz = round(excitation.frequency_hz / 1000)

    def _pin_step(self, electrodes: int) -> int:
        if electrodes > _PINS:
            raise InstrumentError(f"The CN0565's text firmware reaches {_PINS} electrodes at most.")
        return _PINS // electrodes

    def _ohms(self, fields: str, count: int) -> list[float]:
        """The real parts. With no current at all, the firmware divides by zero."""
        words = fields.split(",")
        if len(words) != 2 * count or not all(map(_WHOLE_FLOAT.fullmatch, words)):
            raise self.link.garbled(fields)
        ohms = (struct.unpack(">f", int(word, 16).to_bytes(4))[0] for word in words[::2])
        return [ohm if math.isfinite(ohm) else math.nan for ohm in ohms]

    def _result(self, letter: str, count: int, watch: Callable[[float], None]) -> list[float]:
        """The board's buffer may hold the line back until every value in it is measured."""
        received = line = ""
        while not re.search(r"\S\s*\n", line) and len(received) < 20 * count + 200:
            deadline = self.link.deadline(_SLOWEST_VALUE_S * (count - line.count(",") // 2))
            received += self.link.read_bytes(None, deadline).decode("ascii", "replace")
            line = _CALIBRATION.sub("", received)
            watch(min(line.count(",") / (2 * count), 1))
        self.link.note_received(received.strip().encode("ascii", "replace"))
        if not line.lstrip().startswith(f"!{letter} "):
            raise self.link.garbled(line)
        return self._ohms(line.strip()[3:], count)

    def _begin(self, command: str) -> None:
        self.link.discard_input()
        self.link.write(command)
        self._expect(f"!CMD {command[0]} OK")

    def read_one(self, electrodes: int, leads: Leads) -> float:
        # A frame spreads eight electrodes over the sixteen pins, but Q takes the pins themselves.
        pins = ",".join(str(lead * self._pin_step(electrodes)) for lead in leads)
        with self._exchange():
            self._begin(f"Q {self._kilohertz},{pins},Z,C")
            return self._result("Q", 1, lambda _: None)[0]

    def read_frame(self, electrodes: int, watch: Callable[[float], None]) -> list[float]:
        self._pin_step(electrodes)
        with self._exchange():
            self._begin(f"C {self._kilohertz},{electrodes},1,1,0,Z,C")  # any Q has undone the last
            self._expect("!C OK")
            self._begin("V")
            return self._result("V", len(frame_order(electrodes)), watch)
