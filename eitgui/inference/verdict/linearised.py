"""Laplace's evidence for some bodies, under every error of a sound bench.

About the bodies' fit the readings are linear in every unknown. So Laplace's approximation is the
marginal likelihood of a normal model, with one covariance for all that is not known.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from eitgui.arrays import Floats, Integers, Mask
from eitgui.inference.marginal import (
    Component,
    Marginal,
    generous_scales,
    marginalise,
    nats_under_a_mixture,
)
from eitgui.inference.model.channels import Channels
from eitgui.inference.model.errors import Terms, errors_of
from eitgui.inference.model.level import LEVEL, LevelFit
from eitgui.inference.model.noise import robust_sd
from eitgui.inference.model.population import GEOMETRY
from eitgui.inference.model.scatter import slip_density
from eitgui.inference.samplers.posterior import Explanation, Posterior
from eitgui.physics.response import Accuracy

_ACCURACY = Accuracy(orders=10, wall_orders=3, single_precision=False)
_FEW_SLIPS = 4
_DOUBTED = 0.05  # the chance of a slip
_QUIETEST = 1e-7  # in s·Z


class Bodies(NamedTuple):
    """At their fit, for each channel."""

    change: Floats
    signal_size: Floats
    slopes: Floats  # by each unknown, in its prior sd
    scores: Floats  # those unknowns, from their prior means in the same unit


def _no_bodies(count: int) -> Bodies:
    return Bodies(np.zeros(count), np.zeros(count), np.zeros((count, 0)), np.zeros(0))


def _in_prior_sds(fit: Posterior, change: Floats, size: Floats, slopes: Floats) -> Bodies:
    means, sds = fit.hypothesis.prior.broad
    return Bodies(change, size, slopes * sds, (fit.best[GEOMETRY] - means) / sds)


def bodies_as_fitted(fit: Explanation, kept: Integers) -> Bodies:
    """In some of the channels that they were fitted to."""
    if not isinstance(fit, Posterior):
        return _no_bodies(len(kept))
    problem = fit.problem
    change = problem.observed.signals - fit.residual - problem.channels.water_slopes @ fit.water
    slopes = fit.jacobian[kept, : -len(fit.water)]
    return _in_prior_sds(fit, change[kept], fit.signal_size[kept], slopes)


def bodies_predicted(fit: Explanation, channels: Channels) -> Bodies:
    """In any channels."""
    if not isinstance(fit, Posterior):
        return _no_bodies(len(channels))
    (change, size), slopes = channels.with_slopes(fit.hypothesis, fit.best[:, None], _ACCURACY)
    scale = 1 + fit.water[0]
    return _in_prior_sds(fit, scale * change[:, 0], size[:, 0], scale * slopes[..., 0])


class Learnt(NamedTuple):
    log_evidence: float
    sound: Integers  # the channels that neither slipped nor were spoilt
    marginal: Marginal


@dataclass(frozen=True, eq=False)
class Linearised:
    explanation: Explanation
    channels: Channels
    signals: Floats
    slips: Floats  # the chance that each signal is one
    bodies: Bodies
    without: tuple[str, ...] = ()  # errors, by name

    @cached_property
    def _water(self) -> Floats:
        """A column for each of its unknowns, by one prior sd."""
        fit, observed = self.explanation, self.explanation.problem.observed
        sds = observed.likely_water_sds(3 * fit.level)  # the level's bend goes with its size
        sds[: LEVEL + 1] = observed.water_sds[: LEVEL + 1]
        slopes = self.channels.water_slopes.copy()
        slopes[:, 0] += self.bodies.change
        return np.asarray(slopes * sds)

    @cached_property
    def residual(self) -> Floats:
        """With every unknown at its prior mean."""
        change, _, slopes, scores = self.bodies
        return np.asarray(self.signals - (1 - self.explanation.water[0]) * change + slopes @ scores)

    @cached_property
    def _known_covariance(self) -> Floats:
        columns, size = np.hstack([self.bodies.slopes, self._water]), self.bodies.signal_size
        variance = self.channels.known_variance + self.channels.relative_variance * size**2
        return np.asarray(columns @ columns.T + np.diag(variance))

    @cached_property
    def errors(self) -> dict[str, Component]:
        fit, problem = self.explanation, self.explanation.problem
        terms = Terms(problem.tank, self.channels, self.bodies.change, self.bodies.signal_size)
        objects = fit.best_figures if isinstance(fit, Posterior) else []
        meter = problem.observed.scatter.meter
        every = errors_of(terms, objects, meter, not problem.lacks_baseline)
        return {name: each for name, each in every.items() if name not in self.without}

    @cached_property
    def _likely_slips(self) -> list[Mask]:
        """Those that the fit takes for slips; and a second choice, if its simpler scatter leaves
        that open.
        """
        taken = self.slips > 0.5
        if 0 < taken.sum() <= _FEW_SLIPS:
            return [taken, np.zeros_like(taken)]
        next_chance = self.slips[~taken].max(initial=0.0)
        is_open = next_chance > _DOUBTED and self.explanation.is_sampled
        return [taken, self.slips >= next_chance] if is_open else [taken]

    def _with_the_levels_true_prior(self, sound: Integers, precision: Floats) -> float:
        """What that adds to the evidence, in place of the one wide normal."""
        if not self.explanation.problem.observed.has_a_level:
            return 0.0
        column = self._water[sound, LEVEL : LEVEL + 1]
        weighted = precision @ column
        fit = LevelFit(self.residual[sound] @ weighted, 1 - (column * weighted).sum(axis=0))
        return float(fit.log_correction[0])

    def _with_the_bodies_true_prior(self, sound: Integers, precision: Floats) -> float:
        """Likewise: most bodies are round, and most balls are level with the ring."""
        if not isinstance(self.explanation, Posterior):
            return 0.0
        prior, columns = self.explanation.hypothesis.prior, self.bodies.slopes[sound]
        (means, sds), weighted = prior.broad, precision @ columns
        mean, covariance = self.residual[sound] @ weighted, np.eye(len(sds)) - columns.T @ weighted
        pieces = prior.weights, (prior.means - means) / sds, prior.sds / sds
        return nats_under_a_mixture(mean, covariance, *pieces)

    def learnt(self, spoilt: Mask | None = None, start: Floats | None = None) -> Learnt:
        """The errors' scales, from all that is not spoilt. `start` is those of a like problem."""
        usable = np.ones(len(self.signals), dtype=bool) if spoilt is None else ~spoilt
        as_slips = np.log(slip_density(self.channels, self.signals))
        errors, tried = [*self.errors.values()], []
        if start is None:
            left = robust_sd(np.append(self.explanation.residual, 0.0))
            start = generous_scales(errors, max(left / 2, _QUIETEST))
        for slipped in self._likely_slips:
            sound = np.flatnonzero(usable & ~slipped)
            marginal = marginalise(self.residual, self._known_covariance, errors, sound, start)
            nats = marginal.log_evidence + float(as_slips[usable & slipped].sum())
            nats += self._with_the_levels_true_prior(sound, marginal.precision)
            nats += self._with_the_bodies_true_prior(sound, marginal.precision)
            tried.append(Learnt(nats, sound, marginal))
            start = marginal.scales
        return max(tried, key=lambda each: each.log_evidence)
