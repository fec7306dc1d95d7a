"""The posterior of many readings: the best fit, with the normal approximation about it."""

import math

import numpy as np

from eitgui.inference.model import noise
from eitgui.inference.model.hypothesis import GEOMETRY, SCALES, Hypothesis, X, Y
from eitgui.inference.model.patterns import outline_patterns
from eitgui.inference.model.problem import Problem
from eitgui.inference.samplers import descent
from eitgui.inference.samplers.descent import Fits, Pull
from eitgui.inference.samplers.posterior import Posterior
from eitgui.inference.samplers.smc import resample
from eitgui.physics.arrays import Floats
from eitgui.physics.multipole import EXACT, ROUGH, Accuracy
from eitgui.progress import Progress

_POLISH = Accuracy(orders=10, wall_orders=3, single_precision=False)
_COARSE = Accuracy(orders=7, wall_orders=2, single_precision=False)  # for a real ring
_PLACES, _FITS = 150, 4
_DRAWS = 800


def learn_scales(problem: Problem, residual: Floats, envelope: Floats, rounds: int) -> Floats:
    """The three scales of scatter that suit one residual."""
    channels = problem.channels
    parts = np.array([1 / channels.repeats, envelope**2, channels.baseline**2 / channels.repeats])
    known = channels.known_variance + channels.relative_variance * envelope**2
    given = np.array([prior.given or 0.0 for prior in problem.scatter])
    size = noise.robust_sd(residual) + noise.SMALLEST_SCALE
    start = size / np.sqrt(parts.mean(axis=1) + 1e-30) * ((given == 0) & parts.any(axis=1))
    learnt = noise.fit_scales(residual, parts, known + given**2 @ parts, start, rounds)
    return np.where(given > 0, given, learnt)


def _broad_pull(problem: Problem, hypothesis: Hypothesis) -> Pull:
    return Pull.of(problem, *(part[:, None] for part in hypothesis.prior.broad))


def _places(problem: Problem, hypothesis: Hypothesis) -> Floats:
    places = hypothesis.trials(_PLACES, reach=0.88, radius=0.05)
    starts, misfit = descent.places_to_start(problem, hypothesis, places)
    chosen: list[int] = []
    for _ in range(_FITS):
        chosen.append(int(np.argmin(misfit)))
        gaps = np.hypot(*(starts[[X, Y]] - starts[[X, Y], chosen[-1], None]))
        misfit = misfit + 1e3 * (gaps < 0.25)
    return starts[:, chosen]


def _found_roughly(
    problem: Problem, hypothesis: Hypothesis, pull: Pull, starts: Floats | None
) -> Fits:
    """The best of a few fits to some of the channels."""
    problem = problem.thinned()
    starts = _places(problem, hypothesis) if starts is None else starts
    fits = descent.search(problem, hypothesis, starts, pull, steps=3 + 4 * hypothesis.count)
    scale = np.quantile(np.abs(fits.residual), 0.8, axis=0).min() + noise.SMALLEST_SCALE
    return fits.chosen([int(np.argmin(np.log1p((fits.residual / scale) ** 2).sum(axis=0)))])


def _best_fit(
    problem: Problem, hypothesis: Hypothesis, pull: Pull, particle: Floats, drift: Floats
) -> tuple[Fits, Floats]:
    def learnt(fit: Fits, rounds: int = 4) -> Floats:
        scales = learn_scales(problem, fit.residual[:, 0], fit.envelope[:, 0], rounds)
        fit.population[SCALES, 0] = np.log(scales)
        return problem.channels.variance(fit.population, fit.envelope)

    enough_nats = 0.02 * len(problem)
    for accuracy in (_COARSE if problem.accuracy == ROUGH else _POLISH, EXACT):
        fit = descent.linearise(problem, hypothesis, particle, drift, accuracy)
        fit = descent.descend(problem, hypothesis, fit, pull, learnt, accuracy, 20, 1, enough_nats)
        particle, drift = fit.population, fit.drift
        # The short series is only worth replacing when the data are finer than its error.
        finer = noise.root_mean_square(fit.residual) < 0.005 * noise.root_mean_square(fit.envelope)
        if hypothesis.count > 1 or not finer:
            break
    return fit, learnt(fit, rounds=12)


def _smoothness(problem: Problem, hypothesis: Hypothesis, fit: Fits, scale: Floats) -> float:
    """How much more of the residual lies along smooth patterns than white noise would put there."""
    if problem.channels.are_dipoles or len(problem) < 30:
        return 1.0
    each = len(problem) / hypothesis.count
    orders = 1 if each < 30 else 2 if each < 60 else 3 if each < 150 else 4
    scores = np.clip(fit.residual / scale, -6, 6)[:, 0]
    patterns = outline_patterns(problem.channels, hypothesis, fit.population[:, 0], orders) / scale
    patterns /= np.linalg.norm(patterns, axis=0) + 1e-300
    strengths, directions = np.linalg.eigh(patterns.T @ patterns)
    kept = strengths > 1e-9
    smooth = float(((scores @ patterns @ directions[:, kept]) ** 2 / strengths[kept]).sum())
    rough = (scores @ scores - smooth) / (len(problem) - kept.sum())
    return float(smooth / max(kept.sum() - len(fit.points) + 1, kept.sum() / 3) / max(rough, 1e-12))


def _inflation(problem: Problem, hypothesis: Hypothesis, fit: Fits, variance: Floats) -> float:
    """Of the covariance. Errors that move together count as fewer readings."""
    scores = (fit.residual / np.sqrt(variance))[:, 0]
    influence = scores * noise.robust_weights(scores, np.ones(1))
    steepness = (noise.DEGREES + 1) * (noise.DEGREES - scores**2) / (noise.DEGREES + scores**2) ** 2
    spare = max(len(problem) - len(fit.points), 1)
    spread = float(influence @ influence / spare / max(steepness.mean(), 0.2) ** 2)
    if problem.scatter.meter.given is not None or spread < 0.3:
        spread = max(spread, 1.0)
    # White noise reaches a ratio of 2 by chance; that much is no reason to widen.
    return spread * max(1.0, 2 * (_smoothness(problem, hypothesis, fit, np.sqrt(variance)) - 2))


def _slices(
    problem: Problem, hypothesis: Hypothesis, fit: Fits, variance: Floats, power: float
) -> tuple[Fits, Pull, Floats]:
    """A fit within each piece of the prior, and the log of its weight but for its width."""
    prior, count = hypothesis.prior, len(hypothesis.prior.weights)
    pull, starts = Pull.of(problem, prior.means.T, prior.sds.T), fit.population.repeat(count, 1)
    differing = X + np.flatnonzero(np.ptp(prior.means, axis=0))
    # A piece that could hold the best fit starts from it, and any other from its own middle.
    far = (np.abs(starts[GEOMETRY] - prior.means.T) > 2.5 * prior.sds.T)[differing - X].any(axis=0)
    starts[np.ix_(differing, far)] = prior.means.T[np.ix_(differing - X, far)]
    outside = ~hypothesis.allowed(starts)
    starts[:, outside] = fit.population
    fits = descent.linearise(problem, hypothesis, starts, fit.drift.repeat(count), _POLISH)

    def forgiving(each: Fits) -> Floats:
        return np.asarray(np.maximum(variance, np.median(each.residual**2, axis=0)))

    fits = descent.descend(problem, hypothesis, fits, pull, forgiving, _POLISH, 7, power)
    fits = descent.descend(problem, hypothesis, fits, pull, lambda _: variance, _POLISH, 5, power)
    logs = power * problem.likelihood(fits.residual, variance)[0] + pull.log_density(fits.points)
    return fits, pull, logs + np.log(prior.weights) - np.log(prior.sds).sum(axis=1)


def about_best_fit(
    problem: Problem,
    hypothesis: Hypothesis,
    rng: np.random.Generator,
    progress: Progress,
    starts: Floats | None = None,
    drift: float | None = None,
) -> Posterior:
    """`starts` are particles to search from. With a `drift`, the one start is known to be close."""
    progress(0.0)
    pull = _broad_pull(problem, hypothesis)
    if starts is None or drift is None:
        rough = _found_roughly(problem, hypothesis, pull, starts)
        starts, drift = rough.population, float(rough.drift[0])
        progress(0.3)
    fit, variance = _best_fit(problem, hypothesis, pull, starts.copy(), np.array([drift]))
    progress(0.6)
    fitness, slips = problem.likelihood(fit.residual, variance)
    power, fits, logs = 1 / _inflation(problem, hypothesis, fit, variance), fit, np.zeros(1)
    if hypothesis.sliced:
        fits, pull, logs = _slices(problem, hypothesis, fit, variance, power)
    weights = np.broadcast_to(power * (1 - slips) / variance, fits.residual.shape)
    curvature = descent.normal_equations(fits, weights, pull)[0]
    logs = logs - np.linalg.slogdet(curvature)[1] / 2
    owner = np.tile(resample(np.exp(logs - logs.max()), rng, _DRAWS // 2), 2)

    # Mirrored, whitened draws have exactly the fit's mean and covariance.
    normal: Floats = rng.standard_normal((len(fit.points), _DRAWS // 2))
    normal = np.linalg.solve(np.linalg.cholesky(normal @ normal.T / normal.shape[1]), normal)
    roots = np.linalg.cholesky(descent.inverse(curvature))
    steps = np.einsum("nij,jn->in", roots[owner], np.hstack([normal, -normal]))
    population = fits.population[:, owner]
    population[GEOMETRY] += steps[:-1]
    inside = hypothesis.allowed(population)
    if inside.sum() < 50:
        population[GEOMETRY] -= steps[:-1] * (1 - 1e-3)
        inside[:] = True
    # An object and its own scale of scatter can gain about this much on noise alone.
    chance = hypothesis.count * (9 + math.log(len(problem)))
    return Posterior(
        problem=problem,
        log_evidence=float(fitness[0] - pull.precision[-1, 0] * fit.drift[0] ** 2 / 2 - chance),
        drift=float(fit.drift[0]),
        residual=fit.residual[:, 0],
        variance=variance[:, 0],
        slips=slips[:, 0],
        hypothesis=hypothesis,
        population=population[:, inside],
        drifts=(fits.drift[owner] + steps[-1])[inside],
        best=fit.population[:, 0],
        jacobian=fit.jacobian[..., 0],
        power=power,
    )


def following(
    problem: Problem, before: Posterior, rng: np.random.Generator, progress: Progress
) -> Posterior:
    """From the fit to another frame. If the channels are the same, its slopes give a free step."""
    hypothesis, start, drift = before.hypothesis, before.best[:, None], before.drift
    if problem.channels is before.problem.channels:
        residual = (before.residual + problem.signals - before.problem.signals)[:, None]
        fit = Fits(start, np.array([drift]), residual, residual, before.jacobian[..., None])
        variance = before.variance[:, None] + np.mean(residual**2)
        moved = descent.descend(
            problem,
            hypothesis,
            fit,
            _broad_pull(problem, hypothesis),
            lambda _: variance,
            _POLISH,
            1,
            1,
            math.inf,
        )
        start, drift = moved.population, float(moved.drift[0])
    return about_best_fit(problem, hypothesis, rng, progress, start, drift)


def nats_gained(smaller: Posterior, larger: Posterior) -> float:
    """The log of one fit's evidence over another's, with both as distrustful as the larger."""

    def evidence(posterior: Posterior) -> float:
        problem, prior, power = posterior.problem, posterior.hypothesis.prior, min(larger.power, 1)
        sds = np.append(prior.broad[1], max(problem.drift_sd, 1e-14))
        scores = (np.append(posterior.best[GEOMETRY] - prior.broad[0], posterior.drift)) / sds
        slopes = posterior.jacobian * sds / np.sqrt(posterior.variance)[:, None]
        width = np.linalg.slogdet(power * slopes.T @ slopes + np.eye(len(sds)))[1]
        fitness = problem.likelihood(posterior.residual[:, None], posterior.variance[:, None])[0]
        return float(power * fitness[0] - (scores @ scores + width) / 2)

    return evidence(larger) - evidence(smaller)
