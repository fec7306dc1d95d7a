"""What boards have in common that print frame after frame, unasked."""

import re
from abc import abstractmethod

from drivers.contracts import Drive, Sweep, SwitchedRing
from drivers.link import Link
from drivers.serial_instrument import SerialInstrument

_LONGEST_LINE = 200_000


class Lines:
    """What a link receives from now on, cut into lines."""

    def __init__(self, link: Link, keeps_the_first: bool = False) -> None:
        """The first line may have lost its start. Keep it if its own form would show that."""
        self._link, self._is_torn = link, not keeps_the_first
        self.growing = ""

    def receive(self, deadline: float) -> list[str]:
        """Wait for any bytes, and give the lines that they complete."""
        text = self._link.read_bytes(None, deadline).decode("ascii", errors="replace")
        *ended, self.growing = re.split(r"[\r\n]", self.growing + text)
        if ended and self._is_torn:
            ended, self._is_torn = ended[1:], False
        lines = [line.strip() for line in ended if line.strip()]
        for line in lines:
            self._link.note_received(line.encode("ascii", errors="replace"))
        if len(self.growing) > _LONGEST_LINE:
            self.growing, self._is_torn = "", True
            lines.append("\ufffd" * _LONGEST_LINE)
        return lines


class PrintingRing(SerialInstrument, SwitchedRing):
    def configure(self, drive: Drive) -> None:
        """The board fixes the drive."""

    @abstractmethod
    def _start_afresh(self, electrodes: int) -> None:
        """Forget all that was printed so far."""

    @abstractmethod
    def _next_sweeps(self, electrodes: int) -> list[Sweep]:
        """Wait for a whole frame. Any others that have come by then follow it."""

    def read_sweep(self, electrodes: int) -> Sweep:
        self._start_afresh(electrodes)
        return self._next_sweeps(electrodes)[0]

    def read_sweeps(self, electrodes: int) -> list[Sweep]:
        if not self.link.is_reading_ahead:
            self._start_afresh(electrodes)
            self.link.read_ahead()
        try:
            return self._next_sweeps(electrodes)
        except BaseException:
            self.link.stop_reading_ahead()  # or the halves of two frames could be joined
            raise
