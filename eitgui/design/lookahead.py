"""Planning the first five readings for shape.

Shape shows only when all five unknowns are tied down, so no single early reading gains anything
about it. Each candidate is scored by the best set of five that it could become part of.
"""

import numpy as np

from eitgui.arrays import Floats, Integers
from eitgui.design.batch import Scatter, covariance_after, scaled_slopes
from eitgui.inference.search.posterior import Posterior
from eitgui.physics.response import QUICK

READINGS_FOR_SHAPE = 5
_PARTICLES = 48
_LATER_CHOICES = 60


def _scaled_jacobians(posterior: Posterior, rows: Integers) -> Floats:
    population = posterior.population[:, posterior.spread_evenly(_PARTICLES)]
    channels = posterior.problem.row_channels.select(rows)
    return scaled_slopes(
        channels, posterior.hypothesis, population, np.zeros(0), Scatter.of(posterior), QUICK
    )


def _after(covariance: Floats, slopes: Floats) -> Floats:
    pull = np.einsum("...ij,...j->...i", covariance, slopes)
    spread = 1 + (pull * slopes).sum(axis=-1)
    return np.asarray(covariance - pull[..., None] * pull[..., None, :] / spread[..., None, None])


def shape_outlook(posterior: Posterior, rows: Integers) -> Floats:
    """For each row, the nats about shape that five readings could give with it among them."""
    problem, shape = posterior.problem, list(posterior.hypothesis.bodies[0].shape_rows)
    slopes = _scaled_jacobians(posterior, np.concatenate([problem.rows, rows]))
    taken, candidates = np.split(slopes, [len(problem.rows)], axis=1)
    covariance = _after(covariance_after(taken)[:, None], candidates)
    later = candidates[:, :: len(rows) // _LATER_CHOICES + 1]
    for remaining in range(READINGS_FOR_SHAPE - len(problem) - 1, 0, -1):
        pull = later[:, None] @ covariance
        spread = 1 + (pull * later[:, None]).sum(axis=-1)
        merit = spread if remaining > 1 else (pull[..., shape] ** 2).sum(axis=-1) / spread
        best = later[np.arange(_PARTICLES)[:, None], merit.argmax(axis=-1)]
        covariance = _after(covariance, best)
    shape_variance = covariance[..., shape, shape].mean(axis=-1)
    return np.asarray(-np.log(np.maximum(shape_variance, 1e-12)).mean(axis=0))
