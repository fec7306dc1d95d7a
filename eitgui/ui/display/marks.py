"""Marks that the window and the report share."""

import numpy as np

from eitgui.arrays import Complexes
from eitgui.physics.placement import rim_point


def pointer(rise: float) -> Complexes:
    """A unit triangle that points up for an upper electrode, and down for a lower one."""
    return np.asarray(np.sign(rise) * rim_point([90, 210, 330]))
