"""Least squares from many starts at once (Levenberg 1944; Marquardt 1963)."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from eitgui.arrays import Floats, Mask
from eitgui.stats.fitting import LONGEST_STEP
from eitgui.stats.robust import log_density, robust_weights

_FINITE_STEP = 1e-3  # long enough for a model in single precision
_SHORTER = 0.3
_ENOUGH_NATS = 0.1

Misfit = Callable[[Floats], tuple[Floats, Floats]]
"""From points to their residuals, in sds, and their barriers; each with a column for a point."""


def with_finite_steps(points: Floats, step: float) -> Floats:
    """Return each point, followed by a copy stepped along each of its unknowns."""
    steps = step * np.diag(np.arange(len(points)) > 0)
    return np.asarray(points[:, :, None] + steps[:, None]).reshape(len(points), -1)


class Descended(NamedTuple):
    """Apart from `points`, each array has the starts along its first axis."""

    points: Floats
    residual: Floats  # in sds of the scatter that suits each
    covariance: Floats  # of θ
    log_likelihood: Floats


def _spreads(residual: Floats, ranks: Floats) -> Floats:
    """Variances as large as what is left at these shares of the data, so a fit can travel far."""
    squares = np.sort(residual**2, axis=1)
    return np.asarray(1 + squares[np.arange(len(ranks)), (ranks * squares.shape[1]).astype(int)])


def descend(
    misfit: Misfit,
    allowed: Callable[[Floats], Mask],
    starts: Floats,
    prior: tuple[Floats, Floats],
    steps: int,
    nuisance: Floats | None = None,
) -> Descended:
    """`prior` is the means and sds of θ, for all starts or with a row for each.

    So may `nuisance` be, which has columns whose amounts are standard normal. With it the scatter
    is unknown, and Student's t; every other start may then leave a third of the data out.
    """
    size, count = len(starts) - 1, starts.shape[1]
    extra = 0 if nuisance is None else nuisance.shape[-1]
    means, sds = (np.broadcast_to(each, (count, size)) for each in prior)
    means = np.hstack([means, np.zeros((count, extra))])
    precisions = np.hstack([sds**-2.0, np.ones((count, extra))])
    data = 0

    def linearised(unknowns: Floats) -> tuple[Floats, Floats]:
        nonlocal data
        parts = misfit(with_finite_steps(as_points(unknowns), _FINITE_STEP))
        data, values = len(parts[0]), np.vstack(parts).reshape(-1, count, size + 1).swapaxes(0, 1)
        jacobian = np.zeros((*values.shape[:2], size + extra))
        jacobian[..., :size] = (values[..., :1] - values[..., 1:]) / _FINITE_STEP
        residual = values[..., 0].astype(float)
        if nuisance is not None:
            jacobian[:, :data, size:] = nuisance
            residual[:, :data] -= (nuisance @ unknowns[:, size:, None])[..., 0]
        return residual, jacobian

    def as_points(unknowns: Floats) -> Floats:
        return np.vstack([starts[0], unknowns[:, :size].T])

    def cost(unknowns: Floats, residual: Floats, weights: Floats) -> Floats:
        pull = (precisions * (unknowns - means) ** 2).sum(axis=1)
        return np.asarray((weights * residual**2).sum(axis=1) + pull)

    unknowns = np.hstack([starts[1:].T, np.zeros((count, extra))])
    residual, jacobian = linearised(unknowns)
    damping, diagonal = np.full(count, 1e-4), np.eye(size + extra)
    weights, ranks = np.ones_like(residual), np.resize([2 / 3, 1 - 1e-9], count)
    for remaining in range(steps, -1, -1):
        if nuisance is not None:
            spreads = _spreads(residual[:, :data], ranks)[:, None]
            weights[:, :data] = robust_weights(residual[:, :data], spreads)
        weighted = (jacobian * weights[..., None]).swapaxes(1, 2)
        curvature = weighted @ jacobian + precisions[:, None] * diagonal
        slope = (weighted @ residual[..., None])[..., 0] - precisions * (unknowns - means)
        damped = curvature * (1 + (damping[:, None, None] + 1e-12) * diagonal)
        moves = np.linalg.solve(damped, slope[..., None])[..., 0]
        if not remaining or (moves * slope).sum(axis=1).max() < 2 * _ENOUGH_NATS:
            break
        moves /= np.maximum(np.abs(moves[:, :size]).max(axis=1) / LONGEST_STEP, 1)[:, None]
        ends = np.hstack([as_points(unknowns + moves), as_points(unknowns + _SHORTER * moves)])
        whole, shorter = allowed(ends).reshape(2, -1)
        tried = unknowns + moves * np.where(whole, 1.0, _SHORTER * shorter)[:, None]
        new_residual, new_jacobian = linearised(tried)
        better = cost(tried, new_residual, weights) < cost(unknowns, residual, weights)
        unknowns[better], residual[better] = tried[better], new_residual[better]
        jacobian[better] = new_jacobian[better]
        damping = np.where(better, damping / 10, np.maximum(damping * 10, 1e-2))

    covariance = np.linalg.inv(curvature * (1 + 1e-9 * diagonal))[:, :size, :size]
    covariance = (covariance + covariance.swapaxes(1, 2)) / 2 * (1 + 1e-6 * np.eye(size))
    left = residual[:, :data]
    logs = -(np.square(residual[:, data:]).sum(axis=1) + np.square(unknowns[:, size:]).sum(1)) / 2
    if nuisance is None:
        return Descended(as_points(unknowns), left, covariance, logs - np.square(left).sum(1) / 2)
    spreads = np.array([_spreads(left, np.full(count, each)) for each in (0.3, 0.6, 0.85)])
    logs += np.max([log_density(left.T, each) for each in spreads], axis=0)
    return Descended(as_points(unknowns), left / np.sqrt(spreads[1, :, None]), covariance, logs)
