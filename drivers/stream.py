"""Any board that prints frames for ever. It is only listened to."""

import re
import time
from collections import deque
from collections.abc import Callable

import numpy as np

from drivers.contracts import Leads, Sweep
from drivers.errors import GarbledError, InstrumentError
from drivers.framing import Framer, Framing, numbers_in
from drivers.link import Link
from drivers.printing_ring import Lines, PrintingRing
from drivers.serial_settings import SerialSettings

_MOST_SPOILT_FRAMES = 20  # so much may come without a whole frame, before the settings are blamed
_BYTES_A_VALUE = 16
_LONGEST_WAIT_S = 180.0


class Stream(PrintingRing):
    key = "stream"
    name = "streaming board"
    serial_settings = SerialSettings(baud=115200, timeout_s=8.0)  # opening the port may reboot it
    tells_ohms = False

    def __init__(self, link: Link) -> None:
        super().__init__(link)
        self._framing = Framing(0)
        self._as_sweep: Callable[[list[float]], Sweep] = lambda values: Sweep([], [])
        self._lines, self._framer = Lines(link), Framer(self._framing)
        self._stale_frames = 0  # still to be passed over
        self._recent_words: deque[set[str]] = deque([set()])  # between frames, one set for each gap

    def expect(self, framing: Framing, as_sweep: Callable[[list[float]], Sweep]) -> None:
        self._framing, self._as_sweep = framing, as_sweep
        self._recent_words = deque([set()], maxlen=framing.stale_frames + 3)
        self.tank_changed()

    def identify(self) -> str:
        """It has no identity. The first frame shows whether it is the right board."""
        return f"A board that prints frames of {self._framing.values} values"

    def tank_changed(self) -> None:
        self._stale_frames = self._framing.stale_frames

    def _may_be_a_boot(self, line: str) -> bool:
        """Words that it does not print between all of its frames."""
        if self._framer.is_marker(line) or numbers_in(line, self._framing.separator) is not None:
            return False
        words = re.sub(r"[^A-Za-z]", "", line)
        is_new = len(words) > 2 and not any(words in each for each in self._recent_words)
        self._recent_words[-1].add(words)
        return is_new

    def _start_afresh(self, electrodes: int) -> None:
        if not self._framing.values:
            raise InstrumentError("The profile does not say what the board prints. Use Listen.")
        self.link.discard_input()
        self._lines, self._framer = Lines(self.link), Framer(self._framing)

    def _next_sweeps(self, electrodes: int) -> list[Sweep]:
        framing, give_up = self._framing, time.monotonic() + _LONGEST_WAIT_S
        most_spoilt_bytes = _MOST_SPOILT_FRAMES * _BYTES_A_VALUE * framing.values
        sweeps, spoilt_bytes, line = list[Sweep](), 0, ""
        while spoilt_bytes <= most_spoilt_bytes and time.monotonic() < give_up:
            for line in self._lines.receive(self.link.deadline()):
                if frame := self._framer.take(line):
                    self._recent_words.append(set())
                    spoilt_bytes = 0
                    if self._stale_frames:
                        self._stale_frames -= 1
                    else:
                        sweeps.append(self._as_sweep(frame))
                elif self._may_be_a_boot(line):
                    self.tank_changed()
                # A short line counts for more, or a board that prints only those would hold us.
                spoilt_bytes += max(len(line), framing.values)
            if sweeps:
                return sweeps
            self.watch(1 - (self._stale_frames + 1) / (framing.stale_frames + 1))
        raise GarbledError(
            f"Garbled data on {self.link.port}: no whole frame of {framing.values} values came, "
            f"but {line[:50]!a}. Check the baud rate, or set the board up again with Listen."
        )

    def read_part(self, electrodes: int, leads: Leads) -> Sweep:
        """Nothing says when the tank last changed. Lost bytes can leave a frame of the right
        length, which the median of three outvotes.
        """
        self.tank_changed()
        sweeps = [self.read_sweep(electrodes) for _ in range(3)]
        return Sweep(sweeps[0].electrodes, np.median([e.ohms for e in sweeps], axis=0).tolist())
