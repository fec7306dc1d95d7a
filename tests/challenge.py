"""The Kuopio Tomography Challenge 2023: its levels, and its score for a segmentation."""

from dataclasses import replace
from functools import cache

import numpy as np
from scipy.ndimage import gaussian_filter

from tests.tanks import TANKS, ktc

_BLUR_PIXELS = 80


@cache
def truths():
    """By tank, 256 pixels square: 1 where it is resistive, and 2 where it is conductive."""
    with np.load(TANKS / "ktc2023" / "challenge.npz") as stored:
        return {name: stored[name] for name in stored if name != "gaps"}


def at_level(name, level):
    """Each level after the first withholds two more electrodes."""
    recording = ktc(f"{name}.mat")
    data, withheld_deg = recording.frame(), recording.frame().ring_deg[: 2 * level - 2]
    is_withheld = np.isin(data.placements_deg, withheld_deg).any(axis=1)
    ohms = np.where(is_withheld, np.nan, data.object_ohm)
    return replace(data, object_ohm=ohms), recording.assumptions


def _local_mean(image):
    def blurred(values):
        return gaussian_filter(values, _BLUR_PIXELS, mode="constant", truncate=2)

    return blurred(image.astype(float)) / blurred(np.ones(image.shape))


def score(truth, segmentation):
    """The structural similarity (Wang and others 2004) of each kind, averaged. 1 is perfect."""
    each = []
    for true, found in ((truth == kind, segmentation == kind) for kind in (1, 2)):
        first, second, both = map(_local_mean, (true, found, true & found))
        brightness = (2 * first * second + 0.01**2) / (first**2 + second**2 + 0.01**2)
        variances = first * (1 - first) + second * (1 - second)
        each.append(brightness * (2 * (both - first * second) + 0.03**2) / (variances + 0.03**2))
    return float(np.mean(each))
