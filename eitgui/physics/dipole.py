"""The paper's dipole: potential, kernel, forward maps and their Jacobians."""

import numpy as np
from numpy.typing import ArrayLike

from eitgui.arrays import Floats
from eitgui.physics.ellipse import Ellipse, Ellipses
from eitgui.physics.placement import as_rows, rim_point, turn_deg


def potential(angle_deg: ArrayLike, points: ArrayLike) -> Floats:
    z, dipole = np.asarray(points), rim_point(angle_deg)
    return np.asarray((z * dipole.conj()).imag / np.abs(z - dipole) ** 2)


def kernel(angle_deg: ArrayLike, points: ArrayLike) -> Floats:
    """K = |∇U0|²."""
    return np.asarray(np.abs(np.asarray(points) - rim_point(angle_deg)) ** -4.0)


def first_order(centre: ArrayLike, area: ArrayLike, angles_deg: ArrayLike) -> Floats:
    return np.asarray(np.multiply(area, kernel(angles_deg, centre)))


def first_order_jacobian(centre: ArrayLike, area: ArrayLike, angles_deg: ArrayLike) -> Floats:
    """Derivatives by (A, b1, b2) along a new last axis."""
    offset = np.asarray(centre) - rim_point(angles_deg)
    squared = np.abs(offset) ** 2
    slope = -4 * np.asarray(area) * offset / squared**3
    return np.stack([squared**-2.0, slope.real, slope.imag], axis=-1)


def second_order(ellipse: Ellipse, angles_deg: ArrayLike) -> Floats:
    return second_order_with_jacobian(ellipse, angles_deg)[0]


def second_order_with_jacobian(ellipse: Ellipse, angles_deg: ArrayLike) -> tuple[Floats, Floats]:
    """The map, and its derivatives by (b1, b2, a1, a2, ξ in radians)."""
    a1, a2, area = ellipse.a1, ellipse.a2, ellipse.area
    heading = rim_point(ellipse.orientation_deg)
    local = (ellipse.centre - rim_point(angles_deg)) / heading
    u, v, s = local.real, local.imag, np.abs(local) ** 2
    # In the ellipse's own axes the map is A·(1/s² + (p·u² + q·v²)/s⁴).
    p, q = (5 * a1**2 - a2**2) / 2, (5 * a2**2 - a1**2) / 2
    moment = p * u**2 + q * v**2
    value = area * (s**-2 + moment / s**4)
    radial = -4 / s**3 - 8 * moment / s**5
    by_u, by_v = area * u * (radial + 2 * p / s**4), area * v * (radial + 2 * q / s**4)
    by_centre = (by_u + 1j * by_v) * heading
    by_a1 = value / a1 + area * a1 * (5 * u**2 - v**2) / s**4
    by_a2 = value / a2 + area * a2 * (5 * v**2 - u**2) / s**4
    by_turn = 2 * area * (p - q) * u * v / s**4
    return value, np.stack([by_centre.real, by_centre.imag, by_a1, by_a2, by_turn], axis=-1)


def kernel_integral(ellipses: Ellipses, angles_deg: ArrayLike) -> Floats:
    """∫K over each ellipse in closed form, shaped (angles, ellipses)."""
    inverse = ellipses.exterior_coordinate(rim_point(np.atleast_1d(np.asarray(angles_deg))))
    flattening = ellipses.flattening
    x = np.abs(inverse) ** 2
    y = flattening**2 * x
    stretch = np.abs((ellipses.a1 + ellipses.a2) / 2 * (1 - flattening * inverse**2)) ** 2
    return np.asarray(np.pi * x / stretch * (x / (1 - x) ** 2 - y / (1 - y) ** 2))


def ohms_per_datum(placements_deg: ArrayLike, sheet_siemens: float, contrast: float) -> Floats:
    """ΔZ/g of probe placements: divide a change by it for the paper's datum, multiply to go back.

    `contrast` is γ, the conductivity ratio less one.
    """
    source, sink, plus, minus = as_rows(placements_deg).T
    spans = np.radians(turn_deg(source, sink)) * np.radians(turn_deg(plus, minus))
    return np.asarray(-contrast * spans / (np.pi**2 * sheet_siemens))
