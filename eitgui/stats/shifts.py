"""Errors that read exactly like a shift δ of θ: the data then follow f(θ + δ).

A fit has them as columns, which is right to first order. A sampler goes too far for that, so it
draws θ + δ under the convolved prior, and then θ given that sum.
"""

import numpy as np

from eitgui.arrays import Floats, Mask
from eitgui.stats.fitting import Fit, fit
from eitgui.stats.linear import Component, Linearisation
from eitgui.stats.prior import Prior


def covariance_of_shifts(found: Fit) -> Floats:
    regression, nothing = found.regression, np.zeros((len(found.point) - 1, 0))
    each = (regression.scales[k] * own for k, own in regression.errors.shifts.items())
    shifts = np.hstack([nothing, *each])
    return np.asarray(shifts @ shifts.T)


def _without_shifts(component: Component) -> Component:
    if component.shifts is None or component.columns is None:
        return component
    return component._replace(
        columns=component.columns[:, : -component.shifts.shape[1]], shifts=None
    )


class Apparent:
    """A fitted model, as one of θ + δ."""

    def __init__(self, found: Fit) -> None:
        self._model = found.model
        self._shifts = covariance_of_shifts(found)
        prior = found.model.prior
        self.prior = Prior(
            prior.weights, prior.means, np.sqrt(prior.sds**2 + self._shifts.diagonal())
        )
        self.log_outlier, self.usable = found.model.log_outlier, found.model.usable
        self.degrees = found.model.degrees

    def allowed(self, points: Floats) -> Mask:
        return self._model.allowed(points)

    def misfit(self, points: Floats) -> tuple[Floats, Floats]:
        return self._model.misfit(points)

    def about(self, point: Floats) -> Linearisation:
        local = self._model.about(point)
        return local._replace(components=lambda: [*map(_without_shifts, local.components())])

    def fitted(self, found: Fit) -> Fit:
        return fit(self, found.best, found.outliers, found.scales, are_sure=True)

    def unshifted(self, points: Floats, rng: np.random.Generator) -> Floats:
        """Return a draw of θ for each of these sums."""
        means, sds = self._model.prior.broad
        gain = self._shifts @ np.linalg.inv(self._shifts + np.diag(sds**2))
        doubt = self._shifts - gain @ self._shifts
        shifts = rng.multivariate_normal(0 * means, doubt, points.shape[1], check_valid="ignore").T
        drawn = np.vstack([points[0], points[1:] - gain @ (points[1:] - means[:, None]) - shifts])
        return np.where(self.allowed(drawn), drawn, points)
