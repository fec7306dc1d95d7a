"""Marlin 2, the firmware of most 3D printers."""

import math
import re
from collections.abc import Callable

from drivers.contracts import Point
from drivers.errors import InstrumentError
from drivers.motion import GcodeStage

_POSITION = re.compile(r"X:(-?\d+\.\d+) Y:(-?\d+\.\d+) Z:(-?\d+\.\d+)")
_FIRMWARE = re.compile(r"FIRMWARE_NAME:(.*?Marlin.*?)(?: [A-Z_]+:|$)")
# Its own quick stop loses the position, and on many builds waits in the queue. So no more than
# this much of a move is ever sent, and stopping is to send no more.
_PIECE_S = 0.4


class Marlin(GcodeStage):
    key = "marlin"
    name = "Marlin"
    banner = re.compile(r"start$|(echo: ?)?Marlin [\w.]")
    alarm = re.compile(r"Error:|!!")

    def _command(self, command: str, extra_wait_s: float = 0.0) -> list[str]:
        lines = []
        with self.link.uninterrupted():  # else its `ok` would be taken for the next one's
            self.link.write(command)
            deadline = self.link.deadline(extra_wait_s)
            while (line := self._line(deadline)).split()[0] != "ok":
                if line.startswith("error:"):
                    raise self._not_this([line])
                lines.append(line)
        if any("Unknown command" in each for each in lines):
            raise InstrumentError(f"This build of Marlin does not know {command!r}.")
        return lines

    def identify(self) -> str:
        self._await_boot()
        self.link.discard_until_quiet()
        lines = self._command("M115")
        if not (firmware := _FIRMWARE.search("\n".join(lines).replace("\n", " Cap:"))):
            raise self._not_this(lines)
        if self.axes == "X":  # for the hand that sets its zero; a gantry would drop its load
            self.release()
        return firmware[1]

    def release(self) -> None:
        self._command("M18 X")

    def unlock(self) -> None:
        self.link.discard_input()
        self.link.discard_until_quiet()

    def position(self) -> Point:
        self._command("M400", _PIECE_S)  # else M114 gives where it means to go
        lines = self._command("M114")
        if not (found := next(filter(None, map(_POSITION.match, lines)), None)):
            raise self.link.garbled(" ".join(lines))
        return self._point(found.groups())

    def move(
        self, start: Point, end: Point, per_s: float, passing: Callable[[Point], None]
    ) -> Point:
        self._command("G21")
        self._command("G90")
        count, position = math.ceil(math.dist(start, end) / per_s / _PIECE_S), start
        for piece in range(1, count + 1):
            self.link.pause(0)
            between = (a + (b - a) * piece / count for a, b in zip(start, end, strict=True))
            self._command(f"G1 {self._to(tuple(between), per_s)}")
            passing(position := self.position())
        return position

    def halt(self) -> Point:
        return self.position()
