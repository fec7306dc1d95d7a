"""The posterior of many readings: the best fit, with the normal approximation about it."""

import math

import numpy as np

from eitgui.arrays import Floats, median, quantile
from eitgui.inference.model import noise
from eitgui.inference.model.hypothesis import Hypothesis
from eitgui.inference.model.level import LEVEL, LevelFit, with_true_prior
from eitgui.inference.model.observed import Observed
from eitgui.inference.model.population import GEOMETRY, SCALES, X
from eitgui.inference.model.problem import Problem
from eitgui.inference.samplers.correlation import inflation, smoothness_of
from eitgui.inference.samplers.descent import Descent, Fits, Pull, inverse, normal_equations, search
from eitgui.inference.samplers.posterior import Posterior
from eitgui.inference.samplers.smc import resample
from eitgui.inference.samplers.starts import at_a_usual_contrast, in_each_piece, sized_to_suit
from eitgui.physics.response import EXACT, ROUGH, Accuracy
from eitgui.progress import Progress

_POLISH = Accuracy(orders=10, wall_orders=3, single_precision=False)
_COARSE = Accuracy(orders=7, wall_orders=2, single_precision=False)  # for a real ring
_PLACES, _FITS, _FIRST_STEPS = 150, 4, 4
_DISTINCT = 0.25  # between the places of two fits
_DRAWS, _FEWEST_INSIDE = 1200, 50
_FINER_THAN_THE_SERIES = 0.005  # a residual, as a share of the signal


def learn_scales(observed: Observed, residual: Floats, signal_size: Floats, rounds: int) -> Floats:
    """The three scales of scatter that suit one residual."""
    channels = observed.channels
    parts = np.array(
        [1 / channels.repeats, signal_size**2, channels.baseline**2 / channels.repeats]
    )
    known = channels.known_variance + channels.relative_variance * signal_size**2
    given = np.array([prior.given or 0.0 for prior in observed.scatter])
    size = noise.robust_sd(residual) + noise.SMALLEST_SCALE
    start = size / np.sqrt(parts.mean(axis=1) + 1e-30) * ((given == 0) & parts.any(axis=1))
    learnt = noise.fit_scales(residual, parts, known + given**2 @ parts, start, rounds)
    return np.where(given > 0, given, learnt)


def _broad_pull(observed: Observed, hypothesis: Hypothesis) -> Pull:
    mean, sd = hypothesis.prior.broad
    return Pull.of(mean[:, None], sd[:, None], observed.water_sds)


def _likely_places(observed: Observed, hypothesis: Hypothesis) -> Floats:
    (body,), chosen = hypothesis.bodies, list[int]()
    starts, misfit = sized_to_suit(observed, body, body.trials(_PLACES, reach=0.88, radius=0.05))
    centres = body.figures(starts).centres
    for _ in range(_FITS):
        chosen.append(int(np.argmin(misfit)))
        misfit = misfit + 1e3 * (np.abs(centres - centres[chosen[-1]]) < _DISTINCT)
    return hypothesis.joined([starts.chosen(chosen)])


def _best(fits: Fits, count: int) -> Fits:
    scale = quantile(np.abs(fits.residual), 0.8, axis=0).min() + noise.SMALLEST_SCALE
    return fits.chosen(np.argsort(np.log1p((fits.residual / scale) ** 2).sum(axis=0))[:count])


def _found_roughly(observed: Observed, hypothesis: Hypothesis, starts: Floats | None) -> Fits:
    """The best of a few fits to some of the channels."""
    observed, pull = observed.thinned, _broad_pull(observed, hypothesis)
    starts = _likely_places(observed, hypothesis) if starts is None else starts
    starts = at_a_usual_contrast(hypothesis, starts)
    steps = 3 + 4 * hypothesis.count
    if starts.shape[1] > _FITS:  # most of many starts soon fall behind for good
        starts = _best(search(observed, hypothesis, starts, pull, _FIRST_STEPS), _FITS).population
        steps -= _FIRST_STEPS
    return _best(search(observed, hypothesis, starts, pull, steps), 1)


def _best_fit(
    observed: Observed, hypothesis: Hypothesis, particle: Floats, water: Floats
) -> tuple[Fits, Floats]:
    """The fit, and the variance that is learnt with it."""

    def learnt(fit: Fits, rounds: int = 4) -> Floats:
        scales = learn_scales(observed, fit.residual[:, 0], fit.signal_size[:, 0], rounds)
        fit.population[SCALES, 0] = np.log(scales)
        return observed.channels.variance(fit.population, fit.signal_size)

    pull = _broad_pull(observed, hypothesis)
    for accuracy in (_COARSE if observed.accuracy == ROUGH else _POLISH, EXACT):
        descent = Descent(observed, hypothesis, pull, accuracy, enough_nats=0.02 * len(observed))
        fit = descent.run(descent.start(particle, water), learnt, steps=20)
        particle, water = fit.population, fit.water
        left, signal = (noise.root_mean_square(each) for each in (fit.residual, fit.signal_size))
        if hypothesis.count > 1 or left >= _FINER_THAN_THE_SERIES * signal:
            break
    return fit, learnt(fit, rounds=12)


def _slices(
    descent: Descent, fit: Fits, variance: Floats, before: Posterior | None
) -> tuple[Fits, Floats]:
    """A fit within each piece of the prior, and the log of its weight but for its width.

    Those of the frame `before` only need to follow the best fit.
    """
    observed, hypothesis, pull, _, power, _ = descent
    prior, starts = hypothesis.prior, in_each_piece(hypothesis, fit.population)
    water = fit.water.repeat(len(prior.weights), axis=1)

    def robust_variance(each: Fits) -> Floats:
        return np.asarray(np.maximum(variance, median(each.residual**2, axis=0)))

    if before and before.slices is not None:
        followed, placing = before.slices.copy(), X + hypothesis.placing
        followed[placing] += fit.population[placing] - before.best[placing, None]
        starts = np.where(hypothesis.allowed(followed), followed, starts)
        fits = descent._replace(enough_nats=math.inf).run(
            descent.start(starts, water), robust_variance, 1
        )
    else:
        fits = descent.run(descent.start(starts, water), robust_variance, steps=7)
        fits = descent.run(fits, lambda _: variance, steps=5)
    logs = power * observed.likelihood(fits.residual, variance)[0] + pull.log_density(fits.unknowns)
    return fits, logs + np.log(prior.weights) - np.log(prior.sds).sum(axis=1)


def _drawn_about(
    observed: Observed,
    hypothesis: Hypothesis,
    fits: Fits,
    covariances: Floats,
    logs: Floats,
    rng: np.random.Generator,
) -> tuple[Floats, Floats]:
    """Particles and their water, from a normal about each fit in proportion to its weight."""
    logs, waters = logs + np.linalg.slogdet(covariances)[1] / 2, len(fits.water)
    if observed.has_a_level:
        row, sd = LEVEL - waters, observed.water_sds[LEVEL]
        logs += LevelFit(fits.water[LEVEL] / sd, covariances[:, row, row] / sd**2).log_correction
    owner = np.tile(resample(np.exp(logs - logs.max()), rng, _DRAWS // 2), 2)
    # Mirrored, whitened draws have exactly the fit's mean and covariance.
    normal: Floats = rng.standard_normal((len(fits.unknowns), _DRAWS // 2))
    normal = np.linalg.inv(np.linalg.cholesky(normal @ normal.T / normal.shape[1])) @ normal
    steps, roots = np.hstack([normal, -normal]), np.linalg.cholesky(covariances)
    for index in np.unique(owner):
        steps[:, owner == index] = roots[index] @ steps[:, owner == index]
    peaks, population = fits.unknowns[:, owner], fits.population[:, owner]
    draws = peaks + steps
    if observed.has_a_level:
        draws = with_true_prior(draws, row, sd, fits.unknowns, covariances, owner, rng)
    population[GEOMETRY] = draws[:-waters]
    inside = hypothesis.allowed(population)
    if inside.sum() < _FEWEST_INSIDE:
        population[GEOMETRY] = (peaks + 1e-3 * steps)[:-waters]
        inside[:] = True
    return population[:, inside], draws[-waters:, inside]


def about_best_fit(
    problem: Problem,
    hypothesis: Hypothesis,
    rng: np.random.Generator,
    progress: Progress,
    starts: Floats | None = None,
    water: Floats | None = None,
    before: Posterior | None = None,
) -> Posterior:
    """`starts` are particles to search from. With its `water`, the one start is close."""
    progress(0.0)
    observed = problem.observed
    if starts is None or water is None:
        rough = _found_roughly(observed, hypothesis, starts)
        starts, water = rough.population, rough.water[:, 0]
        progress(0.3)
    fit, variance = _best_fit(observed, hypothesis, starts.copy(), water[:, None])
    progress(0.6)
    slips = observed.likelihood(fit.residual, variance)[1]
    smoothness = smoothness_of(observed, hypothesis, fit, variance)
    power = 1 / inflation(observed, fit, variance, smoothness)

    def covariances_of(fits: Fits, pull: Pull) -> Floats:
        weights = np.broadcast_to(power * (1 - slips) / variance, fits.residual.shape)
        return inverse(normal_equations(fits, weights, pull)[0])

    fits, logs, covariances = (
        fit,
        np.zeros(1),
        covariances_of(fit, _broad_pull(observed, hypothesis)),
    )
    if hypothesis.count == 1 and hypothesis.bodies[0].sliced:
        pull = Pull.of(hypothesis.prior.means.T, hypothesis.prior.sds.T, observed.water_sds)
        descent = Descent(observed, hypothesis, pull, _POLISH, power, enough_nats=0.1)
        fits, logs = _slices(descent, fit, variance, before)
        covariances = covariances_of(fits, pull)
    population, waters = _drawn_about(observed, hypothesis, fits, covariances, logs, rng)
    return Posterior(
        problem=problem,
        water=fit.water[:, 0],
        waters=waters,
        residual=fit.residual[:, 0],
        variance=variance[:, 0],
        slips=slips[:, 0],
        hypothesis=hypothesis,
        population=population,
        best=fit.population[:, 0],
        jacobian=fit.jacobian[..., 0],
        signal_size=fit.signal_size[:, 0],
        power=power,
        slices=None if fits is fit else fits.population,
    )


def following(
    problem: Problem, before: Posterior, rng: np.random.Generator, progress: Progress
) -> Posterior:
    """From the fit to another frame. If the channels are the same, its slopes give a free step."""
    observed, hypothesis = problem.observed, before.hypothesis
    start, water = before.best[:, None], before.water[:, None]
    if problem.channels is before.problem.channels:
        residual = (before.residual + observed.signals - before.problem.observed.signals)[:, None]
        variance = before.variance[:, None] + np.mean(residual**2)
        fit = Fits(start, water, residual, residual, before.jacobian[..., None])
        pull = _broad_pull(observed, hypothesis)
        descent = Descent(observed, hypothesis, pull, _POLISH, enough_nats=math.inf)
        start, water, *_ = descent.run(fit, lambda _: variance, steps=1)
    return about_best_fit(problem, hypothesis, rng, progress, start, water[:, 0], before)
