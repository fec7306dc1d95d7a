"""Step 1: every hypothesis against the same readings."""

from dataclasses import dataclass

import numpy as np

from eitgui.inference.model.problem import Problem
from eitgui.inference.samplers.empty import empty_by_fit, empty_by_quadrature
from eitgui.inference.samplers.normal import about_best_fit
from eitgui.inference.samplers.particles import by_particles
from eitgui.inference.samplers.posterior import MOST_FOR_PARTICLES, Explanation, Posterior
from eitgui.progress import Progress, unwatched


@dataclass(frozen=True, eq=False)
class Comparison:
    empty: Explanation
    objects: tuple[Posterior, ...]  # one for each form, with the most evidence first

    @property
    def problem(self) -> Problem:
        return self.empty.problem

    @property
    def leader(self) -> Posterior:
        return self.objects[0]

    @property
    def log_odds(self) -> float:
        """Of an anomaly against an empty tank."""
        return self.leader.log_evidence - self.empty.log_evidence


def compare(
    problem: Problem, seed: int = 0, progress: Progress = unwatched, by_fit: bool = False
) -> Comparison:
    """The result depends on the readings and the seed, and on nothing that went before."""
    by_fit |= len(problem) > MOST_FOR_PARTICLES
    infer, count = about_best_fit if by_fit else by_particles, len(problem.hypotheses)
    objects = []
    for index, hypothesis in enumerate(problem.hypotheses):

        def part(share: float, done: int = index) -> None:
            progress((done + share) / count)

        part(0.0)
        objects.append(
            infer(problem, hypothesis, np.random.default_rng([seed, len(problem)]), part)
        )
    objects.sort(key=lambda each: -each.log_evidence)
    return Comparison((empty_by_fit if by_fit else empty_by_quadrature)(problem), tuple(objects))
