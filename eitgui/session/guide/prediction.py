"""What an answer says of a reading that it has not seen."""

from typing import NamedTuple

import numpy as np

from eitgui.answer.estimate import Estimate
from eitgui.arrays import Floats
from eitgui.inference.model.problem import Problem
from eitgui.inference.search.posterior import Posterior
from eitgui.inference.solve import infer

_MOST_SDS = 4.5


class Prediction(NamedTuple):
    row: int
    earlier: Estimate  # from the other readings
    excess: float  # measured less predicted, in the data's own unit
    score: float  # the same in sds of the prediction

    @property
    def passed(self) -> bool:
        return abs(self.score) <= _MOST_SDS


def predicted_signals(posterior: Posterior, row: int) -> tuple[Floats, float]:
    """Each particle's, and the variance of the scatter about them."""
    means, variance = posterior.predict(np.array([row]), posterior.population)
    return means[0], float(variance[0])


def predict_reading(problem: Problem, row: int, seed: int) -> Prediction:
    others = problem.data.keeping(problem.rows[problem.rows != row])
    summary = infer(Problem(others, problem.assumptions, problem), seed)
    signals, scatter = predicted_signals(summary.posterior, row)
    signal = problem.row_signals[row]
    excess = (signal - np.median(signals)) / problem.signal_per_unit[row]
    score = (signal - signals.mean()) / np.sqrt(signals.var() + scatter)
    return Prediction(row, summary.estimate, float(excess), float(score))
