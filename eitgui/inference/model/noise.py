"""Heavy-tailed scatter whose scale is learnt in parts."""

import math
from functools import lru_cache
from typing import NamedTuple, Self

import numpy as np

from eitgui.arrays import Floats

DEGREES = 5.0  # of Student's t, whose density is then a cube
_PEAK = 8 / (3 * math.pi * math.sqrt(DEGREES))
SMALLEST_SCALE = 1e-13


def log_sum(logs: Floats) -> Floats:
    """log Σ exp over axis 0."""
    peak = logs.max(axis=0)
    return np.asarray(peak + np.log(np.exp(logs - peak).sum(axis=0)))


def density(residual: Floats, variance: Floats) -> Floats:
    core = variance / (variance + residual * residual / DEGREES)
    return np.asarray(_PEAK * core * core * core / np.sqrt(variance))


def log_density(residual: Floats, variance: Floats) -> Floats:
    """Summed over axis 0."""
    return np.asarray(np.log(density(residual, variance) + 1e-300).sum(axis=0))


def robust_weights(residual: Floats, variance: Floats) -> Floats:
    """Least-squares weights whose fixed point is the t fit."""
    return np.asarray((DEGREES + 1) / (DEGREES * variance + residual * residual))


def robust_sd(values: Floats) -> float:
    sizes = np.sort(np.abs(values), axis=None)
    return 1.4826 * float(sizes[len(sizes) // 2] + sizes[(len(sizes) - 1) // 2]) / 2


def root_mean_square(values: Floats) -> float:
    return math.sqrt(float(np.vdot(values, values)) / np.size(values))


def fit_scales(
    residual: Floats, parts: Floats, known_variance: Floats, start: Floats, rounds: int = 8
) -> Floats:
    """The scales in variance = known + Σ scale²·part that suit the residual best."""
    squares, squared, floor = np.square(start), residual**2, known_variance + SMALLEST_SCALE**2
    for _ in range(rounds):
        precision = 1 / (floor + squares @ parts)
        scores = squared * precision
        seen = parts @ (precision * scores / (DEGREES + scores))
        squares *= (DEGREES + 1) * seen / (parts @ precision + 1e-300)
    return np.asarray(np.maximum(np.sqrt(squares), SMALLEST_SCALE))


@lru_cache(maxsize=64)
def _columns(beliefs: tuple[tuple[float, float, float], ...]) -> tuple[Floats, Floats, Floats]:
    weight, median, sd = np.array(beliefs).T
    return weight / weight.sum(), np.log(median), sd


class ScalePrior(NamedTuple):
    """A mixture of log-normal beliefs about a scale, each (weight, median, sd of the log)."""

    beliefs: tuple[tuple[float, float, float], ...]
    given: float | None = None

    @classmethod
    def fixed(cls, value: float) -> Self:
        value = max(value, SMALLEST_SCALE)
        return cls(((1.0, value, 0.03),), value)

    @property
    def usual(self) -> float:
        """The median of the weightiest belief."""
        return max(self.beliefs)[1]

    def draw_logs(self, rng: np.random.Generator, count: int) -> Floats:
        weight, mean, sd = _columns(self.beliefs)
        chosen = np.searchsorted(np.cumsum(weight)[:-1], rng.random(count))
        return np.asarray(mean[chosen] + sd[chosen] * rng.standard_normal(count))

    def log_density(self, logs: Floats) -> Floats:
        weight, mean, sd = (column[:, None] for column in _columns(self.beliefs))
        density = weight / (sd * math.sqrt(2 * math.pi)) * np.exp(-0.5 * ((logs - mean) / sd) ** 2)
        return np.asarray(np.log(density.sum(axis=0) + 1e-300))

    def quadrature(self, low: float, high: float, step: float = 0.25) -> tuple[Floats, Floats]:
        """Logs of the scale, and the log of the prior's weight on each."""
        if self.given is not None:
            return np.log([self.given]), np.zeros(1)
        logs = np.arange(math.log(low), math.log(high), step)
        return logs, self.log_density(logs) + math.log(step)
