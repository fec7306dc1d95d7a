"""Bayesian linear regression with variance components (MacKay 1992, "Bayesian interpolation")."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from eitgui.arrays import Floats, Mask

_JITTER = 1e-10  # of the largest variance, so that exact data leave the covariance invertible
_BLOCK = 22  # rows


class Component(NamedTuple):
    """One error. At a scale s its covariance is s²·(columns·columnsᵀ + diag(variance)).

    The scale is log-normal beforehand, and is known if `log_sd` is 0.
    """

    name: str
    columns: Floats | None  # (data, amounts)
    median: float = 1.0
    log_sd: float = 0.0
    variance: Floats | None = None  # (data,)
    shifts: Floats | None = None  # of θ, as columns, whose effects are its last columns


class Errors:
    """Components side by side, for `count` data."""

    def __init__(self, components: Sequence[Component], count: int) -> None:
        self.names = [each.name for each in components]
        self.medians = np.array([each.median for each in components])
        self.log_sds = np.array([each.log_sd for each in components])
        blocks = [np.zeros((count, 0)) if e.columns is None else e.columns for e in components]
        self.columns = np.hstack(blocks)
        self.owner = np.arange(len(blocks)).repeat([each.shape[1] for each in blocks])
        self.shifts = {k: e.shifts for k, e in enumerate(components) if e.shifts is not None}
        nothing = np.zeros(count)
        self.variances = np.array(
            [nothing if e.variance is None else e.variance for e in components]
        )

    @cached_property
    def membership(self) -> Floats:
        """Shaped (columns, components)."""
        return np.asarray(np.eye(len(self.names))[self.owner])

    def scaled(self, scales: Floats) -> tuple[Floats, Floats]:
        """Return every column times its scale, and the variance that each datum has alone."""
        return self.columns * scales[self.owner], scales**2 @ self.variances


class Linearisation(NamedTuple):
    """A model about one point. Barriers are a prior on θ, as residuals that should be 0."""

    residual: Floats  # y − f(θ)
    jacobian: Floats  # of f: (data, unknowns)
    barriers: Floats
    barrier_slopes: Floats  # (barriers, unknowns)
    components: Callable[[], Sequence[Component]]


def whitener(covariance: Floats) -> Floats:
    """Return the inverse of the Cholesky root. By blocks it is all products, which are quicker."""
    root = np.linalg.cholesky(covariance)
    if len(root) <= 2 * _BLOCK:
        return np.asarray(np.linalg.inv(root))
    inverse = np.zeros_like(root)
    for start in range(0, len(root), _BLOCK):
        own = slice(start, start + _BLOCK)
        inverse[own, own] = block = np.linalg.inv(root[own, own])
        inverse[own, :start] = -(block @ root[own, :start]) @ inverse[:start, :start]
    return inverse


class Regression:
    """The posterior of a step in θ and of the errors' amounts, at given scales.

    θ is in sds of its normal prior, from whose mean it is `scores` away. Only `used` data count.
    """

    def __init__(
        self,
        local: Linearisation,
        errors: Errors,
        scales: Floats,
        scores: Floats,
        sds: Floats,
        used: Mask,
    ) -> None:
        self.local, self.errors, self.scales, self.used = local, errors, scales, used
        self.columns, variance = errors.scaled(scales)
        self._covariance = self.columns @ self.columns.T
        self.variance = variance + _JITTER * self._covariance.diagonal().max(initial=0.0) + 1e-30
        self._covariance.flat[:: len(used) + 1] += self.variance
        if used.all():
            self.whitener = root = whitener(self._covariance)
        else:
            self.whitener = np.zeros((used.sum(), len(used)))
            self.whitener[:, used] = root = whitener(self._covariance[used][:, used])

        self._slopes = local.jacobian * sds
        self._white_slopes = white = self.whitener @ self._slopes
        residual, barrier = self.whitener @ local.residual, local.barrier_slopes * sds
        curvature = white.T @ white + barrier.T @ barrier
        curvature.flat[:: len(sds) + 1] += 1 + 1e-13 * curvature.diagonal()
        self._root = whitener(curvature)
        slope = self._root @ (white.T @ residual - scores - barrier.T @ local.barriers)
        self.step = self._root.T @ slope
        self.step_nats = float(slope @ slope) / 2
        self.cost = self.cost_of(local, scores)
        left = residual - white @ self.step
        self.chi_squared = float(left @ left)
        self.weighted = self.whitener.T @ left  # Σ⁻¹·r
        log_volume = np.log(root.diagonal()).sum() + np.log(self._root.diagonal()).sum()
        constant = len(root) * math.log(math.tau) / 2
        self.log_evidence = float(self.step_nats - self.cost + log_volume - constant)

    def cost_of(self, local: Linearisation, scores: Floats) -> float:
        """Return minus the log posterior at another point, under these errors."""
        residual = self.whitener @ local.residual
        return float(residual @ residual + scores @ scores + local.barriers @ local.barriers) / 2

    @cached_property
    def step_covariance(self) -> Floats:
        return np.asarray(self._root.T @ self._root)

    @cached_property
    def _projector(self) -> Floats:
        """The whitener, less what θ absorbs: its transpose times itself, with the rows of the
        second block negated, is the precision of the data once θ is integrated out too.
        """
        return np.vstack([self.whitener, self._root @ self._white_slopes.T @ self.whitener])

    def products(self, columns: Floats) -> Floats:
        """Return columnsᵀ·precision·columns, for each set along any leading axes."""
        white = self._projector @ columns
        signs = np.where(np.arange(len(self._projector)) < len(self.whitener), 1, -1)
        return np.asarray(white.swapaxes(-1, -2) @ (signs[:, None] * white))

    def _norms(self, projected: Floats) -> Floats:
        squares = np.square(projected)
        return np.asarray(
            squares[: len(self.whitener)].sum(0) - squares[len(self.whitener) :].sum(0)
        )

    def norms(self, columns: Floats) -> Floats:
        """Return the diagonal of `products`: each column's squared signal to noise."""
        return self._norms(self._projector @ columns).clip(min=1e-30)

    @cached_property
    def _precisions(self) -> Floats:
        return self._norms(self._projector).clip(min=1e-30)

    @cached_property
    def amounts(self) -> Floats:
        """The posterior mean of each column's amount, in its scale."""
        return np.asarray(self.weighted @ self.columns)

    @cached_property
    def parts(self) -> Floats:
        """What each component adds to the data, as a row."""
        shared = (self.errors.membership.T * self.amounts) @ self.columns.T
        return np.asarray(
            shared + self.scales[:, None] ** 2 * self.errors.variances * self.weighted
        )

    def by_the_scales(self) -> tuple[Floats, Floats]:
        """Return the slope and curvature of the log evidence, by the log of each scale.

        The curvature is the average information (Gilmour, Thompson and Cullis 1995).
        """
        errors, unit = self.errors, math.sqrt(self.variance.max(initial=1e-30))
        rough = (self._projector * unit).astype(np.float32) @ (self.columns / unit).astype(
            np.float32
        )
        by_column = self._norms(rough)
        alone = self.scales**2 * (errors.variances @ self._precisions)
        expected = np.maximum(by_column @ errors.membership + alone, 1e-12)
        seen = np.maximum(self.parts @ self.weighted, 1e-12)
        # Far from the peak that is a poor curvature. This factor makes the step exact for a
        # component that explains its part alone.
        ratio = np.clip(expected / seen, 1e-12, 1e12) + 1e-9
        stretched = self.parts * np.sqrt(np.abs((ratio - 1) / np.log(ratio)))[:, None]
        return seen - expected, 2 * self.products(stretched.T)

    @cached_property
    def left_out(self) -> tuple[Floats, Floats]:
        """Each datum less its prediction from the other used ones, and the variance of that.

        See Sundararajan and Keerthi (2001).
        """
        variance = 1 / self._precisions
        surprise, out = self.weighted * variance, ~self.used
        if out.any():
            crossed = self._covariance[out]
            fitted = crossed @ self.weighted + self._slopes[out] @ self.step
            surprise[out] = self.local.residual[out] - fitted
            white = crossed @ self.whitener.T
            free = (self._slopes[out] - white @ self._white_slopes) @ self._root.T
            shared = self._covariance.diagonal()[out] - np.square(white).sum(axis=1)
            variance[out] = np.maximum(shared, self.variance[out]) + np.square(free).sum(axis=1)
        return surprise, variance
