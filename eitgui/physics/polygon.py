"""Closed polygons, as arrays of complex corners."""

import numpy as np

from eitgui.arrays import Complexes, Floats, Mask

_POINTS_AT_ONCE = 500


def _cross(first: Complexes, second: Complexes) -> Floats:
    return np.asarray((first.conj() * second).imag)


def area(corners: Complexes) -> float:
    """It is negative if they run clockwise."""
    return float(_cross(corners, np.roll(corners, -1)).sum() / 2)


def centroid(corners: Complexes) -> complex:
    following = np.roll(corners, -1)
    return complex((_cross(corners, following) * (corners + following)).sum() / (6 * area(corners)))


def second_moments(corners: Complexes) -> tuple[float, complex]:
    """The means of |z|² and of z² over the inside."""
    a, b = corners, np.roll(corners, -1)
    weights = _cross(a, b) / (12 * area(corners))
    spread = weights @ (np.abs(a) ** 2 + (a * b.conj()).real + np.abs(b) ** 2)
    return float(spread), complex(weights @ (a * a + a * b + b * b))


def distances_along(corners: Complexes) -> Floats:
    """From the first corner to each, and on to the first again."""
    return np.append(0, np.cumsum(np.abs(np.roll(corners, -1) - corners)))


def evenly_along(corners: Complexes, count: int) -> Complexes:
    distances = distances_along(corners)
    wanted = np.arange(count) * distances[-1] / count
    return np.asarray(np.interp(wanted, distances, np.append(corners, corners[0])))


def nearest_on(corners: Complexes, points: Complexes) -> tuple[Complexes, Floats]:
    """For each of a row of points, the nearest on the edge, and how far along the edge that is."""
    sides, offsets = np.roll(corners, -1) - corners, points[:, None] - corners
    shares = ((offsets * sides.conj()).real / np.abs(sides) ** 2).clip(0, 1)
    side = np.abs(offsets - shares * sides).argmin(axis=1)
    way = shares[np.arange(len(points)), side] * sides[side]
    return corners[side] + way, distances_along(corners)[side] + np.abs(way)


def are_inside(corners: Complexes, points: Complexes) -> Mask:
    """A ray from each to the right crosses the edge an odd number of times."""
    starts = corners - points[:, None]
    ends = np.roll(starts, -1, axis=1)
    crossed = ((starts.imag > 0) != (ends.imag > 0)) & (
        (_cross(starts, ends) > 0) == (ends.imag > 0)
    )
    return np.asarray(crossed.sum(axis=1) % 2 == 1)


def clearances(corners: Complexes, points: Complexes) -> tuple[Floats, Complexes]:
    """Each point's distance from the edge, negative outside; and the way in which that grows."""
    pieces = np.array_split(points, len(points) // _POINTS_AT_ONCE + 1)
    offsets = points - np.concatenate([nearest_on(corners, each)[0] for each in pieces])
    signs = np.where(np.concatenate([are_inside(corners, each) for each in pieces]), 1, -1)
    return signs * np.abs(offsets), signs * offsets / (np.abs(offsets) + 1e-12)


def first_crossing(corners: Complexes) -> tuple[int, int] | None:
    """Two sides that cross or touch, and are no neighbours; each by the corner at its start."""
    sides = np.roll(corners, -1) - corners
    for first in range(len(corners) - 2):
        others = np.arange(first + 2, len(corners) - (first == 0))
        offsets, turns = corners[others] - corners[first], _cross(sides[first], sides[others])
        turns[np.abs(turns) < 1e-12] = np.nan
        shares = np.array([_cross(offsets, sides[others]), _cross(offsets, sides[first])]) / turns
        if (crossing := ((shares >= 0) & (shares <= 1)).all(axis=0)).any():
            return first, int(others[crossing.argmax()])
    return None


def rectangle(width: float, height: float, rounding: float = 0.0) -> Complexes:
    """About the origin. `rounding` is the radius of its corners."""
    arc = rounding * np.exp(0.5j * np.pi * np.linspace(0, 1, 9 if rounding else 1))
    middles = np.array([1, -1, -1, 1]) * (width / 2 - rounding)
    middles = middles + 1j * np.array([1, 1, -1, -1]) * (height / 2 - rounding)
    return np.asarray(middles[:, None] + 1j ** np.arange(4)[:, None] * arc).ravel()


def oval(width: float, height: float) -> Complexes:
    turn = np.exp(2j * np.pi * np.arange(120) / 120)
    return np.asarray((width * turn.real + 1j * height * turn.imag) / 2)
