"""Where a modest object could be, unseen by the readings or left in their residual."""

import numpy as np

from eitgui.inference.channels import Channels
from eitgui.inference.parameters import REFLECTION, spread_discs
from eitgui.inference.problem import Problem
from eitgui.physics.arrays import Floats
from eitgui.physics.multipole import ROUGH

_PLACES = spread_discs(count=64, reach=0.76, radius=0.15)


def trial_signals(problem: Problem, channels: Channels) -> Floats:
    """The signal of a trial object at each place, shaped (channels, places)."""
    places = _PLACES.copy()
    places[REFLECTION] = problem.reflections[0]
    return channels.respond(places, ROUGH).change.astype(float)


def visibility(
    signals: Floats, baseline: Floats, variance: Floats, drift_sd: float, taken: int
) -> Floats:
    """The squared signal to noise at each place, after drift has absorbed what it can.

    The first row is for the first `taken` channels together. Each further row adds one other.
    """

    def totals(terms: Floats) -> Floats:
        terms = terms / variance[:, None]
        return np.asarray(terms[:taken].sum(axis=0) + np.vstack([0 * terms[:1], terms[taken:]]))

    level = baseline[:, None]
    absorbed = totals(signals * level) ** 2 / (totals(level**2) + max(drift_sd, 1e-14) ** -2)
    return np.asarray(totals(signals**2) - absorbed)


def blind_share(problem: Problem, noise: float) -> float:
    """The share of the tank where the readings would have missed the trial object."""
    channels = problem.channels
    signals, variance = trial_signals(problem, channels), np.full(len(channels), noise**2)
    seen = visibility(signals, channels.baseline, variance, problem.drift_sd, len(channels))
    return float(np.mean(seen[0] < 5**2))


def leftover_score(problem: Problem, residual: Floats, variance: Floats) -> float:
    """The residual's best match to a second object, in standard deviations of chance."""
    scores = np.clip(residual / np.sqrt(variance), -6, 6)
    signals = trial_signals(problem, problem.channels) / np.sqrt(variance)[:, None]
    matches = np.abs(scores @ signals) / np.linalg.norm(signals, axis=0)
    return float(matches.max() / (scores.std() + 1e-300))
