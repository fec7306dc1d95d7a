"""The marginal likelihood of a linear normal model with variance components. It knows no EIT.

A residual r is normal with covariance Σ = K₀ + Σ_k s_k²·K_k, and each scale s_k is log-normal.
The scales are found by average-information Newton steps, and integrated out by Laplace's method.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from eitgui.arrays import Floats, Integers

_JITTER = 1e-10  # of the largest variance, so that exact data leave Σ invertible
_MOST_STEPS = 25
_LONGEST_STEP = 2.0  # in the log of a scale
_ENOUGH_NATS = 0.5
_GENEROUS_SDS = 4.0
_MOST_AT_ONCE = 40  # rows


class Component(NamedTuple):
    kernel: Floats  # (n, n)
    median: float  # of its scale, beforehand
    log_sd: float


class Marginal(NamedTuple):
    log_evidence: float
    covariance: Floats  # of all the rows, at the likeliest scales
    precision: Floats  # its inverse, over the rows that were used
    scales: Floats
    parts: Floats  # of those rows' residual: each component's posterior mean, as a row


def log_normal_density(residual: Floats, covariance: Floats) -> float:
    log_volume = np.linalg.slogdet(math.tau * covariance)[1]
    return -float(residual @ np.linalg.solve(covariance, residual) + log_volume) / 2


def _whitener(covariance: Floats) -> Floats:
    """The inverse of its Cholesky root. By halves it is all products, which are far quicker."""
    if len(covariance) <= _MOST_AT_ONCE:
        return np.asarray(np.linalg.inv(np.linalg.cholesky(covariance)))
    half, whole = len(covariance) // 2, np.zeros_like(covariance)
    whole[:half, :half] = first = _whitener(covariance[:half, :half])
    shared = covariance[half:, :half] @ first.T
    whole[half:, half:] = second = _whitener(covariance[half:, half:] - shared @ shared.T)
    whole[half:, :half] = -second @ (shared @ first)
    return whole


def _inverse_and_log_volume(covariance: Floats) -> tuple[Floats, float]:
    try:
        whitener = _whitener(covariance)
    except np.linalg.LinAlgError:  # rounding has left it not quite positive
        return np.linalg.inv(covariance), float(np.linalg.slogdet(math.tau * covariance)[1])
    return whitener.T @ whitener, float(np.log(math.tau / whitener.diagonal() ** 2).sum())


def _summed(known: Floats, kernels: Floats, scales: Floats) -> Floats:
    covariance = known + np.tensordot(scales**2, kernels, axes=1)
    covariance.flat[:: len(known) + 1] += _JITTER * covariance.diagonal().max(initial=0.0) + 1e-30
    return np.asarray(covariance)


def _slope_and_curvature(
    parts: Floats, weighted: Floats, precision: Floats, kernels: Floats, scales: Floats
) -> tuple[Floats, Floats]:
    """Of the log likelihood, by the log of each scale. `weighted` is Σ⁻¹·r."""
    seen = np.maximum(parts @ weighted, 1e-12)
    expected = np.maximum(scales**2 * np.tensordot(kernels, precision, axes=2), 1e-12)
    # Far from the peak the average information is a poor curvature. This factor makes the step
    # exact for a component that explains its part alone.
    ratio = np.clip(expected / seen, 1e-12, 1e12) + 1e-9
    stretched = parts * np.sqrt(np.abs((ratio - 1) / np.log(ratio)))[:, None]
    return seen - expected, 2 * stretched @ precision @ stretched.T


def generous_scales(components: Sequence[Component], rms: float) -> Floats:
    """At which each alone would be of this size, within what its prior allows.

    A search must start from above: a component that is too small to matter has no slope.
    """
    sizes = np.array([math.sqrt(each.kernel.diagonal().mean()) for each in components])
    _, medians, log_sds = zip(*components, strict=True)
    most = np.multiply(medians, np.exp(_GENEROUS_SDS * np.array(log_sds)))
    return np.asarray(np.where(sizes > 0, np.minimum(rms / (sizes + 1e-300), most), medians))


def marginalise(
    residual: Floats,
    known: Floats,
    components: Sequence[Component],
    rows: Integers,
    start: Floats | None = None,
) -> Marginal:
    """From these rows alone. `known` is K₀, and `start` the scales of a like problem."""
    kernels, medians, log_sds = map(np.array, zip(*components, strict=True))
    own_known, own_kernels, own = known, kernels, residual[rows]
    if len(rows) < len(residual):
        own_known, own_kernels = known[rows][:, rows], kernels.take(rows, 1).take(rows, 2)
    logs, prior_curvature = np.log(medians if start is None else start), np.diag(log_sds**-2.0)
    step, reach = np.zeros(len(logs)), np.ones(len(logs))
    for _ in range(_MOST_STEPS):
        logs, last_step = logs + step, step
        scales, scores = np.exp(logs), (logs - np.log(medians)) / log_sds
        covariance = _summed(own_known, own_kernels, scales)
        precision, log_volume = _inverse_and_log_volume(covariance)
        weighted = precision @ own
        parts = scales[:, None] ** 2 * (own_kernels @ weighted)
        slope, curvature = _slope_and_curvature(parts, weighted, precision, own_kernels, scales)
        slope, curvature = slope - scores / log_sds, curvature + prior_curvature
        step = np.linalg.solve(curvature, slope)
        if (still_to_gain := float(step @ slope) / 2) < _ENOUGH_NATS:
            break
        reach[step * last_step < 0] *= 0.6  # a scale that swings to and fro is damped
        step = reach * np.clip(step, -_LONGEST_STEP, _LONGEST_STEP)
    narrowing = np.linalg.slogdet(curvature * np.outer(log_sds, log_sds))[1]
    nats = (
        min(still_to_gain, _ENOUGH_NATS)
        - (own @ weighted + log_volume + scores @ scores + narrowing) / 2
    )
    whole = covariance if len(rows) == len(residual) else _summed(known, kernels, scales)
    return Marginal(float(nats), whole, precision, scales, parts)


def conditional(
    residual: Floats, covariance: Floats, given: Integers, wanted: Integers
) -> tuple[Floats, Floats]:
    """The mean and covariance of the wanted rows' residuals, once the given ones are known."""
    crossed = covariance[np.ix_(given, wanted)]
    gains = np.linalg.solve(covariance[np.ix_(given, given)], crossed)
    return residual[given] @ gains, covariance[np.ix_(wanted, wanted)] - crossed.T @ gains


def nats_under_a_mixture(
    mean: Floats, covariance: Floats, weights: Floats, means: Floats, sds: Floats
) -> float:
    """What the evidence gains if a standard normal prior gives way to a mixture of normals.

    It takes the posterior under the standard one. Each row of `means` and `sds` is one piece.
    """
    pulls, extra = means / sds**2, sds**-2.0 - 1
    at_the_mean = (mean**2 - ((mean - means) / sds) ** 2) / 2 - np.log(sds)
    slopes = pulls - extra * mean
    narrowing = np.eye(len(mean)) + extra[:, :, None] * covariance
    steps = np.linalg.solve(narrowing, slopes[..., None])[..., 0] @ covariance
    logs = (at_the_mean + slopes * steps / 2).sum(axis=1) - np.linalg.slogdet(narrowing)[1] / 2
    return float(np.logaddexp.reduce(logs + np.log(weights)))
