"""Which hypotheses are fitted: one object of each form, then whatever the screens put forward."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from eitgui.arrays import Floats
from eitgui.inference.model.bodies.body import Body
from eitgui.inference.model.bodies.outline import with_free_outline
from eitgui.inference.model.hypothesis import Hypothesis, hypothesis_of
from eitgui.inference.model.problem import Problem
from eitgui.inference.samplers import growth
from eitgui.inference.samplers.empty import empty_by_fit, empty_by_quadrature
from eitgui.inference.samplers.normal import about_best_fit, following
from eitgui.inference.samplers.particles import by_particles
from eitgui.inference.samplers.posterior import Explanation, Posterior
from eitgui.inference.samplers.starts import at_a_usual_contrast
from eitgui.inference.verdict import screen
from eitgui.inference.verdict import thresholds as limit
from eitgui.inference.verdict.against_the_model import stands_out, surveyed_without_the_object
from eitgui.inference.verdict.comparison import Comparison, Rivals
from eitgui.inference.verdict.evidence import log_evidence, weigh
from eitgui.inference.verdict.leftovers import leftovers
from eitgui.inference.verdict.samples import plain_gels
from eitgui.progress import Progress, unwatched

_STARTS = 14


def _ranked(posteriors: Iterable[Posterior]) -> Rivals:
    return tuple(sorted(posteriors, key=log_evidence, reverse=True))


class _Refined(NamedTuple):
    best: Posterior
    to_add_to: Posterior  # the same, unless that is a gel which may be a crowd of plastic or metal


class _Search:
    """Fits hypotheses to one problem. `near` is a frame just before, whose fits are followed."""

    def __init__(
        self, empty: Explanation, seed: int, progress: Progress, near: Comparison | None
    ) -> None:
        self._empty = empty
        self._problem = empty.problem
        self._rng = np.random.default_rng([seed, len(empty.problem)])
        self._progress = progress
        self._near = near if near and len(near.problem) and not empty.is_sampled else None
        self.fits: dict[Hypothesis, Posterior] = {}

    def _followed(self, hypothesis: Hypothesis) -> Posterior | None:
        """None unless the frame before had it, and it fits about as well now."""
        if not (self._near and (before := self._near.fits.get(hypothesis))):
            return None
        moved = following(self._problem, before, self._rng, self._progress)
        weigh(self._empty, like=self._near.empty)
        most_misfit = min(2 * leftovers(before).misfit + 0.02, limit.MOST_MISFIT)
        if leftovers(moved).misfit > most_misfit and screen.shows_an_object(self._empty):
            return None
        weigh(moved, like=before)
        return moved

    def fit(
        self, hypothesis: Hypothesis, starts: Floats | None = None, water: Floats | None = None
    ) -> Posterior:
        """`starts` are particles to search from; with its `water`, the one start is close.

        Of two searches for one hypothesis, the better stands.
        """
        arguments = self._problem, hypothesis, self._rng, self._progress, starts
        if self._empty.is_sampled:
            found = by_particles(*arguments)
        else:
            found = self._followed(hypothesis) or about_best_fit(*arguments, water)
        if hypothesis in self.fits:
            found = max(self.fits[hypothesis], found, key=log_evidence)
        self.fits[hypothesis] = found
        return found

    def _refit(self, hypothesis: Hypothesis, before: Posterior, start: Floats) -> Posterior:
        """Another hypothesis of the same objects; `before` if they do not fit in it."""
        if hypothesis is before.hypothesis or not hypothesis.allowed(start)[0]:
            return before
        if before.is_sampled and before.count == 1:
            return self.fit(hypothesis)
        after = self.fit(hypothesis, at_a_usual_contrast(hypothesis, start), before.water)
        if not after.is_sampled:
            weigh(after, like=before)
        return after

    def _with_free_outlines(self, plain: Posterior) -> Posterior:
        """If those have more evidence than ellipses."""
        if not screen.worth_free_outlines(plain):
            return plain
        outlines = hypothesis_of(*map(with_free_outline, plain.hypothesis.bodies))
        outlines = outlines.freeing(plain.hypothesis.free)
        free = self._refit(outlines, plain, outlines.like(plain.best_figures))
        return max(plain, free, key=log_evidence)

    def _freeing(self, before: Posterior, free: Iterable[int]) -> Posterior:
        hypothesis = before.hypothesis.freeing(free)
        objects = before.hypothesis.split(before.best[:, None])
        return self._refit(hypothesis, before, hypothesis.joined(objects))

    def _as_gels(self, plain: Posterior) -> Posterior:
        """All contrasts are set free, and those that could be plastic or metal are fixed again."""
        if self._problem.assumptions.measures_contrast:
            return plain
        if screen.worth_free_contrasts(plain):
            free = self._freeing(plain, range(plain.count))
            return self._freeing(free, gels) if (gels := plain_gels(free)) else plain
        return self._freeing(plain, plain_gels(plain))

    def with_one_more(self, plain: Posterior, refined: Posterior) -> Posterior:
        """All are of the plain fit's form; and of any contrast, if its refinement found a gel."""
        fewer = refined if refined.hypothesis.free else plain
        crowd = hypothesis_of(*[plain.hypothesis.bodies[0]] * (fewer.count + 1))
        crowd = crowd.freeing(range(crowd.count if fewer.hypothesis.free else 0))
        observed = self._problem.observed
        return self.fit(crowd, growth.with_one_more(observed, crowd, fewer.best_figures, _STARTS))

    def in_mixed_forms(self, alike: Posterior) -> list[Posterior]:
        """Each object in turn tries every other form; then all take the one that suited best."""
        own = alike.hypothesis.bodies
        tried = {own: alike}

        def evidence(bodies: tuple[Body, ...]) -> float:
            if bodies not in tried:
                crowd = hypothesis_of(*bodies).freeing(alike.hypothesis.free)
                starts = growth.in_other_forms(self._problem.observed, crowd, alike.best_figures)
                tried[bodies] = self.fit(crowd, starts)
            return log_evidence(tried[bodies])

        def best_form(index: int) -> Body:
            forms = (each.companion for each in self._problem.bodies)
            return max(forms, key=lambda form: evidence((*own[:index], form, *own[index + 1 :])))

        evidence(tuple(map(best_form, range(alike.count))))
        return list(tried.values())

    def refined(self, plain: Sequence[Posterior], fewer: Explanation) -> dict[Posterior, _Refined]:
        """Each of these rivals in the material, or with the outlines, that have most evidence.

        One form in a gel can mimic another in plastic, so a gel must beat plastic of every form.
        `fewer` is the best with fewer objects.
        """
        outlined = {each: self._with_free_outlines(each) for each in plain}
        perfect = [log_evidence(each) for each in outlined.values() if not each.hypothesis.free]

        def with_gels(each: Posterior) -> _Refined:
            gel = self._as_gels(each)
            if gel is not each and each.hypothesis.free:
                return _Refined(gel, gel)
            if gel is each or log_evidence(gel) < max(perfect):
                return _Refined(outlined[each], outlined[each])
            return _Refined(gel, gel if screen.is_surely_no_crowd(gel, fewer) else outlined[each])

        return {each: with_gels(each) for each in plain}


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
    by_fit |= problem.has_many_readings
    if problem.lacks_baseline and len(problem):
        problem, by_fit = surveyed_without_the_object(problem, progress), True
    empty = empty_by_fit(problem) if by_fit and len(problem) else empty_by_quadrature(problem)
    search = _Search(empty, seed, progress, near)
    alike = [search.fit(hypothesis_of(body)) for body in problem.bodies]
    refined = search.refined(alike, empty)
    counts = [_ranked(each.best for each in refined.values())]
    so_far = [_ranked(each.to_add_to for each in refined.values())[0]]
    while len(problem) and screen.worth_another(empty, so_far):
        alike = [search.with_one_more(each, refined[each].to_add_to) for each in alike]
        likeliest = max(*alike, so_far[-1], key=log_evidence)
        worth = [each for each in alike if screen.worth_mixing(each, likeliest)]
        mixed = [crowd for each in worth for crowd in search.in_mixed_forms(each)]
        # Two searches may have tried the same forms, and only the better counts.
        rivals = [*dict.fromkeys(search.fits[each.hypothesis] for each in alike + mixed)]
        refined = search.refined(rivals, max((each[0] for each in counts), key=log_evidence))
        alike = [search.fits[each.hypothesis] for each in alike]
        more = _ranked(each.best for each in refined.values())
        if problem.lacks_baseline and not (problem.assumptions.objects or stands_out(more[0])):
            break
        counts.append(more)
        so_far.append(_ranked(each.to_add_to for each in refined.values())[0])
    return Comparison(empty, tuple(counts), search.fits)
