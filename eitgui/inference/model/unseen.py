"""Errors of the whole ring that read exactly like another object, and so leave no trace.

Each is a column of the objects' own slopes. Their sds are for the centre, the log of the radius,
the shape and ln|μ|.
"""

from functools import lru_cache

import numpy as np

from eitgui.arrays import Floats
from eitgui.inference.model.bodies.body import SIZE, Body, Figures
from eitgui.inference.model.channels import Channels
from eitgui.inference.model.hypothesis import Hypothesis, hypothesis_of
from eitgui.inference.model.population import X
from eitgui.inference.model.problem import Problem
from eitgui.inference.model.survey import Survey
from eitgui.physics.deep.tank import DeepTank
from eitgui.physics.response import SKETCH
from eitgui.stats.descent import with_finite_steps

# Electrodes half a degree out of place, and a conductance that is blurred by several per cent.
_OF_A_REAL_RING = np.array([0.005, 0.02, 0.03, 0.05])
_OF_THE_MODEL = np.array([0.012, 0.07, 0.08, 0.3])  # of walls and floors, which a baseline cancels
_PINCHED_GAP = 0.03  # a body so near the wall has those too; from twice as far, none
_LEAST_STRETCH = 0.25  # of the map, for that
_HEIGHT_OVER_CENTRE = 2.0  # screws are further out in height than in angle
_TALLNESS_OVER_SHAPE = 5.0  # only the small differences in their heights show it
_RIVALS_SPREAD = 0.8  # five draws from a distribution's middle have this share of its spread
_TYPICAL_DEG = 22.5 * np.array(
    [(a, a + 1, m, m + 1) for a in range(0, 13, 3) for m in range(a + 2, 15, 2)]
)


@lru_cache(maxsize=4)
def _of_the_depth(survey: Survey, body: Body) -> Floats:
    """How a typical object would seem to differ, in the other tanks that the baseline allows."""
    channels = Channels.plain(_TYPICAL_DEG, body.tank.empty(_TYPICAL_DEG))
    alone = hypothesis_of(body)
    typical = alone.joined([body.at(np.array([0.45 + 0j]), body.modest_radius)])
    accuracy = SKETCH._replace(tabulated=False)
    own = channels.respond(alone, with_finite_steps(typical, 0.01)[:, :4], accuracy).change
    changes = {
        each: channels.respond(alone.moved_to(DeepTank(each)), typical, accuracy).change
        for each in dict(survey.rivals)
    }
    gaps = np.hstack([own[:, :1] - changes[each] / ratio for each, ratio in survey.rivals])
    slopes = np.column_stack([(own[:, 1:] - own[:, :1]) / 0.01, channels.baseline])
    weights = 1 / channels.sizes[:, None]
    shifts = np.linalg.lstsq(weights * slopes, weights * gaps, rcond=None)[0]
    centre, size = np.sqrt(np.mean(shifts[[0, SIZE]] ** 2, axis=1)) / _RIVALS_SPREAD
    return np.array([centre, size, 0.0, 0.0])


def _at_the_wall(figures: Figures, problem: Problem) -> float:
    """They are made in the disc, so they are larger in a corner, which the map shrinks."""
    wall = problem.tank.wall
    nearness = min(max(2 - wall.gaps(figures.ellipses)[0] / _PINCHED_GAP, 0), 1)
    return float(
        nearness and nearness / np.abs(wall.to_disc(figures.centres)[1])[0].clip(_LEAST_STRETCH, 1)
    )


def unseen_sds(problem: Problem, hypothesis: Hypothesis, objects: list[Figures]) -> Floats:
    """Return a column for each error: how one sd of it would shift each row of the geometry."""
    centre, size = problem.tank.answer_errors
    shared = np.array([centre, size, 0.0, 2 * size]) ** 2
    is_modelled = problem.lacks_baseline and problem.expected.unseen
    shared += (_OF_THE_MODEL if is_modelled else problem.expected.unseen * _OF_A_REAL_RING) ** 2
    shared *= hypothesis.count**1.5  # each object bends the field at the others
    survey = problem.calibration and problem.calibration.survey
    shifts = np.zeros((hypothesis.prior.means.shape[1],) * 2)
    for index, (body, start) in enumerate(zip(hypothesis.bodies, hypothesis.starts, strict=True)):
        variances = shared + (_at_the_wall(objects[index], problem) * _OF_THE_MODEL) ** 2
        if survey and survey.water:
            variances += _of_the_depth(survey, body.alone) ** 2
        centre, size, shape, contrast = np.sqrt(variances)
        rows = start + np.array([0, 1, SIZE, *body.shape_rows, *body.place_rows[2:]])
        sds = [centre, centre, size, *[shape] * len(body.shape_rows), _HEIGHT_OVER_CENTRE * centre]
        shifts[rows, rows] = sds[: len(rows)]
        for row in start + np.array(body.tallness_rows, int):  # at one volume
            shifts[[row, start + SIZE], row] = _TALLNESS_OVER_SHAPE * shape * np.array([1, -1 / 3])
        if index in hypothesis.free:  # at one strength
            row = hypothesis.contrast_rows[hypothesis.free.index(index)] - X
            shifts[[row, start + SIZE], row] = contrast, -contrast / body.growth
    return shifts
