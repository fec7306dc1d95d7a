"""Patterns over the channels that a cause would leave, each as a column."""

import math
from functools import lru_cache

import numpy as np

from eitgui.inference.model.channels import Channels
from eitgui.inference.model.hypothesis import Hypothesis
from eitgui.physics.arrays import Floats
from eitgui.physics.multipole import SKETCH, harmonic_products
from eitgui.physics.placement import empty_tank_slopes

TRIAL_RADIUS = 0.15
_MOST_ELECTRODES = 64


@lru_cache(maxsize=4)
def trial_patterns(channels: Channels, hypothesis: Hypothesis) -> Floats:
    """A modest object, at each of some places all over the tank."""
    places = hypothesis.trials(count=64, reach=0.76, radius=TRIAL_RADIUS)
    return channels.respond(hypothesis, places, SKETCH).change.astype(float)


def outline_patterns(
    channels: Channels, hypothesis: Hypothesis, particle: Floats, orders: int
) -> Floats:
    """Detail of each object's own outline. A coefficient of 1 is as much as the whole object."""
    each = [body.ellipses() for body in hypothesis.bodies(particle[:, None])]
    return np.hstack([harmonic_products(own, channels.wiring, orders) / math.pi for own in each])


@lru_cache(maxsize=2)
def electrode_patterns(channels: Channels) -> Floats:
    """Each electrode moved by a pitch of the ring, and each with its readings doubled."""
    wiring = channels.wiring
    if len(wiring.points) > _MOST_ELECTRODES:
        return np.zeros((len(channels), 0))
    uses = wiring.electrodes[:, :, None] == np.arange(len(wiring.points))
    slopes = empty_tank_slopes(channels.angles_deg) * 2 * math.pi / len(wiring.points)
    moved = np.einsum("cl,cle->ce", slopes, uses)
    return np.hstack([moved, channels.baseline[:, None] * uses.any(axis=1)])


def visibility(
    signals: Floats, baseline: Floats, variance: Floats, drift_sd: float, taken: int
) -> Floats:
    """The squared signal to noise of each pattern, after drift has absorbed what it can.

    The first row is for the first `taken` channels together. Each further row adds one other.
    """

    def totals(terms: Floats) -> Floats:
        terms = terms / variance[:, None]
        return np.asarray(terms[:taken].sum(axis=0) + np.vstack([0 * terms[:1], terms[taken:]]))

    level = baseline[:, None]
    absorbed = totals(signals * level) ** 2 / (totals(level**2) + max(drift_sd, 1e-14) ** -2)
    return np.asarray(totals(signals**2) - absorbed)
