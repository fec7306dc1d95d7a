"""A tank's wall seen from above, and the way between the tank and the disc of the mathematics.

Places are in tank radii from the tank's centre. A point on the wall is named by its angle in the
disc, so that every formula for placements holds whatever the wall.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import ArrayLike

from eitgui.arrays import Complexes, Floats, Mask
from eitgui.errors import InputError
from eitgui.physics import polygon
from eitgui.physics.conformal import ConformalMap
from eitgui.physics.ellipse import Ellipses
from eitgui.physics.placement import rim_point, wrap_deg

FURTHEST_PLACE = 3.0  # no tank that can be mapped reaches so far from its centre
MOST_CORNERS = 2000
_AS_GOOD_AS_ROUND = 0.004  # of the radius
_MOST_MAP_ERROR = 0.02  # by which the wall's image may miss the circle
_LEAST_STRETCH = 0.02  # of the map, anywhere that is well clear of the wall
_WELL_CLEAR = 0.25
_TRACED_POINTS = 16
# A rule of degree 5 on the unit disc.
_CUBATURE = np.append(0, math.sqrt(2 / 3) * np.exp(1j * np.pi * np.arange(6) / 3))[:, None]
_CUBATURE_WEIGHTS = np.array([2, 1, 1, 1, 1, 1, 1])[:, None] / 8

Mapping = Callable[[Complexes], tuple[Complexes, Complexes]]


@dataclass(frozen=True)
class Wall:
    """A round one, for which the tank is the disc."""

    origin: complex = 0j  # where the tank's centre is, in the coordinates that the user gave

    @property
    def is_round(self) -> bool:
        return True

    @property
    def edge(self) -> Complexes:
        return rim_point(np.arange(0, 360, 2))

    @cached_property
    def half_sides(self) -> tuple[float, float]:
        """Of the smallest box about the centre that holds it."""
        return float(np.abs(self.edge.real).max()), float(np.abs(self.edge.imag).max())

    @property
    def perimeter(self) -> float:
        return 2 * math.pi

    def to_disc(self, points: Complexes) -> tuple[Complexes, Complexes]:
        """Their images, and the map's derivative."""
        return points, np.ones_like(points)

    def from_disc(self, images: Complexes) -> tuple[Complexes, Complexes]:
        return images, np.ones_like(images)

    def in_the_disc(self, ellipses: Ellipses) -> Ellipses:
        """Those with the same moments as their images."""
        return ellipses

    def in_the_tank(self, ellipses: Ellipses) -> Ellipses:
        return ellipses

    def point(self, angles_deg: ArrayLike, outside: ArrayLike = 0.0) -> Complexes:
        """On the wall, or so far outside it."""
        return np.asarray(rim_point(angles_deg) * np.add(1, outside))

    def angle_deg(self, points: Complexes) -> Floats:
        """Of the nearest point of the wall to each of a row of points."""
        return wrap_deg(np.angle(points, deg=True))

    def share_at(self, angles_deg: ArrayLike) -> Floats:
        """How far along the wall they are, from 0 to 1 counter-clockwise."""
        return wrap_deg(angles_deg) / 360

    def angle_deg_at(self, shares: ArrayLike) -> Floats:
        return wrap_deg(np.multiply(shares, 360))

    def share_towards(self, direction_deg: float) -> float:
        """Of the point that is seen in this direction from the centre."""
        return direction_deg / 360

    def stretch(self, angles_deg: ArrayLike) -> Floats:
        """Radians of the disc for each tank radius along the wall."""
        return np.ones(np.shape(angles_deg))

    def clearance(self, points: Complexes) -> Floats:
        """The distance to the wall, which is negative outside."""
        return np.asarray(1 - np.abs(points))

    def spread(self, points: Complexes, margin: float) -> Complexes:
        """From the unit disc to the part of the tank that keeps this margin, about as evenly."""
        return np.asarray(points * (1 - margin))

    def least_stretch(self, margin: float) -> float:
        """Of the map, in the part of the tank that keeps this margin. It is small in corners."""
        furthest = self.spread(rim_point(np.arange(0.0, 360.0)), margin)
        return float(np.abs(self.to_disc(furthest)[1]).min())

    def gaps(self, ellipses: Ellipses) -> Floats:
        """Roughly, between each and the wall."""
        centre, a1, a2, heading = ellipses
        outwards = np.exp(1j * np.angle(centre * heading.conj()))
        return np.asarray(self.clearance(centre) - np.hypot(a1 * outwards.real, a2 * outwards.imag))

    def holds(self, ellipses: Ellipses, margin: float) -> Mask:
        """With a1 ≥ a2. Only those that are in doubt are traced."""
        clearance = self.clearance(ellipses.centre) - margin
        inside = clearance > ellipses.a1
        if (close := ~inside & (clearance > ellipses.a2)).any():
            near = Ellipses(*(part[close] for part in ellipses)).single_precision()
            inside[close] = self.clearance(near.outlines(_TRACED_POINTS)).min(axis=0) > margin
        return np.asarray(inside)


ROUND = Wall()


def _by_moments(ellipses: Ellipses, mapping: Mapping) -> Ellipses:
    centre, a1, a2, heading = ellipses
    images, slopes = mapping(centre + heading * (a1 * _CUBATURE.real + 1j * a2 * _CUBATURE.imag))
    weights = _CUBATURE_WEIGHTS * (slopes.real**2 + slopes.imag**2) + 1e-30
    growth = weights.sum(axis=0)
    middle = (weights * images).sum(axis=0) / growth
    offsets = images - middle
    weighted = weights * offsets
    spread, skew = (weighted * offsets.conj()).real.sum(axis=0), (weighted * offsets).sum(axis=0)
    ratio = np.minimum(np.abs(skew) / (spread + 1e-300), 0.99)
    stretch, radius = ((1 + ratio) / (1 - ratio)) ** 0.25, np.sqrt(a1 * a2 * growth)
    return Ellipses(middle, radius * stretch, radius / stretch, np.exp(0.5j * np.angle(skew)))


@dataclass(frozen=True)
class OutlinedWall(Wall):
    """A polygon with the unit circle's area, counter-clockwise about its centroid."""

    corners: tuple[complex, ...] = field(default=(), repr=False)

    @property
    def is_round(self) -> bool:
        return False

    @cached_property
    def edge(self) -> Complexes:
        return np.array(self.corners)

    @cached_property
    def map(self) -> ConformalMap:
        return ConformalMap(self.edge)

    @cached_property
    def perimeter(self) -> float:
        return float(polygon.distances_along(self.edge)[-1])

    def to_disc(self, points: Complexes) -> tuple[Complexes, Complexes]:
        return self.map.table.to_disc(points)

    def from_disc(self, images: Complexes) -> tuple[Complexes, Complexes]:
        return self.map.table.from_disc(images)

    def in_the_disc(self, ellipses: Ellipses) -> Ellipses:
        return _by_moments(ellipses, self.to_disc)

    def in_the_tank(self, ellipses: Ellipses) -> Ellipses:
        return _by_moments(ellipses, self.from_disc)

    @cached_property
    def _angles_by_share(self) -> tuple[Floats, Floats]:
        """Once round, with both ends."""
        angles_deg = np.degrees(self.map.wall_radians)
        return np.linspace(0, 1, len(angles_deg) + 1), np.append(angles_deg, angles_deg[0] + 360)

    def share_at(self, angles_deg: ArrayLike) -> Floats:
        shares, known_deg = self._angles_by_share
        turned_deg = known_deg[0] + np.subtract(angles_deg, known_deg[0]) % 360
        return np.asarray(np.interp(turned_deg, known_deg, shares))

    def angle_deg_at(self, shares: ArrayLike) -> Floats:
        return wrap_deg(np.interp(np.mod(shares, 1), *self._angles_by_share))

    def _along(self, shares: Floats) -> Complexes:
        closed, distances = np.append(self.edge, self.edge[0]), polygon.distances_along(self.edge)
        return np.asarray(np.interp(shares % 1 * self.perimeter, distances, closed))

    def point(self, angles_deg: ArrayLike, outside: ArrayLike = 0.0) -> Complexes:
        shares = self.share_at(angles_deg)
        chord = self._along(shares + 0.01) - self._along(shares - 0.01)
        return np.asarray(self._along(shares) - 1j * chord / np.abs(chord) * np.asarray(outside))

    def angle_deg(self, points: Complexes) -> Floats:
        return self.angle_deg_at(polygon.nearest_on(self.edge, points)[1] / self.perimeter)

    def share_towards(self, direction_deg: float) -> float:
        ray = np.linspace(0, FURTHEST_PLACE, 6000) * rim_point(direction_deg)
        leaves = ray[[np.argmax(polygon.clearances(self.edge, ray)[0] < 0)]]
        return float(polygon.nearest_on(self.edge, leaves)[1][0] / self.perimeter)

    def stretch(self, angles_deg: ArrayLike) -> Floats:
        shares, known_deg = self._angles_by_share
        slopes = np.gradient(np.radians(known_deg), shares * self.perimeter)
        return np.asarray(np.interp(self.share_at(angles_deg), shares, slopes))

    def clearance(self, points: Complexes) -> Floats:
        return self.map.table.clearance(points)

    def spread(self, points: Complexes, margin: float) -> Complexes:
        directions, steps = np.linspace(-np.pi, np.pi, 181), np.linspace(0, FURTHEST_PLACE, 300)
        too_near = self.clearance(steps[:, None] * np.exp(1j * directions)) < margin
        reaches = steps[np.maximum(too_near.argmax(axis=0) - 1, 1)]
        areas = np.append(0, np.cumsum(reaches[1:] * reaches[:-1]))
        turned = np.interp(np.angle(points), 2 * np.pi * areas / areas[-1] - np.pi, directions)
        reach = np.interp(turned, directions, reaches)
        return np.asarray(np.abs(points) * reach * np.exp(1j * turned))

    def gaps(self, ellipses: Ellipses) -> Floats:
        return np.asarray(self.clearance(ellipses.outlines(_TRACED_POINTS)).min(axis=0))


def _distinct_corners(corners_mm: Complexes) -> Complexes:
    if not np.isfinite(corners_mm).all() or len(corners_mm) > MOST_CORNERS:
        raise InputError(f"an outline has at most {MOST_CORNERS} points, each with its x and y")
    size = np.abs(corners_mm - corners_mm[:1]).max(initial=0)
    numbers = np.flatnonzero(np.abs(np.roll(corners_mm, -1) - corners_mm) > 1e-6 * size)
    corners_mm = corners_mm[numbers]
    if crossing := polygon.first_crossing(corners_mm / (size or 1)):
        first, second = numbers[list(crossing)] + 1
        raise InputError(
            f"the wall crosses itself, after points {first} and {second}; list them in order "
            "round the tank"
        )
    if len(corners_mm) < 3 or abs(polygon.area(corners_mm)) < 1e-6 * size**2:
        raise InputError("an outline needs three points or more, which are not in one line")
    return corners_mm if polygon.area(corners_mm) > 0 else corners_mm[::-1]


def _check_it_maps(wall: OutlinedWall) -> None:
    too_long = "the tank is too long for its width: keep it within about 3 to 1, or wall a part off"
    too_bent = "the tank is too bent to map well: round its inner corners, or wall a part off"
    if np.abs(wall.edge).max() > FURTHEST_PLACE - _WELL_CLEAR:
        raise InputError(too_long)
    if polygon.clearances(wall.edge, np.zeros(1, complex))[0] < _WELL_CLEAR:
        raise InputError(too_bent)
    if wall.map.error > _MOST_MAP_ERROR:
        raise InputError(too_bent)
    if wall.least_stretch(_WELL_CLEAR) < _LEAST_STRETCH:
        raise InputError(too_long)


@lru_cache(maxsize=8)
def wall_through(corners_mm: tuple[complex, ...]) -> tuple[Wall, float]:
    """And its radius in millimetres, which is that of the circle of equal area."""
    corners = _distinct_corners(np.array(corners_mm, complex))
    radius_mm, centre_mm = math.sqrt(polygon.area(corners) / math.pi), polygon.centroid(corners)
    corners, origin = (corners - centre_mm) / radius_mm, complex(np.round(centre_mm / radius_mm, 9))
    if np.abs(np.abs(polygon.evenly_along(corners, 360)) - 1).max() < _AS_GOOD_AS_ROUND:
        return Wall(origin), radius_mm
    wall = OutlinedWall(origin, tuple(corners.round(9).tolist()))
    _check_it_maps(wall)
    return wall, radius_mm
