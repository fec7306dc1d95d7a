"""Draws of the objects under an explanation, and what they predict of further readings."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import permutations
from typing import NamedTuple

import numpy as np

from eitgui.arrays import Floats, Integers
from eitgui.inference.model.bodies.body import Figures
from eitgui.inference.model.hypothesis import Hypothesis
from eitgui.inference.model.population import KIND, X, Y
from eitgui.inference.model.problem import Problem
from eitgui.inference.search.explanation import Explanation
from eitgui.inference.search.starts import Starts
from eitgui.physics.response import Accuracy
from eitgui.progress import Progress
from eitgui.stats.fitting import least_squares
from eitgui.stats.linear import Errors
from eitgui.stats.sampling import approximate, sample

_OF_THE_PRIOR = 2000  # draws
_NOTABLE = 0.025  # the chance of other faults or slips, for their draws to join in
_NARROW = 0.05  # the centre's sd; a wider posterior follows the curves of the fields
_LIKE = 0.2  # in any unknown, for a frame's posterior to serve a later one
_ROWS_AT_ONCE = 2500


class Prediction(NamedTuple):
    """Of signals that have not been read."""

    means: Floats  # (rows, particles)
    variance: Floats  # of each row about those


@dataclass(frozen=True, eq=False)
class Posterior:
    """Equally weighted particles in no order, given that the explanation's hypothesis holds."""

    explanation: Explanation
    population: Floats

    @property
    def problem(self) -> Problem:
        return self.explanation.problem

    @property
    def hypothesis(self) -> Hypothesis:
        return self.explanation.hypothesis

    def spread_evenly(self, count: int) -> Integers:
        """Return the indices of no more than so many particles."""
        size = self.population.shape[1]
        return np.linspace(0, size - 1, min(count, size)).astype(int)

    @cached_property
    def figures(self) -> list[Figures]:
        """A sampler may swap the objects' labels. Each goes back to the nearest in the fit."""
        hypothesis, objects = self.hypothesis, self.hypothesis.figures(self.population)
        if (
            len(objects) < 2
            or len(set(hypothesis.bodies)) > 1
            or len(hypothesis.free) % len(objects)
        ):
            return objects
        orders = np.array([*permutations(range(len(objects)))])
        particle = np.arange(self.population.shape[1])
        centres, wanted = (
            np.array([e.centres for e in each]) for each in (objects, self.explanation.figures)
        )
        order = orders[(np.abs(centres[orders] - wanted) ** 2).sum(axis=1).argmin(axis=0)].T
        parts = [None if each[0] is None else np.array(each) for each in zip(*objects, strict=True)]
        return [Figures(*(e if e is None else e[own, particle] for e in parts)) for own in order]  # type: ignore[arg-type]

    def moved_to(self, later: Explanation) -> "Posterior | None":
        """Return the same cloud about a later frame's fit; None unless that is near and as sure."""
        fit, own = later.fit, self.explanation.fit
        if fit.best[KIND] != own.best[KIND]:
            return None
        shift = (fit.best - own.best)[1:]
        widths = [np.trace(e.covariance[:2, :2]) for e in (fit, own)]
        # What the readings hardly tell differs from fit to fit, and the cloud spans it anyway.
        loose = own.covariance.diagonal() > _LIKE**2
        shift -= own.covariance[:, loose] @ np.linalg.solve(
            own.covariance[loose][:, loose], shift[loose]
        )
        is_like = later.problem.channels is self.problem.channels and later.has_the_troubles_of(
            self.explanation
        )
        if (
            not is_like
            or np.abs(shift).max() > _LIKE
            or abs(np.log(widths[0] / widths[1])) > 4 * _LIKE
        ):
            return None
        return Posterior(later, self.population + np.append(0, shift)[:, None])

    def predict(
        self, rows: Integers, population: Floats, accuracy: Accuracy | None = None
    ) -> Prediction:
        """For these rows of the data and these particles. Errors that they share with the fitted
        channels are predicted too.
        """
        likelihood, fit, problem = self.explanation.likelihood, self.explanation.fit, self.problem
        regression, accuracy = fit.regression, accuracy or likelihood.quick
        left = (
            problem.signals[:, None]
            - problem.channels.respond(self.hypothesis, population, accuracy).change
        )
        left = left - likelihood.beyond_the_series(problem.channels, fit.point)
        white_columns = regression.whitener @ regression.columns
        white_left = regression.whitener @ left
        parts = []
        for some in np.array_split(rows, len(rows) // _ROWS_AT_ONCE + 1):
            channels = problem.row_channels.select(some)
            change, sizes = channels.respond(self.hypothesis, population, accuracy)
            change = change + likelihood.beyond_the_series(channels, fit.point)
            typical = np.exp(np.log(sizes[:, ::7] + 1e-30).mean(axis=1, dtype=float))
            signal = likelihood.signal(channels, fit.point, is_rough=True)._replace(size=typical)
            errors = Errors(likelihood.components(channels, fit.point, signal), len(some))
            columns, variance = errors.scaled(regression.scales)
            shared = columns @ white_columns.T
            unknown = np.einsum("rm,rm->r", columns, columns) - np.einsum(
                "rn,rn->r", shared, shared
            )
            parts.append((change + shared @ white_left, variance + np.maximum(unknown, 0) + 1e-30))
        means, variance = map(np.concatenate, zip(*parts, strict=True))
        degrees = likelihood.degrees + fit.spare
        return Prediction(means, variance * degrees / (degrees - 2))

    @cached_property
    def row_scores(self) -> Floats:
        """Measured less fitted for each row taken, in units of its expected scatter."""
        rows = self.problem.rows
        means, variance = self.predict(rows, self.explanation.fit.best[:, None])
        return np.asarray((self.problem.row_signals[rows] - means[:, 0]) / np.sqrt(variance))


def roughly(explanation: Explanation) -> Posterior:
    """By Laplace's approximation alone."""
    return Posterior(explanation, approximate(explanation.fit, np.random.default_rng(0)))


def about_least_squares(explanation: Explanation) -> Posterior:
    """Laplace's approximation, moved to where the readings alone put it."""
    points = approximate(explanation.fit, np.random.default_rng(0))
    best = least_squares(explanation.fit)
    points[1:] += (best[1:] - np.median(points[1:], axis=1))[:, None]
    inside = explanation.hypothesis.allowed(points)
    return Posterior(explanation, points[:, inside] if inside.mean() > 0.9 else points)


def _drawn(modes: Sequence[Explanation], rng: np.random.Generator, progress: Progress) -> Floats:
    best, hypothesis = modes[0], modes[0].hypothesis
    if not best.fit.regression.used.any():
        return hypothesis.draw(rng, _OF_THE_PRIOR)
    places = (hypothesis.starts[:, None] + np.array([X, Y]) - X).ravel()
    is_narrow = best.fit.covariance[places, places].max() < _NARROW**2
    may_be_normal = is_narrow and not (best.count == 1 and hypothesis.bodies[0].has_a_twin)

    def starts() -> Floats:
        is_local = is_narrow or best.count > 1
        return (
            approximate(best.fit, rng)[:, :2] if is_local else Starts(best.likelihood).for_one(rng)
        )

    fits = [each.fit for each in modes]
    return sample(fits, hypothesis.kinds, starts, may_be_normal, rng, progress)


def posterior_of(
    explanation: Explanation, every: Sequence[Explanation], seed: int, progress: Progress
) -> Posterior:
    """Under each set of faults and slips that `every` explanation leaves likely, by its chance."""
    rng, groups = np.random.default_rng([seed, len(explanation.problem)]), [[explanation]]
    for each in every:
        is_notable = np.log(_NOTABLE) < each.log_evidence - explanation.log_evidence <= 0
        if each is not explanation and each.hypothesis is explanation.hypothesis and is_notable:
            own = next((e for e in groups if e[0].has_the_troubles_of(each)), None)
            groups.append([each]) if own is None else own.append(each)
    drawn = [_drawn(modes, rng, progress) for modes in groups]
    if len(drawn) > 1:
        weights = np.exp([modes[0].log_evidence - explanation.log_evidence for modes in groups])
        counts = (weights * drawn[0].shape[1]).astype(int)
        drawn = [
            rng.permutation(
                np.hstack([e[:, :count] for e, count in zip(drawn, counts, strict=True)]), axis=1
            )
        ]
    return Posterior(explanation, drawn[0])
