"""The student's way through the course, remembered between runs."""

import json
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Any

from PySide6.QtCore import QSettings

from eitgui.files.toml_settings import course_scenarios
from eitgui.notices import notify
from eitgui.progress import Progress
from eitgui.settings import from_table, to_table
from eitgui.training.attempt import Answer, Attempt
from eitgui.training.course import Course, Record
from eitgui.training.exercise import Exercise
from eitgui.training.scenario import Scenario
from eitgui.ui.control.controller import Controller

_DAMAGED = ValueError, TypeError, AttributeError  # damaged settings lose only what they held


class Trainer:
    def __init__(self, controller: Controller, settings: QSettings) -> None:
        self._controller, self._settings = controller, settings
        self._begun: Exercise | None = None
        controller.changed.connect(self._note_beginning)

    def _stored(self, name: str) -> Any:
        return json.loads(str(self._settings.value(name, "{}")))

    @cached_property
    def course(self) -> Course:
        record, dealt = Record(), list[tuple[str, int]]()
        with suppress(*_DAMAGED):
            record = from_table(Record, self._stored("record"))
        with suppress(*_DAMAGED):  # as version 0.2.0 kept them
            scores = {str(title): int(e) for title, e in self._stored("best_scores").items()}
            record = replace(record, earlier_scores=tuple(scores.items()))
        with suppress(*_DAMAGED):
            dealt = [(str(title), int(seed)) for title, seed in self._stored("dealt")]
        return Course(course_scenarios(), record, dealt)

    @property
    def exercise(self) -> Exercise | None:
        return loop if isinstance(loop := self._controller.loop, Exercise) else None

    def _save(self) -> None:
        record = replace(self.course.record, earlier_scores=())
        self._settings.setValue("record", json.dumps(to_table(record)))
        self._settings.setValue("dealt", json.dumps(sorted(self.course.dealt)))
        self._settings.sync()  # killing the program must not undo a try
        if self._settings.status() != QSettings.Status.NoError:
            notify(
                f"Your record cannot be kept in {self._settings.fileName()}. Use Save my record "
                "before you close the window."
            )

    def name_student(self, name: str) -> None:
        self.course.record = replace(self.course.record, student=" ".join(name.split()))
        self._save()

    def forget_scores(self) -> None:
        """The tanks that were dealt stay known, or this would be a way to play one twice."""
        self.course.record = Record()
        self._settings.remove("best_scores")
        self._save()

    def _keep(self, exercise: Exercise) -> None:
        self.course.keep(exercise.attempt)
        self._save()

    def _note_beginning(self) -> None:
        """The first reading makes it a try, whether or not an answer follows."""
        exercise, snapshot = self.exercise, self._controller.snapshot
        if exercise and exercise is not self._begun and snapshot and snapshot.entries:
            self._begun = exercise
            self._keep(exercise)

    def start(self, scenario: Scenario, seed: int) -> None:
        is_practice = self.course.is_practice(scenario, seed)

        def dealt(progress: Progress) -> Exercise:
            exercise = Exercise(scenario, seed, is_practice)
            exercise.prepare(progress)  # on a simulated bench those steps show nothing
            return exercise

        self._controller.switch_to("Dealing", dealt)

    def review(self, scenario: Scenario, attempt: Attempt, then: Callable[[], object]) -> None:
        """Another's attempt, played again. It is no part of the record on this computer."""

        def replayed(progress: Progress) -> Exercise:
            exercise = self._begun = Exercise(scenario, attempt.seed)
            exercise.play(attempt.actions)
            exercise.commit(attempt.answer, progress)
            return exercise

        self._controller.switch_to("Replaying", replayed, then=then)

    def commit(self, answer: Answer) -> None:
        if exercise := self.exercise:
            self._controller.preview(None)
            self._begun = exercise
            self._keep(exercise)
            self._controller.changed.connect(self._keep_the_result)
            self._controller.act("Marking", lambda watch: exercise.commit(answer, watch))

    def _keep_the_result(self) -> None:
        """Even if Stop was pressed meanwhile, since the truth is then on the screen."""
        self._controller.changed.disconnect(self._keep_the_result)
        if self.exercise and self.exercise.result:
            self._keep(self.exercise)
            self._controller.changed.emit()

    def try_again(self) -> None:
        """On another seed, since this tank's truth is out."""
        if exercise := self.exercise:
            scenario = exercise.scenario
            self.start(scenario, self.course.fresh_seed(scenario, exercise.exercise_seed))

    def go_on(self) -> bool:
        """False if no exercise is left to pass."""
        exercise = self.exercise
        following = self.course.after(exercise.scenario) if exercise else None
        if exercise and following:
            self.start(following, self.course.fresh_seed(following, exercise.exercise_seed))
        return following is not None
