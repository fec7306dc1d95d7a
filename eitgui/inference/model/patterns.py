"""Patterns over the channels that a cause would leave, each as a column."""

from functools import lru_cache

import numpy as np

from eitgui.arrays import Floats
from eitgui.inference.model.bodies.body import Body
from eitgui.inference.model.channels import Channels
from eitgui.inference.model.hypothesis import Hypothesis
from eitgui.physics.response import ROUGH

TRIAL_RADIUS = 0.15
TRIAL_MARGIN = 0.24  # of their centres from the wall
_SWELLING = 0.05


@lru_cache(maxsize=4)
def trial_patterns(channels: Channels, body: Body) -> Floats:
    """A modest object, at each of some places all over the tank."""
    return channels.sketch(body, body.trials(count=64, reach=1 - TRIAL_MARGIN, radius=TRIAL_RADIUS))


def dilution_patterns(channels: Channels, hypothesis: Hypothesis, particle: Floats) -> Floats:
    """For each object: what would change if it were a little larger, and fainter to match."""
    free = hypothesis.freeing(range(hypothesis.count))
    start = free.joined(hypothesis.split(particle[:, None]))
    swollen = [free.diluted(start, index, _SWELLING) for index in free.free]
    change = channels.respond(free, np.hstack([start, *swollen]), ROUGH).change.astype(float)
    return np.asarray(change[:, 1:] - change[:, :1])


def strengths(channels: Channels, changes: Floats) -> Floats:
    """Return each column's typical share of the readings."""
    sizes = np.abs(channels.baseline)
    shares = changes / (sizes + 0.3 * np.median(sizes) + 1e-300)[:, None]
    return np.asarray(np.sqrt(np.mean(shares**2, axis=0)))


def visibility(signals: Floats, water: Floats, variance: Floats, taken: int) -> Floats:
    """The squared signal to noise of each pattern, after the water has absorbed what it can.

    `water` has a column for each way that it may change, by one sd. The first row of the result is
    for the first `taken` channels together. Each further row adds one other.
    """
    signals, water = (each / np.sqrt(variance)[:, None] for each in (signals, water))
    sizes, axes = np.linalg.eigh(water[:taken].T @ water[:taken])
    water = water @ axes / np.sqrt(1 + np.maximum(sizes, 0))
    absorbed = water[:taken].T @ signals[:taken]
    seen = np.maximum(np.square(signals[:taken]).sum(axis=0) - np.square(absorbed).sum(axis=0), 0)
    surprise = signals[taken:] - water[taken:] @ absorbed
    further = surprise**2 / (1 + np.square(water[taken:]).sum(axis=1, keepdims=True))
    return np.asarray(seen + np.vstack([np.zeros_like(seen), further]))
