"""Placements of four electrodes, and what they read in an empty tank.

An array of placements has a row (source, sink, plus, minus) of degrees for each.
"""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from eitgui.arrays import Complexes, Floats, Integers, Mask
from eitgui.errors import InputError

_ANGLE_DECIMALS = 6

MOST_RING_ELECTRODES = 64  # more distinct angles than this are a probe's, and not a ring's


class Placement(NamedTuple):
    """Where four leads are, in degrees counter-clockwise from the right.

    Current enters at source and leaves at sink; the voltage is U(plus) − U(minus).
    """

    source_deg: float
    sink_deg: float
    plus_deg: float
    minus_deg: float

    @classmethod
    def of(cls, angles_deg: ArrayLike) -> Self:
        try:
            return cls(*wrap_deg(angles_deg).tolist())
        except (TypeError, ValueError):
            raise InputError("a placement must be four angles in degrees") from None

    @classmethod
    def probe(cls, angle_deg: float, drive_span_deg: float, sense_span_deg: float) -> Self:
        """Both pairs centred on one angle. Equal spans make it a two-terminal dipole."""
        drive, sense = drive_span_deg / 2, sense_span_deg / 2
        return cls.of(angle_deg + np.array([-drive, drive, -sense, sense]))

    @property
    def reciprocal(self) -> "Placement":
        """With drive and sense exchanged. Two terminals are their own."""
        return Placement(*self[2:], *self[:2])

    @property
    def is_two_terminal(self) -> bool:
        return self[:2] == self[2:]

    def is_close_to(self, other: "Placement") -> bool:
        return bool(np.abs(turn_deg(self, other)).max() < 0.02)

    @property
    def middle_deg(self) -> float:
        """The angle halfway between source and sink: where a probe sits."""
        return float(wrap_deg(halfway_deg(self.source_deg, self.sink_deg)))


def wrap_deg(angles_deg: ArrayLike) -> Floats:
    """Angles in [0°, 360°), rounded so that equal electrodes compare equal."""
    return np.asarray(np.round(np.asarray(angles_deg, dtype=float) % 360, _ANGLE_DECIMALS) % 360)


def turn_deg(from_deg: ArrayLike, to_deg: ArrayLike) -> Floats:
    """The shorter turn between angles, positive counter-clockwise."""
    return np.asarray((np.subtract(to_deg, from_deg) + 180) % 360 - 180)


def halfway_deg(from_deg: ArrayLike, to_deg: ArrayLike) -> Floats:
    """The middle of the shorter turn, not wrapped."""
    return np.asarray(np.add(from_deg, turn_deg(from_deg, to_deg) / 2))


def nearest_index(angle_deg: float, ring_deg: Floats) -> int:
    return int(np.abs(turn_deg(angle_deg, ring_deg)).argmin())


def renumbered(placements_deg: Floats, old_ring_deg: Floats, new_ring_deg: Floats) -> Floats:
    """Each lead stays on its electrode, which has moved."""
    used_deg, index = np.unique(placements_deg, return_inverse=True)
    numbers = np.abs(turn_deg(used_deg[:, None], old_ring_deg)).argmin(axis=1)
    return np.asarray(new_ring_deg[numbers][index].reshape(placements_deg.shape))


def rim_point(angles_deg: ArrayLike) -> Complexes:
    return np.asarray(np.exp(1j * np.radians(angles_deg)))


def ring_angles_deg(count: int, first_deg: float = 0.0, clockwise: bool = False) -> Floats:
    return wrap_deg(first_deg + (-360 if clockwise else 360) / count * np.arange(count))


def as_rows(placements_deg: ArrayLike) -> Floats:
    return wrap_deg(placements_deg).reshape(-1, 4)


def uses_any(angles_deg: Floats, electrodes_deg: Sequence[float]) -> Mask:
    """Which rows of angles have a lead on one of these electrodes."""
    gaps_deg = turn_deg(np.array(electrodes_deg), angles_deg[..., None])
    return np.asarray((np.abs(gaps_deg) < 1e-3).any(axis=(1, 2)))


def senses_on_drive(placements_deg: ArrayLike) -> Mask:
    """Which placements measure on a driven electrode, and so include its contact impedance."""
    rows = as_rows(placements_deg)
    return np.asarray((rows[:, :2, None] == rows[:, None, 2:]).any(axis=(1, 2)))


def empty_tank(placements_deg: ArrayLike, contact_radius: float = 0.0) -> Floats:
    """s·Z0 for point electrodes. Infinite on a driven electrode unless it is given a radius."""
    a, b, m, n = rim_point(as_rows(placements_deg)).T
    gaps = np.maximum(np.abs([m - b, n - a, m - a, n - b]), contact_radius)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.asarray(np.log(gaps[0] * gaps[1] / (gaps[2] * gaps[3])) / np.pi)


def empty_tank_slopes(placements_deg: ArrayLike) -> Floats:
    """How s·Z0 changes with each of the four angles, for each radian. Driven electrodes give 0."""
    rows = np.radians(as_rows(placements_deg))
    halves = np.tan((rows[:, :2, None] - rows[:, None, 2:]) / 2)
    terms = np.array([[-1, 1], [1, -1]]) / (2 * np.pi * np.where(halves == 0, np.inf, halves))
    return np.hstack([terms.sum(axis=2), -terms.sum(axis=1)])


def pair_field(source_deg: ArrayLike, sink_deg: ArrayLike, points: ArrayLike) -> Complexes:
    """u_x − i·u_y of unit current through a pair."""
    z = np.asarray(points)
    return np.asarray((1 / (z - rim_point(sink_deg)) - 1 / (z - rim_point(source_deg))) / np.pi)


def pair_potential(source_deg: ArrayLike, sink_deg: ArrayLike, points: ArrayLike) -> Floats:
    z = np.asarray(points)
    ratio = np.abs(z - rim_point(sink_deg)) / np.abs(z - rim_point(source_deg))
    return np.asarray(np.log(ratio) / np.pi)


def sensitivity(placement: Placement, points: ArrayLike) -> Floats:
    """Re(F_ab·conj F_mn): the fall in s·Z for each unit of contrast times area."""
    drive, sense = pair_field(*placement[:2], points), pair_field(*placement[2:], points)
    return np.asarray((drive * sense.conj()).real)


def distinct_rows(rows: Floats) -> tuple[Floats, Integers]:
    """The distinct rows in sorted order, and each row's index among them."""
    order = np.lexsort(rows.T[::-1])
    ordered = rows[order]
    starts = np.ones(len(rows), dtype=bool)
    starts[1:] = (ordered[1:] != ordered[:-1]).any(axis=1)
    index = np.empty(len(rows), dtype=np.intp)
    index[order] = np.cumsum(starts) - 1
    return ordered[starts], index


def canonical(placements_deg: ArrayLike) -> tuple[Floats, Floats]:
    """One spelling for placements that read alike by polarity or reciprocity, and the sign."""
    pairs = as_rows(placements_deg).reshape(-1, 2, 2)
    sign = np.where(pairs[:, :, 0] < pairs[:, :, 1], 1.0, -1.0).prod(axis=1)
    pairs = np.sort(pairs, axis=2)
    drive, sense = pairs[:, 0], pairs[:, 1]
    swap = np.where(
        drive[:, 0] == sense[:, 0], drive[:, 1] > sense[:, 1], drive[:, 0] > sense[:, 0]
    )
    return np.where(swap[:, None, None], pairs[:, ::-1], pairs).reshape(-1, 4), sign
