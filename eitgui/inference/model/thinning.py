"""Which channels to fit, when there are too many for dense matrices."""

import math

import numpy as np

from eitgui.arrays import Floats, Integers
from eitgui.inference.model.channels import Channels
from eitgui.inference.model.errors import dipole_patterns, sunflower
from eitgui.inference.model.unevenness import TYPICAL_NOISE

_PLACES, _REACH, _RADIUS = 120, 0.7, 0.1
_GAIN_SD, _LEAK_SD, _FORM_SD = 0.003, 0.02, 0.01  # of the reading, its common mode and its signal
_TELLING_SHARE = 0.75
_MOST_CANDIDATES = 2500


def _scaled_patterns(channels: Channels) -> Floats:
    """Of small objects all over the tank, in sds of a usual bench's errors."""
    patterns = dipole_patterns(channels.wiring, sunflower(_PLACES, _REACH)) * math.tau * _RADIUS**2
    variance = TYPICAL_NOISE**2 + channels.known_variance + (_GAIN_SD * channels.baseline) ** 2
    variance += (_LEAK_SD * channels.leaks) ** 2
    variance += (_FORM_SD**2 + channels.relative_variance / _PLACES) * np.square(patterns).sum(
        axis=1
    )
    return np.asarray(patterns / np.sqrt(variance)[:, None])


def _most_telling(channels: Channels, count: int) -> Integers:
    """Each in turn is the one that those before predict worst: a pivoted Cholesky factor."""
    some = np.random.default_rng(0).permutation(len(channels))[:_MOST_CANDIDATES]
    patterns = _scaled_patterns(channels.select(some)).astype(np.float32)
    unknown, chosen = np.square(patterns).sum(axis=1), list[int]()
    covariance = np.eye(_PLACES, dtype=np.float32)
    for _ in range(count):
        chosen.append(best := int(np.argmax(unknown)))
        learnt = covariance @ patterns[best] / np.sqrt(max(unknown[best], 0) + 1)
        covariance -= np.outer(learnt, learnt)
        unknown -= (patterns @ learnt) ** 2
        unknown[best] = -np.inf
    return np.asarray(some[chosen])


def thinned(channels: Channels, count: int) -> Integers:
    """Return so many, in order: most for what they tell, the rest so that any fault can show."""
    chances = np.random.default_rng(0).random(len(channels))
    chances += channels.known_variance > 4 * np.median(channels.known_variance) + TYPICAL_NOISE**2
    if channels.are_dipoles or len(channels) < 2 * count:  # any will tell nearly as much
        return np.sort(np.argsort(chances, kind="stable")[:count])
    chosen, electrodes = (
        _most_telling(channels, round(_TELLING_SHARE * count)).tolist(),
        channels.wiring.electrodes,
    )
    while len(chosen) < count:
        uses = np.bincount(electrodes[chosen].ravel(), minlength=len(channels.wiring.points))
        need = uses[electrodes].min(axis=1) + np.where(chances > 1, count, chances)
        need[chosen] = np.inf
        chosen.append(int(np.argmin(need)))
    return np.sort(chosen)
