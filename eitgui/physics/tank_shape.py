"""A tank's outline and its electrodes' places as the user states them, in millimetres."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from eitgui.arrays import Complexes, Floats
from eitgui.errors import InputError
from eitgui.physics import polygon
from eitgui.physics.placement import ring_angles_deg, turn_deg
from eitgui.physics.wall import Wall, wall_through

Shape = Literal["round", "rectangle", "oval", "outline"]
Points: TypeAlias = Sequence[Sequence[float]]  # x and y
DEEPEST_AS_FLAT = 0.5  # of the gap between neighbouring electrodes
_MOST_OFF_THE_WALL = 0.04  # tank radii; a screw's place is often measured on the outside
_ON_A_CIRCLE = 0.02
_CLOSEST_DEG = 0.02


def as_complex(points_mm: Points) -> Complexes:
    return np.asarray(np.reshape(np.array(points_mm, float), (-1, 2)) @ np.array([1, 1j]))


def regular_wall(
    shape: Shape, width_mm: float, length_mm: float, corner_mm: float = 0.0
) -> tuple[Wall, float]:
    """And its radius in millimetres. Its width is along x, and its length along y."""
    if not 0 < min(width_mm, length_mm) <= max(width_mm, length_mm) < 1e6:
        raise InputError(f"the {shape}'s width and length must be above 0")
    if not 0 <= 2 * corner_mm <= min(width_mm, length_mm):
        raise InputError("the corners' radius must be from 0 to half of the shorter side")
    if shape == "oval":
        return wall_through(tuple(polygon.oval(width_mm, length_mm).tolist()))
    return wall_through(tuple(polygon.rectangle(width_mm, length_mm, corner_mm).tolist()))


def outlined_wall(outline_mm: Points) -> tuple[Wall, float]:
    return wall_through(tuple(as_complex(outline_mm).tolist()))


def wall_of_electrodes(places_mm: Points) -> tuple[Wall, float]:
    """The circle that they lie on; or else the polygon through them, in order round the middle."""
    places = as_complex(places_mm)
    if len(places) < 4:
        raise InputError("it takes four electrodes or more to show the tank")
    columns = np.column_stack([2 * places.real, 2 * places.imag, np.ones(len(places))])
    x, y, _ = np.linalg.lstsq(columns, np.abs(places) ** 2, rcond=None)[0]
    radii_mm = np.abs(places - complex(x, y))
    radius_mm = float(radii_mm.mean())
    is_surrounded = abs(places.mean() - complex(x, y)) < 0.7 * radius_mm
    if is_surrounded and np.abs(radii_mm - radius_mm).max() < _ON_A_CIRCLE * radius_mm:
        return Wall(complex(np.round(complex(x, y) / radius_mm, 6))), radius_mm
    return wall_through(tuple(places[np.argsort(np.angle(places - places.mean()))].tolist()))


def even_ring_deg(wall: Wall, count: int, first_deg: float, clockwise: bool) -> Floats:
    """At equal steps along the wall, from where that is seen at `first_deg` from the centre."""
    if wall.is_round:
        return ring_angles_deg(count, first_deg, clockwise)
    steps = np.arange(count) / count * (-1 if clockwise else 1)
    return _apart(wall.angle_deg_at(wall.share_towards(first_deg) + steps))


def _apart(ring_deg: Floats) -> Floats:
    gaps_deg = np.abs(turn_deg(ring_deg[:, None], ring_deg)) + np.eye(len(ring_deg))
    if gaps_deg.min() < _CLOSEST_DEG:
        first, second = sorted(np.unravel_index(gaps_deg.argmin(), gaps_deg.shape))
        raise InputError(f"electrodes {first + 1} and {second + 1} are too close to tell apart")
    return ring_deg


def listed_ring_deg(wall: Wall, radius_mm: float, places_mm: Points) -> Floats:
    places = as_complex(places_mm) / radius_mm - wall.origin
    ring_deg = wall.angle_deg(places)
    gaps = np.abs(wall.point(ring_deg) - places)
    if not gaps.max() <= _MOST_OFF_THE_WALL:
        raise InputError(
            f"electrode {gaps.argmax() + 1} is {radius_mm * gaps.max():.3g} mm off the wall; give "
            "the electrodes and the outline in the same coordinates"
        )
    return _apart(ring_deg)


def deepest_as_flat(wall: Wall, ring_deg: Floats) -> float:
    """In tank radii: in water no deeper, short electrodes read as if they reached through it."""
    shares = np.sort(wall.share_at(ring_deg))
    gaps = np.diff(shares, append=shares[:1] + 1) * wall.perimeter
    return DEEPEST_AS_FLAT * float(np.median(gaps)) if len(gaps) else 0.0


@dataclass(frozen=True)
class StoredWall:
    """In tank radii, in the user's own coordinates."""

    centre: tuple[float, float] = (0.0, 0.0)  # of a round one
    corners: tuple[tuple[float, float], ...] = ()

    @classmethod
    def of(cls, wall: Wall) -> "StoredWall":
        if wall.is_round:
            return cls((wall.origin.real, wall.origin.imag))
        corners = (wall.edge + wall.origin).round(7).tolist()
        return cls(corners=tuple((each.real, each.imag) for each in corners))

    @property
    def wall(self) -> Wall:
        return outlined_wall(self.corners)[0] if self.corners else Wall(complex(*self.centre))
