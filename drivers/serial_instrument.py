"""What serial instruments have in common: identity, declared settings, checked replies."""

import math
import re
from contextlib import AbstractContextManager, suppress
from typing import ClassVar, NamedTuple

from drivers.contracts import Instrument
from drivers.errors import GarbledError, InstrumentError, WrongInstrumentError, overloaded
from drivers.link import Link
from drivers.serial_settings import SerialSettings

_OVERFLOW = 9.9e37
_MOST_UNANSWERED_BYTES = 64  # with no flow control, more could overrun the input buffer


class Setting(NamedTuple):
    """A numeric setting, with its command and the range that the instrument accepts."""

    name: str
    command: str
    lowest: float
    highest: float

    def check(self, instrument: str, value: float) -> None:
        if not self.lowest <= value <= self.highest:
            raise InstrumentError(
                f"The {instrument} takes a {self.name} from {self.lowest:g} to "
                f"{self.highest:g}, not {value:g}. Change it in the bench profile."
            )


class SerialInstrument(Instrument):
    """The base of drivers that speak lines of text. Subclasses set the class attributes."""

    name: ClassVar[str]
    identity_marks: ClassVar[tuple[str, ...]]  # one of them is in the reply to *IDN?
    serial_settings: ClassVar[SerialSettings] = SerialSettings()
    device_clear: ClassVar[bytes] = b""
    greeting: ClassVar[tuple[str, ...]] = ()  # must precede any query
    pacing_query: ClassVar[str] = ""  # a harmless one, asked between long runs of commands
    off_commands: ClassVar[tuple[str, ...]] = ()  # to send after a device clear that led nowhere

    def __init__(self, link: Link) -> None:
        self.link = link

    def uninterrupted(self) -> AbstractContextManager[None]:
        return self.link.uninterrupted()

    def reconnect(self) -> bool:
        if self.link.is_on_a_network:
            self.link.open_again()
        return self.link.is_on_a_network

    def identify(self) -> str:
        self.link.clear_device(self.device_clear)
        try:
            return self._get_in_step()
        except WrongInstrumentError:
            raise
        except BaseException:
            self._write_if_possible(*self.off_commands)
            raise

    def _greet(self) -> None:
        self._write(*self.greeting)

    def _get_in_step(self) -> str:
        self._greet()
        identity = self.link.resynchronise("*IDN?", _looks_like_identity)
        if not any(mark in identity.upper() for mark in self.identity_marks):
            self.link.in_step = False
            raise WrongInstrumentError(
                f"{self.link.port} answers as {identity!r}, not as a {self.name}. "
                "Choose the right port or driver."
            )
        return identity

    def ask(self, query: str, extra_wait_s: float = 0.0) -> str:
        if not self.link.in_step:
            self.identify()
        return self.link.ask(query, extra_wait_s)

    def ask_numbers(
        self, query: str, count: int = 1, extra_wait_s: float = 0.0, decimals: int | None = None
    ) -> list[float]:
        """With `decimals` each must be in full, as +1.234E-02, so that a lost character shows."""
        reply = self.ask(query, extra_wait_s)
        form = rf"[+-]\d\.\d{{{decimals}}}E[+-]\d\d|[+-]?9\.9\d*E\+?37"  # or an overload
        if decimals and not all(re.fullmatch(form, each.strip()) for each in reply.split(",")):
            raise self.link.garbled(reply)
        try:
            numbers = [float(field) for field in reply.split(",")]
        except ValueError:
            numbers = []
        if len(numbers) != count or not all(map(math.isfinite, numbers)):
            raise self.link.garbled(reply)
        return numbers

    def ask_integer(self, query: str) -> int:
        return round(self.ask_numbers(query)[0])

    def _write(self, *commands: str) -> None:
        for command in commands:
            self.link.write(command)

    def send(self, *commands: str) -> None:
        for command in commands:
            if self.pacing_query and not self.link.in_step:
                self.identify()  # now, since its device clear would drop these commands
            if self.pacing_query and self.link.unanswered_bytes > _MOST_UNANSWERED_BYTES:
                self.ask_integer(self.pacing_query)
            self.link.write(command)

    def set(self, setting: Setting, value: float) -> None:
        setting.check(self.name, value)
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
        """Send the off commands before anything that could wait, then read the output's state.

        A device clear drops commands still queued, so it comes first, and off is written last.
        """
        with self.link.uninterrupted():
            try:
                try:
                    still_on = self._off_and_state(commands)
                except GarbledError:
                    still_on = self._off_and_state(commands)
            except BaseException:
                self._write_if_possible(*commands)
                raise
            if still_on:
                raise InstrumentError(f"The {self.name} reports that its output is still on.")

    def _off_and_state(self, commands: tuple[str, ...]) -> int:
        if not self.link.in_step:
            self.link.clear_device(self.device_clear)
            self._write(*commands)
            self._get_in_step()
        self._write(*commands)
        return self.ask_integer("OUTP:STAT?")

    def hand_back(self, command: str) -> None:
        """Give the front panel back, if the port is still there to do it."""
        self._write_if_possible(command)

    def _write_if_possible(self, *commands: str) -> None:
        with suppress(InstrumentError):
            self._write(*commands)

    def close(self) -> None:
        self.link.close()


def _looks_like_identity(line: str) -> bool:
    return line.count(",") == 3 and line[0].isalpha() and line.isascii()
