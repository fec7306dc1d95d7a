"""The hypothesis that nothing is in the tank. Its only unknowns are drift and scatter."""

import numpy as np

from eitgui.inference.model import noise
from eitgui.inference.model.hypothesis import LOG_ELECTRODE, LOG_METER, X, log_sum
from eitgui.inference.model.problem import Problem, Score
from eitgui.inference.samplers.normal import learn_scales
from eitgui.inference.samplers.posterior import Explanation
from eitgui.physics.arrays import Floats
from eitgui.physics.multipole import Response


def _score(problem: Problem, log_meter: Floats, log_electrode: Floats) -> Score:
    population = np.zeros((X, len(log_meter)))
    population[LOG_METER], population[LOG_ELECTRODE] = log_meter, log_electrode
    nothing = np.zeros((len(problem), len(log_meter)))
    return problem.score(population, Response(nothing, nothing))


def _explanation(problem: Problem, score: Score, log_weights: Floats) -> Explanation:
    logs = score.log_likelihood + log_weights
    log_evidence, best = float(log_sum(logs)), int(np.argmax(logs))
    weights = np.exp(logs - log_evidence)
    return Explanation(
        problem=problem,
        log_evidence=log_evidence,
        drift=float(score.drift[best]),
        residual=score.residual[:, best],
        variance=np.exp(np.log(score.variance) @ weights),
        slips=score.slips @ weights,
    )


def empty_by_quadrature(problem: Problem) -> Explanation:
    """To compare with particles: the scales of scatter are integrated out."""
    size = noise.root_mean_square(np.append(problem.signals, 0)) + noise.SMALLEST_SCALE
    meter, by_meter = problem.scatter.meter.quadrature(min(size / 30, 1e-5), 10 * size + 1e-2)
    electrode, by_electrode = problem.scatter.electrode.quadrature(1e-6, 1.0, step=0.8)
    score = _score(problem, meter.repeat(len(electrode)), np.tile(electrode, len(meter)))
    return _explanation(problem, score, np.add.outer(by_meter, by_electrode).ravel())


def empty_by_fit(problem: Problem) -> Explanation:
    """To compare with a best fit: the scales of scatter are the best too."""
    level, nothing = problem.channels.baseline, np.zeros(len(problem))
    ratios = problem.signals[level != 0] / level[level != 0]
    drift = float(np.median(ratios)) if problem.drift_sd and len(ratios) else 0.0
    residual = problem.signals - drift * level
    if problem.drift_sd:
        weights = (
            noise.robust_weights(residual, nothing + noise.robust_sd(residual) ** 2 + 1e-30) * level
        )
        residual = residual - level * (weights @ residual) / (weights @ level + 1e-300)
    logs = np.log(learn_scales(problem, residual, nothing, rounds=12))
    score = _score(problem, logs[:1], logs[2:])
    return _explanation(problem, score, np.zeros(1))
