"""Many ellipses at once, by a series in their Faber polynomials (see docs/method.md).

In that basis an ellipse in open water scatters each order by itself. The tank wall couples the
orders through a few powers of a Möbius map, which are eliminated one at a time.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from eitgui.arrays import Complexes, Floats, reciprocal
from eitgui.physics.ellipse import Ellipse, Ellipses
from eitgui.physics.response import EXACT, Accuracy, Response
from eitgui.physics.wiring import Wiring

_NARROWEST_IN_SINGLE_PRECISION = 0.03
_LEAST_PIVOT = 1e-3


def _powers(base: Complexes, count: int) -> Complexes:
    powers = np.empty((count, *base.shape), dtype=base.dtype)
    powers[0] = base
    for order in range(1, count):
        np.multiply(powers[order - 1], base, out=powers[order])
    return powers


@cache
def _fourier_rows(orders: int, nodes: int) -> Complexes:
    angles = np.outer(np.arange(1, orders + 1), np.arange(nodes)) * 2 * np.pi / nodes
    return np.asarray(np.exp(-1j * angles) / nodes)


def _wall_modes(ellipses: Ellipses, accuracy: Accuracy) -> Floats:
    """Faber coefficients of the wall's harmonics, shaped (2·orders, 2·wall orders, ellipses)."""
    nodes = 2 * accuracy.orders + 2
    outline = ellipses.outlines(nodes)
    mapped = (outline - ellipses.centre) * reciprocal(1 - ellipses.centre.conj() * outline)
    rows = _fourier_rows(accuracy.orders, nodes).astype(mapped.dtype)
    modes = rows @ _powers(mapped, accuracy.wall_orders)
    order = np.arange(1, accuracy.wall_orders + 1, dtype=ellipses.a1.dtype)
    modes = (modes / np.sqrt(2 * np.pi * order)[:, None, None]).transpose(1, 0, 2)
    modes = np.concatenate([modes, -1j * modes], axis=1)
    return np.concatenate([modes.real, modes.imag])


def _eliminate_wall(incident: Floats, wall: Floats, sign: Floats) -> Floats:
    """Rows whose products add the wall's share: L⁻¹·Tᵀf, where L·Lᵀ = 1 + sign·TᵀT."""
    count = wall.shape[1]
    gram = sign * np.einsum("kpn,kqn->pqn", wall, wall)
    rows = np.einsum("kpn,ken->pen", wall, incident)
    for step in range(count):
        # An echo can grow without end only for an ellipse that crosses the rim. It is left out.
        pivot = 1 + gram[step, step]
        scale = (pivot > _LEAST_PIVOT) / np.sqrt(np.maximum(pivot, _LEAST_PIVOT))
        column = gram[step + 1 :, step] * scale
        rows[step] *= scale
        rows[step + 1 :] -= column[:, None] * rows[step]
        gram[step + 1 :, step + 1 :] -= column[:, None] * column
    return np.asarray(rows)


class OpenWater(NamedTuple):
    """Ellipses with no wall round them. Features are cosines by order, and then sines."""

    ellipses: Ellipses  # as precise as is needed
    sign: Floats
    flat: Floats  # the powers of the flattening
    weight: Floats  # the root of how strongly each feature scatters
    potentials: Floats  # each electrode's field, times the weight: (features, electrodes, ellipses)
    incident: Floats  # the same for each pair
    signal_size: Floats


def open_water(
    ellipses: Ellipses,
    reflection: Floats,
    wiring: Wiring,
    accuracy: Accuracy,
    linearized: bool = False,
    stress_detail: bool = False,
) -> OpenWater:
    points = wiring.sources.points
    if accuracy.single_precision and wiring.narrowest_pair > _NARROWEST_IN_SINGLE_PRECISION:
        ellipses, points = ellipses.single_precision(), points.astype(np.complex64)
    mu = reflection.astype(ellipses.a1.dtype)
    order = np.arange(1, accuracy.orders + 1, dtype=mu.dtype)[:, None]
    flat = _powers(ellipses.flattening, accuracy.orders)
    strength = 2 * np.pi * order * np.abs(mu) * (1 - flat * flat)
    skew = 0 if linearized else mu * flat
    weight = np.sqrt(np.concatenate([strength / (1 - skew), strength / (1 + skew)]))

    powers = _powers(ellipses.exterior_coordinate(points), accuracy.orders)
    potentials, order = np.concatenate([powers.real, powers.imag]), np.concatenate([order, order])
    potentials *= (weight / (np.pi * order))[:, None]
    potentials = wiring.sources.to_electrodes(potentials)
    incident = wiring.by_pair(potentials)
    stress = (order**2 if stress_detail else np.ones_like(order)).T
    size = np.sqrt(stress @ np.square(incident).reshape(len(order), -1)).reshape(incident.shape[1:])
    signal_size = size[wiring.drive_of] * size[wiring.sense_of]
    return OpenWater(ellipses, np.sign(mu), flat, weight, potentials, incident, signal_size)


def series_response(
    ellipses: Ellipses,
    reflection: Floats,
    wiring: Wiring,
    accuracy: Accuracy = EXACT,
    linearized: bool = False,
    stress_detail: bool = False,
) -> Response:
    """`reflection` is μ for each ellipse; in the linearized model it stands for γ/2.

    `stress_detail` weights the signal_size by order: a real outline differs from an ellipse mostly
    in fine detail, which only nearby electrodes see.
    """
    ellipses, sign, _, weight, _, incident, signal_size = open_water(
        ellipses, reflection, wiring, accuracy, linearized, stress_detail
    )
    drive, sense = -sign * incident, incident
    if accuracy.wall_orders and not linearized:
        echo = _eliminate_wall(incident, _wall_modes(ellipses, accuracy) * weight[:, None], sign)
        drive, sense = np.concatenate([drive, echo]), np.concatenate([sense, echo])
    return Response(wiring.contract(drive, sense), signal_size)


def linearized_change(ellipse: Ellipse, contrast: float, placements_deg: ArrayLike) -> Floats:
    """s·ΔZ = −γ·∫Re(F_ab·conj F_mn) over the ellipse."""
    accuracy = EXACT._replace(orders=200)
    half = np.array([contrast / 2])
    wiring = Wiring(placements_deg)
    return series_response(ellipse.as_batch(), half, wiring, accuracy, linearized=True).change[:, 0]
