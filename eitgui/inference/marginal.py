"""The marginal likelihood of a linear normal model with variance components. It knows no EIT.

A residual r is normal with covariance Σ = K₀ + Σ_k s_k²·K_k, and each scale s_k is log-normal.
The scales are found by average-information Newton steps, and integrated out by Laplace's method.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from eitgui.physics.arrays import Floats, Integers

_JITTER = 1e-10  # of the largest variance, so that exact data leave Σ invertible
_MOST_STEPS = 25
_LONGEST_STEP = 1.5  # in the log of a scale
_ENOUGH_NATS = 0.05


class Component(NamedTuple):
    kernel: Floats  # (n, n)
    median: float  # of its scale, beforehand
    log_sd: float


class Marginal(NamedTuple):
    log_evidence: float
    covariance: Floats  # of all the rows, at the likeliest scales
    scales: Floats


def log_normal_density(residual: Floats, covariance: Floats) -> float:
    log_volume = np.linalg.slogdet(math.tau * covariance)[1]
    return -float(residual @ np.linalg.solve(covariance, residual) + log_volume) / 2


def _summed(known: Floats, kernels: Floats, scales: Floats) -> Floats:
    covariance = known + np.tensordot(scales**2, kernels, axes=1)
    jitter = _JITTER * covariance.diagonal().max(initial=0.0) + 1e-30
    return np.asarray(covariance + jitter * np.eye(len(known)))


def _slope_and_curvature(
    residual: Floats, covariance: Floats, kernels: Floats, scales: Floats
) -> tuple[Floats, Floats]:
    """Of the log likelihood, by the log of each scale."""
    precision = np.linalg.inv(covariance)
    weighted = precision @ residual
    parts = scales[:, None] ** 2 * (kernels @ weighted)  # each component's share of the residual
    seen = np.maximum(parts @ weighted, 1e-12)
    expected = np.maximum(scales**2 * np.tensordot(kernels, precision, axes=2), 1e-12)
    # Far from the peak the average information is a poor curvature. This factor makes the step
    # exact for a component that explains its part alone.
    ratio = np.clip(expected / seen, 1e-12, 1e12) + 1e-9
    stretch = np.sqrt(np.abs((ratio - 1) / np.log(ratio)))
    parts *= stretch[:, None]
    return seen - expected, 2 * parts @ precision @ parts.T


def marginalise(
    residual: Floats, known: Floats, components: Sequence[Component], rows: Integers
) -> Marginal:
    """From these rows alone. `known` is K₀."""
    kernels, medians, log_sds = map(np.array, zip(*components, strict=True))
    own_known, own_kernels = known[np.ix_(rows, rows)], kernels[:, rows[:, None], rows]
    logs, prior_curvature = np.log(medians), np.diag(log_sds**-2.0)
    curvature, last_step, reach = prior_curvature, np.zeros(len(logs)), np.ones(len(logs))
    for _ in range(_MOST_STEPS if len(rows) else 0):
        covariance = _summed(own_known, own_kernels, np.exp(logs))
        slope, curvature = _slope_and_curvature(
            residual[rows], covariance, own_kernels, np.exp(logs)
        )
        slope -= prior_curvature @ (logs - np.log(medians))
        curvature += prior_curvature
        step = np.linalg.solve(curvature, slope)
        if step @ slope < 2 * _ENOUGH_NATS:
            break
        reach[step * last_step < 0] *= 0.6  # a scale that swings to and fro is damped
        last_step = reach * np.clip(step, -_LONGEST_STEP, _LONGEST_STEP)
        logs = logs + last_step
    covariance = _summed(known, kernels, np.exp(logs))
    fit = log_normal_density(residual[rows], covariance[np.ix_(rows, rows)])
    from_medians = np.sum(((logs - np.log(medians)) / log_sds) ** 2)
    narrowing = np.linalg.slogdet(curvature * np.outer(log_sds, log_sds))[1]
    return Marginal(fit - float(from_medians + narrowing) / 2, covariance, np.exp(logs))


def conditional(
    residual: Floats, covariance: Floats, given: Integers, wanted: Integers
) -> tuple[Floats, Floats]:
    """The mean and covariance of the wanted rows' residuals, once the given ones are known."""
    crossed = covariance[np.ix_(given, wanted)]
    gains = np.linalg.solve(covariance[np.ix_(given, given)], crossed)
    return residual[given] @ gains, covariance[np.ix_(wanted, wanted)] - crossed.T @ gains
