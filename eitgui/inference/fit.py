"""The exact ellipse and drift that fit best, with the normal approximation about them."""

import math
from dataclasses import dataclass, replace

import numpy as np

from eitgui.inference import noise
from eitgui.inference.channels import Channels
from eitgui.inference.parameters import (
    GEOMETRY,
    LOG_RADIUS,
    REFLECTION,
    SCALES,
    allowed,
    nudged,
    prior_moments,
    spread_discs,
    to_ellipse,
)
from eitgui.inference.problem import Problem
from eitgui.physics.arrays import Floats
from eitgui.physics.multipole import EXACT, ROUGH, Accuracy, harmonic_products
from eitgui.progress import Progress, unwatched

UNKNOWNS = 6  # the geometry, then drift
_SEARCH = Accuracy(orders=10, wall_orders=3, single_precision=False)
_SEARCH_ROWS = 300
_START_RADIUS = 0.06
_STEP = 1e-6
# Errors that a fit absorbs without trace on a real tank: electrodes half a degree out of place,
# and a conductance that wide electrodes blur by several per cent. More readings cannot help.
_UNSEEN_ERRORS = np.array([0.005, 0.005, 0.025, 0.03, 0.03, 0.0])


@dataclass(frozen=True, eq=False)
class Fit:
    particle: Floats
    drift: float
    residual: Floats
    variance: Floats
    envelope: Floats
    jacobian: Floats  # of the prediction, by geometry and drift
    log_posterior: float


def _starts(problem: Problem) -> list[Floats]:
    """For each kind, the grid point that explains the signal best with free size and drift."""
    rows = np.random.default_rng(0).permutation(len(problem))[:_SEARCH_ROWS]
    channels = replace(problem.channels.select(rows), magnitudes=False)
    grid = spread_discs(count=150, reach=0.9, radius=_START_RADIUS)
    grid[REFLECTION] = problem.reflections[-1]
    shape = channels.respond(grid, ROUGH).change.astype(float)
    signal, level = problem.signals[rows, None], channels.baseline[:, None] * (problem.drift_sd > 0)
    scale = float(np.quantile(np.abs(signal), 0.9)) + noise.SMALLEST_SCALE
    left = np.broadcast_to(signal, shape.shape)
    for _ in range(4):
        weights = 1 / (scale**2 + left**2)
        ss, sl = (weights * shape**2).sum(0), (weights * shape * level).sum(0)
        ll = (weights * level**2).sum(0) * (1 + 1e-9) + 1e-30
        sy, ly = (weights * shape * signal).sum(0), (weights * level * signal).sum(0)
        size = (sy - sl * ly / ll) / (ss - sl**2 / ll + 1e-300)
        left = signal - size * shape - (ly - size * sl) / ll * level
    cost = np.log1p((left / scale) ** 2).sum(axis=0)
    starts = []
    for reflection in problem.reflections:
        wrong_sign = size * reflection * problem.reflections[-1] <= 0
        best = int(np.argmin(cost + 1e9 * wrong_sign))
        start = grid[:, best].copy()
        room = 0.85 * (1 - math.hypot(start[0], start[1]))
        radius = 0.01 if wrong_sign[best] else _START_RADIUS * math.sqrt(abs(size[best]))
        start[[LOG_RADIUS, REFLECTION]] = (
            math.log(np.clip(radius, 0.01, min(room, 0.6))),
            reflection,
        )
        starts.append((cost[best] + 1e9 * wrong_sign[best], start))
    return [start for _, start in sorted(starts, key=lambda pair: pair[0])]


def _linearise(
    channels: Channels, particle: Floats, drift: float, accuracy: Accuracy
) -> tuple[Floats, Floats, Floats]:
    """The predicted signal, its Jacobian and its envelope."""
    change, envelope = channels.respond(nudged(particle[:, None], _STEP), accuracy)
    level = channels.baseline + change[:, 0]
    by_geometry = (1 + drift) * (change[:, 1:] - change[:, :1]) / _STEP
    return change[:, 0] + drift * level, np.column_stack([by_geometry, level]), envelope[:, 0]


def prior_terms(problem: Problem) -> tuple[Floats, Floats]:
    """Mean and precision of geometry and drift."""
    mean, sd = prior_moments(problem.assumptions)
    return np.append(mean, 0.0), np.append(sd, max(problem.drift_sd, 1e-14)) ** -2.0


def _learn_scales(problem: Problem, residual: Floats, envelope: Floats, share: float) -> Floats:
    """The three noise scales. With a `share` of 0, only the constant one is learnt."""
    channels = problem.channels
    parts = np.array([1 / channels.repeats, envelope**2, channels.baseline**2 / channels.repeats])
    known = channels.known_variance + channels.relative_variance * envelope**2
    given = np.array([prior.given or 0.0 for prior in problem.scale_priors])
    size = noise.robust_sd(residual) + noise.SMALLEST_SCALE
    start = size * np.array([1, share, share]) / np.sqrt(parts.mean(axis=1) + 1e-30)
    start *= (given == 0) & parts.any(axis=1)
    learnt = noise.fit_scales(residual, parts, known + given**2 @ parts, start, rounds=12)
    return np.where(given > 0, given, learnt)


def empty_log_likelihood(problem: Problem, drift: float) -> float:
    """Of the best tank with nothing in it, starting from this drift."""
    residual, best = problem.signals - drift * problem.channels.baseline, -math.inf
    for _ in range(4):
        logs = np.log(_learn_scales(problem, residual, np.zeros(len(problem)), share=1.0))
        score = problem.score_empty(logs[:1], logs[2:])
        residual, best = score.residual[:, 0], max(best, float(score.log_likelihood[0]))
    return best


def descend(problem: Problem, start: Floats, accuracy: Accuracy, steps: int) -> Fit:
    """Levenberg and Marquardt's method on the t likelihood, learning the noise as it goes."""
    channels, (mean, precision) = problem.channels, prior_terms(problem)
    particle, damping = start.copy(), 1e-4
    response = channels.respond(particle[:, None], accuracy)
    particle[SCALES] = np.log(noise.robust_sd(problem.signals) + noise.SMALLEST_SCALE), -30, -30
    drift = float(problem.score(particle[:, None], response).drift[0])
    predicted, jacobian, envelope = _linearise(channels, particle, drift, accuracy)

    def log_posterior(point: Floats, predicted: Floats) -> float:
        fitness = noise.log_density(problem.signals - predicted, variance)
        return float(fitness - precision @ (point - mean) ** 2 / 2)

    for step in range(steps):
        residual = problem.signals - predicted
        # Early on, the other parts would excuse the very readings that show where the object is.
        scales = _learn_scales(problem, residual, envelope, share=0.0 if step < 3 else 1.0)
        particle[SCALES] = np.log(scales)
        variance = channels.variance(particle[:, None], envelope[:, None])[:, 0]
        if step < 3:
            variance = variance + np.quantile(residual**2, 0.9)
        point = np.append(particle[GEOMETRY], drift)
        weighted = jacobian.T * noise.robust_weights(residual, variance)
        curvature = weighted @ jacobian + np.diag(precision)
        slope = weighted @ residual - precision * (point - mean)
        before = after = log_posterior(point, predicted)
        for _ in range(8):
            moved = point + np.linalg.solve(curvature * (1 + damping * np.eye(UNKNOWNS)), slope)
            trial = np.concatenate([moved[:5], particle[5:]])
            if allowed(trial[:, None])[0]:
                attempt = _linearise(channels, trial, moved[5], accuracy)
                if (reached := log_posterior(moved, attempt[0])) >= before:
                    particle, drift, after = trial, float(moved[5]), reached
                    predicted, jacobian, envelope = attempt
                    damping /= 10
                    break
            damping = max(damping * 10, 1e-3)
        if step >= 3 and after - before < 0.01 + 1e-4 * len(problem):
            break
    return Fit(particle, drift, problem.signals - predicted, variance, envelope, jacobian, after)


def best_fit(problem: Problem, progress: Progress = unwatched) -> Fit:
    fits: list[Fit] = []
    for start in _starts(problem):
        progress(len(fits) / 2)
        fits.append(descend(problem, start, _SEARCH, steps=25))
        if noise.root_mean_square(fits[0].residual) < 0.2 * np.std(
            problem.signals - fits[0].drift * problem.channels.baseline
        ):
            break
    best = max(fits, key=lambda fit: fit.log_posterior)
    # The short series is only worth replacing when the data are finer than its error.
    if noise.root_mean_square(best.residual) < 0.02 * noise.root_mean_square(best.envelope):
        return descend(problem, best.particle, EXACT, steps=12)
    return best


def structure_ratio(problem: Problem, fit: Fit) -> float:
    """How much more of the residual lies along smooth patterns than white noise would put there."""
    if problem.channels.are_dipoles or len(problem) < 30:
        return 1.0
    orders = 2 if len(problem) < 60 else 3 if len(problem) < 150 else 4
    scale = np.sqrt(fit.variance)
    scores = np.clip(fit.residual / scale, -6, 6)
    patterns = harmonic_products(to_ellipse(fit.particle), problem.channels.wiring, orders)
    patterns = patterns / scale[:, None]
    patterns /= np.linalg.norm(patterns, axis=0) + 1e-300
    strengths, directions = np.linalg.eigh(patterns.T @ patterns)
    kept = strengths > 1e-9
    smooth = float(((scores @ patterns @ directions[:, kept]) ** 2 / strengths[kept]).sum())
    rough = (scores @ scores - smooth) / (len(problem) - kept.sum())
    return float(smooth / max(kept.sum() - 5, 1) / max(rough, 1e-12))


def covariance(problem: Problem, fit: Fit, structure: float) -> Floats:
    """Of geometry and drift. Errors that move together count as fewer readings."""
    scores = fit.residual / np.sqrt(fit.variance)
    influence = scores * noise.robust_weights(scores, np.ones(1))
    steepness = (noise.DEGREES + 1) * (noise.DEGREES - scores**2) / (noise.DEGREES + scores**2) ** 2
    spare = max(len(problem) - UNKNOWNS, 1)
    spread = float(influence @ influence / spare / max(steepness.mean(), 0.2) ** 2)
    if problem.noise_prior.given is not None or spread < 0.3:
        spread = max(spread, 1.0)
    # White noise reaches a ratio of 2 by chance; that much is no reason to widen.
    spread *= max(1.0, 2 * (structure - 2))
    information = (fit.jacobian.T / fit.variance) @ fit.jacobian / spread
    information += np.diag(prior_terms(problem)[1])
    unit = np.sqrt(np.outer(np.diag(information), np.diag(information)))
    random = np.linalg.inv(information / unit + 1e-13 * np.eye(UNKNOWNS)) / unit
    real = problem.real_tank and problem.relative_prior.given is None
    return np.asarray(random + real * np.diag(_UNSEEN_ERRORS**2))
