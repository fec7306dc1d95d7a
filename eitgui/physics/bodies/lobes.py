"""A rod's outline: an ellipse whose radius is multiplied by exp(Σ lobes of order 3 to 10)."""

import numpy as np

from eitgui.arrays import Complexes, Floats
from eitgui.physics.boundary_integral import derivative, hadamard
from eitgui.physics.ellipse import Ellipses
from eitgui.physics.tank import Tank
from eitgui.physics.wiring import Wiring

NODES = 48
_NEAREST = 0.04  # to an electrode, whose field the nodes could not follow any closer
_ORDERS = np.arange(3, 11)
_TURNS = np.arange(NODES) * 2 * np.pi / NODES
_PHASES = np.outer(_TURNS, _ORDERS)
# What each lobe adds to the log of the radius at each node. Finer ones are shallower.
LOBES = np.hstack([np.cos(_PHASES), np.sin(_PHASES)]) * np.tile(3 / _ORDERS, 2)


def filled_in(amounts: Floats) -> Floats:
    """Return the log of the radius that lobes of these amounts seem to add, for each column.

    To second order a lobe of order m and depth a acts as a growth of (m − 1)·a²/2.
    """
    return np.asarray(np.tile((_ORDERS - 1) * (3 / _ORDERS) ** 2, 2) @ amounts**2 / 2)


def outlines_of(ellipses: Ellipses, amounts: Floats) -> Complexes:
    """Shaped (nodes, outlines), from a column of amounts for each. Lobes keep the area.

    The first node lies along x, so that the nodes move smoothly as an ellipse passes the circle.
    """
    centre, a1, a2, heading = ellipses
    swell = np.exp(LOBES @ amounts)
    star = np.exp(1j * _TURNS)[:, None] * swell / np.sqrt(np.mean(swell**2, axis=0))
    return np.asarray(centre + (a1 + a2) / 2 * star + (a1 - a2) / 2 * heading**2 * star.conj())


def moments_of(outlines: Complexes) -> Ellipses:
    """Return the ellipses with the same centroids, areas and second moments."""
    spokes = outlines - (middles := outlines.mean(axis=0))
    sectors = (spokes.conj() * derivative(spokes)).imag
    total = sectors.sum(axis=0)
    centroids = 2 / 3 * (spokes * sectors).sum(axis=0) / total
    spread = (np.abs(spokes) ** 2 * sectors).sum(axis=0) / 2 / total - np.abs(centroids) ** 2
    skew = (spokes**2 * sectors).sum(axis=0) / 2 / total - centroids**2
    ratio = np.minimum(np.abs(skew) / spread, 0.99)
    stretch, radii = ((1 + ratio) / (1 - ratio)) ** 0.25, np.sqrt(total / len(outlines))
    return Ellipses(
        middles + centroids, radii * stretch, radii / stretch, np.exp(0.5j * np.angle(skew))
    )


def lobe_slopes(tank: Tank, ellipse: Ellipses, reflection: float, wiring: Wiring) -> Floats:
    """What shallow lobes add to the readings, shaped (placements, lobes).

    The fields are the empty tank's, which is exact for a disc in open water.
    """
    points = outlines_of(ellipse, np.zeros((LOBES.shape[1], 1)))[:, 0]
    steps, sources = derivative(points) * 2 * np.pi / NODES, tank.wired(wiring).sources
    images, stretches = tank.wall.to_disc(points)
    spokes = images[:, None] - sources.points
    fields = sources.to_electrodes(spokes.conj() / np.maximum(np.abs(spokes), _NEAREST) ** 2)
    fields = fields * (stretches * steps / np.abs(steps) / np.pi)[:, None]
    areas = ((points - ellipse.centre).conj() * steps).imag[:, None] * LOBES
    return hadamard(fields.real, fields.imag, reflection, areas, wiring)
