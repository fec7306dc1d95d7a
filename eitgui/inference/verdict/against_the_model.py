"""With no baseline: whether an object stands out from all that the model of the tank leaves out."""

from eitgui.inference.model import patterns
from eitgui.inference.model.no_baseline import PLAIN_SHARE
from eitgui.inference.model.problem import Problem
from eitgui.inference.model.unevenness import learn_unevenness
from eitgui.inference.search.explanation import Explanation


def smallest_plain_radius(problem: Problem) -> float:
    """Of an object that would stand out twice over, wherever it was."""
    body = problem.bodies[-1]
    weakest = patterns.strengths(
        problem.channels, patterns.trial_patterns(problem.channels, body)
    ).min()
    return float(patterns.TRIAL_RADIUS * (2 * PLAIN_SHARE / weakest) ** (1 / body.growth))


def unexplained_gains(explanation: Explanation) -> float:
    """How far the readings stay from the fit in proportion to their size, beyond their noise."""
    problem = explanation.problem
    measured = problem.channels.baseline + problem.signals
    residual, usable = explanation.residual, explanation.likelihood.usable
    return learn_unevenness(residual[usable], (measured - residual)[usable]).gain_sd
