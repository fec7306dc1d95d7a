"""An exercise's task, with its hints and the way to answer."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QGroupBox, QVBoxLayout

from eitgui.ui.control.controller import Controller
from eitgui.ui.control.trainer import Trainer
from eitgui.ui.parts.widgets import button, label, row


class ExercisePanel(QGroupBox):
    answer_requested = Signal()

    def __init__(self, controller: Controller, trainer: Trainer) -> None:
        super().__init__()
        self._controller, self._trainer, self._task = controller, trainer, label()
        self.hint = button("Hint", self._hint, "Each costs two points")
        self.answer_button = button("", self.answer_requested.emit)
        layout = QVBoxLayout(self)
        layout.addWidget(self._task)
        layout.addWidget(row(self.hint, self.answer_button))
        self.hide()
        controller.changed.connect(self._refresh)

    def _refresh(self) -> None:
        snapshot = self._controller.snapshot
        self.setVisible(bool(snapshot and snapshot.scenario))
        if snapshot and (scenario := snapshot.scenario):
            course = self._trainer.course
            number = course.number_of(scenario)
            place = f" {number} of {len(course.scenarios)} ({course.passed} passed)"
            title = "Practice: exercise" if snapshot.is_practice else "Exercise"
            self.setTitle(title + place if number else title)
            self._task.setText(scenario.task)
            self.hint.setEnabled(not snapshot.result)
            self.answer_button.setText("See the debrief" if snapshot.result else "Give your answer")

    def _hint(self) -> None:
        if exercise := self._trainer.exercise:
            self._controller.message.emit("note", f"Hint: {exercise.next_hint()}")
