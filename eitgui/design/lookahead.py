"""Planning the first five readings for shape.

Shape shows only when all five unknowns are tied down, so no single early reading gains anything
about it. Each candidate is scored by the best set of five that it could become part of.
"""

import numpy as np

from eitgui.inference.model.population import with_finite_steps
from eitgui.inference.samplers.posterior import Posterior
from eitgui.physics.arrays import Floats, Integers
from eitgui.physics.response import QUICK

READINGS_FOR_SHAPE = 5
_PARTICLES = 48
_LATER_CHOICES = 60
_STEP = 1e-5
_FOR_SLOPES = QUICK._replace(single_precision=False)


def _scaled_jacobians(posterior: Posterior, rows: Integers) -> Floats:
    """By unknowns in prior sds, of readings in noise sds; shaped (particles, rows, unknowns)."""
    problem = posterior.problem
    population = posterior.population[:, posterior.spread_evenly(_PARTICLES)]
    channels = problem.row_channels.select(rows)
    response = channels.respond(
        posterior.hypothesis, with_finite_steps(population, _STEP), _FOR_SLOPES
    )
    change, signal_size = (part.reshape(len(rows), _PARTICLES, -1) for part in response)
    scale = np.sqrt(channels.variance(population, signal_size[..., 0]))
    slopes = (change[..., 1:] - change[..., :1]) / (_STEP * scale[..., None])
    return np.asarray(slopes.transpose(1, 0, 2) * posterior.hypothesis.prior.broad[1])


def _after(covariance: Floats, slopes: Floats) -> Floats:
    pull = np.einsum("...ij,...j->...i", covariance, slopes)
    spread = 1 + (pull * slopes).sum(axis=-1)
    return np.asarray(covariance - pull[..., None] * pull[..., None, :] / spread[..., None, None])


def shape_outlook(posterior: Posterior, rows: Integers) -> Floats:
    """For each row, the nats about shape that five readings could give with it among them."""
    problem, shape = posterior.problem, list(posterior.hypothesis.bodies[0].shape_rows)
    slopes = _scaled_jacobians(posterior, np.concatenate([problem.rows, rows]))
    taken, candidates = np.split(slopes, [len(problem.rows)], axis=1)
    covariance = np.linalg.inv(np.eye(slopes.shape[2]) + taken.transpose(0, 2, 1) @ taken)
    covariance = _after(covariance[:, None], candidates)
    later = candidates[:, :: len(rows) // _LATER_CHOICES + 1]
    for remaining in range(READINGS_FOR_SHAPE - len(problem) - 1, 0, -1):
        pull = later[:, None] @ covariance
        spread = 1 + (pull * later[:, None]).sum(axis=-1)
        merit = spread if remaining > 1 else (pull[..., shape] ** 2).sum(axis=-1) / spread
        best = later[np.arange(_PARTICLES)[:, None], merit.argmax(axis=-1)]
        covariance = _after(covariance, best)
    shape_variance = covariance[..., shape, shape].mean(axis=-1)
    return np.asarray(-np.log(np.maximum(shape_variance, 1e-12)).mean(axis=0))
