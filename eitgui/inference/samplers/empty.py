"""The hypothesis that nothing is in the tank. Its only unknowns are the water and the scatter."""

import numpy as np

from eitgui.arrays import Floats, median
from eitgui.inference.model import noise
from eitgui.inference.model.observed import Observed, Score
from eitgui.inference.model.population import LOG_ELECTRODE, LOG_METER, X
from eitgui.inference.model.problem import Problem
from eitgui.inference.samplers.normal import learn_scales
from eitgui.inference.samplers.posterior import Explanation
from eitgui.inference.samplers.smc import resample
from eitgui.physics.response import Response

_DRAWS = 400


def _score(observed: Observed, log_meter: Floats, log_electrode: Floats) -> Score:
    population = np.zeros((X, len(log_meter)))
    population[LOG_METER], population[LOG_ELECTRODE] = log_meter, log_electrode
    nothing = np.zeros((len(observed), len(log_meter)))
    return observed.score(population, Response(nothing, nothing))


def _explanation(problem: Problem, score: Score, log_weights: Floats | None) -> Explanation:
    """With no weights, the one column of the score is a best fit."""
    is_integrated = log_weights is not None
    logs, rng = (
        score.log_likelihood + (0 if log_weights is None else log_weights),
        np.random.default_rng(0),
    )
    log_evidence, best = float(noise.log_sum(logs)), int(np.argmax(logs))
    weights = np.exp(logs - log_evidence)
    return Explanation(
        problem=problem,
        sampled_log_evidence=log_evidence if is_integrated else None,
        water=score.water[:, best],
        waters=problem.observed.draw_water(score, resample(weights, rng, _DRAWS), rng),
        residual=score.residual[:, best],
        variance=np.exp(np.log(score.variance) @ weights),
        slips=score.slips @ weights,
    )


def empty_by_quadrature(problem: Problem) -> Explanation:
    """To compare with particles: the scales of scatter are integrated out."""
    observed = problem.observed
    size = noise.root_mean_square(np.append(observed.signals, 0)) + noise.SMALLEST_SCALE
    meter, by_meter = observed.scatter.meter.quadrature(min(size / 30, 1e-5), 10 * size + 1e-2)
    electrode, by_electrode = observed.scatter.electrode.quadrature(1e-6, 1.0, step=0.8)
    score = _score(observed, meter.repeat(len(electrode)), np.tile(electrode, len(meter)))
    return _explanation(problem, score, np.add.outer(by_meter, by_electrode).ravel())


def empty_by_fit(problem: Problem) -> Explanation:
    """To compare with a best fit: the scales of scatter are the best too."""
    observed = problem.observed
    baseline, residual = observed.channels.baseline, observed.signals
    if observed.water_may_change and baseline.any():
        residual = residual - baseline * median(residual[baseline != 0] / baseline[baseline != 0])
        water = observed.channels.water_slopes
        for _ in range(min(water.shape[1], 3)):
            roots = np.sqrt(
                noise.robust_weights(residual, np.array(noise.robust_sd(residual) ** 2 + 1e-30))
            )
            residual = (
                residual
                - water @ np.linalg.lstsq(water * roots[:, None], residual * roots, rcond=1e-9)[0]
            )
    logs = np.log(learn_scales(observed, residual, np.zeros(len(observed)), rounds=12))
    return _explanation(problem, _score(observed, logs[:1], logs[2:]), None)
