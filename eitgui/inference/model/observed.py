"""The signals that were read, and how likely any prediction makes them."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from eitgui.arrays import Floats, Integers
from eitgui.inference.model import noise
from eitgui.inference.model.channels import Channels
from eitgui.inference.model.hypothesis import Hypothesis
from eitgui.inference.model.level import LEVEL, USUAL_SHARE, LevelFit, with_true_prior
from eitgui.inference.model.population import SCALES
from eitgui.inference.model.scatter import Scatter, slip_density
from eitgui.physics.response import Accuracy, Response

_MOST_TO_SEARCH = 300  # channels


class Score(NamedTuple):
    """The last axis of each array runs over the particles."""

    log_likelihood: Floats
    water: Floats  # the drift, and then any change of level
    residual: Floats
    variance: Floats
    slips: Floats  # the chance that each channel's reading is one


def _weighted_fit(slopes: list[Floats], weights: Floats, residual: Floats, sds: Floats) -> Floats:
    """For each column, the amounts of these slopes that suit the residual, under a normal prior.

    For so few unknowns, elimination by hand is far quicker than a solver.
    """
    count, rows = len(slopes), []
    for index, slope in enumerate(slopes):
        weighted, others = weights * slope, [*slopes[index:], residual]
        rows.append(np.array([np.einsum("rn,rn->n", weighted, each) for each in others]))
    for index, row in enumerate(rows):
        row[0] = np.maximum(row[0], 0) + sds[index] ** -2
        for later in range(index + 1, count):
            rows[later] -= row[later - index] / row[0] * row[later - index :]
    amounts = np.zeros((count, residual.shape[1]))
    for index, row in reversed(list(enumerate(rows))):
        amounts[index] = (row[-1] - (row[1:-1] * amounts[index + 1 :]).sum(axis=0)) / row[0]
    return amounts


@dataclass(frozen=True, eq=False)
class Observed:
    channels: Channels
    signals: Floats
    scatter: Scatter
    water_sds: Floats  # beforehand: of the drift, and of each further column of the water's slopes
    accuracy: Accuracy  # the series need be no finer than the scatter that is expected

    def __len__(self) -> int:
        return len(self.signals)

    @property
    def water_may_change(self) -> bool:
        return bool(self.water_sds[0] > noise.SMALLEST_SCALE)

    @cached_property
    def slip_density(self) -> Floats:
        return slip_density(self.channels, self.signals)

    @cached_property
    def thinned(self) -> "Observed":
        """With few enough channels to search on quickly."""
        if len(self) <= _MOST_TO_SEARCH:
            return self
        kept = np.random.default_rng(0).permutation(len(self))[:_MOST_TO_SEARCH]
        return replace(self, channels=self.channels.select(kept), signals=self.signals[kept])

    def draw_prior(self, hypothesis: Hypothesis, rng: np.random.Generator, count: int) -> Floats:
        population = hypothesis.draw(rng, count)[0]
        population[SCALES] = self.scatter.draw_logs(rng, count)
        return population

    def log_prior(self, hypothesis: Hypothesis, population: Floats) -> Floats:
        return np.asarray(hypothesis.log_prior(population) + self.scatter.log_density(population))

    def likelihood(self, residual: Floats, variance: Floats) -> tuple[Floats, Floats]:
        """The log likelihood of each column, and the chance that each of its readings slipped."""
        slip = self.slip_density[:, None]
        either = noise.density(residual, variance) + slip
        return np.log(either).sum(axis=0), slip / either

    @property
    def has_a_level(self) -> bool:
        return self.channels.level_slopes.shape[1] > 0 and self.water_may_change

    def likely_water_sds(self, level: float = 0.0) -> Floats:
        """Narrower than `water_sds`, unless the level seems to have moved by this much."""
        sds = self.water_sds.copy()
        if self.has_a_level:
            sds[LEVEL : LEVEL + 2] *= max(USUAL_SHARE, abs(level) / 3 / sds[LEVEL])
        return sds

    def _water_precision(self, variance: Floats) -> Floats:
        """Shaped (unknowns, unknowns, particles), in their sds beforehand."""
        slopes, count = (self.channels.water_slopes * self.water_sds).T, len(self.water_sds)
        if variance.shape[1] < count:  # the lesser of two arrays is built
            each = [((slopes / column) @ slopes.T).ravel() for column in variance.T]
            precision = np.column_stack(each)
        else:
            precision = (slopes[:, None] * slopes).reshape(count * count, -1) @ (1 / variance)
        precision[:: count + 1] += 1 + 1e-12 * precision[:: count + 1]
        return np.asarray(precision.reshape(count, count, -1))

    def _water_penalty(self, water: Floats, variance: Floats) -> Floats:
        """The nats that integrating the water out takes from the likelihood at this fit of it."""
        precision, scores = self._water_precision(variance), water / self.water_sds[:, None]
        # Eliminating the others first leaves the level's own precision as the last pivot.
        log_narrowing, pivot = np.zeros((2, precision.shape[-1]))
        for index in sorted(range(len(scores)), key=lambda each: each == LEVEL):
            pivot, column = np.maximum(precision[index, index], 1), precision[index]
            precision = precision - column[:, None] * (column / pivot)
            log_narrowing += np.log(pivot)
        penalty = (log_narrowing + np.square(scores).sum(axis=0)) / 2
        if not self.has_a_level:
            return np.asarray(penalty)
        return np.asarray(penalty - LevelFit(scores[LEVEL], 1 / pivot).log_correction)

    def score(self, population: Floats, response: Response) -> Score:
        """The likelihood of each particle, with the water integrated out about its robust fit."""
        variance = self.channels.variance(population, response.signal_size)
        left = residual = self.signals[:, None] - response.change
        sds = self.water_sds
        water, penalty = np.zeros((len(sds), residual.shape[1])), np.zeros(residual.shape[1])
        if self.water_may_change:
            slopes = [self.channels.baseline[:, None] + response.change]
            others = self.channels.water_slopes.T[1:]
            slopes += [np.broadcast_to(each[:, None], left.shape) for each in others]
            # Starting wide keeps a wild reading from capturing the water.
            wide = variance + (np.square(self.channels.water_slopes) @ sds**2)[:, None]
            weights = noise.robust_weights(residual, wide) * wide / variance
            for _ in range(3):
                water = _weighted_fit(slopes, weights, residual, sds)
                left = self.signals[:, None] - self.channels.with_water(response.change, water)
                weights = noise.robust_weights(left, variance)
            penalty = self._water_penalty(water, variance)
        log_likelihood, slips = self.likelihood(left, variance)
        return Score(log_likelihood - penalty, water, left, variance, slips)

    def draw_water(self, score: Score, particles: Integers, rng: np.random.Generator) -> Floats:
        """For each of these particles, from the posterior about its fit."""
        sds, (sizes, axes) = self.water_sds, np.linalg.eigh(self._water_precision(score.variance).T)
        roots = sds[:, None] * axes / np.sqrt(np.maximum(sizes, 1))[:, None]
        normal = rng.standard_normal((len(particles), len(sds)))
        draws = score.water[:, particles] + np.einsum("nij,nj->in", roots[particles], normal)
        if not self.has_a_level:
            return np.asarray(draws)
        covariances = roots @ roots.swapaxes(1, 2)
        return with_true_prior(draws, LEVEL, sds[LEVEL], score.water, covariances, particles, rng)
