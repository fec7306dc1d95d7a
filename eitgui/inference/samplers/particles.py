"""The posterior of few readings, from nothing: so it cannot depend on the order they came in.

Fits from many places give a rough mixture. Importance sampling corrects that where it can, and
sequential Monte Carlo where the posterior is too thin and curved for any mixture.
"""

import math

import numpy as np

from eitgui.arrays import Floats, Mask
from eitgui.inference.model.hypothesis import Hypothesis
from eitgui.inference.model.observed import Observed, Score
from eitgui.inference.model.population import GEOMETRY, SCALES, X
from eitgui.inference.model.problem import Problem
from eitgui.inference.samplers.descent import linearise
from eitgui.inference.samplers.importance import Weighted, by_importance
from eitgui.inference.samplers.laplace import Approximation, effort_factor
from eitgui.inference.samplers.posterior import Posterior
from eitgui.inference.samplers.proposal import Mixture
from eitgui.inference.samplers.smc import Effort, resample, temper
from eitgui.physics.response import Response
from eitgui.progress import Progress

_PARTICLES, _FOR_SEVERAL = 560, 400  # for tempering; each of several costs a few times as much
_SWEEPS = 2
_FIRST_DRAW = 800
_FROM_THE_PRIOR = 0.1  # of the first draw, against a mixture that has missed a mode
_KEPT = 3000  # particles, from importance sampling or from the prior
_FEWEST_FOR_IMPORTANCE = 6  # readings
_IMPOSSIBLE = -1e30


def _possible(hypothesis: Hypothesis, population: Floats) -> Mask:
    return np.asarray(hypothesis.allowed(population) & (np.abs(population[SCALES]) < 40).all(0))


class _Target:
    """The posterior's density. It keeps each prediction, since those are most of the work."""

    def __init__(self, observed: Observed, hypothesis: Hypothesis) -> None:
        self.observed, self.hypothesis = observed, hypothesis
        self._tried: list[tuple[Floats, Floats, Floats]] = []

    def log_prior_and_posterior(self, population: Floats) -> Floats:
        observed, inside = self.observed, _possible(self.hypothesis, population)
        logs = np.full((2, population.shape[1]), _IMPOSSIBLE)
        if inside.any():
            population = population.compress(inside, axis=1)
            response = observed.channels.respond(self.hypothesis, population, observed.accuracy)
            self._tried.append((population[X], *response))
            prior = observed.log_prior(self.hypothesis, population)
            with np.errstate(invalid="ignore"):  # a wild guess can overflow, and is then impossible
                posterior = prior + observed.score(population, response).log_likelihood
            logs[:, inside] = prior, np.fmax(posterior, _IMPOSSIBLE)
        return logs

    def score_again(self, population: Floats) -> Score:
        """Of particles that have been tried. Each is known by its x."""
        tried, *parts = map(np.hstack, zip(*self._tried, strict=True))
        order = np.argsort(tried)
        columns = order[np.searchsorted(tried[order], population[X])]
        return self.observed.score(population, Response(*(e.take(columns, axis=1) for e in parts)))


def _tempered(
    target: _Target, rough: Mixture, rng: np.random.Generator, progress: Progress
) -> Weighted:
    observed, hypothesis = target.observed, target.hypothesis

    def log_densities(population: Floats) -> Floats:
        prior, posterior = target.log_prior_and_posterior(population)
        start = np.logaddexp(
            rough.log_density(population) + math.log(1 - _FROM_THE_PRIOR),
            prior + math.log(_FROM_THE_PRIOR),
        )
        return np.array([np.where(prior > _IMPOSSIBLE, start, _IMPOSSIBLE), posterior])

    anywhere = round(_FROM_THE_PRIOR * _FIRST_DRAW)
    drawn = rough.draw(rng, _FIRST_DRAW - anywhere)
    drawn = drawn[:, _possible(hypothesis, drawn)]
    drawn = np.hstack([drawn, observed.draw_prior(hypothesis, rng, anywhere)])
    effort = Effort(
        _PARTICLES if hypothesis.count == 1 else _FOR_SEVERAL, _SWEEPS * effort_factor(observed)
    )
    population, log_evidence = temper(drawn, log_densities, effort, rng, progress)
    log_evidence += math.log(drawn.shape[1] / _FIRST_DRAW)
    return Weighted(population, np.ones(effort.particles), log_evidence)


def _sampled(
    target: _Target, rng: np.random.Generator, progress: Progress, starts: Floats | None
) -> tuple[Floats, float]:
    """Equally weighted particles in no order, and the log of the evidence."""
    observed, hypothesis = target.observed, target.hypothesis
    rough = Approximation(observed, hypothesis, rng, starts)
    is_smooth = hypothesis.count == 1 and effort_factor(observed) == 1
    if is_smooth and len(observed) >= _FEWEST_FOR_IMPORTANCE:
        mixture = rough.covering_every_piece()
        found = by_importance(
            mixture, lambda e: target.log_prior_and_posterior(e)[1], rng, progress
        )
        if found:
            chosen = rng.permutation(resample(found.weights, rng, _KEPT))
            return found.population.take(chosen, axis=1), found.log_evidence
    population, _, log_evidence = _tempered(target, rough.about_the_likeliest(), rng, progress)
    # The particles keep to one order of the objects.
    return population, log_evidence + math.lgamma(hypothesis.count + 1)


def _prior(problem: Problem, hypothesis: Hypothesis, rng: np.random.Generator) -> Posterior:
    sds, nothing = problem.observed.water_sds, np.zeros(0)
    population = problem.observed.draw_prior(hypothesis, rng, _KEPT)
    return Posterior(
        problem=problem,
        sampled_log_evidence=0.0,
        water=0 * sds,
        waters=sds[:, None] * rng.standard_normal((len(sds), _KEPT)),
        residual=nothing,
        variance=nothing,
        slips=nothing,
        hypothesis=hypothesis,
        population=population,
        best=population[:, 0],
        signal_size=nothing,
        jacobian=np.zeros((0, len(population[GEOMETRY]) + len(sds))),
    )


def by_particles(
    problem: Problem,
    hypothesis: Hypothesis,
    rng: np.random.Generator,
    progress: Progress,
    starts: Floats | None = None,
) -> Posterior:
    """`starts` are particles to search from. One object needs none."""
    observed = problem.observed
    if not len(observed):
        return _prior(problem, hypothesis, rng)
    target = _Target(observed, hypothesis)
    population, log_evidence = _sampled(target, rng, progress, starts)
    first, twin = np.unique(population[X], return_index=True, return_inverse=True)[1:]
    distinct = population.take(first, axis=1)
    score = target.score_again(distinct)
    best, shares = [int(np.argmax(score.log_likelihood))], np.bincount(twin) / len(twin)
    fit = linearise(
        observed, hypothesis, distinct[:, best], score.water[:, best], observed.accuracy
    )
    return Posterior(
        problem=problem,
        sampled_log_evidence=log_evidence,
        water=fit.water[:, 0],
        waters=observed.draw_water(score, twin, rng),
        residual=fit.residual[:, 0],
        variance=np.exp(np.log(score.variance) @ shares),
        slips=score.slips @ shares,
        hypothesis=hypothesis,
        population=population,
        best=fit.population[:, 0],
        jacobian=fit.jacobian[..., 0],
        signal_size=fit.signal_size[:, 0],
    )
