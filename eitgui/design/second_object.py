"""Readings that look where the others have not.

Readings chosen for one anomaly crowd round it, and are blind to an object elsewhere.
"""

import numpy as np

from eitgui.inference.model.patterns import trial_patterns, visibility
from eitgui.inference.samplers.posterior import Posterior
from eitgui.physics.arrays import Floats, Integers
from eitgui.physics.multipole import SKETCH

_PLAIN_TO_SEE = 8.0  # standard deviations


def exposure(posterior: Posterior, rows: Integers) -> Floats:
    """For each row, the share of the tank where it would newly show an object."""
    problem = posterior.problem
    population = posterior.population[:, :: posterior.population.shape[1] // 30 + 1]
    channels = problem.row_channels.select(np.concatenate([problem.rows, rows]))
    change, envelope = channels.respond(posterior.hypothesis, population, SKETCH)
    spread = np.median(np.abs(change - np.median(change, axis=1, keepdims=True)), axis=1) * 1.5
    doubt = spread**2 + np.median(channels.variance(population, envelope), axis=1)
    signals = trial_patterns(channels, posterior.hypothesis)
    seen = visibility(signals, channels.baseline, doubt, problem.drift_sd, len(problem.rows))
    hidden = np.exp(-seen / _PLAIN_TO_SEE**2).mean(axis=1)
    return np.asarray(hidden[0] - hidden[1:])
