"""SCPI as instruments parse it: long and short forms, compound commands, an error queue."""

import re
from collections.abc import Callable
from functools import cache
from typing import ClassVar, NamedTuple

from drivers.emulators.device import Device
from drivers.simulated import Circuit

Value = float | bool | str
Handler = Callable[[str], str | None]


class ScpiError(Exception):
    """Its arguments are the code and the text."""


class Register(NamedTuple):
    """A setting. The type of its default says how it is parsed."""

    header: str
    default: Value
    lowest: float = -1e38
    highest: float = 1e38
    choices: tuple[str, ...] = ()


@cache
def _pattern(header: str) -> re.Pattern[str]:
    """For a header as manuals write it, such as [:SOURce]:CURRent[:LEVel]?."""
    text = re.sub(r"([A-Z]+)([a-z]+)", lambda m: f"{m[1]}({m[2].upper()})¿", re.escape(header))
    return re.compile(text.replace(r"\[", "(").replace(r"\]", ")?").replace("¿", "?"))


def short_form(word: str, choices: tuple[str, ...]) -> str:
    for choice in choices:
        if _pattern(choice).fullmatch(word.strip(" \"'").upper()):
            return re.sub(r"\[.*?\]|[a-z]", "", choice)
    raise ScpiError(-224, "Illegal parameter value")


def _parse(register: Register, argument: str) -> Value:
    word = argument.upper()
    if not word:
        raise ScpiError(-109, "Missing parameter")
    if isinstance(register.default, bool):
        return short_form(word, ("ON", "OFF", "1", "0")) in ("ON", "1")
    if isinstance(register.default, str):
        return short_form(word, register.choices)
    named = {"MIN": register.lowest, "MAX": register.highest, "INF": register.highest}
    try:
        number = {**named, "DEF": register.default}.get(word[:3])
        number = float(word) if number is None else number
    except ValueError:
        raise ScpiError(-104, "Data type error") from None
    if not register.lowest <= number <= register.highest:
        raise ScpiError(-222, "Parameter data out of range")
    return number


class ScpiDevice(Device):
    identity: ClassVar[str]
    registers: ClassVar[dict[str, Register]]
    no_error = '0,"No error"'
    queue_depth = 10

    def __init__(self, circuit: Circuit) -> None:
        super().__init__(circuit)
        self.errors: list[str] = []
        self.state: dict[str, Value] = {}
        self.reset()

    def reset(self) -> None:
        self.state = {name: register.default for name, register in self.registers.items()}

    def number(self, name: str) -> float:
        return float(self.state[name])

    def changed(self, name: str) -> None:
        """Called after a register is written."""

    def settle(self) -> None:
        """Called after every command, to bring the circuit in line with the state."""

    def commands(self) -> dict[str, Handler]:
        return {
            "*IDN?": lambda _: self.identity,
            "*RST": lambda _: self.reset(),
            "*CLS": lambda _: self.errors.clear(),
            "*OPC?": lambda _: "1",
            "*WAI": lambda _: None,
            ":SYSTem:ERRor[:NEXT]?": lambda _: self.errors.pop(0) if self.errors else self.no_error,
            ":STATus:QUEue:CLEar": lambda _: self.errors.clear(),
            ":STATus:PRESet": lambda _: None,
            ":SYSTem:LOCal": lambda _: None,
            ":SYSTem:REMote": lambda _: None,
        }

    def report(self, code: int, text: str) -> None:
        if len(self.errors) < self.queue_depth:
            self.errors.append(f'{code},"{text}"')
        else:
            self.errors[-1] = '-350,"Queue overflow"'

    def _execute(self, header: str, argument: str) -> str | None:
        for written, handler in self.commands().items():
            if _pattern(written).fullmatch(header):
                return handler(argument)
        for name, register in self.registers.items():
            if _pattern(register.header).fullmatch(header.removesuffix("?")):
                if header.endswith("?"):
                    value = self.state[name]
                    if isinstance(value, bool):
                        return str(int(value))
                    return value if isinstance(value, str) else f"{value:+.6E}"
                self.state[name] = _parse(register, argument)
                self.changed(name)
                return None
        raise ScpiError(-113, "Undefined header")

    def handle(self, line: str) -> list[str]:
        replies, path = [], ""
        for unit in filter(None, map(str.strip, line.split(";"))):
            header, _, argument = unit.upper().replace(":*", "*").partition(" ")
            if not header.startswith("*"):
                # Without a leading colon a header goes on from the one before it.
                header = header if header.startswith(":") else f"{path}:{header}"
                path = header.rpartition(":")[0]
            try:
                reply = self._execute(header, argument.strip())
            except ScpiError as error:
                self.report(*error.args)
                break  # the rest of the message is dropped
            finally:
                self.settle()
            if reply is not None:
                replies.append(reply)
        return [";".join(replies)] if replies else []
