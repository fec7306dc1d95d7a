"""Step 1: every hypothesis against the same readings."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from eitgui.inference.model import noise
from eitgui.inference.model.bodies.body import Body
from eitgui.inference.model.hypothesis import Hypothesis, hypothesis_of
from eitgui.inference.model.problem import Problem
from eitgui.inference.samplers import growth
from eitgui.inference.samplers.empty import empty_by_fit, empty_by_quadrature
from eitgui.inference.samplers.normal import about_best_fit, following
from eitgui.inference.samplers.particles import by_particles
from eitgui.inference.samplers.posterior import MOST_FOR_PARTICLES, Explanation, Posterior
from eitgui.inference.verdict import thresholds as limit
from eitgui.inference.verdict.against_the_model import stands_out, surveyed_without_the_object
from eitgui.inference.verdict.evidence import log_evidence, weigh
from eitgui.inference.verdict.leftovers import leftovers
from eitgui.inference.verdict.refinement import with_free_outlines
from eitgui.inference.verdict.screen import shows_an_object, worth_another
from eitgui.physics.arrays import Floats
from eitgui.progress import Progress, unwatched

_STARTS = 14

Rivals = tuple[Posterior, ...]
"""So many objects, in each of the forms that were tried; the most evidence comes first."""


@dataclass(frozen=True, eq=False)
class Comparison:
    empty: Explanation
    counts: tuple[Rivals, ...]  # of one object, of two, and so on as far as was tried

    @property
    def problem(self) -> Problem:
        return self.empty.problem

    @property
    def singles(self) -> Rivals:
        return self.counts[0]

    @cached_property
    def by_count(self) -> list[tuple[Posterior, float]]:
        """The best of each count that the operator allows, with its chance; the likeliest first."""
        each = [rivals[0] for rivals in self.counts]
        each = [own for own in each if own.count == self.problem.assumptions.objects] or each
        logs = np.array([*map(log_evidence, each)])
        chances = np.exp(logs - noise.log_sum(logs)).tolist()
        return sorted(zip(each, chances, strict=True), key=lambda pair: -pair[1])

    @property
    def leader(self) -> Posterior:
        return self.by_count[0][0]

    @property
    def likeliest(self) -> Explanation:
        return self.leader if len(self.problem) and self.log_odds > 0 else self.empty

    def odds_of(self, posterior: Posterior) -> float:
        """The log of its evidence over an empty tank's."""
        return log_evidence(posterior) - log_evidence(self.empty)

    @property
    def log_odds(self) -> float:
        return self.odds_of(self.leader)


def _ranked(posteriors: Iterable[Posterior]) -> Rivals:
    return tuple(sorted(posteriors, key=log_evidence, reverse=True))


Fit = Callable[[Hypothesis, Floats | None], Posterior]


def _fitter(empty: Explanation, seed: int, progress: Progress, near: Comparison | None) -> Fit:
    problem, is_sampled = empty.problem, empty.sampled_log_evidence is not None
    rng = np.random.default_rng([seed, len(problem)])
    sampler = by_particles if is_sampled else about_best_fit
    counts = near.counts if near and len(near.problem) and not is_sampled else ()
    earlier = {each.hypothesis: each for rivals in counts for each in rivals}

    def fit(hypothesis: Hypothesis, starts: Floats | None) -> Posterior:
        if near and (before := earlier.get(hypothesis)):
            moved = following(problem, before, rng, progress)
            weigh(empty, like=near.empty)
            most_misfit = min(2 * leftovers(before).misfit + 0.02, limit.MOST_MISFIT)
            if leftovers(moved).misfit < most_misfit or not shows_an_object(empty):
                weigh(moved, like=before)
                return moved
        return sampler(problem, hypothesis, rng, progress, starts)

    return fit


def _with_one_more(fewer: Posterior, body: Body, fit: Fit) -> Posterior:
    crowd, observed = hypothesis_of(*[body] * (fewer.count + 1)), fewer.problem.observed
    return fit(crowd, growth.with_one_more(observed, crowd, fewer.best_figures, _STARTS))


def _in_mixed_forms(alike: Posterior, body: Body, fit: Fit) -> list[Posterior]:
    """Each object in turn tries every other form; then all take the form that suited them best."""
    problem, tried = alike.problem, dict[tuple[Body, ...], Posterior]()

    def evidence(forms: tuple[Body, ...]) -> float:
        if len(set(forms)) == 1:
            return log_evidence(alike)
        if forms not in tried:
            crowd = hypothesis_of(*forms)
            tried[forms] = fit(
                crowd, growth.in_other_forms(problem.observed, crowd, alike.best_figures)
            )
        return log_evidence(tried[forms])

    def best_form(index: int) -> Body:
        before, after = (body,) * index, (body,) * (alike.count - index - 1)
        return max(problem.bodies, key=lambda form: evidence((*before, form, *after)))

    evidence(tuple(map(best_form, range(alike.count))))
    return list(tried.values())


def compare(
    problem: Problem,
    seed: int = 0,
    progress: Progress = unwatched,
    by_fit: bool = False,
    near: Comparison | None = None,
) -> Comparison:
    """The result depends on the readings and the seed, and on nothing that went before.

    The exception is `near`, a frame just before this one: its fits are where these ones start.
    """
    by_fit |= len(problem) > MOST_FOR_PARTICLES
    if problem.lacks_baseline and len(problem):
        problem, by_fit = surveyed_without_the_object(problem, progress), True
    empty = empty_by_fit(problem) if by_fit and len(problem) else empty_by_quadrature(problem)
    fit, refined = (
        _fitter(empty, seed, progress, near),
        partial(with_free_outlines, progress=progress),
    )
    alike = {body: fit(hypothesis_of(body), None) for body in problem.bodies}
    counts = [_ranked(map(refined, alike.values()))]
    while len(problem) and worth_another(empty, [rivals[0] for rivals in counts]):
        alike = {body: _with_one_more(each, body, fit) for body, each in alike.items()}
        tried, likeliest = [*alike.values()], _ranked([*alike.values(), counts[-1][0]])[0]
        for body, each in alike.items():
            is_near = log_evidence(each) > log_evidence(likeliest) - limit.WORTH_MIXING_NATS
            # Sampling costs far more than fitting.
            if each is likeliest or (by_fit and (is_near or likeliest.count == each.count)):
                tried += _in_mixed_forms(each, body, fit)
        # Two searches may have tried the same forms, and only the better counts.
        tried = list({each.hypothesis: each for each in reversed(_ranked(tried))}.values())
        more = _ranked(map(refined, tried))
        if problem.lacks_baseline and not (problem.assumptions.objects or stands_out(more[0])):
            break
        counts.append(more)
    return Comparison(empty, tuple(counts))
