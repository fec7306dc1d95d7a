"""The polarization tensor: the leading term for a small ellipse at any contrast."""

import math

import numpy as np
from numpy.typing import ArrayLike

from eitgui.arrays import Floats
from eitgui.physics.ellipse import Ellipse
from eitgui.physics.placement import as_rows, pair_field, rim_point


def reflection(conductivity_ratio: float) -> float:
    """μ = (κ − 1)/(κ + 1): −1 for plastic and +1 for metal."""
    if math.isinf(conductivity_ratio):
        return 1.0
    return (conductivity_ratio - 1) / (conductivity_ratio + 1)


def ratio_of(mu: float) -> float:
    """κ = (1 + μ)/(1 − μ), the inverse of `reflection`."""
    return (1 + mu) / (1 - mu) if mu < 1 else math.inf


def tensor_change(ellipse: Ellipse, conductivity_ratio: float, placements_deg: ArrayLike) -> Floats:
    """s·ΔZ of each placement."""
    source, sink, plus, minus = as_rows(placements_deg).T
    heading = rim_point(ellipse.orientation_deg)
    drive = pair_field(source, sink, ellipse.centre) * heading
    sense = pair_field(plus, minus, ellipse.centre) * heading
    mu = reflection(conductivity_ratio)
    skew = mu * (ellipse.a1 - ellipse.a2) / (ellipse.a1 + ellipse.a2)
    along, across = drive.real * sense.real / (1 - skew), drive.imag * sense.imag / (1 + skew)
    return np.asarray(-2 * mu * ellipse.area * (along + across))
