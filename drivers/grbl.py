"""GRBL 1.1, and grblHAL and FluidNC, which speak as it does."""

import math
import re
import time
from collections.abc import Callable
from contextlib import suppress

from drivers.contracts import Point
from drivers.errors import GarbledError, InstrumentError, PositionLostError, SilenceError
from drivers.motion import GcodeStage

_REPORT, _HOLD, _RESET = b"?", b"!", b"\x18"
_STATUS = re.compile(r"<(\w+(?::\d)?)\|([MW])Pos:((?:-?\d+\.\d+,)+-?\d+\.\d+)(?:\|.*)?>")
_OFFSET = re.compile(r"\|WCO:((?:-?\d+\.\d+,)+-?\d+\.\d+)")
_MOST_REPORTS_WITHOUT_OFFSET = 31
_TO_REPORT_S = 0.5
_MM_PER_INCH = 25.4
_SLOWEST = 3.0  # times the time of a move at full speed, since the board may limit that


class Grbl(GcodeStage):
    key = "grbl"
    name = "GRBL"
    banner = re.compile(r"Grbl(HAL)? \d")
    alarm = re.compile(r"ALARM:")
    poll_s = 0.2  # its makers ask for no more than five reports a second
    _polled_at, _per_reported = 0.0, 1.0
    _offset: Point | None = None  # of the work position, which a board may report instead

    def _command(self, command: str, extra_wait_s: float = 0.0) -> list[str]:
        self.link.write(command)
        deadline, lines = self.link.deadline(extra_wait_s), []
        while (line := self._line(deadline)) != "ok":
            if line.startswith("error:"):
                raise InstrumentError(f"GRBL refused {command!r} ({line}). Check its settings.")
            lines.append(line)
        return lines

    def _reset(self) -> None:
        """It drops every move. In mid-move that raises an alarm."""
        self.link.write_raw(_RESET)
        self._await_banner(self.link.settings.timeout_s)  # FluidNC's may be any text
        self.link.discard_until_quiet()
        self._offset = None

    def identify(self) -> str:
        if self._await_boot():
            self.link.discard_until_quiet()
        else:
            self._brake()  # a program that was killed may have left it moving
        lines = self._command("$I")
        if not (version := next((each for each in lines if each.startswith("[VER:")), "")):
            raise self._not_this(lines)
        self._per_reported = _MM_PER_INCH if "$13=1" in self._command("$$") else 1.0
        return f"GRBL {version[5:].strip(':]')}"

    def _report(self) -> tuple[str, Point]:
        """Return its state, and the machine's position."""
        for _ in range(_MOST_REPORTS_WITHOUT_OFFSET):
            self.link.pause(max(self._polled_at + self.poll_s - time.monotonic(), 0))
            self._polled_at = time.monotonic()
            self.link.write_raw(_REPORT)
            deadline = self.link.deadline()
            while not (line := self._line(deadline)).startswith("<"):
                pass
            if not (status := _STATUS.fullmatch(line)):
                raise self.link.garbled(line)
            if offset := _OFFSET.search(line):
                self._offset = self._point(offset[1].split(","))
            if (shift := (0.0, 0.0, 0.0) if status[2] == "M" else self._offset) is not None:
                each = zip(self._point(status[3].split(",")), shift, strict=False)
                return status[1], tuple(sum(pair) * self._per_reported for pair in each)
        raise InstrumentError("GRBL does not report its machine position. Set $10=1 on it.")

    def unlock(self) -> None:
        self._reset()
        if self._report()[0] == "Alarm":
            self._command("$X")

    def position(self) -> Point:
        state, position = self._report()
        if state != "Idle":
            raise PositionLostError(f"GRBL should be at rest, but its state is {state}.")
        return position

    def move(
        self, start: Point, end: Point, per_s: float, passing: Callable[[Point], None]
    ) -> Point:
        # Every mode is given, since a reset forgets them. G53 passes over any work offset.
        self._command(f"G21 G90 G94 G53 G1 {self._to(end, per_s)}")
        deadline, before = self.link.deadline(_SLOWEST * math.dist(start, end) / per_s), None
        while time.monotonic() < deadline:
            state, position = self._report()
            if state not in ("Run", "Idle"):
                raise PositionLostError(f"GRBL stopped in mid-move; its state is {state}.")
            passing(position)
            # Just after the `ok` it can be idle still.
            if state == "Idle" and (position != start or before == position):
                return position
            before = position
        raise InstrumentError("GRBL did not finish its move. Lower the stage's speed.")

    def _brake(self) -> None:
        """As `halt`, for a board that has not yet shown itself to be GRBL."""
        self.link.discard_input()
        self.link.write_raw(_HOLD)
        deadline = self.link.deadline()
        with suppress(SilenceError, GarbledError, PositionLostError):
            self.link.write_raw(_REPORT)
            line = self.link.read_line(time.monotonic() + _TO_REPORT_S)
            while line.startswith(("<Run", "<Hold:1")) and time.monotonic() < deadline:
                line = f"<{self._report()[0]}"
        self._reset()

    def halt(self) -> Point:
        """A reset keeps the position only once the motor has braked."""
        self.link.write_raw(_HOLD)
        deadline = self.link.deadline()
        try:
            while self._report()[0] in ("Run", "Hold:1") and time.monotonic() < deadline:
                pass
        except BaseException:
            self.link.write_raw(_RESET)
            raise
        self._reset()
        return self.position()
