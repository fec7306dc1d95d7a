"""The first question: which hypothesis leads, and by how much?"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from eitgui.inference.model import noise
from eitgui.inference.model.hypothesis import Hypothesis
from eitgui.inference.model.problem import Problem
from eitgui.inference.samplers.posterior import Explanation, Posterior
from eitgui.inference.verdict.evidence import log_evidence

Rivals = tuple[Posterior, ...]
"""So many objects, in each of the forms that were tried; the most evidence comes first."""


@dataclass(frozen=True, eq=False)
class Comparison:
    empty: Explanation
    counts: tuple[Rivals, ...]  # of one object, of two, and so on as far as was tried
    fits: Mapping[Hypothesis, Posterior]  # all that were made, for the next frame to start from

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
