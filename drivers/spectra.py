"""OpenEIT Spectra: a ring that switches by itself and streams unsigned magnitudes."""

import math
import time

from drivers.contracts import Drive, Sweep, SwitchedRing
from drivers.errors import InstrumentError, SilenceError
from drivers.link import SerialSettings
from drivers.serial_instrument import SerialInstrument

MODE_LETTERS = {8: "c", 16: "d", 32: "e"}
_SATURATED = 134217727.0


def sweep_order(electrodes: int) -> list[tuple[int, int, int, int]]:
    """Source, sink, plus and minus of each value in a frame."""
    order = []
    for source in range(electrodes):
        sink = (source + electrodes // 2) % electrodes
        for minus in range(electrodes):
            plus = (minus + 1) % electrodes
            if not {plus, minus} & {source, sink}:
                order.append((source, sink, plus, minus))
    return order


def parse_frame(line: str) -> list[float] | None:
    """The ohms in a whole data line, or None for any other line."""
    label, _, fields = line.partition(":")
    if label.strip() != "magnitudes" or not fields.rstrip().endswith(","):
        return None
    try:
        values = [float(field) for field in fields.rstrip()[:-1].split(",")]
    except ValueError:
        return None
    return [value if 0 < value < _SATURATED else math.nan for value in values]


class Spectra(SerialInstrument, SwitchedRing):
    name = "OpenEIT Spectra"
    serial_settings = SerialSettings(baud=115200, terminator="\n", timeout_s=20.0)
    _electrodes = 0

    def identify(self) -> str:
        """It has no identity query, so it is known by what it streams."""
        self._next_frame(None)
        return self.name

    def configure(self, drive: Drive) -> None:
        """The firmware fixes the drive."""

    def _next_frame(self, count: int | None) -> list[float]:
        deadline, seen = time.monotonic() + self.link.settings.timeout_s, ""
        try:
            while True:
                seen = self.link.read_line(deadline)
                frame = parse_frame(seen)
                if count is None and (frame or seen.startswith(("OpenEIT", "mode ", "magnit"))):
                    return []
                if frame and len(frame) == count:
                    return frame
        except SilenceError:
            if seen:
                raise self.link.garbled(seen) from None
            raise

    def read_sweep(self, electrodes: int) -> Sweep:
        if electrodes not in MODE_LETTERS:
            raise InstrumentError("The Spectra has 8, 16 or 32 electrodes. Change the profile.")
        if electrodes != self._electrodes:
            self.send(MODE_LETTERS[electrodes])
            self._electrodes = electrodes
        order = sweep_order(electrodes)
        self.link.discard_input()
        self._next_frame(len(order))  # it may have begun before the tank was ready
        return Sweep(order, self._next_frame(len(order)))
