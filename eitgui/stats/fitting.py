"""The likeliest unknowns and scales of a model, and its evidence by Laplace's approximation."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from eitgui.arrays import Floats, Mask
from eitgui.stats.linear import Errors, Linearisation, Regression
from eitgui.stats.prior import Prior
from eitgui.stats.robust import log_sum, robust_sd, student_log_density

LONGEST_STEP = 0.3  # in any unknown
_MOST_STEPS = 25
_SHARES_OF_A_STEP = (1.0, 0.3, 0.08)
_LONGEST_SCALE_STEP = 2.0  # in its log
_ENOUGH_NATS = 0.4
_GENEROUS_SDS = 3.5


class Model(Protocol):
    """`prior` is that of θ. `log_outlier` is each datum's chance of being one, times its density
    if it is. `usable` marks the data that the model speaks of. `degrees` is that of a chi-squared
    prior on a factor common to all the variances, which carries their doubt into predictions.
    """

    prior: Prior
    log_outlier: Floats
    usable: Mask
    degrees: float

    def allowed(self, points: Floats) -> Mask: ...

    def misfit(self, points: Floats) -> tuple[Floats, Floats]:
        """Return y − f(θ) and the barriers for many points. It may be rough, but must be quick."""

    def about(self, point: Floats) -> Linearisation: ...


@dataclass(frozen=True, eq=False)
class Fit:
    model: Model
    point: Floats  # about which the model was last linearised
    regression: Regression
    scale_nats: float  # what the scales' prior and their doubt add to the evidence

    @cached_property
    def best(self) -> Floats:
        """The likeliest point."""
        moved = self.point + np.append(0, self.regression.step * self.model.prior.broad[1])
        is_near = self.regression.step_nats < 1 and self.model.allowed(moved[:, None])[0]
        return moved if is_near else self.point

    @property
    def covariance(self) -> Floats:
        """Of θ."""
        sds = self.model.prior.broad[1]
        return np.asarray(self.regression.step_covariance * np.outer(sds, sds))

    @property
    def outliers(self) -> Mask:
        return self.model.usable & ~self.regression.used

    @property
    def scales(self) -> dict[str, float]:
        return dict(zip(self.regression.errors.names, self.regression.scales.tolist(), strict=True))

    @cached_property
    def strain(self) -> dict[str, float]:
        """For each component, the sds by which its scale exceeds its prior's median."""
        errors = self.regression.errors
        scores = np.log(self.regression.scales / errors.medians) / (errors.log_sds + 1e-9)
        return dict(zip(errors.names, scores.clip(min=0).tolist(), strict=True))

    @cached_property
    def pieces(self) -> tuple[Floats, Floats, Floats]:
        """For each piece of the prior: the nats over the broad normal, the mean and covariance."""
        return self.model.prior.by_piece(self.best[1:], self.regression.step_covariance)

    @cached_property
    def log_evidence(self) -> float:
        unproven = max(self.regression.step_nats - 1, 0)  # a step that could not be taken
        apart = self.model.log_outlier[self.outliers].sum() + log_sum(self.pieces[0])
        return float(self.regression.log_evidence - unproven + self.scale_nats + apart)

    @cached_property
    def spare(self) -> float:
        """The data's degrees of freedom that θ does not take."""
        taken = len(self.point) - 1 - self.regression.step_covariance.trace()
        return max(float(self.regression.used.sum() - taken), 0.0)

    @cached_property
    def outlier_nats(self) -> Floats:
        """For each datum, the log odds that it is one, as the others predict it."""
        surprise, variance = self.regression.left_out
        sound = student_log_density(surprise, variance, self.model.degrees + self.spare)
        return np.asarray(np.where(self.model.usable, self.model.log_outlier - sound, -np.inf))

    def part(self, *names: str) -> Floats:
        """Return what the components whose names start so add to each datum."""
        chosen = [each.startswith(names) for each in self.regression.errors.names]
        return np.asarray(self.regression.parts[chosen].sum(axis=0))

    def amounts(self, name: str) -> tuple[Floats, Floats]:
        """Return the posterior mean and covariance of the amounts of one component's columns."""
        regression = self.regression
        index = regression.errors.names.index(name)
        own, scale = regression.errors.owner == index, regression.scales[index]
        columns = regression.columns[:, own]
        covariance = np.eye(own.sum()) - regression.products(columns)
        return scale * regression.amounts[own], scale**2 * covariance

    def screen(self, columns: Floats, sd: float) -> tuple[Floats, Floats]:
        """Weigh further columns, shaped (data, sets, k), whose amounts have this sd beforehand.

        Return for each set the nats that it would gain, and its likeliest amounts.
        """
        if columns.shape[2] == 1:
            curvature = self.regression.norms(columns[..., 0])[:, None, None]
        else:
            curvature = self.regression.products(columns.swapaxes(0, 1))
        slope = np.tensordot(self.regression.weighted, columns, axes=1)
        narrowing = np.eye(columns.shape[2]) + sd**2 * curvature
        amounts = sd**2 * np.linalg.solve(narrowing, slope[..., None])[..., 0]
        return ((slope * amounts).sum(axis=1) - np.linalg.slogdet(narrowing)[1]) / 2, amounts


def _generous_scales(local: Linearisation, errors: Errors, used: Mask) -> Floats:
    """At which each component alone would be about half of what the known ones and θ leave.

    A search must start from above: a component that is too small to matter has no slope.
    """
    if used.sum() <= 2 * local.jacobian.shape[1] + 2:
        return errors.medians
    known = np.hstack([local.jacobian, errors.columns[:, errors.log_sds[errors.owner] == 0]])[used]
    left = local.residual[used] - known @ np.linalg.lstsq(known, local.residual[used], 1e-6)[0]
    squares = np.square(errors.columns).mean(axis=0) @ errors.membership
    sizes = np.sqrt(squares + errors.variances.mean(axis=1)) + 1e-300
    ends = errors.medians * np.exp(np.outer([-1, _GENEROUS_SDS], errors.log_sds))
    return np.asarray(np.clip(robust_sd(left) / 2 / sizes, *ends))


def _stepped(
    model: Model, point: Floats, regression: Regression
) -> tuple[Floats, Linearisation, float] | None:
    """Return a point along the step that costs less, the model there, and the nats gained."""
    means, sds = model.prior.broad
    step = np.append(0, regression.step * sds)
    step /= max(np.abs(step).max() / LONGEST_STEP, 1)
    for share in _SHARES_OF_A_STEP:
        if model.allowed((tried := point + share * step)[:, None])[0]:
            local = model.about(tried)
            if (gain := regression.cost - regression.cost_of(local, (tried[1:] - means) / sds)) > 0:
                return tried, local, gain
    return None


def _scale_step(regression: Regression) -> tuple[Floats, float, float]:
    """Return Newton's step in the log of each scale, its gain, and `Fit.scale_nats`."""
    errors, (slope, curvature) = regression.errors, regression.by_the_scales()
    scores = np.log(regression.scales / errors.medians) / (errors.log_sds + 1e-9)
    scores[errors.log_sds == 0] = 0
    slope = slope * errors.log_sds - scores
    sizes, axes = np.linalg.eigh(curvature * np.outer(errors.log_sds, errors.log_sds))
    sizes = 1 + sizes.clip(min=0)
    step = axes @ (slope @ axes / sizes)
    gain = abs(float(step @ slope)) / 2
    nats = min(gain, _ENOUGH_NATS) - (scores @ scores + np.log(sizes).sum()) / 2
    return step * errors.log_sds, gain, float(nats)


def _worth_using(found: Fit) -> Mask:
    """An outlier spoils the prediction of the others, so only the worst are taken out at once."""
    used, nats = found.regression.used, found.outlier_nats
    least = (
        max(nats[used].max(initial=0.0) / 2, 0) if used.sum() > 2 * found.outliers.sum() else np.inf
    )
    return np.asarray(found.model.usable & np.where(used, nats <= least, nats < 0))


def fit(
    model: Model,
    start: Floats,
    outliers: Mask | None = None,
    scales: Mapping[str, float] | None = None,
    hopeless_nats: float = -math.inf,
    are_sure: bool = False,
) -> Fit:
    """Take Gauss–Newton steps in θ and Newton's in the scales together, from an allowed point.

    `outliers` and `scales` are first guesses, unless those `are_sure`. It gives up once the
    evidence will plainly stay under `hopeless_nats`.
    """
    point, local, (means, sds) = start, model.about(start), model.prior.broad
    used = model.usable if outliers is None else model.usable & ~outliers
    errors, tried = Errors(local.components(), len(used)), {used.tobytes()}
    guess = errors.medians if scales else _generous_scales(local, errors, used)
    if scales:
        guess = np.array([scales.get(*each) for each in zip(errors.names, guess, strict=True)])
    logs = np.log(np.where(errors.log_sds > 0, guess, errors.medians))
    last, reach, is_moving = np.zeros(len(logs)), np.ones(len(logs)), True
    for count in range(_MOST_STEPS):
        regression = Regression(local, errors, np.exp(logs), (point[1:] - means) / sds, sds, used)
        step, gain, scale_nats = _scale_step(regression)
        found = Fit(model, point, regression, scale_nats)
        hope = regression.log_evidence + scale_nats + 4 * gain + regression.step_nats
        if count > 1 and hope + model.log_outlier[found.outliers].sum() < hopeless_nats:
            break
        is_moving = regression.step_nats > _ENOUGH_NATS and (is_moving or gain > _ENOUGH_NATS)
        if not is_moving and gain < 4 * _ENOUGH_NATS:
            better = used if are_sure else _worth_using(found)
            if better.tobytes() not in tried:
                tried.add((used := better).tobytes())
                is_moving = True
                continue
            if gain < _ENOUGH_NATS:
                break
        reach[step * last < 0] *= 0.6  # a scale that swings to and fro is damped
        last = reach * step.clip(-_LONGEST_SCALE_STEP, _LONGEST_SCALE_STEP)
        logs = logs + last
        if is_moving:
            moved = _stepped(model, point, regression)
            is_moving = moved is not None and moved[2] > _ENOUGH_NATS / 4
            if moved:
                point, local = moved[:2]
                errors = Errors(local.components(), len(used))
    return found


def least_squares(found: Fit) -> Floats:
    """Return the point that fits best under this fit's errors, with a prior a hundredth as firm."""
    point, model, known = found.best, found.model, found.regression
    local, (means, sds) = model.about(point), model.prior.broad
    for _ in range(_MOST_STEPS):
        slopes = np.vstack(
            [known.whitener @ local.jacobian, -local.barrier_slopes, np.diag(0.01 / sds)]
        )
        gaps = np.concatenate(
            [known.whitener @ local.residual, local.barriers, 0.01 * (means - point[1:]) / sds]
        )
        step = np.append(0, np.linalg.lstsq(slopes, gaps, rcond=None)[0])
        step /= max(np.abs(step).max() / LONGEST_STEP, 1)
        if np.abs(step).max() < 1e-5 or not model.allowed((point + step)[:, None])[0]:
            break
        local = model.about(point := point + step)
    is_better = known.cost_of(local, 0 * means) <= known.cost_of(known.local, 0 * means)
    return point if is_better else found.best
