"""Analog Devices' EVAL-CN0565 with its text firmware: any four electrodes, or a whole frame."""

import math
import re
import struct
from collections.abc import Iterator
from contextlib import contextmanager

from drivers.contracts import Drive, Leads, Sweep, SwitchedRing
from drivers.errors import InstrumentError, SilenceError, WrongInstrumentError
from drivers.serial_instrument import SerialInstrument
from drivers.serial_settings import SerialSettings

_PINS = 16  # the board has 24, but this firmware maps only these
_KILOHERTZ = range(10, 81)
_WHOLE_FLOAT = re.compile(r"[0-9a-f]{8}|0")  # fewer digits would be below 1e-28, or a lost one
_OTHER_FIRMWARE = (
    "The CN0565 on {port} runs its IIO firmware. Flash the text one: in Analog Devices' no-OS, "
    "build projects/cn0565 with the example `eit`, and not `eit_iio`."
)


def frame_order(electrodes: int) -> list[Leads]:
    """Adjacent drives, each with the adjacent pairs from 0 on that touch neither of its ends."""
    pairs = [(k, (k + 1) % electrodes) for k in range(electrodes)]
    return [(*drive, *sense) for drive in pairs for sense in pairs if not {*drive} & {*sense}]


class CN0565(SerialInstrument, SwitchedRing):
    name = "CN0565"
    serial_settings = SerialSettings(baud=230400, terminator="\n")
    can_stop = sets_any_four = True
    fresh_s = 0.0
    _kilohertz = _KILOHERTZ[0]

    @contextmanager
    def _exchange(self) -> Iterator[None]:
        """Whatever cuts it short leaves a measurement running."""
        self.link.in_step = False
        yield
        self.link.in_step = True

    def _until(self, start: str) -> str:
        """Drop lines up to one that starts so."""
        deadline, line = self.link.deadline(), ""
        try:
            while not line.startswith(start):
                line = self.link.read_line(deadline)
                if re.fullmatch(r"-\d+", line):  # how IIO's daemon refuses a command
                    raise WrongInstrumentError(_OTHER_FIRMWARE.format(port=self.link.port))
        except SilenceError:
            if line:
                raise self.link.garbled(line) from None
            raise
        return line

    def _expect(self, wanted: str) -> None:
        if (line := self.link.read_line(self.link.deadline())) != wanted:
            raise self.link.garbled(line)

    def identify(self) -> str:
        """`B` is heard only once `O` has stopped whatever was running."""
        with self._exchange():
            self.link.discard_input()
            self.link.write("O")
            self._until("!O")
            self.link.write("B")
            counts = self._until("!B")
            self.link.discard_until_quiet()
        return f"{self.name} ({counts[3:]})"

    def switch_off(self) -> None:
        with self.link.uninterrupted():
            if not self.link.in_step:
                self.identify()  # an old "!O" may still come, but not after the answer to B
                return
            with self._exchange():
                self.link.write("O")
                self._until("!O")

    def configure(self, drive: Drive) -> None:
        """The firmware drives 300 mV peak to peak, whatever the profile's current."""
        if drive.frequency_hz / 1000 not in _KILOHERTZ:
            raise InstrumentError("The CN0565 takes whole kilohertz from 10 to 80. Set one.")
        self._kilohertz = round(drive.frequency_hz / 1000)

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

    def _result(self, letter: str, count: int) -> list[float]:
        """The line grows as it measures, so only silence times out."""
        line = ""
        while not re.search(r"\S\s*\n", line) and len(line) < 20 * count + 20:
            line += self.link.read_bytes(None, self.link.deadline()).decode("ascii", "replace")
            self.watch(min(line.count(",") / (2 * count), 1))
        self.link.note_received(line.strip().encode("ascii", "replace"))
        if not line.lstrip().startswith(f"!{letter} "):
            raise self.link.garbled(line)
        return self._ohms(line.strip()[3:], count)

    def _begin(self, command: str) -> None:
        self.link.discard_input()
        self.link.write(command)
        self._expect(f"!CMD {command[0]} OK")

    def read_part(self, electrodes: int, leads: Leads) -> Sweep:
        # A frame spreads eight electrodes over the sixteen pins, but Q takes the pins themselves.
        pins = ",".join(str(lead * self._pin_step(electrodes)) for lead in leads)
        with self._exchange():
            self._begin(f"Q {self._kilohertz},{pins},Z,C")
            return Sweep([leads], self._result("Q", 1))

    def read_sweep(self, electrodes: int) -> Sweep:
        self._pin_step(electrodes)
        order = frame_order(electrodes)
        with self._exchange():
            self._begin(f"C {self._kilohertz},{electrodes},1,1,0,Z,C")  # any Q has undone the last
            self._expect("!C OK")
            self._begin("V")
            return Sweep(order, self._result("V", len(order)))
