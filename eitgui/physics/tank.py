"""A tank gives its empty reading, its electrodes' fields, and its walls' echo. It knows no body."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from eitgui.arrays import Complexes, Floats
from eitgui.physics.ellipse import Ellipses
from eitgui.physics.placement import as_rows, empty_tank, empty_tank_slopes, senses_on_drive
from eitgui.physics.response import Accuracy
from eitgui.physics.wall import ROUND, Wall
from eitgui.physics.wiring import Wiring

_NO_DEPTH = "only a tank with a floor and a surface has a field in depth"


class UprightModes(NamedTuple):
    """The parts of the field that go as cos(kz), at some points seen from above.

    Every tank also has a part that is even in height, which is the flat tank's.
    """

    wavenumbers: Floats
    potentials: Floats  # (pairs, bodies, modes, points)
    echo_roots: Floats  # (bodies, modes, waves, points); the echo is its transpose times this


class LocalField(NamedTuple):
    """The field about some points, in solid harmonics whose axes point outwards, sideways, up."""

    coefficients: Floats  # (electrodes, bodies, harmonics)
    echo: Floats | None  # (bodies, harmonics, harmonics)
    to_electrodes: Floats  # from each point to each electrode: (x, y and z; electrodes; bodies)


class Tank(ABC):
    """Subclasses are frozen dataclasses, so that what is worked out for one can be kept.

    Heights count from the electrodes' mean height.
    """

    model_error = 5e-5  # of a predicted signal, as a share of its size
    # What that error does to an answer: to the centre, and to the log of the radius.
    answer_errors = (0.0, 0.0)
    least_clearance = 0.0  # of a body's centre from the wall; nearer, the fields are not known

    @abstractmethod
    def empty(self, placements_deg: Floats) -> Floats:
        """s·Z0 of four-terminal placements."""

    @abstractmethod
    def _slopes(self, placements_deg: Floats) -> Floats: ...

    def slopes_by_angle(self, placements_deg: Floats) -> Floats:
        """How s·Z0 changes as each of the four leads moves by a radian; 0 on a driven electrode."""
        return _remembered_slopes(self, as_rows(placements_deg).tobytes())

    @property
    def wall(self) -> Wall:
        return ROUND

    def in_the_disc(self, ellipses: Ellipses) -> Ellipses:
        """As the flat term's mathematics sees them."""
        return self.wall.in_the_disc(ellipses).scaled(1 / self.magnification)

    @property
    def magnification(self) -> float:
        """How much larger the tank seems from within than it is."""
        return 1.0

    @property
    def floor_and_surface(self) -> tuple[float, float] | None:
        """None if nothing varies with height."""
        return None

    @property
    def water_depth(self) -> float | None:
        ends = self.floor_and_surface
        return None if ends is None else ends[1] - ends[0]

    @property
    def tells_height(self) -> bool:
        """Whether readings can tell above from below, and so one form from another."""
        return False

    def level_slopes(self, placements_deg: Floats) -> Floats:
        """How s·Z0 grows with the water's level, and that slope's own slope, as two columns.

        There are none where a change of level is no different from drift.
        """
        return np.zeros((len(placements_deg), 0))

    def upright_modes(self, points: Complexes, wiring: Wiring, accuracy: Accuracy) -> UprightModes:
        """`points` is shaped (bodies, points)."""
        raise NotImplementedError(_NO_DEPTH)

    def field_about(
        self, centres: Complexes, heights: Floats, wiring: Wiring, accuracy: Accuracy
    ) -> LocalField:
        raise NotImplementedError(_NO_DEPTH)


@lru_cache(maxsize=8)
def _remembered_slopes(tank: Tank, placements: bytes) -> Floats:
    """Every frame of a recording asks again."""
    rows = np.frombuffer(placements).reshape(-1, 4)
    slopes, four = np.zeros(rows.shape), ~senses_on_drive(rows)
    if four.any():
        slopes[four] = tank._slopes(rows[four])
    return slopes


@dataclass(frozen=True)
class FlatTank(Tank):
    """The electrodes reach from floor to surface. Wide ones shunt the wall."""

    electrodes: int = 1
    electrode_width_deg: float = 0.0

    def empty(self, placements_deg: Floats) -> Floats:
        return empty_tank(placements_deg)

    def _slopes(self, placements_deg: Floats) -> Floats:
        return empty_tank_slopes(placements_deg)

    @property
    def magnification(self) -> float:
        """Conducting strips of width w and pitch p pass as much current along the wall as a further
        (p/π)·ln sec(πw/2p) of water would.
        """
        cover = min(self.electrodes * self.electrode_width_deg / 360, 0.9)
        return float(1 - 2 / self.electrodes * np.log(np.cos(np.pi / 2 * cover)))


@dataclass(frozen=True)
class OutlinedTank(FlatTank):
    """A flat tank that is not round. An ellipse in it is only nearly one in the disc."""

    outline: Wall = ROUND

    model_error = 0.01
    answer_errors = (0.002, 0.008)

    @property
    def wall(self) -> Wall:
        return self.outline


def flat_tank(wall: Wall, electrodes: int = 1, electrode_width_deg: float = 0.0) -> FlatTank:
    if wall.is_round:
        return FlatTank(electrodes, electrode_width_deg)
    return OutlinedTank(electrodes, electrode_width_deg, wall)
