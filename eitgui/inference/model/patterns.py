"""Patterns over the channels that a cause would leave, each as a column."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from eitgui.inference.model.bodies.body import Body, Figures
from eitgui.inference.model.channels import Channels
from eitgui.inference.model.noise import root_mean_square
from eitgui.physics.arrays import Floats
from eitgui.physics.multipole import harmonic_products
from eitgui.physics.placement import MOST_RING_ELECTRODES, empty_tank_slopes, halfway_deg

TRIAL_RADIUS = 0.15
_SMOOTH_ORDERS = 5


@lru_cache(maxsize=4)
def trial_patterns(channels: Channels, body: Body) -> Floats:
    """A modest object, at each of some places all over the tank."""
    return channels.sketch(body, body.trials(count=64, reach=0.76, radius=TRIAL_RADIUS))


def outline_patterns(channels: Channels, objects: Sequence[Figures], orders: int) -> Floats:
    """Detail of each object's own outline. A coefficient of 1 is as much as the whole object."""
    each = [harmonic_products(own.ellipses, channels.wiring, orders) for own in objects]
    return np.asarray(np.hstack(each) / math.pi)


@lru_cache(maxsize=2)
def electrode_patterns(channels: Channels) -> Floats:
    """Each electrode moved by a pitch of the ring, and each with its readings doubled."""
    wiring = channels.wiring
    if len(wiring.points) > MOST_RING_ELECTRODES:
        return np.zeros((len(channels), 0))
    slopes = empty_tank_slopes(channels.angles_deg) * 2 * math.pi / len(wiring.points)
    uses = wiring.by_electrode(np.ones_like(slopes)) > 0
    return np.hstack([wiring.by_electrode(slopes), channels.baseline[:, None] * uses])


@lru_cache(maxsize=2)
def smooth_patterns(channels: Channels) -> tuple[Floats, Floats]:
    """Kinds of noise that vary slowly round the ring with either pair: gains, and offsets."""
    middles = np.radians(halfway_deg(channels.angles_deg[:, 0::2], channels.angles_deg[:, 1::2]))
    order = np.arange(_SMOOTH_ORDERS + 1)
    phases, sizes = middles[..., None] * order, 1 / (1 + order**2)
    waves = np.dstack([sizes * np.cos(phases), (sizes * np.sin(phases))[..., 1:]])
    first, second = np.triu_indices(waves.shape[-1])
    both = waves[:, 0, first] * waves[:, 1, second] + waves[:, 0, second] * waves[:, 1, first]
    baseline = channels.baseline[:, None]
    gains, offsets = both * baseline, both * np.sign(baseline) * root_mean_square(baseline)
    return gains, offsets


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
