"""Marlin 2, built without the parser that lets a stop jump the queue."""

import math
import time

from drivers.emulators.axis import Axis
from drivers.simulated import Circuit

_FORBIDDEN = {"M104", "M109", "M140", "M190", "M141", "M303", "M3", "M4", "M42"}
_FORBIDDEN |= {"M500", "M502", "M997"}
_BUSY_S = 2.0


class EmulatedMarlin(Axis):
    key = "marlin"
    terminator = "\n"
    steps_per_unit = 80.0

    def __init__(self, circuit: Circuit) -> None:
        super().__init__(circuit)
        self.soft_limits = -math.inf, math.inf  # of a homed axis, which clip in silence
        self.is_killed = False
        self._feed, self._is_relative, self._busy_at = 1500.0, False, math.inf

    def greeting(self) -> list[str]:
        return ["start", "Marlin 2.1.2.1", "echo: Last Updated: 2023-05-22"]

    def power_cycle(self) -> None:
        self.is_killed = self._is_relative = False
        super().power_cycle()

    def trip_a_limit(self) -> None:
        self.moves.clear()
        self.is_killed = True
        self.unasked.append("Error:Printer halted. kill() called!")

    def _move(self, words: list[str]) -> None:
        values = {word[0]: float(word[1:]) for word in words}
        self._feed, (low, high) = values.get("F", self._feed), self.soft_limits
        if values.keys() & set("XYZ"):
            end = self.end_of(values, self._is_relative * self.planned)
            self.queue_move(end.clip(low, high), self._feed)

    def _await_the_motor(self) -> list[str] | None:
        now = time.monotonic()
        if now > self._busy_at:
            self.unasked.append("echo:busy: processing")
            self._busy_at = math.inf
        self._busy_at = min(self._busy_at, now + _BUSY_S) if self.moves else math.inf
        return None if self.moves else ["ok"]

    def obey(self, line: str) -> list[str] | None:
        if self.is_killed:
            return []
        command, *words = line.split()
        match command:
            case "G0" | "G1":
                self._move(words)
            case "G90" | "G91":
                self._is_relative = command == "G91"
            case "M400":
                return self._await_the_motor()
            case "M410":
                self.moves.clear()
            case "M114":
                place = "X:{:z.2f} Y:{:z.2f} Z:{:z.2f} E:0.00".format(*self.planned)
                steps = "Count X:{:z.0f} Y:{:z.0f} Z:{:z.0f}".format(*self.in_steps(self.place))
                return [f"{place} {steps}", "ok"]
            case "M115":
                name = "FIRMWARE_NAME:Marlin 2.1.2.1 (May 22 2023) PROTOCOL_VERSION:1.0"
                return [name, "Cap:EMERGENCY_PARSER:0", "ok"]
            case _ if command in _FORBIDDEN:
                self.forbidden.append(line)
            case _ if command not in ("G21", "M17", "M18"):
                return [f'echo:Unknown command: "{line}"', "ok"]
        return ["ok"]
