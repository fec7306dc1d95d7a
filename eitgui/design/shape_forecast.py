"""How many more readings it should take to know which way an object lies."""

import math

import numpy as np

from eitgui.design.batch import covariance_after, doubt_with_each, scaled_slopes
from eitgui.inference.samplers.posterior import Posterior
from eitgui.inference.verdict.samples import figures_of
from eitgui.inference.verdict.thresholds import LEAST_RESOLVED_ASPECT
from eitgui.physics.arrays import Integers

_PARTICLES = 24
_MOST_CHOICES = 300
_SDS_95 = 1.96


def readings_for_shape(
    posterior: Posterior, first: Integers, further: Integers, precision_deg: float, most: int
) -> int | None:
    """For half of the shapes that it may have; None if `most` of the `further` rows would not do.

    The `first` rows are all read before any of those. A shape is known once its long axis is within
    the precision, or it is surely round.
    """
    problem, shape = posterior.problem, posterior.hypothesis.bodies[0].shape_rows
    population = posterior.population[:, posterior.spread_evenly(_PARTICLES)]
    further = further[:: len(further) // _MOST_CHOICES + 1]
    channels = problem.row_channels.select(np.concatenate([problem.rows, first, further]))
    slopes = scaled_slopes(channels, posterior.hypothesis, population, problem.observed.water_sds)
    chosen, last_of_first = list(range(len(problem.rows))), len(problem.rows) + len(first)

    def linear_sd() -> float:
        variances = covariance_after(slopes[:, chosen])[:, shape, shape].mean(axis=1)
        return math.sqrt(np.median(variances))

    # Slopes tell well by what share the doubt will fall, but not how large it is.
    shapes = figures_of(posterior)[0].shapes  # log(a1/a2), along twice the angle of the axis
    scale = math.sqrt(shapes.var() / 2) / linear_sd()
    for_an_axis = 2 * math.radians(precision_deg) * np.abs(shapes) / _SDS_95
    for_round = (math.log(LEAST_RESOLVED_ASPECT) - np.abs(shapes)) / _SDS_95
    enough = np.median(np.maximum(for_an_axis, for_round))
    for count in range(1, len(first) + min(most, len(further)) + 1):
        doubt = doubt_with_each(slopes, chosen, [shape])
        doubt[chosen] = np.inf
        chosen.append(int(np.argmin(doubt[:last_of_first] if count <= len(first) else doubt)))
        if scale * linear_sd() <= enough:
            return count
    return None
