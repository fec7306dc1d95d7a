"""Sequential Monte Carlo by tempering (Del Moral, Doucet and Jasra 2006)."""

from collections.abc import Callable

import numpy as np

from eitgui.arrays import Floats
from eitgui.progress import Progress
from eitgui.stats.proposal import Mixture, resample

_KEPT_SHARE = 0.45  # of the effective sample size, at each step of temperature
_MOST_STAGES = 25
_PARTICLES = 500
_MOVED_SHARE, _MOST_SWEEPS = 0.4, 6  # at each temperature

LogDensities = Callable[[Floats], Floats]
"""From particles to two rows: their log density at the start, and at the end."""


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


def _differential_move(population: Floats, rng: np.random.Generator) -> Floats:
    """Step along the difference of two other particles, at any length (ter Braak 2006)."""
    count = population.shape[1]
    first, second = rng.integers(count, size=(2, count))
    length = np.exp(rng.uniform(np.log(0.04), np.log(0.8), count))
    moved = population.copy()
    moved[1:] += length * (population[1:, first] - population[1:, second])
    return moved


def temper(
    population: Floats,
    log_densities: LogDensities,
    rng: np.random.Generator,
    progress: Progress,
) -> Floats:
    """From particles of the start density, return equally weighted ones of the end density."""
    count, heat = _PARTICLES, 0.0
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
        chosen = resample(weights, rng, count)
        population, densities = population[:, chosen], densities[:, chosen]

        blend, moved = np.array([1 - heat, heat]), np.zeros(count, dtype=bool)
        for sweep in range(_MOST_SWEEPS):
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
            moved |= accept
            if moved.mean() > _MOVED_SHARE * (1 + done / 2):
                break
        if done:
            break
    return population[:, rng.permutation(count)]
