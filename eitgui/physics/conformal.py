"""The conformal map of a polygon to the unit disc, which leaves every reading as it was.

It is f(z) = z·exp(g(z)), where g is the polynomial whose real part is −ln|z| on the wall, by least
squares.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from eitgui.arrays import Complexes, Floats
from eitgui.physics.polygon import clearances, evenly_along, second_moments

_DEGREE, _SAMPLES = 60, 720
_CELL = 0.025  # tank radii
_BEYOND_THE_WALL = 1.5 * _CELL  # further out, the polynomial means nothing
_STENCIL = 0.3 * _CELL * 1j ** np.arange(4)
_NEWTON_STEPS = 5


class ConformalMap:
    """The corners run counter-clockwise round the origin, which goes to the middle of the disc."""

    def __init__(self, corners: Complexes, degree: int = _DEGREE) -> None:
        # Faber polynomials of the nearest ellipse stay well conditioned in a long tank.
        spread, skew = second_moments(corners)
        long, short = 2 * np.sqrt([(spread + abs(skew)) / 2, (spread - abs(skew)) / 2])
        self._unit = (long + short) / 2 * np.exp(0.5j * np.angle(skew))
        self._flattening = (long - short) / (long + short)
        self.wall = evenly_along(corners, _SAMPLES)
        self._coefficients = self._fitted(degree)
        images = self._exactly(self.wall)
        self.error = float(np.abs(np.log(np.abs(images))).max())
        self.wall_radians = np.maximum.accumulate(np.unwrap(np.angle(images)))
        self._corners = corners

    def _fitted(self, degree: int) -> Complexes:
        scaled = self.wall / self._unit
        terms = [np.ones_like(scaled), scaled]
        while len(terms) <= degree:
            terms.append(scaled * terms[-1] - self._flattening * terms[-2])
        sizes = np.abs(terms).max(axis=1)
        basis = np.transpose(terms) / sizes
        columns = np.hstack([basis.real, -basis.imag[:, 1:]])
        found = np.linalg.lstsq(columns, -np.log(np.abs(self.wall)), rcond=1e-12)[0]
        return np.asarray((found[: len(terms)] + 1j * np.append(0, found[len(terms) :])) / sizes)

    def _logarithm(self, points: Complexes) -> Complexes:
        """g, by Clenshaw's recurrence."""
        scaled, later, latest = points / self._unit, 0 * points, 0 * points
        for coefficient in self._coefficients[::-1]:
            later, latest = latest, coefficient + scaled * latest - self._flattening * later
        return np.asarray(latest)

    def _exactly(self, points: Complexes) -> Complexes:
        """Turned so that it keeps directions at the origin."""
        logarithm = self._logarithm(points) - 1j * self._logarithm(np.zeros(1, complex)).imag
        return np.asarray(points * np.exp(logarithm.real.clip(-5, 5) + 1j * logarithm.imag))

    @cached_property
    def table(self) -> "MapTable":
        return MapTable(self._corners, self._exactly)


class MapTable:
    """The map's Taylor series, and the distance to the wall, at the nodes of a grid."""

    def __init__(self, corners: Complexes, exactly: Callable[[Complexes], Complexes]) -> None:
        xs, ys = (
            np.arange(each.min() - 3 * _CELL, each.max() + 4 * _CELL, _CELL)
            for each in (corners.real, corners.imag)
        )
        self._corner = complex(xs[0], ys[0])
        self._shape = len(xs), len(ys)
        self._nodes = (xs[:, None] + 1j * ys).ravel()
        self._clearances, towards_the_water = clearances(corners, self._nodes)
        self._clearance_slopes = towards_the_water.conj()
        near = self._clearances > -_BEYOND_THE_WALL
        self._series = np.zeros((4, len(self._nodes)), complex)
        # Outside there need only be something finite, and clear of the electrodes.
        self._series[:2] = 2 * np.exp(1j * np.angle(self._nodes)), np.full(len(near), 0.1)
        waves = np.fft.fft(exactly(self._nodes[near] + _STENCIL[:, None]), axis=0, norm="forward")
        self._series[:, near] = waves / _STENCIL[0] ** np.arange(4)[:, None]

    def _nearest(self, points: Complexes) -> tuple[Floats, Complexes]:
        """The node, and the way from it. Far outside the grid, that is cut short."""
        steps = np.nan_to_num((points - self._corner) / _CELL)
        x = steps.real.clip(0, self._shape[0] - 1)
        y = steps.imag.clip(0, self._shape[1] - 1)
        column, row = np.rint(x), np.rint(y)
        node = (column * self._shape[1] + row).astype(np.intp)
        return node, _CELL * (x - column + 1j * (y - row))

    def to_disc(self, points: Complexes) -> tuple[Complexes, Complexes]:
        """f and its derivative."""
        node, offset = self._nearest(points)
        value, first, second, third = self._series.take(node, axis=1)
        third = third * offset
        slope = first + offset * (2 * second + 3 * third)
        return value + offset * (first + offset * (second + third)), slope

    def from_disc(self, images: Complexes) -> tuple[Complexes, Complexes]:
        """The inverse and its derivative, by Newton's method from the nearest node."""
        inside = np.flatnonzero(self._clearances > 0)
        gaps = np.abs(np.asarray(images)[..., None] - self._series[0, inside])
        points = self._nodes[inside[gaps.argmin(axis=-1)]]
        for _ in range(_NEWTON_STEPS):
            value, slope = self.to_disc(points)
            step = (images - value) / slope
            points = points + step / np.maximum(np.abs(step) / _CELL, 1)
        return points, 1 / slope

    def clearance(self, points: Complexes) -> Floats:
        """The distance to the wall, which is negative outside."""
        node, offset = self._nearest(points)
        return np.asarray(self._clearances[node] + (self._clearance_slopes[node] * offset).real)
