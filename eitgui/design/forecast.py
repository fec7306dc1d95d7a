"""How many more readings it should take to know an object's shape, or its material."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from eitgui.arrays import Floats, Integers
from eitgui.design.batch import Scatter, covariance_after, doubt_with_each, scaled_slopes
from eitgui.inference.model.hypothesis import Hypothesis
from eitgui.inference.model.population import X
from eitgui.inference.search.posterior import Posterior
from eitgui.inference.search.starts import at_a_usual_contrast
from eitgui.inference.verdict.thresholds import LEAST_RESOLVED_ASPECT

_PARTICLES = 24
_MOST_CHOICES = 300
_SDS_95 = 1.96
_SHARED_ERRORS = 1.3  # readings share errors, so the doubt stays wider than their slopes say


class _Guessed(NamedTuple):
    hypothesis: Hypothesis
    population: Floats
    aim: tuple[int, ...]  # rows of the geometry


def _falling_doubt(
    posterior: Posterior, guessed: _Guessed, first: Integers, further: Integers, most: int
) -> Iterator[float]:
    """The typical sd of the aim's unknowns, in prior sds: now, and after each best further row.

    The `first` rows are all read before any of the `further` ones.
    """
    problem, (hypothesis, population, aim) = posterior.problem, guessed
    further = further[:: len(further) // _MOST_CHOICES + 1]
    channels = problem.row_channels.select(np.concatenate([problem.rows, first, further]))
    slopes = scaled_slopes(
        channels,
        hypothesis,
        population,
        np.array(problem.expected.water_sds),
        Scatter.of(posterior),
    )
    chosen = list(range(len(problem.rows)))
    last_of_first = len(chosen) + len(first)
    for count in range(len(first) + min(most, len(further)) + 1):
        if count:
            doubt = doubt_with_each(slopes, chosen, [aim])
            doubt[chosen] = np.inf
            chosen.append(int(np.argmin(doubt[:last_of_first] if count <= len(first) else doubt)))
        yield math.sqrt(np.median(covariance_after(slopes[:, chosen])[:, aim, aim].mean(axis=1)))


def readings_for_shape(
    posterior: Posterior, first: Integers, further: Integers, precision_deg: float, most: int
) -> int | None:
    """For half of the shapes that it may have; None if `most` of the `further` rows would not do.

    A shape is known once its long axis is within the precision, or it is surely round.
    """
    population = posterior.population[:, posterior.spread_evenly(_PARTICLES)]
    guessed = _Guessed(posterior.hypothesis, population, posterior.hypothesis.bodies[0].shape_rows)
    sds = _falling_doubt(posterior, guessed, first, further, most)
    # Slopes tell well by what share the doubt will fall, but not how large it is.
    shapes = posterior.figures[0].shapes  # log(a1/a2), along twice the angle of the axis
    scale = math.sqrt(shapes.var() / 2) / next(sds)
    for_an_axis = 2 * math.radians(precision_deg) * np.abs(shapes) / _SDS_95
    for_round = (math.log(LEAST_RESOLVED_ASPECT) - np.abs(shapes)) / _SDS_95
    enough = np.median(np.maximum(for_an_axis, for_round))
    return next((count for count, sd in enumerate(sds, start=1) if scale * sd <= enough), None)


def readings_for_material(
    posterior: Posterior, first: Integers, further: Integers, precision: float, most: int
) -> int | None:
    """The same for its contrast. One that is assumed is taken to be a usual gel's."""
    hypothesis = posterior.hypothesis.freeing([0])
    objects = posterior.hypothesis.split(
        posterior.population[:, posterior.spread_evenly(_PARTICLES)]
    )
    population = hypothesis.joined(objects)
    population = at_a_usual_contrast(hypothesis, population)
    (row,) = hypothesis.contrast_rows
    sds = _falling_doubt(
        posterior, _Guessed(hypothesis, population, (row - X,)), first, further, most
    )
    scale = _SHARED_ERRORS * np.exp(np.median(population[row])) * hypothesis.prior.broad[1][row - X]
    enough = (count for count, sd in enumerate(sds) if count and _SDS_95 * scale * sd <= precision)
    return next(enough, None)
