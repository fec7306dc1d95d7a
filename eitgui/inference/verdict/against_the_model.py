"""With no baseline: whether an object stands out from all that the model of the tank leaves out."""

import numpy as np

from eitgui.arrays import Floats
from eitgui.inference.model import patterns
from eitgui.inference.model.hypothesis import hypothesis_of
from eitgui.inference.model.problem import Problem
from eitgui.inference.model.unevenness import learn_unevenness
from eitgui.inference.samplers.normal import about_best_fit
from eitgui.inference.samplers.posterior import Explanation, Posterior
from eitgui.inference.verdict import thresholds as limit
from eitgui.physics.readings import Readings
from eitgui.physics.response import SKETCH
from eitgui.progress import Progress


def _strengths(problem: Problem, changes: Floats) -> Floats:
    """Each column's typical share of the readings."""
    sizes = np.abs(problem.channels.baseline)
    shares = changes / (sizes + 0.3 * np.median(sizes) + 1e-300)[:, None]
    return np.asarray(np.sqrt(np.mean(shares**2, axis=0)))


def stands_out(posterior: Posterior) -> bool:
    """Whether each of its objects changes the readings by more than a real ring's flaws do."""
    problem, hypothesis = posterior.problem, posterior.hypothesis
    each = zip(hypothesis.bodies, hypothesis.split(posterior.best[:, None]), strict=True)
    changes = np.hstack([problem.channels.sketch(body, own) for body, own in each])
    return bool(_strengths(problem, changes).min() > limit.PLAIN_SHARE)


def smallest_plain_radius(problem: Problem) -> float:
    """Of an object that would stand out twice over, wherever it was."""
    body = problem.bodies[-1]
    weakest = _strengths(problem, patterns.trial_patterns(problem.channels, body)).min()
    return float(patterns.TRIAL_RADIUS * (2 * limit.PLAIN_SHARE / weakest) ** (1 / body.growth))


def unexplained_gains(explanation: Explanation) -> float:
    """How far the readings stay from the fit in proportion to their size, beyond their noise."""
    problem = explanation.problem
    measured = problem.channels.baseline + problem.observed.signals
    return learn_unevenness(explanation.residual, measured - explanation.residual).gain_sd


def surveyed_without_the_object(problem: Problem, progress: Progress) -> Problem:
    """A large object near the middle passes for depth, so it is fitted and taken out first."""
    data, rng = problem.data, np.random.default_rng(0)
    assert isinstance(data, Readings)
    fit = about_best_fit(problem, hypothesis_of(problem.bodies[0]), rng, progress)
    change = problem.row_channels.respond(fit.hypothesis, fit.best[:, None], SKETCH).change[:, 0]
    emptied_ohm = data.object_ohm - (1 + fit.water[0]) * change / problem.signal_per_unit
    return Problem(data, problem.assumptions, None, emptied_ohm, problem.is_offset)
