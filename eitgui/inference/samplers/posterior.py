"""What a hypothesis makes of the readings."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from eitgui.arrays import Floats, Integers, median
from eitgui.inference.model.bodies.body import Figures
from eitgui.inference.model.hypothesis import Hypothesis
from eitgui.inference.model.level import LEVEL
from eitgui.inference.model.problem import Problem


@dataclass(frozen=True, eq=False, kw_only=True)
class Explanation:
    """By itself, that of an empty tank. Arrays have an entry for each channel."""

    problem: Problem
    sampled_log_evidence: float | None = None  # if a sampler or a quadrature has given it
    water: Floats  # the drift, and then any change of level; like the residual, at the best fit
    waters: Floats  # draws of them, as columns
    residual: Floats
    variance: Floats
    slips: Floats  # the chance that the reading is one

    @property
    def count(self) -> int:
        return 0

    @property
    def is_sampled(self) -> bool:
        """Otherwise it is a best fit, with the normal approximation about that."""
        return self.sampled_log_evidence is not None

    @property
    def level(self) -> float:
        """Its likeliest rise; 0 in a flat tank."""
        return float(median(self.waters[LEVEL])) if self.problem.observed.has_a_level else 0.0

    @property
    def row_scores(self) -> Floats:
        """Measured less fitted for each row taken, in units of its expected scatter."""
        problem = self.problem
        fitted = (problem.observed.signals - self.residual)[problem.channel_of]
        scale = np.sqrt(self.variance)[problem.channel_of]
        return np.asarray((problem.row_signals[problem.rows] - fitted) / scale)


@dataclass(frozen=True, eq=False, kw_only=True)
class Posterior(Explanation):
    """Equally weighted particles, given that the hypothesis holds."""

    hypothesis: Hypothesis
    population: Floats
    best: Floats  # the particle that fits best
    jacobian: Floats  # there: of each channel's prediction, by the geometry and then the water
    signal_size: Floats
    power: float = 1.0  # of the likelihood, where errors that move together count as fewer
    slices: Floats | None = None  # the best particle within each piece of the prior

    @property
    def count(self) -> int:
        return self.hypothesis.count

    @cached_property
    def best_figures(self) -> list[Figures]:
        return self.hypothesis.figures(self.best[:, None])

    @property
    def prior_sds(self) -> Floats:
        """Of each column of the Jacobian."""
        return np.append(self.hypothesis.prior.broad[1], self.problem.observed.water_sds)

    def spread_evenly(self, count: int) -> Integers:
        """The indices of no more than so many particles."""
        size = self.population.shape[1]
        return np.linspace(0, size - 1, min(count, size)).astype(int)
