"""A disc of any contrast, by the Möbius map that makes it concentric with the tank."""

import math

import numpy as np
from numpy.typing import ArrayLike

from eitgui.arrays import Floats
from eitgui.physics.placement import as_rows, rim_point
from eitgui.physics.small_object import reflection


def disc_change(
    centre: complex, radius: float, conductivity_ratio: float, placements_deg: ArrayLike
) -> Floats:
    """s·ΔZ of each placement, summed to double precision."""
    distance = abs(centre)
    middle = 1 + distance**2 - radius**2
    pole = 2 * centre / (middle + math.sqrt(middle**2 - 4 * distance**2))
    far_edge = distance + radius
    mapped_radius = (far_edge - abs(pole)) / (1 - abs(pole) * far_edge)
    electrodes = rim_point(as_rows(placements_deg)).T
    order = np.arange(1, 2 + math.ceil(-18 / math.log(mapped_radius)))[:, None]
    a, b, m, n = (((z - pole) / (1 - pole.conjugate() * z)) ** order for z in electrodes)
    x = reflection(conductivity_ratio) * mapped_radius ** (2 * order)
    terms = 2 / (np.pi * order) * x / (1 + x) * ((a - b) * (m - n).conj()).real
    return np.asarray(-terms.sum(axis=0))
