"""Any board that prints frames for ever. It is only listened to."""

import re
import time
from collections import deque
from collections.abc import Callable, Iterator

import numpy as np

from drivers.contracts import Drive, Leads, Sweep, SwitchedRing
from drivers.errors import GarbledError, InstrumentError
from drivers.framing import Framer, Framing, numbers_in
from drivers.link import Link
from drivers.serial_instrument import SerialInstrument
from drivers.serial_settings import SerialSettings

_LONGEST_LINE = 200_000
_MOST_SPOILT_FRAMES = 20  # so much may come without a whole frame, before the settings are blamed
_BYTES_A_VALUE = 16
_LONGEST_WAIT_S = 180.0


def fresh_lines(link: Link, give_up: float) -> Iterator[str]:
    """Those that begin after this call. It ends at that time, and raises only on silence."""
    link.discard_input()
    growing, is_torn = "", True
    while time.monotonic() < give_up:
        text = link.read_bytes(None, link.deadline()).decode("ascii", errors="replace")
        *lines, growing = re.split(r"[\r\n]", growing + text)
        for line in lines:
            if line.strip() and not is_torn:
                link.note_received(line.encode("ascii", errors="replace"))
                yield line.strip()
            is_torn = False
        if len(growing) > _LONGEST_LINE:
            growing, is_torn = "", True
            yield "\ufffd" * _LONGEST_LINE


class Stream(SerialInstrument, SwitchedRing):
    name = "streaming board"
    serial_settings = SerialSettings(baud=115200, timeout_s=8.0)  # opening the port may reboot it
    tells_ohms = False

    def __init__(self, link: Link) -> None:
        super().__init__(link)
        self._framing = Framing(0)
        self._as_sweep: Callable[[list[float]], Sweep] = lambda values: Sweep([], [])
        self._is_stale = True
        self._recent_words: deque[set[str]] = deque([set()])  # between frames, one set for each gap

    def expect(self, framing: Framing, as_sweep: Callable[[list[float]], Sweep]) -> None:
        self._framing, self._as_sweep = framing, as_sweep
        self._recent_words = deque([set()], maxlen=framing.stale_frames + 3)

    def identify(self) -> str:
        """It has no identity. The first frame shows whether it is the right board."""
        return f"A board that prints frames of {self._framing.values} values"

    def configure(self, drive: Drive) -> None:
        """The board fixes the drive."""

    def tank_changed(self) -> None:
        self._is_stale = True

    def _may_be_a_boot(self, line: str) -> bool:
        """Words that it does not print between all of its frames."""
        words = re.sub(r"[^A-Za-z]", "", line)
        is_new = len(words) > 2 and not any(words in each for each in self._recent_words)
        self._recent_words[-1].add(words)
        return is_new

    def _frame(self) -> list[float]:
        framing, framer, line = self._framing, Framer(self._framing), ""
        stale, spoilt_bytes = framing.stale_frames if self._is_stale else 0, 0
        for line in fresh_lines(self.link, time.monotonic() + _LONGEST_WAIT_S):
            if frame := framer.take(line):
                self._recent_words.append(set())
                if not stale:
                    self._is_stale = False
                    return frame
                stale, spoilt_bytes = stale - 1, 0
            elif not framer.is_marker(line) and numbers_in(line, framing.separator) is None:
                stale = framing.stale_frames if self._may_be_a_boot(line) else stale
            self.watch(1 - (stale + 1) / (framing.stale_frames + 1))
            # Short lines count for more, or a board that prints only those would hold us for long.
            spoilt_bytes += max(len(line), framing.values)
            if spoilt_bytes > _MOST_SPOILT_FRAMES * _BYTES_A_VALUE * framing.values:
                break
        raise GarbledError(
            f"Garbled data on {self.link.port}: no whole frame of {framing.values} values came, "
            f"but {line[:50]!a}. Check the baud rate, or set the board up again with Listen."
        )

    def read_sweep(self, electrodes: int) -> Sweep:
        if not self._framing.values:
            raise InstrumentError("The profile does not say what the board prints. Use Listen.")
        return self._as_sweep(self._frame())

    def read_part(self, electrodes: int, leads: Leads) -> Sweep:
        """Nothing says when the tank last changed. Lost bytes can leave a frame of the right
        length, which the median of three outvotes.
        """
        self.tank_changed()
        sweeps = [self.read_sweep(electrodes) for _ in range(3)]
        return Sweep(sweeps[0].electrodes, np.median([e.ohms for e in sweeps], axis=0).tolist())
