"""The posterior: particles for few readings, a normal approximation for many."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import pairwise

import numpy as np

from eitgui.inference import fit as fitting
from eitgui.inference import noise
from eitgui.inference.parameters import GEOMETRY, LOG_LEVEL, LOG_NOISE, allowed
from eitgui.inference.problem import Problem
from eitgui.inference.smc import Effort, bridge, temper
from eitgui.physics.arrays import Floats, Integers
from eitgui.physics.placement import distinct_rows
from eitgui.progress import Progress, unwatched

MOST_FOR_PARTICLES = 40
_STEPWISE = Effort(particles=600, sweeps=3, final_sweeps=6)
_AT_ONCE = Effort(particles=1200, sweeps=4, final_sweeps=9)
_EASING = (0.4, 0.15, 0.05, 0.015, 0.004)
_NORMAL_DRAWS = 2000


@dataclass(frozen=True, eq=False)
class Posterior:
    """Equally weighted particles, given that there is one anomaly."""

    problem: Problem
    population: Floats
    drifts: Floats
    residual: Floats  # at the best fit
    variance: Floats
    log_odds: float  # of an anomaly against an empty tank
    log_evidence: float | None = None  # kept by the particle method, to go on from
    fit: fitting.Fit | None = None  # kept by the normal approximation
    structure: float = 1.0

    @property
    def noise_excess(self) -> float:
        """The learnt noise over the plausible noise; 0 where none is learnt against a baseline."""
        if self.problem.calibration is None or self.problem.noise_prior.given is not None:
            return 0.0
        constant, level = np.exp(self.population[[LOG_NOISE, LOG_LEVEL]])
        typical = np.hypot(constant, level * np.median(np.abs(self.problem.channels.baseline)))
        return float(np.median(typical)) / self.problem.plausible_noise

    @property
    def strained(self) -> bool:
        """Whether it needs surprising noise or a wild reading to explain the data."""
        return self.noise_excess > 3 or bool((self.residual**2 > 50 * self.variance).any())


@cache
def _keep_work_arrays_in_memory() -> None:
    """Freeing one big block raises glibc's mmap threshold, which halves the cost of a sweep."""
    np.empty(24_000_000, dtype=np.uint8)


def _channels_within(old: Problem, new: Problem) -> Integers | None:
    """Where the old problem's channels are in the new, if it only added to them."""
    if old.assumptions != new.assumptions or type(old.data) is not type(new.data) or not len(old):
        return None
    both = np.vstack([new.channels.angles_deg, old.channels.angles_deg])
    distinct, index = distinct_rows(both)
    grew = len(distinct) == len(new) and len(new.rows) > len(old.rows)
    return index[len(new) :] if grew else None


def _effort(problem: Problem, usual: Effort) -> Effort:
    """Without drift, precise readings leave thin curved ridges that take longer to explore."""
    if problem.drift_sd > 0:
        return usual
    return usual._replace(sweeps=3 * usual.sweeps, final_sweeps=3 * usual.final_sweeps)


def _afresh(
    problem: Problem, floors: Sequence[float], rng: np.random.Generator, progress: Progress
) -> Posterior:
    """From the prior, through easier problems with these relative errors."""
    stages = [problem.eased(floor) for floor in floors if floor > 1.5 * problem.relative_floor]
    stages.append(problem)
    effort = _effort(problem, _STEPWISE if len(problem) == 1 else _AT_ONCE)
    population, log_evidence = stages[0].draw_prior(rng, effort.particles), 0.0
    for before, stage in pairwise([None, *stages]):
        assert stage is not None
        densities = bridge(stage, before, np.arange(len(problem)))
        brief = effort if stage is problem else effort._replace(final_sweeps=effort.sweeps)
        population, gained = temper(population, densities, brief, rng, progress)
        log_evidence += gained
    return _of_particles(problem, population, log_evidence, rng)


def _onwards(
    problem: Problem, previous: Posterior | None, rng: np.random.Generator, progress: Progress
) -> Posterior | None:
    shared = _channels_within(previous.problem, problem) if previous else None
    if previous is None or previous.log_evidence is None or shared is None:
        return None
    chosen = rng.permutation(previous.population.shape[1])[: _STEPWISE.particles]
    densities, effort = bridge(problem, previous.problem, shared), _effort(problem, _STEPWISE)
    population, gained = temper(previous.population[:, chosen], densities, effort, rng, progress)
    return _of_particles(problem, population, previous.log_evidence + gained, rng)


def _of_particles(
    problem: Problem, population: Floats, log_evidence: float, rng: np.random.Generator
) -> Posterior:
    score = problem.score(population, problem.channels.respond(population, problem.accuracy))
    best = int(np.argmax(score.log_likelihood))
    drifts = score.drift
    if problem.drift_sd > 0:
        level = problem.channels.baseline[:, None]
        precision = (level**2 / score.variance).sum(axis=0) + problem.drift_sd**-2
        drifts = drifts + rng.standard_normal(len(drifts)) / np.sqrt(precision)
    log_odds = log_evidence - problem.empty_log_evidence()
    residual, variance = score.residual[:, best], score.variance[:, best]
    return Posterior(problem, population, drifts, residual, variance, log_odds, log_evidence)


def about_best_fit(problem: Problem, rng: np.random.Generator, progress: Progress) -> Posterior:
    fit = fitting.best_fit(problem, progress)
    structure = fitting.structure_ratio(problem, fit)
    normal: Floats = rng.standard_normal((fitting.UNKNOWNS, _NORMAL_DRAWS // 2))
    # Mirrored, whitened draws have exactly the fit's mean and covariance.
    normal = np.linalg.solve(np.linalg.cholesky(normal @ normal.T / normal.shape[1]), normal)
    root = np.linalg.cholesky(fitting.covariance(problem, fit, structure))
    steps = root @ np.hstack([normal, -normal])
    population = np.repeat(fit.particle[:, None], _NORMAL_DRAWS, axis=1)
    population[GEOMETRY] += steps[:5]
    inside = allowed(population)
    if inside.sum() < 50:
        population[GEOMETRY] -= steps[:5] * (1 - 1e-3)
        inside[:] = True

    empty = fitting.empty_log_likelihood(problem, fit.drift)
    # An ellipse and its own noise scale can gain about this much on noise alone.
    chance = 9 + math.log(len(problem))
    log_odds = float(noise.log_density(fit.residual, fit.variance) - empty - chance)
    return Posterior(
        problem,
        population[:, inside],
        fit.drift + steps[5, inside],
        fit.residual,
        fit.variance,
        log_odds,
        fit=fit,
        structure=structure,
    )


def infer(
    problem: Problem,
    seed: int = 0,
    previous: Posterior | None = None,
    progress: Progress = unwatched,
) -> Posterior:
    """Given the posterior of fewer of the same readings, it goes on from there to save time."""
    _keep_work_arrays_in_memory()
    rng = np.random.default_rng([seed, len(problem.rows)])
    if not len(problem):
        population, nothing = problem.draw_prior(rng, _STEPWISE.particles), np.zeros(0)
        drifts = problem.drift_sd * rng.standard_normal(_STEPWISE.particles)
        return Posterior(problem, population, drifts, nothing, nothing, 0.0)
    if len(problem) > MOST_FOR_PARTICLES:
        return about_best_fit(problem, rng, progress)
    # Particles that lost the anomaly look just like data that do not fit, so a strained result is
    # tried another way. A lost mode can only lower the evidence: the highest is the one to keep.
    onwards = _onwards(problem, previous, rng, progress)
    tries = [onwards] if onwards else []
    # Data that have not fitted before are given another try only now and then.
    hopeless = onwards and previous and previous.strained and len(problem) % 4
    for floors in () if hopeless else (_EASING,) if onwards else (_EASING, ()):
        if not tries or tries[-1].strained:
            tries.append(_afresh(problem, floors, rng, progress))
    return max(tries, key=lambda posterior: posterior.log_odds)
