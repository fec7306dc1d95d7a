"""Readings that settle how many objects there are.

Readings chosen for one anomaly crowd round it, and are blind to an object elsewhere.
"""

from collections.abc import Sequence

import numpy as np

from eitgui.arrays import Floats, Integers, median
from eitgui.design.batch import Scatter
from eitgui.inference.model.patterns import trial_patterns, visibility
from eitgui.inference.search.posterior import Posterior
from eitgui.physics.response import SKETCH

_PLAIN_TO_SEE = 8.0  # standard deviations
_PARTICLES = 60


def _predictions(posterior: Posterior, rows: Integers) -> tuple[Floats, Floats]:
    """Each row's typical prediction, and its variance with the scatter; both robustly."""
    means, variance = posterior.predict(
        rows, posterior.population[:, posterior.spread_evenly(_PARTICLES)]
    )
    low, middle, high = np.quantile(means, [1 / 6, 1 / 2, 5 / 6], axis=1)
    return middle, ((high - low) / 2) ** 2 + variance


def gain_about_count(rivals: Sequence[Posterior], rows: Integers) -> Floats:
    """Nats for each row, between two counts taken as equally likely: they must differ on it."""
    (first, first_variance), (second, second_variance) = (
        _predictions(each, rows) for each in rivals
    )
    together = (first_variance + second_variance) / 2 + (first - second) ** 2 / 4
    return np.asarray(np.log(together / np.sqrt(first_variance * second_variance)) / 2)


def exposure(posterior: Posterior, rows: Integers) -> Floats:
    """For each row, the share of the tank where it would newly show an object."""
    problem = posterior.problem
    population = posterior.population[:, posterior.spread_evenly(_PARTICLES // 2)]
    channels = problem.row_channels.select(np.concatenate([problem.rows, rows]))
    change, signal_size = channels.respond(posterior.hypothesis, population, SKETCH)
    spread = median(np.abs(change - median(change)[:, None])) * 1.5
    doubt = spread**2 + median(Scatter.of(posterior).variance(channels, signal_size))
    signals = trial_patterns(channels, posterior.hypothesis.bodies[0])
    water = channels.water_slopes * problem.expected.water_sds
    seen = visibility(signals, water, doubt, len(problem.rows))
    hidden = np.exp(-seen / _PLAIN_TO_SEE**2).mean(axis=1)
    return np.asarray(hidden[0] - hidden[1:])
