"""Balls of any contrast, by charges on their surfaces.

The simulator uses this. The estimators use derivatives at the centre, and planes for the walls;
this has every multipole to the ninth, and the cylinder's own Green's function.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import ArrayLike

from eitgui.physics.arrays import Floats
from eitgui.physics.deep.bessel import log_i, log_k, with_slopes
from eitgui.physics.deep.cylinder import Cylinder, order_weights, taper
from eitgui.physics.placement import Wiring
from eitgui.physics.small_object import reflection

_DEGREE = 9
_IMAGES = 30  # pairs of reflections in the floor and the surface, each way


class Ball(NamedTuple):
    centre: complex
    height: float  # from the floor
    radius: float
    conductivity_ratio: float


def _sphere() -> tuple[Floats, Floats]:
    """Unit normals, and weights that sum to 4π."""
    cosines, weights = legendre.leggauss(_DEGREE + 1)
    count = 2 * _DEGREE + 2
    ring = np.outer(np.sqrt(1 - cosines**2), np.exp(2j * np.pi * np.arange(count) / count)).ravel()
    normals = np.column_stack([ring.real, ring.imag, cosines.repeat(count)])
    return normals, weights.repeat(count) * 2 * np.pi / count


def _charging(ball: Ball, normals: Floats, weights: Floats) -> Floats:
    """From the potential that falls on the surface to the charges that answer it."""
    mu, degree = reflection(ball.conductivity_ratio), np.arange(_DEGREE + 1)
    answer = 2 * mu * degree / np.maximum(2 * degree + 1 - mu, 1e-9)
    kernel = legendre.legval(normals @ normals.T, answer * (2 * degree + 1) ** 2 / (4 * np.pi))
    return np.asarray(-ball.radius * weights[:, None] * kernel * weights)


def _through_water(points: Floats, owner: Floats, depth: float) -> Floats:
    """Between the points in a slab with no wall, but for a ball's direct effect on itself."""
    level = ((points[:, None, :2] - points[:, :2]) ** 2).sum(axis=-1)
    total, heights = np.zeros_like(level), points[:, 2]
    for image in range(-_IMAGES, _IMAGES + 1):
        for mirror in (1, -1):
            squared = level + (heights[:, None] - mirror * heights - 2 * image * depth) ** 2
            if (image, mirror) == (0, 1):
                squared[owner[:, None] == owner] = np.inf
            total += squared**-0.5
    return np.asarray(total / (4 * np.pi))


class BallsInCylinder:
    def __init__(self, cylinder: Cylinder, balls: Sequence[Ball]) -> None:
        normals, weights = _sphere()
        points = np.vstack(
            [
                [ball.centre.real, ball.centre.imag, ball.height] + ball.radius * normals
                for ball in balls
            ]
        )
        owner = np.arange(len(balls)).repeat(len(normals))
        charging = np.zeros((len(points), len(points)))
        for index, ball in enumerate(balls):
            charging[np.ix_(owner == index, owner == index)] = _charging(ball, normals, weights)
        self._cylinder = cylinder
        self._field, echo = self._by_modes(points)
        between = echo + _through_water(points, owner, cylinder.depth)
        self._charges = np.linalg.solve(np.eye(len(points)) - charging @ between, charging)

    def _by_modes(self, points: Floats) -> tuple[Floats, Floats]:
        """Each order of an electrode's field at the points, and the wall's echo between them."""
        cylinder, across = self._cylinder, points[:, 0] + 1j * points[:, 1]
        highest = min(16 / (1 - np.abs(across).max()), 130.0)
        orders = int(highest) + 10
        k, coupling = cylinder.modes(highest)
        order = np.arange(orders)[:, None]
        i_slope, k_slope = (with_slopes(f(k, orders + 1))[1][:, None] for f in (log_i, log_k))
        inward = np.exp(log_i(np.abs(across)[:, None] * k, orders) - i_slope)
        inward *= np.cos(points[:, 2:] * k)
        turning = np.exp(1j * order * np.angle(across))
        flat = (order > 0) * np.abs(across) ** order / np.maximum(order, 1)
        field = (flat + inward @ (2 * coupling * taper(len(k) + 3)[1:-2] / k)) * turning
        field *= order_weights(cylinder.electrode_width_deg, orders)[:, None]

        echo = np.zeros((len(points), len(points)))
        for m in range(orders // 2):
            waves = np.column_stack(
                [
                    flat[m] * (m / 2) ** 0.5,
                    inward[m] * np.exp((i_slope[m] + k_slope[m]) / 2) * 2**0.5,
                ]
            )
            around = np.outer(turning[m], turning[m].conj()).real
            echo += (2 if m else 1) * around * (waves @ waves.T)
        return field.T / cylinder.depth, echo / (2 * np.pi * cylinder.depth)

    def change(self, placements_deg: ArrayLike) -> Floats:
        """s·ΔZ of each placement."""
        wiring = Wiring(placements_deg)
        order = np.arange(self._field.shape[1])[:, None]
        potentials = (self._field @ wiring.points.conj() ** order).real
        drive = wiring.by_pair((self._charges @ potentials)[:, :, None])
        change = wiring.contract(drive, wiring.by_pair(potentials[:, :, None]))[:, 0]
        return np.asarray(self._cylinder.depth * change)
