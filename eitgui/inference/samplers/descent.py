"""Many fits at once, by Levenberg and Marquardt's method, and places to start them from."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from eitgui.inference.model import noise
from eitgui.inference.model.hypothesis import (
    GEOMETRY,
    KIND,
    LOG_RADIUS,
    SCALES,
    Hypothesis,
    X,
    Y,
)
from eitgui.inference.model.problem import Problem
from eitgui.physics.arrays import Floats, Integers
from eitgui.physics.multipole import SKETCH, Accuracy

_START_RADIUS = 0.06
_LONGEST_STEP = 0.3  # of the centre; twice that for anything else


class Fits(NamedTuple):
    """The last axis of each array runs over the fits."""

    population: Floats
    drift: Floats
    residual: Floats
    envelope: Floats
    jacobian: Floats  # (channels, geometry and then drift, fits)

    @property
    def points(self) -> Floats:
        """The unknowns: the geometry and then the drift."""
        return np.vstack([self.population[GEOMETRY], self.drift])

    def chosen(self, which: Integers | list[int]) -> "Fits":
        return Fits(*(part[..., which] for part in self))


class Pull(NamedTuple):
    """A normal prior on the unknowns of each fit, shaped (unknowns, fits)."""

    mean: Floats
    precision: Floats

    @classmethod
    def of(cls, problem: Problem, means: Floats, sds: Floats) -> "Pull":
        """From columns for the geometry."""
        drift = np.full(sds.shape[1], max(problem.drift_sd, 1e-14))
        return cls(np.vstack([means, np.zeros(means.shape[1])]), np.vstack([sds, drift]) ** -2.0)

    def log_density(self, points: Floats) -> Floats:
        return np.asarray(-(self.precision * (points - self.mean) ** 2).sum(axis=0) / 2)


def _usual_scales(problem: Problem) -> Floats:
    return np.log([[prior.usual] for prior in problem.scatter])


def even_handed_variance(problem: Problem, predicted: Floats) -> Floats:
    """Far from a fit, a prediction ten times too small must cost as much as one too large."""
    particle, sizes = np.zeros((X, 1)), np.abs(problem.signals)[:, None]
    particle[SCALES] = _usual_scales(problem)
    typical = 0.0 if problem.channels.are_dipoles else np.median(sizes)  # a ring's may cancel
    return problem.channels.variance(
        particle, np.sqrt((sizes + typical) * (np.abs(predicted) + typical))
    )


def places_to_start(
    problem: Problem, hypothesis: Hypothesis, population: Floats
) -> tuple[Floats, Floats]:
    """These places, each with the size and kind that suit the signal; and the misfit of that."""
    starts, channels = population.copy(), replace(problem.channels, magnitudes=False)
    kinds, room = hypothesis.kinds, 0.85 * (1 - np.hypot(starts[X], starts[Y]))
    starts[LOG_RADIUS], starts[KIND] = np.log(np.minimum(_START_RADIUS, room / 2)), kinds[0]
    shape = channels.respond(hypothesis, starts, SKETCH).change.astype(float)
    signal, level = problem.signals[:, None], channels.baseline[:, None]
    fitted, left = np.broadcast_to(signal, (2, *shape.shape))
    wide = np.quantile(signal**2 / even_handed_variance(problem, signal), 0.8) + 1
    for _ in range(3):
        weights = 1 / (wide * even_handed_variance(problem, fitted) + left**2)
        ss, sl = (weights * shape**2).sum(0), (weights * shape * level).sum(0)
        ll = (weights * level**2).sum(0) + 0.01 / max(problem.drift_sd, 1e-14) ** 2
        sy, ly = (weights * shape * signal).sum(0), (weights * level * signal).sum(0)
        size = (sy - sl * ly / ll) / (ss - sl**2 / ll + 1e-300)
        fitted = size * shape
        left = signal - fitted - (ly - size * sl) / ll * level
    misfit = np.log1p(left**2 / (wide * even_handed_variance(problem, fitted))).mean(axis=0)
    starts[KIND] = np.where(size > 0, kinds[0], kinds[-1])
    if len(kinds) == 1:
        misfit, size = misfit + (size <= 0), np.maximum(size, 1e-3)
    wanted = starts[LOG_RADIUS] + np.log(np.abs(size) + 1e-30) / hypothesis.growth
    starts[LOG_RADIUS] = np.minimum(np.clip(wanted, np.log(0.008), np.log(0.6)), np.log(room))
    outside = np.arange(starts.shape[1])
    for _ in range(4):
        outside = outside[~hypothesis.allowed(starts[:, outside])]
        starts[LOG_RADIUS, outside] -= 0.35
    starts[:, outside] = population[:, outside]
    # One that had to be made much smaller explains less than its shape promised.
    return starts, misfit + np.clip(wanted - starts[LOG_RADIUS] - 0.2, 0, 1) ** 2


def linearise(
    problem: Problem, hypothesis: Hypothesis, population: Floats, drift: Floats, accuracy: Accuracy
) -> Fits:
    (change, envelope), slopes = problem.channels.with_slopes(hypothesis, population, accuracy)
    level = problem.channels.baseline[:, None] + change
    residual = problem.signals[:, None] - change - drift * level
    jacobian = np.concatenate([(1 + drift) * slopes, level[:, None]], axis=1)
    return Fits(population, drift, residual, envelope, jacobian)


def normal_equations(fits: Fits, weights: Floats, pull: Pull) -> tuple[Floats, Floats]:
    """The curvature and the slope of the log posterior, with the fits along the first axis."""
    jacobian = fits.jacobian.transpose(2, 0, 1)
    weighted = (jacobian * weights.T[:, :, None]).transpose(0, 2, 1)
    curvature = weighted @ jacobian + pull.precision.T[:, None] * np.eye(len(pull.mean))
    slope = (weighted @ fits.residual.T[:, :, None])[..., 0]
    return curvature, slope - (pull.precision * (fits.points - pull.mean)).T


def inverse(curvature: Floats) -> Floats:
    """Scaled first, since the unknowns are known to very different precisions."""
    roots = np.sqrt(np.diagonal(curvature, axis1=-2, axis2=-1))
    unit = roots[..., :, None] * roots[..., None, :]
    return np.asarray(np.linalg.inv(curvature / unit + 1e-12 * np.eye(unit.shape[-1])) / unit)


def _stepped(hypothesis: Hypothesis, fits: Fits, steps: Floats) -> tuple[Floats, Floats]:
    """The population and the drift, with each step shortened until it stays in the tank."""
    longest = np.maximum(np.hypot(steps[0], steps[1]), np.abs(steps[2:]).max(axis=0) / 2)
    steps, moved = steps / np.maximum(longest / _LONGEST_STEP, 1), fits.population.copy()
    for shrink in (0.3, 0.0, 0.0):
        moved[GEOMETRY] = fits.population[GEOMETRY] + steps[:-1]
        outside = ~hypothesis.allowed(moved)
        if not outside.any():
            break
        steps[:, outside] *= shrink
    return moved, fits.drift + steps[-1]


def descend(
    problem: Problem,
    hypothesis: Hypothesis,
    fits: Fits,
    pull: Pull,
    variance_of: Callable[[Fits], Floats],
    accuracy: Accuracy,
    steps: int,
    power: float = 1.0,
    enough_nats: float = 0.01,
) -> Fits:
    """On the likelihood raised to `power`. It ends early once no step gains `enough_nats`."""
    damping, diagonal = np.full(len(fits.drift), 1e-4), np.eye(len(pull.mean))

    for _ in range(steps):
        variance = variance_of(fits)
        fitness, slips = problem.likelihood(fits.residual, variance)
        weights = power * (1 - slips) * noise.robust_weights(fits.residual, variance)
        curvature, slope = normal_equations(fits, weights, pull)
        damped = curvature * (1 + (damping[:, None, None] + 1e-13) * diagonal)
        moves = np.linalg.solve(damped, slope[..., None])[..., 0]
        if (moves * slope).sum(axis=1).max() < 2 * enough_nats:
            # So short a step can be taken on trust.
            population, drift = _stepped(hypothesis, fits, moves.T)
            moved = fits._replace(population=population, drift=drift)
            change = np.einsum("cuf,uf->cf", fits.jacobian, moved.points - fits.points)
            return moved._replace(residual=fits.residual - change)
        tried = linearise(problem, hypothesis, *_stepped(hypothesis, fits, moves.T), accuracy)
        gain = power * (problem.likelihood(tried.residual, variance)[0] - fitness)
        better = gain + pull.log_density(tried.points) > pull.log_density(fits.points)
        fits = Fits(*(np.where(better, new, old) for new, old in zip(tried, fits, strict=True)))
        damping = np.where(better, damping / 10, np.maximum(damping * 10, 1e-2))
    return fits


def search(
    problem: Problem, hypothesis: Hypothesis, starts: Floats, pull: Pull, steps: int
) -> Fits:
    """With scatter as large as what is still unexplained, which lets a fit travel far."""

    def forgiving(fits: Fits) -> Floats:
        # Every other fit may leave a few readings out as slips. The rest must fit them all.
        usual = even_handed_variance(problem, fits.envelope)
        ordered = np.sort(fits.residual**2 / usual, axis=0)
        odd = np.arange(len(fits.drift)) % 2
        return np.asarray(usual * (1 + np.where(odd, ordered[-1], ordered[2 * len(problem) // 3])))

    starts = starts.copy()
    starts[SCALES] = _usual_scales(problem)
    fits = linearise(problem, hypothesis, starts, np.zeros(starts.shape[1]), problem.accuracy)
    return descend(problem, hypothesis, fits, pull, forgiving, problem.accuracy, steps, 1.0, 0.1)
