"""Many fits at once, by Levenberg and Marquardt's method."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from eitgui.arrays import Floats, Integers, median
from eitgui.inference.model import noise
from eitgui.inference.model.hypothesis import Hypothesis
from eitgui.inference.model.observed import Observed
from eitgui.inference.model.population import GEOMETRY, SCALES, X
from eitgui.physics.response import Accuracy

_LONGEST_STEP = 0.3  # of the centre; twice that for anything else
_SHORTER = 0.3


class Fits(NamedTuple):
    """The last axis of each array runs over the fits."""

    population: Floats
    water: Floats  # the drift, and then any change of level
    residual: Floats
    signal_size: Floats
    jacobian: Floats  # (channels, unknowns, fits)

    @property
    def unknowns(self) -> Floats:
        """The geometry, and then the water."""
        return np.vstack([self.population[GEOMETRY], self.water])

    def chosen(self, which: Integers | list[int]) -> "Fits":
        return Fits(*(part[..., which] for part in self))

    def moved(self, steps: Floats) -> "Fits":
        """To first order, by a step in each unknown."""
        population, waters = self.population.copy(), len(self.water)
        population[GEOMETRY] += steps[:-waters]
        residual = self.residual - np.einsum("cuf,uf->cf", self.jacobian, steps)
        return self._replace(
            population=population, water=self.water + steps[-waters:], residual=residual
        )


class Pull(NamedTuple):
    """A normal prior on the unknowns of each fit, shaped (unknowns, fits)."""

    mean: Floats
    precision: Floats

    @classmethod
    def of(cls, means: Floats, sds: Floats, water_sds: Floats) -> "Pull":
        """From columns for the geometry."""
        water = water_sds[:, None].repeat(sds.shape[1], axis=1)
        return cls(np.vstack([means, 0 * water]), np.vstack([sds, water]) ** -2.0)

    def log_density(self, unknowns: Floats) -> Floats:
        """But for its constant."""
        return np.asarray(-(self.precision * (unknowns - self.mean) ** 2).sum(axis=0) / 2)


def _usual_scales(observed: Observed) -> Floats:
    return np.log([[prior.usual] for prior in observed.scatter])


def even_handed_variance(observed: Observed, predicted: Floats) -> Floats:
    """Far from a fit, a prediction ten times too small must cost as much as one too large."""
    particle, sizes = np.zeros((X, 1)), np.abs(observed.signals)[:, None]
    particle[SCALES] = _usual_scales(observed)
    typical = 0.0 if observed.channels.are_dipoles else median(sizes, axis=0)  # a ring's may cancel
    between = np.sqrt((sizes + typical) * (np.abs(predicted) + typical))
    return observed.channels.variance(particle, between)


def linearise(
    observed: Observed,
    hypothesis: Hypothesis,
    population: Floats,
    water: Floats,
    accuracy: Accuracy,
) -> Fits:
    channels = observed.channels
    (change, signal_size), slopes = channels.with_slopes(hypothesis, population, accuracy)
    residual = observed.signals[:, None] - channels.with_water(change, water)
    by_water = channels.water_slopes[..., None].repeat(population.shape[1], axis=2)
    by_water[:, 0] += change
    jacobian = np.concatenate([(1 + water[0]) * slopes, by_water], axis=1)
    return Fits(population, water, residual, signal_size, jacobian)


def normal_equations(fits: Fits, weights: Floats, pull: Pull) -> tuple[Floats, Floats]:
    """The curvature and the slope of the log posterior, with the fits along the first axis."""
    jacobian = fits.jacobian.transpose(2, 0, 1)
    weighted = (jacobian * weights.T[:, :, None]).transpose(0, 2, 1)
    curvature = weighted @ jacobian + pull.precision.T[:, None] * np.eye(len(pull.mean))
    slope = (weighted @ fits.residual.T[:, :, None])[..., 0]
    return curvature, slope - (pull.precision * (fits.unknowns - pull.mean)).T


def inverse(curvature: Floats) -> Floats:
    """Scaled first, since the unknowns are known to very different precisions."""
    roots = np.sqrt(np.diagonal(curvature, axis1=-2, axis2=-1))
    unit = roots[..., :, None] * roots[..., None, :]
    return np.asarray(np.linalg.inv(curvature / unit + 1e-12 * np.eye(unit.shape[-1])) / unit)


def stepped(hypothesis: Hypothesis, fits: Fits, steps: Floats) -> Fits:
    """To first order, with a step that would leave the tank shortened, or else not taken."""
    longest = np.maximum(np.hypot(steps[0], steps[1]), np.abs(steps[2:]).max(axis=0) / 2)
    steps = steps / np.maximum(longest / _LONGEST_STEP, 1)
    tried = np.tile(fits.population, 2)
    tried[GEOMETRY] += np.hstack([steps, _SHORTER * steps])[: -len(fits.water)]
    whole, shorter = hypothesis.allowed(tried).reshape(2, -1)
    return fits.moved(steps * np.where(whole, 1.0, _SHORTER * shorter))


class Descent(NamedTuple):
    """On the likelihood raised to `power`. It ends early once no step gains `enough_nats`."""

    observed: Observed
    hypothesis: Hypothesis
    pull: Pull
    accuracy: Accuracy
    power: float = 1.0
    enough_nats: float = 0.01

    def start(self, population: Floats, water: Floats) -> Fits:
        return linearise(self.observed, self.hypothesis, population, water, self.accuracy)

    def run(self, fits: Fits, variance_of: Callable[[Fits], Floats], steps: int) -> Fits:
        observed, hypothesis, pull, _, power, enough_nats = self
        damping, diagonal = np.full(fits.water.shape[1], 1e-4), np.eye(len(pull.mean))
        for _ in range(steps):
            variance = variance_of(fits)
            fitness, slips = observed.likelihood(fits.residual, variance)
            weights = power * (1 - slips) * noise.robust_weights(fits.residual, variance)
            curvature, slope = normal_equations(fits, weights, pull)
            damped = curvature * (1 + (damping[:, None, None] + 1e-13) * diagonal)
            moves = np.linalg.solve(damped, slope[..., None])[..., 0]
            moved = stepped(hypothesis, fits, moves.T)
            if (moves * slope).sum(axis=1).max() < 2 * enough_nats:
                return moved  # so short a step can be taken on trust
            is_stuck = np.array_equal(moved.unknowns, fits.unknowns)
            tried = fits if is_stuck else self.start(moved.population, moved.water)
            gain = power * (observed.likelihood(tried.residual, variance)[0] - fitness)
            better = gain + pull.log_density(tried.unknowns) > pull.log_density(fits.unknowns)
            fits = Fits(*(np.where(better, new, old) for new, old in zip(tried, fits, strict=True)))
            damping = np.where(better, damping / 10, np.maximum(damping * 10, 1e-2))
        return fits


def search(
    observed: Observed, hypothesis: Hypothesis, starts: Floats, pull: Pull, steps: int
) -> Fits:
    """With scatter as large as what is still unexplained, which lets a fit travel far."""

    def robust_variance(fits: Fits) -> Floats:
        # Every other fit may leave a few readings out as slips. The rest must fit them all.
        usual = even_handed_variance(observed, fits.signal_size)
        ordered = np.sort(fits.residual**2 / usual, axis=0)
        worst = np.where(
            np.arange(fits.water.shape[1]) % 2, ordered[-1], ordered[2 * len(observed) // 3]
        )
        return np.asarray(usual * (1 + worst))

    starts, still = starts.copy(), np.zeros((len(observed.water_sds), starts.shape[1]))
    starts[SCALES] = _usual_scales(observed)
    descent = Descent(observed, hypothesis, pull, observed.accuracy, enough_nats=0.1)
    return descent.run(descent.start(starts, still), robust_variance, steps)
