"""The exercises in order, and one student's record of them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import count

from eitgui.errors import InputError
from eitgui.training.attempt import Attempt
from eitgui.training.scenario import Scenario

PASS_SCORE = 70
RECORD_FORMAT, RECORD_VERSION = "eitgui-course", 2


@dataclass(frozen=True, kw_only=True)
class Record:
    format: str = RECORD_FORMAT
    version: int = RECORD_VERSION
    student: str = ""
    attempts: tuple[Attempt, ...] = ()
    earlier_scores: tuple[tuple[str, int], ...] = ()  # by title; version 0.2.0 kept no actions

    def __post_init__(self) -> None:
        if self.version > RECORD_VERSION:
            raise InputError(f"this is a version {self.version} record; update eitgui to open it")

    @property
    def counted(self) -> list[Attempt]:
        """The first attempt on each tank. Any later one is practice, whatever it says."""
        first: dict[tuple[str, int], Attempt] = {}
        for attempt in self.attempts:
            first.setdefault((attempt.title, attempt.seed), attempt)
        return [each for each in first.values() if not each.is_practice]


class Course:
    """`dealt` are the tanks that were begun on this computer, by any student."""

    def __init__(
        self, scenarios: Sequence[Scenario], record: Record, dealt: Sequence[tuple[str, int]] = ()
    ) -> None:
        self.scenarios, self.record, self.dealt = list(scenarios), record, set(dealt)

    def is_practice(self, scenario: Scenario, seed: int) -> bool:
        return (scenario.title, seed) in self.dealt

    def fresh_seed(self, scenario: Scenario, least: int = 1) -> int:
        return next(seed for seed in count(least) if not self.is_practice(scenario, seed))

    def keep(self, attempt: Attempt) -> None:
        """In place of the same attempt as it stood before."""
        if attempt.scenario in self.scenarios:
            attempt = replace(attempt, scenario=None)
        key = attempt.title, attempt.seed, attempt.time
        others = [e for e in self.record.attempts if (e.title, e.seed, e.time) != key]
        self.record = replace(self.record, version=RECORD_VERSION, attempts=(*others, attempt))
        self.dealt.add((attempt.title, attempt.seed))

    def best_score(self, scenario: Scenario) -> int | None:
        scores = [each.score for each in self.record.counted if each.title == scenario.title]
        scores.append(dict(self.record.earlier_scores).get(scenario.title))
        return max((each for each in scores if each is not None), default=None)

    def tries(self, scenario: Scenario) -> int:
        return sum(each.title == scenario.title for each in self.record.attempts)

    def has_passed(self, scenario: Scenario) -> bool:
        return (self.best_score(scenario) or 0) >= PASS_SCORE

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
