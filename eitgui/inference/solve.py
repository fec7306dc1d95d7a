"""One entry to every method."""

from typing import Literal

import numpy as np

from eitgui.answer.estimate import Estimate
from eitgui.errors import InputError
from eitgui.inference.assumptions import Assumptions
from eitgui.inference.model.problem import Problem
from eitgui.inference.paper.direct import locate
from eitgui.inference.paper.newton import NewtonSettings, refine
from eitgui.inference.verdict.comparison import Comparison
from eitgui.inference.verdict.summary import Summary, summarise
from eitgui.physics.dipole import ohms_per_datum
from eitgui.physics.placement import halfway_deg, turn_deg
from eitgui.physics.readings import Data, Dipoles
from eitgui.progress import Progress, unwatched

Method = Literal["bayes", "fit", "direct", "newton"]
_WIDEST_DIPOLE_DEG = 30.0


def as_dipoles(problem: Problem) -> Dipoles | None:
    """The paper's datum for each reading taken, or None unless all are from a narrow probe."""
    data = problem.data
    if isinstance(data, Dipoles):
        return data
    placements = data.placements_deg[problem.rows]
    spans = turn_deg(placements[:, 0::2], placements[:, 1::2])
    middles = halfway_deg(placements[:, 0::2], placements[:, 1::2])
    concentric = np.abs(turn_deg(middles[:, 0], middles[:, 1])) < 1e-3
    if not concentric.all() or (np.abs(spans) > _WIDEST_DIPOLE_DEG).any():
        return None
    assert problem.calibration is not None
    # 2μ is γ at weak contrast and the disc's polarizability beyond. Its sign stays in g: the kind.
    contrast = 2 * abs(problem.assumptions.reflections[0])
    change_ohm = (data.object_ohm - data.baseline_ohm)[problem.rows]
    unsigned_ohm = change_ohm * np.sign(problem.calibration.per_ohm[problem.rows])
    scale = ohms_per_datum(placements, problem.calibration.sheet_siemens, contrast)
    return Dipoles(middles[:, 0], unsigned_ohm / scale, data.wall)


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


def fit_ellipse(problem: Problem, progress: Progress = unwatched) -> Estimate:
    """The exact ellipse and drift that fit best."""
    fewest = 6 if problem.expected.water_may_change else 5
    if len(problem) < fewest:
        advice = f"The exact fit needs {fewest} different readings. Measure more."
        count = len(problem.rows)
        return Estimate(verdict="underdetermined", advice=advice, method="fit", readings=count)
    return summarise(Comparison(problem, progress=progress, by_fit=True), "fit").estimate


def solve_data(
    data: Data,
    assumptions: Assumptions,
    method: Method = "bayes",
    seed: int = 0,
    newton: NewtonSettings | None = None,
) -> Estimate:
    """Return the answer to one frame by any method. "direct" and "newton" need dipoles."""
    problem = Problem(data, assumptions)
    if method == "bayes":
        return infer(problem, seed).estimate
    if method == "fit":
        return fit_ellipse(problem)
    if method not in ("direct", "newton"):
        raise InputError(f"method {method!r} must be bayes, fit, direct or newton")
    dipoles = as_dipoles(problem)
    if dipoles is None:
        raise InputError(f"the {method} method needs dipole data; use bayes for these readings")
    return locate(dipoles) if method == "direct" else refine(dipoles, newton).estimate
