"""One entry to every method."""

from typing import Literal

from eitgui.answer.estimate import Estimate
from eitgui.errors import InputError
from eitgui.inference.assumptions import Assumptions
from eitgui.inference.model.problem import Problem
from eitgui.inference.paper.newton import NewtonSettings
from eitgui.inference.paper.steps import first_step, fit_ellipse, second_step
from eitgui.inference.verdict.comparison import Comparison
from eitgui.inference.verdict.summary import Summary, summarise
from eitgui.physics.readings import Data
from eitgui.progress import Progress, unwatched

Method = Literal["bayes", "fit", "direct", "newton"]


def infer(problem: Problem, seed: int = 0, progress: Progress = unwatched) -> Summary:
    """Return the answer to a problem, with the fits behind it. `seed` is that of the sampler."""
    return summarise(Comparison(problem, seed, progress))


class Follower:
    """Each frame's fit starts from the last one's, and starts afresh if that does not fit."""

    def __init__(self, seed: int = 0) -> None:
        self._seed = seed
        self._last: Comparison | None = None

    def next_frame(self, problem: Problem, progress: Progress = unwatched) -> Summary:
        self._last = Comparison(problem, self._seed, progress, self._last)
        return summarise(self._last)


def solve_data(
    data: Data,
    assumptions: Assumptions,
    method: Method = "bayes",
    seed: int = 0,
    newton: NewtonSettings | None = None,
) -> Estimate:
    """Return the answer to one frame by any method."""
    problem = Problem(data, assumptions)
    if method == "bayes":
        return infer(problem, seed).estimate
    if method == "fit":
        return fit_ellipse(problem)
    if method not in ("direct", "newton"):
        raise InputError(f"method {method!r} must be bayes, fit, direct or newton")
    summary = infer(problem, seed)
    return first_step(summary) if method == "direct" else second_step(summary, newton).estimate
