"""OpenEIT Spectra: a ring that switches by itself and streams unsigned magnitudes."""

import math
import re
import time
from collections.abc import Iterator

from drivers.contracts import Sweep
from drivers.errors import InstrumentError, SilenceError
from drivers.link import Link
from drivers.printing_ring import Lines, PrintingRing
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


class Spectra(PrintingRing):
    key = "spectra"
    name = "OpenEIT Spectra"
    serial_settings = SerialSettings(baud=115200, terminator="\n", timeout_s=5.0)

    def __init__(self, link: Link) -> None:
        super().__init__(link)
        self._electrodes = 0
        self._lines = Lines(link, keeps_the_first=True)

    def identify(self) -> str:
        """It has no identity query, so it is known by any part of what it streams."""
        if len(self.link.settings.terminator) > 1:
            raise InstrumentError("A two-byte terminator hangs the Spectra. Set it to LF.")
        for lines in self._arrivals():
            if any(map(_OWN_WORDS.search, [*lines, self._lines.growing])):
                break
        return self.name

    def _arrivals(self) -> Iterator[list[str]]:
        """The lines that each piece of input completes, often none. Only silence times out."""
        deadline, give_up = self.link.deadline(), time.monotonic() + _LONGEST_WAIT_S
        seen = ""
        while time.monotonic() < min(deadline, give_up) or not seen:
            try:
                lines = self._lines.receive(deadline)
            except SilenceError:
                if seen and not _OWN_WORDS.search(seen):
                    break
                raise
            yield lines
            seen = "".join(lines) + self._lines.growing or seen
            if _OWN_WORDS.search(seen):
                deadline = self.link.deadline()
        raise self.link.garbled(seen)

    def _start_afresh(self, electrodes: int) -> None:
        if electrodes not in MODE_LETTERS:
            raise InstrumentError("The Spectra has 8, 16 or 32 electrodes. Change the profile.")
        if electrodes != self._electrodes:
            self.send(MODE_LETTERS[electrodes])
            self._electrodes = electrodes
        self.link.discard_input()  # the header comes before measuring, so the next frame is new
        self._lines = Lines(self.link, keeps_the_first=True)

    def _next_sweeps(self, electrodes: int) -> list[Sweep]:
        order, arrivals = sweep_order(electrodes), self._arrivals()
        while True:
            frames = filter(None, map(parse_frame, next(arrivals)))
            if sweeps := [Sweep(order, each) for each in frames if len(each) == len(order)]:
                return sweeps
            line = self._lines.growing
            self.watch(min(line.count(",") / len(order), 1) if line.startswith("magnit") else 0.0)
