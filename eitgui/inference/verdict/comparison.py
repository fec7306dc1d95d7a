"""Step 1: every hypothesis against the same readings."""

import math
from dataclasses import dataclass, replace

import numpy as np

from eitgui.inference.assumptions import MOST_OBJECTS
from eitgui.inference.model import noise
from eitgui.inference.model.hypothesis import Hypothesis, log_sum
from eitgui.inference.model.problem import Problem
from eitgui.inference.model.several import Several, several
from eitgui.inference.samplers.empty import empty_by_fit, empty_by_quadrature
from eitgui.inference.samplers.growth import starts_for
from eitgui.inference.samplers.normal import about_best_fit, following
from eitgui.inference.samplers.particles import by_particles
from eitgui.inference.samplers.posterior import MOST_FOR_PARTICLES, Explanation, Posterior
from eitgui.inference.verdict import thresholds as limit
from eitgui.inference.verdict.leftovers import leftovers
from eitgui.inference.verdict.refinement import with_free_outlines
from eitgui.physics.arrays import Floats
from eitgui.progress import Progress, unwatched

_READINGS_FOR = {2: 8, 3: 20, 4: 30}  # before so many objects are tried
_STARTS = 14


@dataclass(frozen=True, eq=False)
class Comparison:
    """Each posterior's evidence includes the chance beforehand of its count."""

    empty: Explanation
    singles: tuple[Posterior, ...]  # one for each form, with the most evidence first
    crowds: tuple[Posterior, ...] = ()  # of two objects, of three, and so on as far as was tried

    @property
    def problem(self) -> Problem:
        return self.empty.problem

    @property
    def by_count(self) -> list[tuple[Posterior, float]]:
        """The best of each count that the operator allows, with its chance; the likeliest first."""
        stated = self.problem.assumptions.objects
        each = [self.singles[0], *self.crowds]
        each = [own for own in each if own.hypothesis.count == stated] or each
        logs = np.array([own.log_evidence for own in each])
        chances = np.exp(logs - log_sum(logs)).tolist()
        return sorted(zip(each, chances, strict=True), key=lambda pair: -pair[1])

    @property
    def leader(self) -> Posterior:
        return self.by_count[0][0]

    @property
    def log_odds(self) -> float:
        """Of an anomaly against an empty tank."""
        return self.leader.log_evidence - self.empty.log_evidence


def _nats_for_another(fewer: Posterior, more: Posterior) -> float:
    """With many readings, errors of the model outweigh noise and no likelihood can be trusted.

    So a further object must both beat chance, and remove much of the pattern that was left.
    """
    before, after = (
        math.hypot(leftovers(each).pattern or 0.0, limit.MODEL_PATTERN * leftovers(fewer).signal)
        for each in (fewer, more)
    )
    by_pattern = limit.PATTERN_FREEDOM * math.log(before / after / limit.LEAST_PATTERN_RATIO)
    return min(by_pattern, more.log_evidence - fewer.log_evidence)


def _worth_another(latest: Posterior, best_evidence: float) -> bool:
    """Each further object costs time, so it is tried only where something is left to explain."""
    problem, count = latest.problem, latest.hypothesis.count + 1
    if problem.assumptions.objects:
        return count <= problem.assumptions.objects
    if count > MOST_OBJECTS or len(problem) < _READINGS_FOR[count]:
        return False
    left = leftovers(latest)
    if left.pattern is not None:
        least = limit.MODEL_PATTERN * math.sqrt(limit.LEAST_PATTERN_RATIO**2 - 1)
        faint = limit.FAINT_PATTERN * noise.root_mean_square(problem.channels.baseline)
        return left.pattern > least * left.signal and left.signal > faint
    behind = latest.log_evidence < best_evidence - limit.SURE_NATS
    much_left = left.misfit > limit.WORTH_ANOTHER_MISFIT * (count - 1) ** 2
    return much_left and left.noise_excess > 1 and not behind


def _outlined_if_ragged(plain: Posterior, progress: Progress) -> Posterior:
    """An outline that is far from an ellipse must be fitted, or it would pass for more objects."""
    left = leftovers(plain)
    own_doing = left.pattern is not None and left.pattern < 0.4 * left.residual
    return (
        with_free_outlines(plain, progress)
        if own_doing and left.misfit > 5 * limit.MODEL_PATTERN
        else plain
    )


def _objects_of(posterior: Posterior) -> Floats:
    """A column for each."""
    hypothesis, best = posterior.hypothesis, posterior.best[:, None]
    return np.hstack(hypothesis.split(best)) if isinstance(hypothesis, Several) else best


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
    rng = np.random.default_rng([seed, len(problem)])

    def fitted(hypothesis: Hypothesis, starts: Floats | None = None) -> Posterior:
        earlier = [*near.singles, *near.crowds] if near and len(near.problem) and by_fit else []
        if before := next((each for each in earlier if each.hypothesis is hypothesis), None):
            moved = following(problem, before, rng, progress)
            most_misfit = min(2 * leftovers(before).misfit + 0.02, limit.MOST_MISFIT)
            if leftovers(moved).misfit < most_misfit:
                return moved
        return (about_best_fit if by_fit else by_particles)(
            problem, hypothesis, rng, progress, starts
        )

    empty = (empty_by_fit if by_fit else empty_by_quadrature)(problem)
    plain = [fitted(hypothesis) for hypothesis in problem.hypotheses]
    if not len(problem):
        return Comparison(empty, tuple(plain))
    singles = sorted(
        (_outlined_if_ragged(each, progress) for each in plain), key=lambda each: -each.log_evidence
    )
    # In a deep tank the last form is the ball, and several objects are taken to be balls.
    ellipses, fewer, ranked = plain[-1], singles[0], [singles[0]]
    while _worth_another(ranked[-1], max(e.log_evidence for e in ranked)):
        crowd = several(problem.hypotheses[-1], len(ranked) + 1)
        ellipses = fitted(crowd, starts_for(problem, crowd, _objects_of(ellipses), _STARTS))
        more = _outlined_if_ragged(ellipses, progress)
        if leftovers(more).pattern is None:
            evidence = more.log_evidence - limit.NATS_AGAINST_COUNT[crowd.count]
        else:
            evidence = ranked[-1].log_evidence + _nats_for_another(fewer, more)
        fewer = more
        ranked.append(replace(more, log_evidence=evidence))
    return Comparison(empty, tuple(singles), tuple(ranked[1:]))
