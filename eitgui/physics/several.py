"""Several ellipses that act on each other, for many particles at once.

Each scatters the orders of its own Faber series by themselves, as in `multipole`. The water and
the wall couple them, which is found by projecting the Green's function between their outlines.
"""

from collections.abc import Sequence
from functools import cache

import numpy as np

from eitgui.physics.arrays import Floats
from eitgui.physics.ellipse import Ellipses
from eitgui.physics.multipole import open_water
from eitgui.physics.placement import Wiring
from eitgui.physics.response import Accuracy, Response


@cache
def _projection(orders: int, nodes: int, count: int) -> tuple[Floats, Floats]:
    """From values on all the outlines to their cosines and sines; and which nodes share one."""
    angles = np.outer(np.arange(1, orders + 1), np.arange(nodes)) * 2 * np.pi / nodes
    rows = np.vstack([np.cos(angles), -np.sin(angles)]) * 2 / nodes
    return np.kron(np.eye(count), rows), np.kron(np.eye(count), np.ones((nodes, nodes)))


def _coupling(each: Sequence[Ellipses], orders: int) -> Floats:
    """Shaped (particles, features, features)."""
    nodes = 2 * orders + 2
    points = np.concatenate([ellipses.outlines(nodes) for ellipses in each]).T
    project, own = (
        part.astype(points.real.dtype) for part in _projection(orders, nodes, len(each))
    )
    across, inside = np.stack([points.real, points.imag], axis=-1), 1 - np.abs(points) ** 2
    squares = across @ across.transpose(0, 2, 1)
    squares *= -2
    squares += 2 - inside[:, :, None] - inside[:, None]
    to_images = squares + inside[:, :, None] * inside[:, None]
    green = np.log(np.maximum(to_images * (squares * (1 - own) + own), 1e-12))
    half = (green.reshape(-1, green.shape[-1]) @ project.T).reshape(len(green), -1, len(project))
    return np.asarray(project @ half / (-4 * np.pi))


def joint_response(
    each: Sequence[Ellipses],
    reflections: Sequence[Floats],
    wiring: Wiring,
    accuracy: Accuracy,
    stress_detail: bool = False,
) -> Response:
    """For each particle, one ellipse from each of `each`. They must not touch."""
    parts = [
        open_water(ellipses, mu, wiring, accuracy, stress_detail=stress_detail)
        for ellipses, mu in zip(each, reflections, strict=True)
    ]
    incident = np.concatenate([part.incident for part in parts])
    signs = np.concatenate([np.broadcast_to(part.sign, part.weight.shape) for part in parts])
    signal_size = np.sqrt(sum(np.square(part.signal_size) for part in parts))
    if not accuracy.wall_orders:
        return Response(wiring.contract(-signs[:, None] * incident, incident), signal_size)
    scale = np.concatenate(
        [part.weight / np.concatenate([1 + part.flat, 1 - part.flat]) for part in parts]
    ).T
    system = _coupling([part.ellipses for part in parts], accuracy.orders)
    system *= scale[:, :, None] * scale[:, None]
    system += signs.T[:, :, None] * np.eye(len(signs), dtype=signs.dtype)
    answered = np.linalg.inv(system) @ incident.transpose(2, 0, 1)
    return Response(wiring.contract(-answered.transpose(1, 2, 0), incident), signal_size)
