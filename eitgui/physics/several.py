"""Several ellipses that act on each other, for many particles at once.

Each scatters the orders of its own Faber series by themselves, as in `multipole`. The water and
the wall couple them, which is found by projecting the Green's function between their outlines.
"""

from collections.abc import Sequence
from functools import cache
from itertools import combinations_with_replacement
from typing import Any

import numpy as np

from eitgui.arrays import Floats
from eitgui.physics.ellipse import Ellipses
from eitgui.physics.multipole import open_water
from eitgui.physics.response import Accuracy, Response
from eitgui.physics.wiring import Wiring

_LEAST_PIVOT = 1e-12  # a search may try bodies that overlap


@cache
def _projection(orders: int, nodes: int, precision: np.dtype[Any]) -> Floats:
    """From values on an outline to their cosines and sines."""
    angles = np.outer(np.arange(1, orders + 1), np.arange(nodes)) * 2 * np.pi / nodes
    return np.asarray(np.vstack([np.cos(angles), -np.sin(angles)]) * 2 / nodes, precision)


def _coupling(each: Sequence[Ellipses], orders: int) -> Floats:
    """Shaped (features, features, particles)."""
    nodes, features = 2 * orders + 2, 2 * orders
    outlines = np.array([ellipses.outlines(nodes) for ellipses in each])
    x, y = outlines.real.copy(), outlines.imag.copy()
    inside, project = 1 - x * x - y * y, _projection(orders, nodes, x.dtype)
    coupling = np.empty((len(each), features, len(each), features, x.shape[-1]), x.dtype)
    for one, other in combinations_with_replacement(range(len(each)), 2):
        squares = (x[one, :, None] - x[other]) ** 2 + (y[one, :, None] - y[other]) ** 2
        product = squares + inside[one, :, None] * inside[other]  # the squared gap to the image
        if one != other:
            product *= squares
        half = project @ np.log(product.clip(min=1e-12)).reshape(nodes, -1)
        block = project / (-4 * np.pi) @ half.reshape(features, nodes, -1)
        coupling[one, :, other], coupling[other, :, one] = block, block.swapaxes(0, 1)
    return coupling.reshape(len(each) * features, len(each) * features, -1)


def _eliminated(system: Floats, fields: Floats) -> tuple[Floats, Floats]:
    """L⁻¹·fields and D, where L·D·Lᵀ is the system. The particles lie along the last axis.

    Bodies that are apart leave every pivot near ±1. numpy's solver takes one particle at a time.
    """
    rows, size = np.concatenate([system, fields], axis=1), len(system)
    pivots = np.empty_like(rows[0, :size])
    for step in range(size):
        above = rows[:step, step:]
        rows[step, step:] -= np.einsum("kn,kcn->cn", above[:, 0] / pivots[:step], above)
        pivots[step] = np.copysign(np.abs(rows[step, step]) + _LEAST_PIVOT, rows[step, step])
    return rows[:, size:], pivots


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
    potentials = np.concatenate([part.potentials for part in parts])
    signs = np.concatenate([np.broadcast_to(part.sign, part.weight.shape) for part in parts])
    signal_size = np.sqrt(sum(np.square(part.signal_size) for part in parts))
    if not accuracy.wall_orders:
        return Response(wiring.weighted_products(potentials, -signs), signal_size)
    scale = np.concatenate(
        [part.weight / np.concatenate([1 + part.flat, 1 - part.flat]) for part in parts]
    )
    system = _coupling([part.ellipses for part in parts], accuracy.orders)
    system *= scale[:, None] * scale
    system[np.diag_indices(len(signs))] += signs
    rows, pivots = _eliminated(system, potentials)
    return Response(wiring.weighted_products(rows, -1 / pivots), signal_size)
