"""How far a baseline is from each of several tanks, before anything else is known of it."""

import numpy as np

from eitgui.arrays import Floats, median

NOTABLE_MISFIT = 0.06  # uneven screws leave less


def size_misfits(models: Floats, ohms: Floats) -> Floats:
    """Return each model's misfit at its best scale, as a share of a typical reading.

    Only sizes count, since a meter may give no sign. `models` is shaped (tanks, readings).
    """
    models, sizes = np.abs(models), np.abs(ohms)
    weights = 1 / (sizes + median(sizes) + 1e-30)
    models *= (weights @ sizes / (models @ weights + 1e-30))[:, None]
    return np.asarray(np.abs(models - sizes) @ weights / (weights @ sizes))
