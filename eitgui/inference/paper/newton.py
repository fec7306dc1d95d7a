"""The paper's step 2: Newton's method for the ellipse, with the sign of its update put right."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from eitgui.answer.estimate import Estimate
from eitgui.arrays import Floats
from eitgui.errors import InputError
from eitgui.inference.paper.direct import locate, taken
from eitgui.physics.dipole import second_order_with_jacobian
from eitgui.physics.ellipse import Ellipse
from eitgui.physics.readings import Dipoles
from eitgui.physics.wall import Wall
from eitgui.progress import Progress, unwatched

_SETTLED_STEP = 1e-10
_MOST_MISFIT = 0.1


@dataclass(frozen=True)
class NewtonSettings:
    step_size: float = 0.2
    cutoff: float = 1e-6  # singular values below it are dropped

    def __post_init__(self) -> None:
        if not 0.001 <= self.step_size <= 1:
            raise InputError("the step size must be from 0.001 to 1")
        if not 0 <= self.cutoff < math.inf:
            raise InputError("the cut-off must be 0 or more")


class NewtonRun(NamedTuple):
    estimate: Estimate
    iterates: list[Ellipse]
    residuals: list[float]
    singular_values: list[Floats]


def _ellipse(point: Floats) -> Ellipse:
    x, y, a1, a2, turn = point.tolist()
    return Ellipse(x, y, a1, a2, math.degrees(turn))


def _in_the_tank(ellipses: list[Ellipse], wall: Wall) -> list[Ellipse]:
    return [wall.in_the_tank(each.as_batch()).first() for each in ellipses]


def refine(
    dipoles: Dipoles,
    settings: NewtonSettings | None = None,
    start: Ellipse | None = None,
    progress: Progress = unwatched,
) -> NewtonRun:
    """Starts from direct inversion, unless given a start. A run that diverges has no answer."""
    settings = settings or NewtonSettings()
    angles_deg, g = taken(dipoles)
    located = replace(locate(dipoles), method="newton")
    run = NewtonRun(located, [], [], [])
    if located.ellipse is None:
        return run
    if len(np.unique(angles_deg)) < 5:
        advice = "An ellipse needs five different angles. Measure more."
        return run._replace(estimate=replace(located, verdict="underdetermined", advice=advice))

    wall, g = dipoles.wall, np.abs(g)
    start = wall.in_the_disc((start or located.ellipse).as_batch()).first()
    point = np.array([start.x, start.y, start.a1, start.a2, math.radians(start.orientation_deg)])
    most_steps, settled = int(200 / settings.step_size), False
    for count in range(most_steps):
        progress(count / most_steps)
        ellipse = _ellipse(point)
        value, jacobian = second_order_with_jacobian(ellipse, angles_deg)
        left, singular, right = np.linalg.svd(jacobian, full_matrices=False)
        run.iterates.append(ellipse)
        run.residuals.append(float(np.linalg.norm(g - value)))
        run.singular_values.append(singular)
        kept = singular > max(settings.cutoff, 1e-15 * singular[0])
        step = right[kept].T @ (left[:, kept].T @ (g - value) / singular[kept])
        point = point + settings.step_size * step
        settled = bool(np.abs(step).max() < _SETTLED_STEP)
        if settled or not np.abs(point[:4]).max() < 2:
            break

    run = run._replace(iterates=_in_the_tank(run.iterates, wall))
    found = _ellipse(point)
    found = replace(found, a1=abs(found.a1), a2=abs(found.a2)).canonical()
    misfit = run.residuals[-1] / float(np.linalg.norm(g))
    if settled and found.reach < 1 and misfit < _MOST_MISFIT:
        advice = "Converged. Shape and orientation are far more sensitive to noise than place."
        found = _in_the_tank([found], wall)[0].canonical()
        best = (replace(located.best[0], ellipse=found, has_shape=True),)
        answer = replace(located, best=best, misfit=misfit, advice=advice)
    else:
        cause = "settled on an ellipse that does not fit" if settled else "diverged"
        answer = Estimate(
            verdict="poor_fit",
            advice=f"Newton's method {cause}. Raise the cut-off, shorten the step or measure more.",
            method="newton",
            readings=len(g),
        )
    return run._replace(estimate=answer)
