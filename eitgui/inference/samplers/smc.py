"""Sequential Monte Carlo: carry particles from one density to another by tempering and moves."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from eitgui.arrays import Floats, Integers
from eitgui.inference.model.population import CONTINUOUS
from eitgui.inference.samplers.proposal import Mixture
from eitgui.progress import Progress

_KEPT_SHARE = 0.45  # of the effective sample size, at each step of temperature
_MOST_STAGES = 40

LogDensities = Callable[[Floats], Floats]
"""From particles to two rows: their log density at the start, and at the end."""


class Effort(NamedTuple):
    particles: int
    sweeps: int  # at each temperature


def effective_share(log_weights: Floats) -> float:
    weights = np.exp(log_weights - log_weights.max())
    return float(weights.sum() ** 2 / (weights @ weights) / len(weights))


def step_keeping(log_ratio: Floats, remaining: float, share: float) -> float:
    """The largest power of these weights, up to `remaining`, that keeps this effective share."""
    if effective_share(remaining * log_ratio) >= share:
        return remaining
    low, high = -30.0, float(np.log(remaining))
    for _ in range(11):
        middle = (low + high) / 2
        if effective_share(np.exp(middle) * log_ratio) >= share:
            low = middle
        else:
            high = middle
    return float(np.exp(low))


def resample(weights: Floats, rng: np.random.Generator, count: int) -> Integers:
    marks = (rng.random() + np.arange(count)) / count * weights.sum()
    return np.asarray(np.searchsorted(np.cumsum(weights)[:-1], marks))


def _differential_move(population: Floats, rng: np.random.Generator) -> Floats:
    """Step along the difference of two other particles, at a length drawn over a wide range."""
    count = population.shape[1]
    first, second = rng.integers(count, size=(2, count))
    length = np.exp(rng.uniform(np.log(0.04), np.log(0.8), count))
    moved = population.copy()
    moved[CONTINUOUS] += length * (population[CONTINUOUS, first] - population[CONTINUOUS, second])
    return moved


def temper(
    population: Floats,
    log_densities: LogDensities,
    effort: Effort,
    rng: np.random.Generator,
    progress: Progress,
) -> tuple[Floats, float]:
    """Equally weighted particles of the end density, and the log of end over start evidence."""
    count, heat, log_evidence = effort.particles, 0.0, 0.0
    densities = log_densities(population)
    for stage in range(_MOST_STAGES):
        progress(heat)
        log_ratio = densities[1] - densities[0]
        step = (
            1 - heat
            if stage == _MOST_STAGES - 1
            else step_keeping(log_ratio, 1 - heat, _KEPT_SHARE)
        )
        done = step == 1 - heat
        heat += step
        weights = np.exp(step * (log_ratio - log_ratio.max()))
        log_evidence += step * log_ratio.max() + np.log(weights.mean())
        chosen = resample(weights, rng, count)
        population, densities = population[:, chosen], densities[:, chosen]

        blend = np.array([1 - heat, heat])
        for sweep in range(effort.sweeps):
            if sweep % 4 == 0:
                mixture = Mixture.fitted_to(population, rng)
            if sweep % 2 == 1:
                proposed, correction = _differential_move(population, rng), np.zeros(count)
            else:
                proposed = mixture.draw(rng, count)
                both = mixture.log_density(np.hstack([population, proposed]))
                correction = both[:count] - both[count:]
            theirs = log_densities(proposed)
            accept = -rng.exponential(size=count) < blend @ (theirs - densities) + correction
            population[:, accept], densities[:, accept] = proposed[:, accept], theirs[:, accept]
        if done:
            break
    return population, float(log_evidence)
