"""The resistance that current meets as it spreads from a driven electrode."""

import math

import numpy as np

from eitgui.arrays import Floats
from eitgui.physics.deep.cylinder import Cylinder
from eitgui.physics.placement import empty_tank, senses_on_drive

_THIN_STRIP = 0.004  # the radius of a flat tank's electrode whose width is not stated
_BESIDE = 0.09  # at this distance from an electrode the cylinder's series is short


def _spreading(water: Cylinder) -> float:
    """σ·R from an elliptical plate into a half-space, less the same at `_BESIDE` from its axis."""
    from scipy.special import ellipk

    tall = water.electrode_height
    wide = math.radians(water.electrode_width_deg) or min(tall, _BESIDE)
    long, short = max(tall, wide) / 2, min(tall, wide) / 2
    plate = ellipk(1 - (short / long) ** 2) / long
    line = 2 / tall * (math.asinh(tall / _BESIDE) - (math.hypot(tall, _BESIDE) - _BESIDE) / tall)
    return float(plate - line) / (2 * math.pi)


def empty_with_contacts(water: Cylinder | None, width_deg: float, placements_deg: Floats) -> Floats:
    """s·Z0 of any placement, even one that senses on a driven electrode. None is a flat tank."""
    if water is None:
        driven = empty_tank(placements_deg, math.radians(width_deg) / 4 or _THIN_STRIP)
        return np.where(senses_on_drive(placements_deg), driven, empty_tank(placements_deg))
    same = np.isclose(placements_deg[:, [0, 1, 0, 1]], placements_deg[:, [2, 3, 3, 2]])
    if not same.any():
        return water.empty(placements_deg)
    around = water._replace(electrode_width_deg=0.0).empty(placements_deg, _BESIDE)
    return np.asarray(around + water.depth * _spreading(water) * (same @ [1, 1, -1, -1]))
