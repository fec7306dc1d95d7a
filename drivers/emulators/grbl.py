"""GRBL 1.1h, with its three bytes that act at once."""

import re
from itertools import count

import numpy as np

from drivers.emulators.axis import Axis, Place
from drivers.simulated import Circuit

_AT_ONCE = ("?", "!", "~", "\x18")
_WORD = re.compile(r"([A-Z])(-?\d+\.?\d*|-?\.\d+)?")
_KNOWN = {"G0", "G1", "G4", "G21", "G53", "G90", "G91", "G94"}
_FORBIDDEN = re.compile(r"\$[^J]*=|M0*[3478](?!\d)|G10|G28|G30")
_REPORTS_TO_AN_OFFSET = 10


class EmulatedGrbl(Axis):
    key = "grbl"

    def __init__(self, circuit: Circuit) -> None:
        super().__init__(circuit)
        self.settings = {10: 1, 13: 0, 22: 0}
        self.work_offset = 0.0
        self.is_locked = self._is_braking = False
        self._forget_modes()

    @property
    def _work_origin(self) -> Place:
        return np.array([self.work_offset, 0.0, 0.0])

    def _forget_modes(self) -> None:
        self._feed, self._is_relative, self._reports = 0.0, False, count()

    def greeting(self) -> list[str]:
        return ["", "Grbl 1.1h ['$' for help]", *["[MSG:'$H'|'$X' to unlock]"] * self.is_locked]

    def power_cycle(self) -> None:
        self.is_locked = bool(self.settings[22])
        self._forget_modes()
        super().power_cycle()

    def trip_a_limit(self) -> None:
        self.moves.clear()
        self.is_locked = True
        self.unasked += ["ALARM:1", "[MSG:Reset to continue]"]

    def split(self, pending: bytes) -> tuple[list[str], bytes]:
        """CR and LF each end a line, and an empty line is answered too."""
        messages, line = [], ""
        for character in pending.decode("latin-1"):
            if character in _AT_ONCE:
                messages.append(character)
            elif character in "\r\n":
                messages, line = [*messages, line], ""
            else:
                line += character
        return messages, line.encode("latin-1")

    def _status(self) -> str:
        held = f"Hold:{int(self._is_braking)}"
        state = "Alarm" if self.is_locked else held if self.is_held else ""
        self._is_braking = False
        per_unit, digits = (1 / 25.4, 4) if self.settings[13] else (1.0, 3)

        def axes(place: Place) -> str:
            return ",".join(f"{each * per_unit:z.{digits}f}" for each in place)

        place = self.in_steps(self.place) / self.steps_per_unit
        frame, place = ("M", place) if self.settings[10] % 2 else ("W", place - self._work_origin)
        offset = (
            "" if next(self._reports) % _REPORTS_TO_AN_OFFSET else f"|WCO:{axes(self._work_origin)}"
        )
        feed = self._feed if self.moves and not self.is_held else 0
        state = state or ("Run" if self.moves else "Idle")
        return f"<{state}|{frame}Pos:{axes(place)}|FS:{feed:g},0{offset}>"

    def _reset(self) -> list[str]:
        aborts = bool(self.moves) and not self.is_held
        released = ["ok"] * bool(self.lines and self.lines[0].startswith("G4"))
        self.moves.clear()
        self.lines.clear()
        self.is_locked, self.is_held = self.is_locked or aborts, False
        self._forget_modes()
        return ["ALARM:3"] * aborts + released + self.greeting()

    def handle(self, line: str) -> list[str]:
        if line not in _AT_ONCE:
            return super().handle(line)
        said = self.run()
        if line in "!~" and not self.is_locked:
            self.is_held, self._is_braking = line == "!", bool(self.moves)
        return said + ([self._status()] if line == "?" else self._reset() if line == "\x18" else [])

    def _system(self, line: str) -> list[str]:
        if line == "$X":
            was_locked, self.is_locked = self.is_locked, False
            return ["[MSG:Caution: Unlocked]"] * was_locked + ["ok"]
        if self.moves:
            return ["error:8"]
        answers = {
            "$I": ["[VER:1.1h.20190830:]", "[OPT:V,15,128]", "ok"],
            "$$": [*(f"${number}={value}" for number, value in self.settings.items()), "ok"],
            "$H": ["error:5"],
        }
        return answers.get(line, ["error:3"])

    def _gcode(self, line: str) -> list[str] | None:
        words = _WORD.findall(line)
        if not all(number for _, number in words):
            return ["error:2"]
        modes = {f"{letter}{float(number):g}" for letter, number in words if letter in "GM"}
        values = {letter: float(number) for letter, number in words if letter not in "GM"}
        if modes - _KNOWN or values.keys() - set("XYZFP"):
            return ["error:20"]
        if "G4" in modes and self.moves:
            return None
        self._is_relative = "G91" in modes or (self._is_relative and "G90" not in modes)
        self._feed = values.get("F", self._feed)
        if values.keys() & set("XYZ"):
            if not (feed := 500.0 if "G0" in modes else self._feed):
                return ["error:22"]
            origin = self.planned if self._is_relative else self._work_origin
            self.queue_move(self.end_of(values, origin * ("G53" not in modes)), feed)
        return ["ok"]

    def obey(self, line: str) -> list[str] | None:
        line = line.upper().replace(" ", "")
        if self.is_held:
            return None
        self.forbidden += [line] * bool(_FORBIDDEN.search(line))
        if line.startswith("$"):
            return self._system(line)
        return ["error:9"] if line and self.is_locked else self._gcode(line)
