"""What GRBL and Marlin share: lines of G-code, and a greeting that means a restart."""

import re
import time
from abc import abstractmethod
from contextlib import suppress
from typing import ClassVar

from drivers.contracts import Stage
from drivers.errors import GarbledError, PositionLostError, SilenceError, WrongInstrumentError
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
        return not self.link.is_on_a_network and self._await_banner(self.boot_s)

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
