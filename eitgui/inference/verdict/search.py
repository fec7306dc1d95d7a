"""Which hypotheses are fitted: one object of each form, then whatever the screens put forward."""

from collections.abc import Iterable

import numpy as np

from eitgui.inference.model.bodies.body import Body
from eitgui.inference.model.bodies.outline import with_free_outline
from eitgui.inference.model.hypothesis import Hypothesis, hypothesis_of
from eitgui.inference.model.problem import Problem
from eitgui.inference.samplers import growth
from eitgui.inference.samplers.empty import empty_by_fit, empty_by_quadrature
from eitgui.inference.samplers.normal import about_best_fit, following
from eitgui.inference.samplers.particles import by_particles
from eitgui.inference.samplers.posterior import Explanation, Posterior
from eitgui.inference.verdict import screen
from eitgui.inference.verdict import thresholds as limit
from eitgui.inference.verdict.against_the_model import stands_out, surveyed_without_the_object
from eitgui.inference.verdict.comparison import Comparison, Rivals
from eitgui.inference.verdict.evidence import log_evidence, weigh
from eitgui.inference.verdict.leftovers import leftovers
from eitgui.physics.arrays import Floats
from eitgui.progress import Progress, unwatched

_STARTS = 14


def _ranked(posteriors: Iterable[Posterior]) -> Rivals:
    return tuple(sorted(posteriors, key=log_evidence, reverse=True))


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

    def refined(self, plain: Posterior) -> Posterior:
        """With free outlines, if those have more evidence than ellipses."""
        if not screen.worth_free_outlines(plain):
            return plain
        outlines = hypothesis_of(*map(with_free_outline, plain.hypothesis.bodies))
        start = outlines.like(plain.best_figures)
        if not outlines.allowed(start)[0]:
            return plain
        return max(plain, self.fit(outlines, start, plain.water), key=log_evidence)

    def with_one_more(self, fewer: Posterior) -> Posterior:
        """All are of the first one's form."""
        crowd = hypothesis_of(*fewer.hypothesis.bodies[:1] * (fewer.count + 1))
        observed = self._problem.observed
        return self.fit(crowd, growth.with_one_more(observed, crowd, fewer.best_figures, _STARTS))

    def in_mixed_forms(self, alike: Posterior) -> None:
        """Each object in turn tries every other form; then all take the one that suited best."""
        own = alike.hypothesis.bodies
        evidences = {own: log_evidence(alike)}

        def evidence(bodies: tuple[Body, ...]) -> float:
            if bodies not in evidences:
                crowd = hypothesis_of(*bodies)
                starts = growth.in_other_forms(self._problem.observed, crowd, alike.best_figures)
                evidences[bodies] = log_evidence(self.fit(crowd, starts))
            return evidences[bodies]

        def best_form(index: int) -> Body:
            forms = (each.companion for each in self._problem.bodies)
            return max(forms, key=lambda form: evidence((*own[:index], form, *own[index + 1 :])))

        evidence(tuple(map(best_form, range(alike.count))))

    def rivals(self, count: int) -> Rivals:
        """Every fit of so many objects, refined."""
        return _ranked(map(self.refined, [e for e in self.fits.values() if e.count == count]))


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
    counts = [search.rivals(1)]
    while len(problem) and screen.worth_another(empty, [rivals[0] for rivals in counts]):
        alike = [*map(search.with_one_more, alike)]
        likeliest = max(*alike, counts[-1][0], key=log_evidence)
        for each in alike:
            if screen.worth_mixing(each, likeliest):
                search.in_mixed_forms(each)
        more = search.rivals(len(counts) + 1)
        if problem.lacks_baseline and not (problem.assumptions.objects or stands_out(more[0])):
            break
        counts.append(more)
    return Comparison(empty, tuple(counts), search.fits)
