"""What a baseline shows of its channels' gains, whatever file or bench it came from."""

import numpy as np

from eitgui.arrays import Floats
from eitgui.inference.model.survey import FEWEST_TO_JUDGE
from eitgui.stats.robust import robust_sd

# Of the log of the baseline over its model: the sd that uneven screws reach, and that gains pass.
ROUGHEST_RING, UNEQUAL_GAINS = 0.15, 0.25
FEWEST_TO_SHOW_GAINS = 20  # baselines


def gain_spread(measured: Floats, model: Floats) -> float:
    """The sd of the log of measured over model, in the stronger half, where noise matters least."""
    sizes = np.abs(model)
    strong = (sizes >= np.median(sizes) * (1 - 1e-9)) & (sizes > 0) & (measured != 0)
    if not strong.any():
        return 0.0
    logs = np.log(np.abs(measured[strong]) / sizes[strong])
    return robust_sd(logs - np.median(logs))


def shared_ratios(measured: Floats, model: Floats) -> Floats:
    """Measured over model, where all rotations of a placement clearly share it; elsewhere 1.

    That is the doing of the electrodes' size and height, close to the wall, and not of a gain.
    """
    sizes, family, counts = np.unique(
        np.abs(model).round(6), return_inverse=True, return_counts=True
    )
    ratios = measured / np.where(sizes[family] > 0, model, np.inf)
    middles = np.bincount(family, ratios) / counts
    variances = np.bincount(family, (ratios - middles[family]) ** 2) / counts
    doubts, gaps = np.sqrt(variances / np.maximum(counts - 1, 1)), np.abs(middles - 1)
    is_shared = (counts >= FEWEST_TO_JUDGE) & (5 * doubts < gaps) & (gaps < 0.6)
    return np.asarray(np.where(is_shared, middles, 1.0)[family])
