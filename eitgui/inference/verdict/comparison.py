"""Step 1: every hypothesis against the same readings."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial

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
from eitgui.inference.verdict import counting
from eitgui.inference.verdict import thresholds as limit
from eitgui.inference.verdict.against_the_model import surveyed_without_the_object
from eitgui.inference.verdict.leftovers import is_faint, leftovers, nats_of_smooth_noise
from eitgui.inference.verdict.refinement import outlined_if_ragged, with_free_outlines
from eitgui.physics.arrays import Floats
from eitgui.progress import Progress, unwatched

_STARTS = 14
_NEW_SIGNAL = 1.3  # times that of the frame before

Rivals = tuple[Posterior, ...]
"""So many objects, in each of the forms that were tried; the most evidence comes first."""


def _odds(posterior: Posterior, empty: Explanation) -> float:
    """The log of its evidence over an empty tank's.

    Real noise is not white. So where the change is as faint as an empty tank's may be, both are
    allowed smooth noise, and an object gains nothing by resembling a part of that.
    """
    nats = posterior.log_evidence - empty.log_evidence
    if nats <= 0 or not len(empty.problem) or not is_faint(empty):
        return nats
    return nats - max(nats_of_smooth_noise(empty) - nats_of_smooth_noise(posterior), 0)


def _is_only_noise(single: Posterior, empty: Explanation) -> bool:
    """A faint change in many readings, of which one object explains nothing. Nor would several."""
    many = len(empty.problem) > MOST_FOR_PARTICLES and not empty.problem.assumptions.objects
    return many and is_faint(empty) and _odds(single, empty) < limit.DOUBTFUL_NATS


@dataclass(frozen=True, eq=False)
class Comparison:
    """Each posterior's evidence includes the chance beforehand of its count."""

    empty: Explanation
    counts: tuple[Rivals, ...]  # of one object, of two, and so on as far as was tried

    @property
    def problem(self) -> Problem:
        return self.empty.problem

    @property
    def singles(self) -> Rivals:
        return self.counts[0]

    @property
    def by_count(self) -> list[tuple[Posterior, float]]:
        """The best of each count that the operator allows, with its chance; the likeliest first."""
        each = [rivals[0] for rivals in self.counts]
        each = [own for own in each if own.count == self.problem.assumptions.objects] or each
        logs = np.array([own.log_evidence for own in each])
        chances = np.exp(logs - noise.log_sum(logs)).tolist()
        return sorted(zip(each, chances, strict=True), key=lambda pair: -pair[1])

    @property
    def leader(self) -> Posterior:
        return self.by_count[0][0]

    @property
    def likeliest(self) -> Explanation:
        return self.leader if len(self.problem) and self.log_odds > 0 else self.empty

    def odds_of(self, posterior: Posterior) -> float:
        return _odds(posterior, self.empty)

    @property
    def log_odds(self) -> float:
        """Of an anomaly against an empty tank."""
        return self.odds_of(self.leader)


def _ranked(posteriors: Iterable[Posterior]) -> Rivals:
    return tuple(sorted(posteriors, key=lambda each: -each.log_evidence))


def _is_still_empty(before: Comparison, empty: Explanation) -> bool:
    """Nothing was found in the last frame, and this one is no further from the baseline."""
    if not _is_only_noise(before.singles[0], before.empty):
        return False
    now, then = leftovers(empty), leftovers(before.empty)
    faint = limit.FAINT_PATTERN * noise.root_mean_square(empty.problem.channels.baseline)
    return now.signal < _NEW_SIGNAL * then.signal and (now.pattern or 0.0) < faint


Fit = Callable[[Hypothesis, Floats | None], Posterior]


def _fitter(
    empty: Explanation, seed: int, progress: Progress, by_fit: bool, near: Comparison | None
) -> Fit:
    problem = empty.problem
    rng = np.random.default_rng([seed, len(problem)])
    counts = near.counts if near and len(near.problem) and by_fit else ()
    earlier = {each.hypothesis: each for rivals in counts for each in rivals}
    still_empty = bool(near and earlier and _is_still_empty(near, empty))

    def fit(hypothesis: Hypothesis, starts: Floats | None) -> Posterior:
        if before := earlier.get(hypothesis):
            moved = following(problem, before, rng, progress)
            if still_empty:
                return moved
            most_misfit = min(2 * leftovers(before).misfit + 0.02, limit.MOST_MISFIT)
            if leftovers(moved).misfit < most_misfit:
                return moved
        sampler = about_best_fit if by_fit else by_particles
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
            return alike.log_evidence
        if forms not in tried:
            crowd = hypothesis_of(*forms)
            tried[forms] = fit(
                crowd, growth.in_other_forms(problem.observed, crowd, alike.best_figures)
            )
        return tried[forms].log_evidence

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
    outlines: bool = True,
) -> Comparison:
    """The result depends on the readings and the seed, and on nothing that went before.

    The exception is `near`, a frame just before this one: its fits are where these ones start.
    Without `outlines`, only one that would pass for more objects is set free.
    """
    by_fit |= len(problem) > MOST_FOR_PARTICLES
    if problem.lacks_baseline and len(problem):
        problem, by_fit = surveyed_without_the_object(problem, progress), True
    empty = (empty_by_fit if by_fit else empty_by_quadrature)(problem)
    fit = _fitter(empty, seed, progress, by_fit, near)
    alike = {body: fit(hypothesis_of(body), None) for body in problem.bodies}
    if not len(problem):
        return Comparison(empty, (tuple(alike.values()),))
    refined = partial(with_free_outlines if outlines else outlined_if_ragged, progress=progress)
    fewer = _ranked(map(refined, alike.values()))
    counts = [fewer]
    only_noise = _is_only_noise(fewer[0], empty)
    while not only_noise and counting.worth_another([rivals[0] for rivals in counts]):
        alike = {body: _with_one_more(each, body, fit) for body, each in alike.items()}
        tried, likeliest = [*alike.values()], _ranked([*alike.values(), fewer[0]])[0]
        for body, each in alike.items():
            if by_fit or each is likeliest:  # sampling costs far more than fitting
                tried += _in_mixed_forms(each, body, fit)
        # Two searches may have tried the same forms, and only the better counts.
        tried = list({each.hypothesis: each for each in reversed(_ranked(tried))}.values())
        more = _ranked(e if counting.adds_only_a_bump(fewer[0], e) else refined(e) for e in tried)
        best = counts[-1][0].log_evidence + counting.nats_for_another(fewer[0], more[0])
        against, fewer = more[0].log_evidence - best, more
        counts.append(tuple(replace(e, log_evidence=e.log_evidence - against) for e in more))
    return Comparison(empty, tuple(counts))
