"""Estimates that outliers hardly move, most by Student's t (Lange, Little and Taylor 1989)."""

import math

import numpy as np

from eitgui.arrays import Floats

DEGREES = 5.0  # of Student's t, whose density is then a cube
_PEAK = 8 / (3 * math.pi * math.sqrt(DEGREES))
SMALLEST_SCALE = 1e-13


def log_sum(logs: Floats) -> Floats:
    """log Σ exp over axis 0."""
    return np.asarray(np.logaddexp.reduce(logs, axis=0))


def density(residual: Floats, variance: Floats) -> Floats:
    core = variance / (variance + residual * residual / DEGREES)
    return np.asarray(_PEAK * core * core * core / np.sqrt(variance))


def log_density(residual: Floats, variance: Floats) -> Floats:
    """Summed over axis 0."""
    return np.asarray(np.log(density(residual, variance) + 1e-300).sum(axis=0))


def student_log_density(residual: Floats, variance: Floats, degrees: float) -> Floats:
    """Of each residual, for any degrees of freedom."""
    peak = math.lgamma((degrees + 1) / 2) - math.lgamma(degrees / 2)
    tails = (degrees + 1) / 2 * np.log1p(residual**2 / (degrees * variance))
    return np.asarray(peak - np.log(math.pi * degrees * variance) / 2 - tails)


def robust_weights(residual: Floats, variance: Floats) -> Floats:
    """Least-squares weights whose fixed point is the t fit."""
    return np.asarray((DEGREES + 1) / (DEGREES * variance + residual * residual))


def robust_sd(values: Floats) -> float:
    sizes = np.sort(np.abs(values), axis=None)
    return 1.4826 * float(sizes[len(sizes) // 2] + sizes[(len(sizes) - 1) // 2]) / 2


def root_mean_square(values: Floats) -> float:
    return math.sqrt(float(np.vdot(values, values)) / max(np.size(values), 1))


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
