"""The 34970A's routing commands, with 34904A matrix cards in slots 100 and 200."""

import re
from functools import partial
from typing import ClassVar

from drivers.emulators.scpi import Handler, Register, ScpiDevice, ScpiError
from drivers.simulated import Circuit


class Emulated34970A(ScpiDevice):
    key = "agilent34970a"
    identity = "HEWLETT-PACKARD,34970A,0,00-0-0"
    terminator = "\r\n"
    clears_on_control_c = True
    no_error = '+0,"No error"'
    registers: ClassVar[dict[str, Register]] = {}

    def __init__(self, circuit: Circuit) -> None:
        self.closed: set[int] = set()
        self.slots = {100: "34904A", 200: "34904A"}
        self.stuck: set[int] = set()  # relays that do not move
        self.hot_moves = self.shorts = 0
        super().__init__(circuit)
        circuit.wired = False

    def reset(self) -> None:
        super().reset()
        self._move(set())

    def _channels(self, argument: str) -> list[int]:
        if not re.fullmatch(r"\(@\d{3}(,\s*\d{3})*\)", argument):
            raise ScpiError(-102, "Syntax error")
        channels = [int(each) for each in re.findall(r"\d{3}", argument)]
        for each in channels:
            on_a_card = self.slots.get(each // 100 * 100) == "34904A"
            if not (on_a_card and 1 <= each // 10 % 10 <= 4 and 1 <= each % 10 <= 8):
                raise ScpiError(112, "Channel list: channel number out of range")
        return channels

    def _move(self, wanted: set[int]) -> None:
        wanted = (wanted - self.stuck) | (self.closed & self.stuck)
        self.hot_moves += wanted != self.closed and self.circuit.asked_amp != 0
        self.closed, ring_deg = wanted, self.circuit.ring_deg
        rows = [
            {(each // 100 - 1) * 8 + each % 10 - 1 for each in wanted if each // 10 % 10 == row}
            for row in range(1, 5)
        ]
        self.shorts += bool(rows[0] & rows[1])
        self.circuit.wired = all(len(row) == 1 and min(row) < len(ring_deg) for row in rows)
        if self.circuit.wired:
            source, sink, plus, minus = (ring_deg[min(row)] for row in rows)
            self.circuit.move((source, sink, plus, minus))

    def _open_cards(self, argument: str) -> None:
        self._move({each for each in self.closed if argument not in ("ALL", f"{each // 100}00")})

    def _states(self, closed: bool, argument: str) -> str:
        return ",".join(
            str(int((each in self.closed) == closed)) for each in self._channels(argument)
        )

    def _card(self, argument: str) -> str:
        if argument not in ("100", "200", "300"):
            raise ScpiError(111, "Channel list: slot number out of range")
        return f"HEWLETT-PACKARD,{self.slots.get(int(argument), 0)},0,0"

    def commands(self) -> dict[str, Handler]:
        return super().commands() | {
            ":SYSTem:CTYPe?": self._card,
            ":SYSTem:CPON": self._open_cards,
            ":ROUTe:CLOSe": lambda text: self._move(self.closed | set(self._channels(text))),
            ":ROUTe:OPEN": lambda text: self._move(self.closed - set(self._channels(text))),
            ":ROUTe:CLOSe?": partial(self._states, True),
            ":ROUTe:OPEN?": partial(self._states, False),
            ":ROUTe:DONE?": lambda _: "1",
        }
