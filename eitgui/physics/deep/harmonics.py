"""An electrode's field about a point inside the cylinder, and tables to look it up in.

About a point at radius r, mode k of the field is a sum of I_l(kρ)·cos lψ and I_l(kρ)·sin lψ, with ψ
measured from the outward direction. Graf's addition theorem gives the coefficients.
"""

from collections.abc import Sequence
from functools import cache

import numpy as np

from eitgui.physics.arrays import Complexes, Floats
from eitgui.physics.deep.bessel import log_i, with_slopes
from eitgui.physics.deep.cylinder import order_weights
from eitgui.physics.placement import Wiring

FURTHEST_CENTRE = 0.92
_DEEPEST = -np.log(1 - FURTHEST_CENTRE)


def translations(k: Floats, radii: Floats, local_orders: int) -> tuple[Floats, Floats]:
    """The cosine and sine parts that each order m of the tank has about each radius, over k·I′(k).

    Both are shaped (m, radii, k, l). Cosines count l from 0, and sines from 1.
    """
    orders = min(int(14 + 13 / (1 - radii.max())), 130)
    inner = log_i(radii[:, None] * k, orders + local_orders + 1)
    at_wall = with_slopes(log_i(k, orders + 1))[1] + np.log(k)
    order, local = np.arange(orders)[:, None], np.arange(local_orders + 1)
    below, above = (
        np.moveaxis(np.exp(inner[np.abs(index)] - at_wall[:, None, None]), 1, -1)
        for index in (order - local, order + local)
    )
    cosines = (below + above) * np.where(local > 0, 0.5**0.5, 0.5)
    return cosines, (below - above)[..., 1:] * 0.5**0.5


def local_coefficients(
    parts: tuple[Floats, Floats], turns: Floats, width_deg: float
) -> tuple[Floats, Floats]:
    """From `translations`, for electrodes that each radius is these angles ahead of.

    `turns` is shaped (radii, electrodes), and the results (radii, electrodes, k, l).
    """
    weights = order_weights(width_deg, len(parts[0]))
    angles = turns[..., None] * np.arange(len(weights))
    if turns.size > 100:  # a table, which is kept in single precision anyway
        angles = angles.astype(np.float32)
    cosines, sines = (
        (
            (wave(angles) * weights) @ np.moveaxis(part, 0, 1).reshape(len(turns), len(part), -1)
        ).reshape(*turns.shape, *part.shape[2:])
        for wave, part in zip((np.cos, np.sin), parts, strict=True)
    )
    return cosines, sines


def turns_ahead(centres: Complexes, wiring: Wiring) -> Floats:
    """Radians from each electrode on to each centre, shaped (centres, electrodes)."""
    turns = np.angle(centres)[:, None] - np.radians(wiring.angles_deg).astype(centres.real.dtype)
    return np.asarray((turns + np.pi) % (2 * np.pi) - np.pi)


@cache
def radial_nodes(count: int) -> Floats:
    """Radii that crowd towards the wall, where fields change fastest."""
    return np.asarray(1 - np.exp(-np.linspace(0, _DEEPEST, count)))


def radial_position(radii: Floats) -> Floats:
    """From 0 at the first of `radial_nodes` to 1 at the last."""
    return np.asarray(-np.log1p(-np.minimum(radii, FURTHEST_CENTRE)) / _DEEPEST)


def crowded_nodes(count: int, gaps: Floats, reach: float) -> Floats:
    """Offsets from −reach to reach that crowd within each gap of 0, shaped (gaps, count)."""
    gaps = gaps[:, None]
    return np.asarray(gaps * np.sinh(np.linspace(-1, 1, count) * np.arcsinh(reach / gaps)))


def crowded_position(offsets: Floats, gaps: Floats, reach: float) -> Floats:
    """From 0 at the first of `crowded_nodes` to 1 at the last."""
    return np.asarray(0.5 + 0.5 * np.arcsinh(offsets / gaps) / np.arcsinh(reach / gaps))


def interpolate(table: Floats, positions: Sequence[Floats]) -> Floats:
    """Linearly along the table's first axes, at positions from 0 to 1 that broadcast together."""
    sizes = table.shape[: len(positions)]
    rows = table.reshape(int(np.prod(sizes)), -1)
    corners: list[tuple[Floats, Floats]] = [(np.array(0), np.ones(1, positions[0].dtype))]
    for size, position in zip(sizes, positions, strict=True):
        scaled = np.clip(position, 0, 1) * (size - 1)
        node = np.minimum(scaled.astype(np.intp), size - 2)
        beyond = scaled - node.astype(scaled.dtype)
        corners = [
            (index * size + node + step, weight * share)
            for index, weight in corners
            for step, share in ((0, 1 - beyond), (1, beyond))
        ]
    indices, weights = (np.stack(each, axis=-1) for each in zip(*corners, strict=True))
    values = weights[..., None, :] @ rows.take(indices, axis=0)
    return np.asarray(values.reshape(*indices.shape[:-1], *table.shape[len(positions) :]))
