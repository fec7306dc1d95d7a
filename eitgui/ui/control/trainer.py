"""The student's way through the course, remembered between runs."""

import json
from contextlib import suppress
from functools import cached_property

from PySide6.QtCore import QSettings

from eitgui.files.toml_settings import built_in, load_scenario
from eitgui.training.course import Course
from eitgui.training.exercise import Exercise
from eitgui.training.marks import Answer
from eitgui.training.scenario import Scenario
from eitgui.ui.control.controller import Controller


class Trainer:
    def __init__(self, controller: Controller, settings: QSettings) -> None:
        self._controller, self._settings = controller, settings

    @cached_property
    def course(self) -> Course:
        scores = {}
        with suppress(ValueError, TypeError, AttributeError):  # damaged settings lose only scores
            stored = json.loads(str(self._settings.value("best_scores", "{}")))
            scores = {str(title): int(score) for title, score in stored.items()}
        return Course([load_scenario(name) for name in built_in("scenarios")], scores)

    @property
    def exercise(self) -> Exercise | None:
        return loop if isinstance(loop := self._controller.loop, Exercise) else None

    def _save(self) -> None:
        self._settings.setValue("best_scores", json.dumps(self.course.best_scores))

    def forget_scores(self) -> None:
        self.course.best_scores.clear()
        self._save()

    def start(self, scenario: Scenario, seed: int) -> None:
        self._controller.switch_to("Dealing", lambda _: Exercise(scenario, seed))

    def commit(self, answer: Answer) -> None:
        def record() -> None:
            if exercise.result:
                self.course.record(exercise.scenario, exercise.result.score)
                self._save()
                self._controller.changed.emit()

        if self.exercise:
            exercise = self.exercise
            self._controller.preview(None)
            self._controller.act("Marking", lambda watch: exercise.commit(answer, watch), record)

    def try_again(self) -> None:
        """On another seed, since this tank's truth is out."""
        if exercise := self.exercise:
            self.start(exercise.scenario, exercise.exercise_seed + 1)

    def go_on(self) -> bool:
        """False if no exercise is left to pass."""
        exercise = self.exercise
        following = self.course.after(exercise.scenario) if exercise else None
        if exercise and following:
            self.start(following, exercise.exercise_seed + (following == exercise.scenario))
        return following is not None
