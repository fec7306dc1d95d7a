"""What a hypothesis makes of the readings."""

from dataclasses import dataclass

import numpy as np

from eitgui.inference.model.hypothesis import Hypothesis
from eitgui.inference.model.problem import Problem
from eitgui.physics.arrays import Floats

MOST_FOR_PARTICLES = 40  # channels


@dataclass(frozen=True, eq=False, kw_only=True)
class Explanation:
    """By itself, that of an empty tank. Arrays have an entry for each channel."""

    problem: Problem
    log_evidence: float
    drift: float
    residual: Floats  # at the best fit
    variance: Floats
    slips: Floats  # the chance that the reading is one

    @property
    def row_scores(self) -> Floats:
        """Measured less fitted for each row taken, in units of its expected scatter."""
        problem = self.problem
        fitted = (problem.signals - self.residual)[problem.channel_of]
        scale = np.sqrt(self.variance)[problem.channel_of]
        return np.asarray((problem.row_signals[problem.rows] - fitted) / scale)


@dataclass(frozen=True, eq=False, kw_only=True)
class Posterior(Explanation):
    """Equally weighted particles, given that the hypothesis holds."""

    hypothesis: Hypothesis
    population: Floats
    drifts: Floats
    best: Floats  # the particle that fits best
    power: float = 1.0  # of the likelihood, where errors that move together count as fewer
    jacobian: Floats  # there: of each channel's prediction, by the geometry and then the drift
