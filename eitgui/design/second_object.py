"""Readings that could expose a second object.

Readings chosen for one anomaly crowd round it and are blind to the rest of the tank.
"""

from functools import cache

import numpy as np

from eitgui.inference.parameters import LOG_RADIUS, REFLECTION, X, Y
from eitgui.inference.posterior import Posterior
from eitgui.physics.arrays import Floats, Integers
from eitgui.physics.multipole import ROUGH

_RADIUS = 0.15
_PLAIN_TO_SEE = 8.0  # standard deviations


@cache
def _hiding_places() -> Floats:
    index = np.arange(48)
    centres = 0.75 * np.sqrt((index + 0.5) / len(index)) * np.exp(2.399963j * index)
    places = np.zeros((8, len(index)))
    places[X], places[Y] = centres.real, centres.imag
    places[LOG_RADIUS], places[REFLECTION] = np.log(_RADIUS), -1
    return places


def exposure(posterior: Posterior, rows: Integers) -> Floats:
    """For each row, the share of the tank where it would newly show a second object."""
    problem = posterior.problem
    few = slice(None, None, posterior.population.shape[1] // 40 + 1)
    population, drifts = posterior.population[:, few], posterior.drifts[few]
    channels = problem.row_channels.select(np.concatenate([problem.rows, rows]))
    change, envelope = channels.respond(population, ROUGH)
    predicted = change + drifts * (channels.baseline[:, None] + change)
    doubt = predicted.var(axis=1) + np.median(channels.variance(population, envelope), axis=1)
    places = _hiding_places().copy()
    places[REFLECTION] = problem.reflections[0]
    seen = channels.respond(places, ROUGH).change ** 2 / (doubt[:, None] * _PLAIN_TO_SEE**2)
    already = seen[: len(problem.rows)].sum(axis=0)
    return np.asarray((np.exp(-already) * -np.expm1(-seen[len(problem.rows) :])).mean(axis=1))
