"""A tank gives its empty reading, its electrodes' fields, and its walls' echo. It knows no body."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from eitgui.arrays import Complexes, Floats, Integers
from eitgui.physics.placement import (
    MOST_RING_ELECTRODES,
    as_rows,
    empty_tank,
    empty_tank_slopes,
    senses_on_drive,
    turn_deg,
)
from eitgui.physics.response import Accuracy
from eitgui.physics.wall import ROUND, Wall
from eitgui.physics.wide_electrodes import WideElectrodes
from eitgui.physics.wiring import Sources, Wiring

USUAL_CONTACT = 0.1
_MOST_COVER = 0.95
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

    def wired(self, wiring: Wiring) -> Wiring:
        """Return the same placements, with the sources by which they drive the flat term."""
        return wiring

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
    """The electrodes reach from floor to surface. Those of a ring may be wide.

    The width is a share of the wall, in degrees. `contact` is as for `WideElectrodes`.
    """

    ring_deg: tuple[float, ...] = ()
    electrode_width_deg: float = 0.0
    contact: float = USUAL_CONTACT

    @property
    def pitch_deg(self) -> float:
        """The least way along the wall from one electrode's middle to the next."""
        shares = np.sort(self.wall.share_at(self.ring_deg))
        return float(360 * np.diff(shares, append=shares[0] + 1).min())

    def nearest_electrodes(self, angles_deg: Floats) -> Integers:
        return np.asarray(np.abs(turn_deg(angles_deg[:, None], self.ring_deg)).argmin(axis=1))

    def empty(self, placements_deg: Floats) -> Floats:
        if (wide := _wide_electrodes(self)) is None:
            return empty_tank(placements_deg)
        angles_deg, leads = np.unique(as_rows(placements_deg), return_inverse=True)
        a, b, m, n = self.nearest_electrodes(angles_deg)[leads.reshape(-1, 4)].T
        more = wide.beyond_points
        added = (more[a, m] + more[b, n] - more[a, n] - more[b, m]) * (
            (a != m) & (b != n) & (a != n) & (b != m)
        )
        return np.asarray(empty_tank(placements_deg) + added)

    def _slopes(self, placements_deg: Floats) -> Floats:
        return empty_tank_slopes(placements_deg)

    def wired(self, wiring: Wiring) -> Wiring:
        return _wired(self, wiring) if self.electrode_width_deg else wiring


@lru_cache(maxsize=32)
def _wide_electrodes(tank: FlatTank) -> WideElectrodes | None:
    if not (tank.electrode_width_deg and 1 < len(tank.ring_deg) <= MOST_RING_ELECTRODES):
        return None
    ring_deg, width_deg = np.array(tank.ring_deg), tank.electrode_width_deg
    half_share = min(width_deg, _MOST_COVER * tank.pitch_deg) / 720
    ends_deg = [
        tank.wall.angle_deg_at(tank.wall.share_at(ring_deg) + e) for e in (-half_share, half_share)
    ]
    # An electrode in a corner has an image that is off its middle, and must not meet the next.
    gaps_deg = np.abs(turn_deg(ring_deg[:, None], ring_deg)) + 360 * np.eye(len(ring_deg))
    widths_deg = np.minimum(np.abs(turn_deg(*ends_deg)), _MOST_COVER * gaps_deg.min(axis=1))
    return WideElectrodes(np.radians(ring_deg), np.radians(widths_deg + 1e-9) / 2, tank.contact)


@lru_cache(maxsize=16)
def _wired(tank: FlatTank, wiring: Wiring) -> Wiring:
    """An electrode that is a little off its place takes its sources along."""
    if (wide := _wide_electrodes(tank)) is None:
        return wiring
    used = tank.nearest_electrodes(wiring.angles_deg)
    if len(set(used.tolist())) < len(used):  # these are not all the ring's
        return wiring
    ring_deg = np.array(tank.ring_deg)
    ring_deg[used] = wiring.angles_deg
    sources = Sources(wide.sources(np.radians(ring_deg)), wide.currents[:, used], wide.shunt)
    return wiring.driven_by(sources)


@dataclass(frozen=True)
class OutlinedTank(FlatTank):
    """A flat tank that is not round. An ellipse in it is only nearly one in the disc."""

    outline: Wall = ROUND

    model_error = 0.01
    answer_errors = (0.002, 0.008)

    @property
    def wall(self) -> Wall:
        return self.outline


def flat_tank(wall: Wall, ring_deg: Sequence[float] = (), width_deg: float = 0.0) -> FlatTank:
    if wall.is_round:
        return FlatTank(tuple(ring_deg), width_deg)
    return OutlinedTank(tuple(ring_deg), width_deg, outline=wall)
