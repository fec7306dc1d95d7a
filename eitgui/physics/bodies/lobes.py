"""What shallow lobes on a rod's ellipse add to the readings, by Hadamard's formula."""

import numpy as np

from eitgui.arrays import Complexes, Floats
from eitgui.physics.ellipse import Ellipses
from eitgui.physics.tank import Tank
from eitgui.physics.wiring import Wiring

_NODES = 32
_NEAREST = 0.04  # to an electrode, whose field the nodes could not follow any closer
_ORDERS = np.arange(3, 8)
_PHASES = np.outer(np.arange(_NODES) * 2 * np.pi / _NODES, _ORDERS)
# Each lobe's outward move at each node, as a share of the radius. Finer ones are shallower.
LOBES = np.hstack([np.cos(_PHASES), np.sin(_PHASES)]) * np.tile(3 / _ORDERS, 2)


def filled_in(amounts: Floats) -> Floats:
    """Return the log of the radius that lobes of these amounts seem to add, for each column.

    To second order a lobe of order m and depth a acts as a growth of (m − 1)·a²/2.
    """
    return np.asarray(np.tile((_ORDERS - 1) * (3 / _ORDERS) ** 2, 2) @ amounts**2 / 2)


def nodes_of(ellipse: Ellipses) -> tuple[Complexes, Complexes]:
    """Return the nodes on one ellipse, and the step along it at each."""
    points = ellipse.outlines(_NODES)[:, 0]
    return points, (np.roll(points, -1) - np.roll(points, 1)) / 2


def lobe_slopes(tank: Tank, ellipse: Ellipses, reflection: float, wiring: Wiring) -> Floats:
    """s·δZ = −2μ ∮ δn·((1 − μ)·∂u/∂t·∂v/∂t + (1 + μ)·∂u/∂n·∂v/∂n) ds, for each column of LOBES.

    u and v are the empty tank's potentials of the two pairs. That is exact for a disc in open
    water. The result is shaped (placements, lobes).
    """
    points, steps = nodes_of(ellipse)
    images, stretches = tank.wall.to_disc(points)
    spokes = images[:, None] / tank.magnification - wiring.points
    fields = spokes.conj() / np.maximum(np.abs(spokes), _NEAREST) ** 2 / np.pi
    pairs = wiring.by_pair(fields * (stretches * steps / tank.magnification)[:, None]).T
    drive, sense = pairs[wiring.drive_of], pairs[wiring.sense_of]
    products = (1 - reflection) * drive.real * sense.real + (
        1 + reflection
    ) * drive.imag * sense.imag
    radius = np.sqrt(ellipse.a1 * ellipse.a2)
    return np.asarray(-2 * reflection * radius * products / np.abs(steps) @ LOBES)
