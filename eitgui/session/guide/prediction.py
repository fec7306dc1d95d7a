"""The test of an answer: does it predict a reading that it has not seen?"""

from typing import NamedTuple

import numpy as np

from eitgui.inference.estimate import Estimate
from eitgui.inference.model import noise
from eitgui.inference.model.problem import Problem
from eitgui.inference.solve import infer

_MOST_SDS = 4.5


class Test(NamedTuple):
    row: int
    earlier: Estimate  # from the other readings
    score: float  # measured less predicted, in sds of the prediction

    @property
    def passed(self) -> bool:
        return abs(self.score) <= _MOST_SDS


def predict_reading(problem: Problem, row: int, seed: int) -> Test:
    others = problem.data.keeping(problem.rows[problem.rows != row])
    summary = infer(Problem(others, problem.assumptions, problem), seed)
    posterior, channel = summary.posterior, problem.row_channels.select(np.array([row]))
    change, signal_size = channel.respond(
        posterior.hypothesis, posterior.population, problem.observed.accuracy
    )
    predicted = channel.with_water(change, posterior.waters)[0]
    scatter = np.median(channel.variance(posterior.population, signal_size))
    spread = np.sqrt(predicted.var() + scatter * noise.DEGREES / (noise.DEGREES - 2))
    return Test(
        row, summary.estimate, float((problem.row_signals[row] - predicted.mean()) / spread)
    )
