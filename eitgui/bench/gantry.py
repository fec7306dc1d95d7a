"""A gantry that lifts an object out of the water, carries it, and lowers it again."""

import json
import math
import threading
from contextlib import suppress
from pathlib import Path

import numpy as np

from drivers.contracts import Point, Stage
from drivers.errors import InstrumentError, PositionLostError, StoppedError
from drivers.waiting import pause
from eitgui.bench.profile import Profile
from eitgui.disk import replace_whole
from eitgui.errors import InputError
from eitgui.progress import Cancelled, Progress

_TOLERANCE_MM = 0.1
_ABOVE_THE_FLOOR_MM = 1.0
_POINTS_ON_A_PATH = 200


def way_between(
    profile: Profile, start_mm: complex, end_mm: complex, reach_mm: float
) -> list[complex]:
    """Return the corners of a path that keeps an object of this reach clear of the wall.

    Places count from the tank's centre. It goes straight, or else by way of the centre.
    """
    tank, needed_mm = profile.tank, reach_mm + profile.stage.wall_gap_mm

    def is_clear(first: complex, second: complex) -> bool:
        path = np.linspace(first, second, _POINTS_ON_A_PATH) / tank.radius_mm
        return bool(tank.wall.clearance(path).min() * tank.radius_mm >= needed_mm - _TOLERANCE_MM)

    if is_clear(start_mm, end_mm):
        return [end_mm]
    if is_clear(start_mm, 0) and is_clear(0, end_mm):
        return [0j, end_mm]
    raise InputError(
        f"the gantry would bring the object within {profile.stage.wall_gap_mm:g} mm of the wall"
    )


def _is_between(point: Point, start: Point, end: Point) -> bool:
    detour = math.dist(start, point) + math.dist(point, end) - math.dist(start, end)
    return detour < _TOLERANCE_MM


class Gantry:
    """Its zero is where the object's lower end touches the water, at the tank's centre.

    Each move is written to the `log` first. A later run trusts that zero only if the controller
    has not restarted, and stands somewhere along the move that was written last.
    """

    def __init__(self, stage: Stage, profile: Profile, stop: threading.Event, log: Path) -> None:
        self._stage, self._profile, self._stop, self._log = stage, profile, stop, log
        self._zero: Point | None = None
        self._resting: Point = ()
        self.load: str | None = None  # the object for which it was taught
        self._is_settled = False
        with suppress(OSError, ValueError, LookupError, TypeError, PositionLostError):
            last, position = json.loads(log.read_text("utf-8")), stage.position()
            # A count of nothing is also what a power cut leaves.
            if not stage.has_restarted and any(position) and _is_between(position, *last["move"]):
                self._zero, self._resting, self.load = tuple(last["zero"]), position, last["load"]

    def _note(self, end: Point) -> None:
        state = {"zero": self._zero, "load": self.load, "move": [self._resting, end]}
        replace_whole(self._log, json.dumps(state).encode())

    def teach(self, load: str) -> None:
        """The operator has brought this object to the zero."""
        self._stage.unlock()
        self._zero = self._resting = self._stage.position()
        self.load = load
        self._note(self._resting)

    def _forget(self) -> None:
        self._zero, self.load = None, None
        self._log.unlink(missing_ok=True)

    def _require_at(self, wanted: Point) -> None:
        if (gap_mm := math.dist(self._resting, wanted)) > _TOLERANCE_MM:
            raise PositionLostError(f"The gantry is {gap_mm:.1f} mm from where it should be.")

    def _go(self, place_mm: complex, height_mm: float, progress: Progress) -> None:
        assert self._zero is not None
        end = tuple(np.add(self._zero, [place_mm.real, place_mm.imag, height_mm]).tolist())
        if (length_mm := math.dist(start := self._resting, end)) > _TOLERANCE_MM:
            self._is_settled, per_s = False, self._profile.stage.speed_mm_per_s
            self._note(end)
            self._resting = self._stage.move(
                start, end, per_s, lambda at: progress(min(math.dist(start, at) / length_mm, 1))
            )
            self._require_at(end)

    def _bring(self, place_mm: complex | None, reach_mm: float, progress: Progress) -> None:
        assert self._zero is not None
        settings, before = self._profile.stage, self._resting
        self._resting = self._stage.position()
        self._require_at(before)  # before it moves by a count that is wrong
        here_mm = complex(*np.subtract(self._resting, self._zero)[:2])
        if place_mm is None or abs(place_mm - here_mm) > _TOLERANCE_MM:
            way = (
                way_between(self._profile, here_mm, place_mm, reach_mm)
                if place_mm is not None
                else []
            )
            for corner_mm in (here_mm, *way):
                self._go(corner_mm, settings.lift_mm, progress)
        if place_mm is not None:
            depth_mm = (self._profile.tank.depth_mm or 0.0) - _ABOVE_THE_FLOOR_MM
            self._go(place_mm, -(settings.dip_mm or depth_mm), progress)

    def hold(self, place_mm: complex | None, reach_mm: float, progress: Progress) -> None:
        """Have the object in still water there, from the tank's centre; or with None, out of it.

        Only a Stop keeps the zero. After any fault the gantry may be anywhere.
        """
        if self._zero is None:
            raise PositionLostError("The gantry's position is unknown. Teach it its zero first.")
        try:
            self._bring(place_mm, reach_mm, progress)
        except InputError:
            raise
        except BaseException as error:
            is_a_stop, has_halted = (
                isinstance(error, StoppedError | Cancelled | KeyboardInterrupt),
                False,
            )
            with suppress(InstrumentError), self._stage.uninterrupted():
                self._resting, has_halted = self._stage.halt(), True
            if not (is_a_stop and has_halted):
                self._forget()
            raise
        pause(self._profile.stage.settle_s * (not self._is_settled), self._stop)
        self._is_settled = True

    def close(self) -> None:
        self._stage.close()
