"""What the paper's two design maps are drawn for: the user's prior, or the posterior."""

import math
from typing import NamedTuple

import numpy as np

from eitgui.design.utility import PAPERS_NOISE, NormalPrior
from eitgui.inference.verdict.samples import reported
from eitgui.inference.verdict.summary import Summary
from eitgui.physics.readings import Dipoles

_EVEN_SD = 0.5  # of each coordinate of a place that is spread evenly over the disc


class Belief(NamedTuple):
    source: str  # in words
    normal: NormalPrior  # in the disc
    noise: float  # in the paper's datum


def belief_of(summary: Summary, dipoles: Dipoles) -> Belief:
    problem, comparison = summary.problem, summary.comparison
    if not len(problem):
        stated = problem.assumptions
        area = math.pi * (stated.object_radius or stated.radius) ** 2
        centre = complex(stated.centre_x, stated.centre_y)
        # The sd that the normal has, if it spans what the log-normal does below its median.
        area_sd = area * (1 - math.exp(-2 * stated.radius_log_sd))
        normal = NormalPrior(area, centre, area_sd, stated.centre_sd or _EVEN_SD)
        return Belief("your prior", normal, (stated.relative_noise or 0.0) * area or PAPERS_NOISE)
    posterior = comparison.posterior(comparison.singles[0])
    drawn = dipoles.wall.in_the_disc(reported(posterior)[0].figures.ellipses)
    areas, centre = np.pi * drawn.a1 * drawn.a2, complex(drawn.centre.mean())
    spreads = float(areas.std()) + 1e-12, float(drawn.centre.std() / math.sqrt(2))
    variance = posterior.predict(problem.rows, posterior.explanation.fit.best[:, None])[1]
    per_signal = np.abs(dipoles.g[dipoles.taken]).sum() / np.abs(
        problem.row_signals[problem.rows]
    ).sum().clip(min=1e-300)
    noise = float(np.median(np.sqrt(variance)) * per_signal) or PAPERS_NOISE
    count = len(problem.rows)
    source = f"the posterior from {count} reading{'s' * (count > 1)}"
    return Belief(source, NormalPrior(float(np.median(areas)), centre, *spreads), noise)
