"""The cylinder's modes about a point off its axis, and the grids on which fields are tabulated.

About a point at radius r, mode k of the field is a sum of I_l(kρ)·√2·cos lψ and I_l(kρ)·√2·sin lψ,
with ψ measured from the outward direction. Graf's addition theorem gives the coefficients.
"""

from functools import cache

import numpy as np

from eitgui.arrays import Floats
from eitgui.physics.deep.bessel import log_i, log_k, with_slopes
from eitgui.physics.wiring import Wiring

_MOST_ORDERS = 130


def orders_for(radius: float) -> int:
    """Of the tank's angular orders, for its series to converge at this radius."""
    return min(int(14 + 13 / (1 - radius)), _MOST_ORDERS)


def translations(k: Floats, radii: Floats, local_orders: int) -> tuple[Floats, Floats]:
    """The cosine and sine parts that each order m of the tank has about each radius, over k·I′(k).

    Both are shaped (m, radii, k, l), with l from 0. They go with cos and sin of m times the angle
    from the electrode on to the point.
    """
    orders = orders_for(radii.max())
    inner = log_i(radii[:, None] * k, orders + local_orders + 1)
    at_wall = with_slopes(log_i(k, orders + 1))[1] + np.log(k)
    order, local = np.arange(orders)[:, None], np.arange(local_orders + 1)
    below, above = (
        np.moveaxis(np.exp(inner[np.abs(index)] - at_wall[:, None, None]), 1, -1)
        for index in (order - local, order + local)
    )
    return (below + above) * np.where(local > 0, 0.5**0.5, 0.5), (above - below) * 0.5**0.5


def wall_reflections(k: Floats, orders: int) -> Floats:
    """Shaped (m, k). The wall's echo in the plane is Σ this·f(r)·f(r′)·cos m(θ − θ′), where f is
    I_m(kr)/(k·I′_m(k)).
    """
    slopes = with_slopes(log_i(k, orders + 1))[1] + with_slopes(log_k(k, orders + 1))[1]
    both_ways = np.where(np.arange(orders) > 0, 2, 1)[:, None]
    return np.asarray(np.exp(slopes) * k**2 * both_ways / (2 * np.pi))


def turns_ahead(bearings: Floats, wiring: Wiring) -> Floats:
    """Radians from each electrode on to each bearing, from −π to π, along a new first axis."""
    turns = np.add.outer(-np.radians(wiring.angles_deg).astype(bearings.dtype), bearings)
    turns -= 2 * np.pi * np.rint(turns / (2 * np.pi))
    return np.asarray(turns)


@cache
def radial_nodes(count: int, furthest: float) -> Floats:
    """Radii that crowd towards the wall, where fields change fastest."""
    return np.asarray(1 - (1 - furthest) ** np.linspace(0, 1, count))


def radial_position(radii: Floats, furthest: float) -> Floats:
    """From 0 at the first of `radial_nodes` to 1 at the last."""
    return np.asarray(np.log(1 - radii) / float(np.log(1 - furthest)))


def crowded_nodes(positions: Floats, gaps: Floats, reach: float) -> Floats:
    """Offsets that crowd within each gap of 0, shaped (gaps, positions). Position 1 is `reach`."""
    return np.asarray(gaps[:, None] * np.sinh(positions * np.arcsinh(reach / gaps[:, None])))


def crowded_position(offsets: Floats, gaps: Floats, reach: float) -> Floats:
    """The inverse of `crowded_nodes`, for offsets of 0 or more."""
    return np.asarray(_arcsinh(offsets / gaps) / _arcsinh(reach / gaps))


def _arcsinh(values: Floats) -> Floats:
    """For values of 0 or more, and several times quicker than numpy's."""
    return np.asarray(np.log(values + np.sqrt(1 + values * values)))
