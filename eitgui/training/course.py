"""The exercises in order, and how far a student has come."""

from collections.abc import Mapping, Sequence

from eitgui.training.scenario import Scenario

PASS_SCORE = 70


class Course:
    def __init__(self, scenarios: Sequence[Scenario], best_scores: Mapping[str, int]) -> None:
        self.scenarios, self.best_scores = list(scenarios), dict(best_scores)  # by title

    def record(self, scenario: Scenario, score: int) -> None:
        self.best_scores[scenario.title] = max(score, self.best_scores.get(scenario.title, 0))

    def has_passed(self, scenario: Scenario) -> bool:
        return self.best_scores.get(scenario.title, 0) >= PASS_SCORE

    @property
    def passed(self) -> int:
        return sum(map(self.has_passed, self.scenarios))

    def number_of(self, scenario: Scenario) -> int | None:
        """From 1. None for a scenario from a file."""
        return self.scenarios.index(scenario) + 1 if scenario in self.scenarios else None

    def after(self, scenario: Scenario | None) -> Scenario | None:
        """The next that is still to pass, going round to the start."""
        start = (self.number_of(scenario) if scenario else None) or 0
        ahead = self.scenarios[start:] + self.scenarios[:start]
        return next((each for each in ahead if not self.has_passed(each)), None)
