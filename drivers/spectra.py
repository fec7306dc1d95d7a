"""OpenEIT Spectra: a ring that switches by itself and streams unsigned magnitudes."""

import math
import re
import time
from collections.abc import Iterator

from drivers.contracts import Drive, Sweep, SwitchedRing
from drivers.errors import InstrumentError, SilenceError
from drivers.serial_instrument import SerialInstrument
from drivers.serial_settings import SerialSettings

MODE_LETTERS = {8: "c", 16: "d", 32: "e"}
SATURATED = 134217727.0
_OWN_WORDS = re.compile(r"OpenEIT|mode \d|magnitudes|(\s*\d+\.\d+\s*,){3}")
_LONGEST_WAIT_S = 120.0  # a frame of 32 electrodes takes 35 s, and one may be under way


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
    return [value if 0 < value < SATURATED else math.nan for value in values]


class Spectra(SerialInstrument, SwitchedRing):
    name = "OpenEIT Spectra"
    serial_settings = SerialSettings(baud=115200, terminator="\n", timeout_s=5.0)
    _electrodes = 0

    def identify(self) -> str:
        """It has no identity query, so it is known by any part of what it streams."""
        if len(self.link.settings.terminator) > 1:
            raise InstrumentError("A two-byte terminator hangs the Spectra. Set it to LF.")
        next(line for line, _ in self._lines() if _OWN_WORDS.search(line))
        return self.name

    def configure(self, drive: Drive) -> None:
        """The firmware fixes the drive."""

    def _lines(self) -> Iterator[tuple[str, bool]]:
        """Each line as it grows, and whether it is whole. Only silence times out."""
        deadline, give_up = self.link.deadline(), time.monotonic() + _LONGEST_WAIT_S
        growing = seen = ""
        while time.monotonic() < min(deadline, give_up) or not seen:
            try:
                text = self.link.read_bytes(None, deadline).decode("ascii", errors="replace")
            except SilenceError:
                if seen and not _OWN_WORDS.search(seen):
                    break
                raise
            *whole, growing = re.split(r"[\r\n]", growing[-20_000:] + text)
            for line in filter(None, whole):
                self.link.note_received(line.encode("ascii", errors="replace"))
                yield line, True
            yield growing, False
            seen = "".join(whole) + growing or seen
            if _OWN_WORDS.search(seen):
                deadline = self.link.deadline()
        raise self.link.garbled(seen)

    def read_sweep(self, electrodes: int) -> Sweep:
        if electrodes not in MODE_LETTERS:
            raise InstrumentError("The Spectra has 8, 16 or 32 electrodes. Change the profile.")
        if electrodes != self._electrodes:
            self.send(MODE_LETTERS[electrodes])
            self._electrodes = electrodes
        order, lines = sweep_order(electrodes), self._lines()
        self.link.discard_input()  # the header comes before measuring, so the next frame is new
        while True:
            line, is_whole = next(lines)
            frame = parse_frame(line) if is_whole else None
            if frame and len(frame) == len(order):
                return Sweep(order, frame)
            self.watch(min(line.count(",") / len(order), 1) if line.startswith("magnit") else 0.0)
