"""What serial instruments have in common: identity, declared settings, checked replies."""

import math
from contextlib import suppress
from typing import ClassVar, NamedTuple

from drivers.contracts import Instrument
from drivers.errors import GarbledError, InstrumentError, PortError, overloaded
from drivers.link import Link, SerialSettings

_OVERFLOW = 9.9e37


class Setting(NamedTuple):
    """A numeric setting, with its command and the range that the instrument accepts."""

    name: str
    command: str
    lowest: float
    highest: float


class SerialInstrument(Instrument):
    """The base of drivers that speak lines of text. Subclasses set the class attributes."""

    name: ClassVar[str]
    identity_marks: ClassVar[tuple[str, ...]]  # one of them is in the reply to *IDN?
    serial_settings: ClassVar[SerialSettings] = SerialSettings()
    device_clear: ClassVar[bytes] = b""
    greeting: ClassVar[tuple[str, ...]] = ()  # must precede any query

    def __init__(self, link: Link) -> None:
        self.link = link

    def identify(self) -> str:
        if self.device_clear:
            self.link.write_raw(self.device_clear)
        for command in self.greeting:
            self.link.write(command)
        identity = self.link.resynchronise("*IDN?", _looks_like_identity)
        if not any(mark in identity.upper() for mark in self.identity_marks):
            self.link.in_step = False
            raise InstrumentError(
                f"{self.link.port} answers as {identity!r}, not as a {self.name}. "
                "Choose the right port or driver."
            )
        return identity

    def ask(self, query: str, extra_wait_s: float = 0.0) -> str:
        if not self.link.in_step:
            self.identify()
        return self.link.ask(query, extra_wait_s)

    def ask_numbers(self, query: str, count: int = 1, extra_wait_s: float = 0.0) -> list[float]:
        reply = self.ask(query, extra_wait_s)
        try:
            numbers = [float(field) for field in reply.split(",")]
        except ValueError:
            numbers = []
        if len(numbers) != count or not all(map(math.isfinite, numbers)):
            raise self.link.garbled(reply)
        return numbers

    def ask_integer(self, query: str) -> int:
        return round(self.ask_numbers(query)[0])

    def send(self, *commands: str) -> None:
        for command in commands:
            self.link.write(command)

    def set(self, setting: Setting, value: float) -> None:
        if not setting.lowest <= value <= setting.highest:
            raise InstrumentError(
                f"The {self.name} takes a {setting.name} from {setting.lowest:g} to "
                f"{setting.highest:g}, not {value:g}. Change it in the bench profile."
            )
        self.send(f"{setting.command} {value:.7g}")

    def in_range(self, volt: float) -> float:
        if abs(volt) >= _OVERFLOW:
            raise overloaded(f"The {self.name}")
        return volt

    def check_error_queue(self) -> None:
        """Empty a SCPI error queue, and raise what was in it."""
        errors = []
        for _ in range(25):
            reply = self.ask("SYST:ERR?")
            code = reply.partition(",")[0].lstrip("+-")
            if not code.isdigit():
                raise self.link.garbled(reply)
            if int(code) == 0:
                break
            errors.append(reply)
        if errors:
            raise InstrumentError(
                f"The {self.name} refused a command: {'; '.join(errors)}. "
                "Check the bench profile and the instrument's front panel."
            )

    def confirm_off(self, *commands: str) -> None:
        """Send the off commands before anything that could wait, then read the output's state."""
        with self.link.uninterrupted():
            if not self.link.in_step and self.device_clear:
                self.link.write_raw(self.device_clear)
            self.send(*commands)
            if not self.link.in_step:
                # Device clear drops commands still queued, so they are sent again after it.
                self.identify()
                self.send(*commands)
            try:
                still_on = self.ask_integer("OUTP:STAT?")
            except GarbledError:
                still_on = self.ask_integer("OUTP:STAT?")
            if still_on:
                raise InstrumentError(f"The {self.name} reports that its output is still on.")

    def hand_back(self, command: str) -> None:
        """Give the front panel back, if the port is still there to do it."""
        with suppress(PortError):
            self.send(command)

    def close(self) -> None:
        self.link.close()


def _looks_like_identity(line: str) -> bool:
    return line.count(",") == 3 and line[0].isalpha() and line.isascii()
