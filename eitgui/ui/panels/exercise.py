"""An exercise's task, with hints and the way to commit."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QGroupBox, QVBoxLayout

from eitgui.training.debrief import Answer, Debrief, debrief
from eitgui.training.exercise import Exercise
from eitgui.ui.control.controller import Controller
from eitgui.ui.dialogs.course import AnswerDialog, DebriefDialog
from eitgui.ui.parts.widgets import button, label, row


class ExercisePanel(QGroupBox):
    revealed = Signal(object)  # the true ellipses

    def __init__(self, controller: Controller) -> None:
        super().__init__("Exercise")
        self._controller, self._task = controller, label()
        self._result: Debrief | None = None
        self.hint = button("Hint", self._hint, "Each costs two points")
        self.commit_button = button("Commit…", self.commit, "Give your answer, and see the truth")
        layout = QVBoxLayout(self)
        layout.addWidget(self._task)
        layout.addWidget(row(self.hint, self.commit_button))
        self.hide()
        controller.switched.connect(self._begin)

    def _begin(self) -> None:
        scenario = self._controller.snapshot.scenario if self._controller.snapshot else None
        self._result = None
        self.setVisible(scenario is not None)
        self._task.setText(scenario.task if scenario else "")
        self.commit_button.setText("Commit…")

    def _hint(self) -> None:
        if isinstance(exercise := self._controller.loop, Exercise):
            self._controller.message.emit("note", f"Hint: {exercise.next_hint()}")

    def commit(self) -> None:
        """Once the truth is out, the answer stands."""
        exercise, snapshot = self._controller.loop, self._controller.snapshot
        if self._result:
            self._show(self._result)
        elif isinstance(exercise, Exercise) and snapshot:

            def mark(answer: Answer) -> None:
                self._controller.compute(
                    "Marking", lambda progress: debrief(exercise, answer, progress), self._show
                )

            proposed = Answer.from_estimate(snapshot.estimate)
            AnswerDialog(self, proposed, exercise.profile.tank.radius_mm, mark).open()

    def _show(self, result: Debrief) -> None:
        self._result = result
        self.commit_button.setText("Debrief…")
        self.revealed.emit(result.truth)
        dialog = DebriefDialog(self, result)
        dialog.show()
        # Beside the disc, so that the reveal can be seen.
        dialog.move(self.window().geometry().right() - dialog.width(), dialog.y())
