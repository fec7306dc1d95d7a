"""The posterior of few readings, from nothing: so it cannot depend on the order they came in.

Fits from many places give a rough mixture, and sequential Monte Carlo corrects that.
"""

import math
from functools import cache

import numpy as np

from eitgui.inference.model import noise
from eitgui.inference.model.hypothesis import CONTINUOUS, GEOMETRY, KIND, SCALES, Hypothesis
from eitgui.inference.model.problem import Problem
from eitgui.inference.samplers import descent
from eitgui.inference.samplers.descent import Fits, Pull
from eitgui.inference.samplers.posterior import Posterior
from eitgui.inference.samplers.proposal import Mixture
from eitgui.inference.samplers.smc import Effort, resample, temper
from eitgui.physics.arrays import Floats
from eitgui.progress import Progress

EFFORT = Effort(particles=560, sweeps=2, final_sweeps=2)
_FOR_SEVERAL = 400  # particles, each of which costs several times as much
_FIRST_DRAW = 800
_PLACES, _FITS, _SCALE_DRAWS, _COMPONENTS = 300, 16, 240, 24
_SEARCH_STEPS = 6
_FROM_THE_PRIOR = 0.1  # of the first draw, against a mixture that has missed a mode
# A fit is tied to its start by no more than these sds (centre, size), so that fits spread out
# along a ridge, and each one's normal approximation follows only a short piece of it.
_LEASH = np.array([0.15, 0.15, 0.4])
_SCALE_SD = 0.45


@cache
def _keep_work_arrays_in_memory() -> None:
    """Freeing one big block raises glibc's mmap threshold, which halves the cost of a sweep."""
    np.empty(24_000_000, dtype=np.uint8)


def _patience(problem: Problem) -> int:
    """Without drift, precise readings leave thin curved ridges that take longer to explore."""
    return 1 if problem.drift_sd > 0 else 3


def _places(
    problem: Problem, hypothesis: Hypothesis, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """Starts for one object, and the sds of the prior's piece that each is from."""
    drawn, piece = hypothesis.draw(rng, _PLACES)
    starts, misfit = descent.places_to_start(problem, hypothesis, drawn)
    sharpness = min(len(problem) - 1 + 2 * (problem.drift_sd == 0), 6) / 2
    chosen = np.argsort(sharpness * np.log(misfit + 1e-3) - rng.gumbel(size=_PLACES))[:_FITS]
    return starts[:, chosen], hypothesis.prior.sds[piece[chosen]].T


def _fits(
    problem: Problem, hypothesis: Hypothesis, rng: np.random.Generator, starts: Floats | None
) -> tuple[Fits, Pull]:
    if starts is None:
        starts, sds = _places(problem, hypothesis, rng)
    else:
        sds = hypothesis.prior.broad[1][:, None].repeat(starts.shape[1], axis=1)
    by_object = sds.reshape(hypothesis.count, -1, sds.shape[1]).copy()
    by_object[:, : len(_LEASH)] = np.minimum(by_object[:, : len(_LEASH)], _LEASH[:, None])
    pull = Pull.of(problem, starts[GEOMETRY], by_object.reshape(sds.shape))
    steps = (_SEARCH_STEPS + 2 * (hypothesis.count - 1)) * _patience(problem)
    return descent.search(problem, hypothesis, starts, pull, steps), pull


def _rough_posterior(
    problem: Problem, hypothesis: Hypothesis, fits: Fits, pull: Pull, rng: np.random.Generator
) -> Mixture:
    """Laplace's approximation about each fit, at many scales of scatter, by their evidence."""
    usual = problem.channels.variance(fits.population, fits.envelope)
    left = np.log1p(fits.residual**2 / usual).mean(axis=0)
    owner = resample(np.exp(-2 * (left - left.min())), rng, _SCALE_DRAWS)
    fits, pull = fits.chosen(owner), Pull(*(part[:, owner] for part in pull))
    population = fits.population
    population[SCALES] = problem.scatter.draw_logs(rng, _SCALE_DRAWS)
    variance = problem.channels.variance(population, fits.envelope)
    slips = problem.likelihood(fits.residual, variance)[1]
    weights = (1 - slips) * noise.robust_weights(fits.residual, 1.3 * variance)
    curvature, slope = descent.normal_equations(fits, weights, pull)
    covariance = descent.inverse(curvature)
    steps = np.einsum("fij,fj->if", covariance, slope)
    population[GEOMETRY] += steps[:-1]
    residual = fits.residual - np.einsum("cuf,uf->cf", fits.jacobian, steps)
    log_evidence = problem.likelihood(residual, variance)[0] - np.linalg.slogdet(curvature)[1] / 2
    log_evidence += hypothesis.prior.log_density(population[GEOMETRY])
    log_evidence -= pull.precision[-1] * (fits.drift + steps[-1]) ** 2 / 2
    log_evidence = np.nan_to_num(log_evidence, nan=-1e30) - np.log(np.bincount(owner)[owner])
    drawn = resample(np.exp(0.8 * (log_evidence - log_evidence.max())), rng, _COMPONENTS)
    kept, counts = np.unique(drawn, return_counts=True)

    scales = len(problem.scatter)
    whole = np.zeros((len(kept), hypothesis.rows - 1, hypothesis.rows - 1))
    sds = [_SCALE_SD if prior.given is None else prior.beliefs[0][2] for prior in problem.scatter]
    whole[:, :scales, :scales] = np.diag(sds) ** 2
    geometry = (covariance + covariance.transpose(0, 2, 1))[kept, :-1, :-1] / 2
    whole[:, scales:, scales:] = geometry * (1 + 1e-6 * np.eye(geometry.shape[1]))
    return Mixture(counts, population[KIND, kept], population[CONTINUOUS, kept].T, whole)


def _tempered(
    problem: Problem,
    hypothesis: Hypothesis,
    rough: Mixture,
    rng: np.random.Generator,
    progress: Progress,
) -> tuple[Floats, float]:
    def possible(population: Floats) -> Floats:
        return np.asarray(hypothesis.allowed(population) & (np.abs(population[SCALES]) < 40).all(0))

    def log_densities(population: Floats) -> Floats:
        densities, inside = np.full((2, population.shape[1]), -1e30), possible(population)
        population = population[:, inside]
        response = problem.channels.respond(hypothesis, population, problem.accuracy)
        prior = problem.log_prior(hypothesis, population)
        start = np.logaddexp(
            rough.log_density(population) + math.log(1 - _FROM_THE_PRIOR),
            prior + math.log(_FROM_THE_PRIOR),
        )
        end = prior + problem.score(population, response).log_likelihood
        densities[:, inside] = start, np.fmax(end, -1e30)
        return densities

    anywhere = round(_FROM_THE_PRIOR * _FIRST_DRAW)
    drawn = rough.draw(rng, _FIRST_DRAW - anywhere)
    drawn = np.hstack([drawn[:, possible(drawn)], problem.draw_prior(hypothesis, rng, anywhere)])
    more = _patience(problem)
    particles = EFFORT.particles if hypothesis.count == 1 else _FOR_SEVERAL
    effort = Effort(particles, more * EFFORT.sweeps, more * EFFORT.final_sweeps)
    population, log_evidence = temper(drawn, log_densities, effort, rng, progress)
    return population, log_evidence + math.log(drawn.shape[1] / _FIRST_DRAW)


def by_particles(
    problem: Problem,
    hypothesis: Hypothesis,
    rng: np.random.Generator,
    progress: Progress,
    starts: Floats | None = None,
) -> Posterior:
    """`starts` are particles to search from. One object needs none."""
    _keep_work_arrays_in_memory()
    if not len(problem):
        population, nothing = problem.draw_prior(hypothesis, rng, EFFORT.particles), np.zeros(0)
        return Posterior(
            problem=problem,
            log_evidence=0.0,
            drift=0.0,
            residual=nothing,
            variance=nothing,
            slips=nothing,
            hypothesis=hypothesis,
            population=population,
            drifts=problem.drift_sd * rng.standard_normal(EFFORT.particles),
            best=population[:, 0],
            jacobian=np.zeros((0, len(population[GEOMETRY]) + 1)),
        )
    rough = _rough_posterior(problem, hypothesis, *_fits(problem, hypothesis, rng, starts), rng)
    population, log_evidence = _tempered(problem, hypothesis, rough, rng, progress)
    log_evidence += math.lgamma(hypothesis.count + 1)  # the particles keep to one order of objects
    response = problem.channels.respond(hypothesis, population, problem.accuracy)
    score = problem.score(population, response)
    best, drifts = [int(np.argmax(score.log_likelihood))], score.drift
    if problem.drift_sd > 0:
        level = problem.channels.baseline[:, None]
        precision = (level**2 / score.variance).sum(axis=0) + problem.drift_sd**-2
        drifts = drifts + rng.standard_normal(len(drifts)) / np.sqrt(precision)
    fit = descent.linearise(
        problem, hypothesis, population[:, best], score.drift[best], problem.accuracy
    )
    return Posterior(
        problem=problem,
        log_evidence=log_evidence,
        drift=float(fit.drift[0]),
        residual=fit.residual[:, 0],
        variance=np.exp(np.log(score.variance).mean(axis=1)),
        slips=score.slips.mean(axis=1),
        hypothesis=hypothesis,
        population=population,
        drifts=drifts,
        best=fit.population[:, 0],
        jacobian=fit.jacobian[..., 0],
    )
