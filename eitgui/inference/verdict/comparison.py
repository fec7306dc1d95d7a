"""The first question: which explanation leads, and by how much?"""

import math
from functools import cached_property

import numpy as np

from eitgui.arrays import Floats
from eitgui.inference.model.bodies.body import Figures
from eitgui.inference.model.hypothesis import Hypothesis
from eitgui.inference.model.problem import Problem
from eitgui.inference.search.baseline import surveyed_without_the_object, with_a_sound_baseline
from eitgui.inference.search.explanation import Explanation
from eitgui.inference.search.posterior import Posterior, about_least_squares, posterior_of, roughly
from eitgui.inference.search.search import explanations_of
from eitgui.inference.verdict.adequacy import fits_closely
from eitgui.progress import Progress, unwatched

_SAME_PLACE = 0.1
_TO_BLAME = 0.05  # the most misfit with which a fault is named on such a board
_STRONG_NATS = 30.0  # over the empty tank; no weaker signal could be fitted closely

Forms = tuple[Explanation, ...]
"""The best of so many objects in each of the forms that were tried; the likeliest comes first."""


def _on_a_strange_board(problem: Problem, progress: Progress) -> list[Explanation]:
    """Gains may be all that is strange. Only objects that fit closely bear that out."""
    assert problem.calibration is not None
    if problem.is_for_the_place:
        return explanations_of(problem, progress)[0]
    loosely = Problem(
        problem.data, problem.assumptions, problem, None, problem.calibration.for_the_place
    )
    rough = explanations_of(loosely, progress)[0]
    if any(not e.count and e.log_evidence > rough[0].log_evidence - _STRONG_NATS for e in rough):
        return rough
    exact = explanations_of(problem, progress)[0]
    is_borne_out = fits_closely(exact[0]) and (not exact[0].faults or exact[0].misfit < _TO_BLAME)
    return exact if exact[0].count and is_borne_out else rough


class Comparison:
    """It depends on the readings and the seed, and on nothing that went before.

    The exception is `near`, a frame just before this one: its fits are where these ones start.
    """

    def __init__(
        self,
        given: Problem,
        seed: int = 0,
        progress: Progress = unwatched,
        near: "Comparison | None" = None,
        by_fit: bool = False,
    ) -> None:
        """With `by_fit`, each posterior is a normal about the least-squares fit."""
        self._by_fit = by_fit
        self.given, self._seed, self._progress = given, seed, progress
        self.problem: Problem
        self.problem, self.in_the_baseline = with_a_sound_baseline(
            given, near.problem if near else None
        )
        if given.lacks_baseline and len(given):
            self.problem = surveyed_without_the_object(given, progress)
        self.explanations: list[Explanation]
        self._settled: float
        if self.problem.calibration and self.problem.calibration.strangeness:
            self.explanations, self._settled = _on_a_strange_board(self.problem, progress), 0.0
            self.problem = self.explanations[0].problem
        else:
            before = (near.explanations, near._settled) if near and len(near.problem) else ((), 0.0)
            self.explanations, self._settled = explanations_of(self.problem, progress, *before)
        self._sampled: dict[Hypothesis, Posterior] = near._sampled if near else {}
        weights = np.exp([e.log_evidence - self.likeliest.log_evidence for e in self.explanations])
        self.chances: Floats = weights / weights.sum()
        self._posteriors: dict[Explanation, Posterior] = {}

    @property
    def likeliest(self) -> Explanation:
        return self.explanations[0]

    @cached_property
    def leader(self) -> Explanation:
        """The likeliest that has objects."""
        return next(each for each in self.explanations if each.count)

    @cached_property
    def empty(self) -> Explanation | None:
        """None if an object is so plain that the empty tank was not worth fitting."""
        return next((each for each in self.explanations if not each.count), None)

    def of_count(self, count: int) -> Forms:
        best: dict[tuple[str, ...], Explanation] = {}
        for each in self.explanations:
            if each.count == count:
                best.setdefault(each.forms, each)
        return tuple(best.values())

    @property
    def singles(self) -> Forms:
        """Or the leader, if it was followed from a frame of several."""
        return self.of_count(1) or (self.leader,)

    @cached_property
    def by_count(self) -> list[tuple[Explanation, float]]:
        """The best of each count of objects, with that count's chance; the likeliest first."""
        counts = np.array([each.count for each in self.explanations])
        logs = (
            np.array([each.log_evidence for each in self.explanations]) - self.leader.log_evidence
        )
        weights = np.bincount(counts, np.exp(np.where(counts > 0, logs, -np.inf)))
        each = dict.fromkeys(counts[counts > 0].tolist())
        return [(self.of_count(count)[0], weights[count] / weights.sum()) for count in each]

    def chances_of(self, found: Explanation) -> list[float]:
        """Return for each of its objects the chance that one of that kind is there."""

        def is_in(own: Figures, other: Explanation) -> bool:
            near = max(own.radii[0], _SAME_PLACE)
            return any(
                abs(e.centres[0] - own.centres[0]) < near and e.kinds[0] * own.kinds[0] > 0
                for e in other.figures
            )

        return [
            float(self.chances @ [is_in(own, e) for e in self.explanations])
            for own in found.figures
        ]

    def odds_of(self, explanation: Explanation) -> float:
        """Return the log of its evidence over an empty tank's."""
        return explanation.log_evidence - self.empty.log_evidence if self.empty else math.inf

    @property
    def log_odds(self) -> float:
        return self.odds_of(self.leader) if len(self.problem) else 0.0

    @cached_property
    def slips(self) -> Floats:
        """For each row taken, the chance that it is one."""
        nats = np.array(
            [np.where(e.fit.outliers, 50, e.fit.outlier_nats) for e in self.explanations]
        )
        chances = self.chances @ (1 / (1 + np.exp(-nats.clip(-50, 50))))
        return np.asarray(np.append(chances, 0.0)[self.problem.channel_of])

    def posterior(self, explanation: Explanation) -> Posterior:
        """It is sampled once, and only if it is asked for."""
        if explanation not in self._posteriors:
            self._posteriors[explanation] = self._drawn(explanation)
        return self._posteriors[explanation]

    def _drawn(self, explanation: Explanation) -> Posterior:
        if self._by_fit:
            return about_least_squares(explanation)
        if (
            self.problem.is_for_the_place
        ):  # errors so large, if held fixed, could stand for the object
            return roughly(explanation)
        before = self._sampled.get(explanation.hypothesis)
        if (
            before
            and before.problem is not self.problem
            and (moved := before.moved_to(explanation))
        ):
            return moved
        drawn = posterior_of(explanation, self.explanations, self._seed, self._progress)
        self._sampled[explanation.hypothesis] = drawn
        return drawn

    def finish(self) -> None:
        """Any later sampling is no part of the work whose progress was watched."""
        self._progress = unwatched
