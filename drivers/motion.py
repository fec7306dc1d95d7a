"""What GRBL and Marlin share: lines of G-code, and a greeting that means a restart."""

import re
import time
from abc import abstractmethod
from collections.abc import Sequence
from contextlib import suppress
from typing import ClassVar

from drivers.contracts import Point, Stage
from drivers.errors import (
    GarbledError,
    InstrumentError,
    PositionLostError,
    SilenceError,
    WrongInstrumentError,
)
from drivers.serial_instrument import SerialInstrument
from drivers.serial_settings import SerialSettings


class GcodeStage(SerialInstrument, Stage):
    """Input is never discarded once it is identified, since a greeting may be waiting there."""

    serial_settings = SerialSettings(baud=115200, terminator="\n")
    banner: ClassVar[re.Pattern[str]]
    alarm: ClassVar[re.Pattern[str]]
    boot_s = 2.5  # opening the port restarts most boards

    def _await_banner(self, within_s: float) -> bool:
        deadline = time.monotonic() + within_s
        with suppress(SilenceError, GarbledError):
            while not self.banner.match(self.link.read_line(deadline)):
                pass
            return True
        return False

    def _await_boot(self) -> bool:
        self.has_restarted = not self.link.is_on_a_network and self._await_banner(self.boot_s)
        return self.has_restarted

    def _to(self, end: Point, per_s: float) -> str:
        """The words of a move."""
        each = (f"{axis}{value:.3f}" for axis, value in zip(self.axes, end, strict=True))
        return f"{' '.join(each)} F{60 * per_s:.0f}"

    def _point(self, numbers: Sequence[str]) -> Point:
        if len(numbers) < len(self.axes):
            raise InstrumentError(f"{self.name} reports too few axes for {self.axes}.")
        return tuple(map(float, numbers[: len(self.axes)]))

    def _line(self, deadline: float) -> str:
        line = self.link.read_line(deadline)
        if self.banner.match(line):
            raise PositionLostError(f"{self.name} restarted.")
        if self.alarm.match(line):
            raise PositionLostError(f"{self.name} raised an alarm ({line}).")
        if not line.isascii():
            raise self.link.garbled(line)
        return line

    @abstractmethod
    def _command(self, command: str, extra_wait_s: float = 0.0) -> list[str]:
        """Return the lines that came before its `ok`."""

    def _not_this(self, replies: list[str]) -> WrongInstrumentError:
        return WrongInstrumentError(
            f"{self.link.port} answers {' '.join(replies)[:60]!r}, not as {self.name}. "
            "Choose the right port or driver."
        )
