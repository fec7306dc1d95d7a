"""Choose an exercise, commit to an answer, and read the debrief."""

from collections.abc import Callable
from typing import get_args

from PySide6.QtWidgets import (
    QComboBox,
    QFormLayout,
    QHeaderView,
    QLineEdit,
    QListWidget,
    QTableWidget,
    QTableWidgetItem,
    QWidget,
)

from eitgui.errors import InputError
from eitgui.formats.export import export_debrief
from eitgui.formats.toml_settings import built_in, load_scenario
from eitgui.physics.ellipse import Ellipse
from eitgui.settings import parse_number
from eitgui.training.debrief import Answer, Claim, Debrief
from eitgui.training.scenario import Scenario
from eitgui.ui.dialogs import file_prompts
from eitgui.ui.dialogs.forms import FormDialog
from eitgui.ui.parts.theme import enlarge
from eitgui.ui.parts.widgets import button, label, row


class CourseDialog(FormDialog):
    def __init__(self, parent: QWidget, start: Callable[[Scenario, int], object]) -> None:
        self._scenarios = [load_scenario(name) for name in built_in("scenarios")]
        self._start, self.titles, self._task, self.seed = (
            start,
            QListWidget(),
            label(),
            QLineEdit("1"),
        )
        self.titles.addItems([f"{k}. {each.title}" for k, each in enumerate(self._scenarios, 1)])
        self.titles.currentRowChanged.connect(
            lambda index: self._task.setText(self._scenarios[index].task)
        )
        self._task.setMinimumHeight(4 * self._task.fontMetrics().height())
        self.seed.setToolTip("The same seed gives a whole class the same exercise")
        own = button("Open a scenario…", lambda: self.attempt(self._open))
        super().__init__(
            parent, "Practise", [self.titles, self._task, row("Seed", self.seed, own)], self._begin
        )
        self.titles.setCurrentRow(0)
        self.titles.itemActivated.connect(self.accept)
        self.ok.setText("Start")

    def _open(self) -> None:
        if path := file_prompts.ask_to_open(self, "Open a scenario", file_prompts.SETTINGS):
            self._scenarios.append(load_scenario(path))
            self.titles.addItem(self._scenarios[-1].title)
            self.titles.setCurrentRow(len(self._scenarios) - 1)

    def _begin(self) -> None:
        if not self.seed.text().strip().isdecimal():
            raise InputError("the seed must be a whole number")
        self._start(self._scenarios[self.titles.currentRow()], int(self.seed.text()))


class AnswerDialog(FormDialog):
    """It starts from the estimate, which the student may overrule."""

    def __init__(
        self,
        parent: QWidget,
        proposed: Answer,
        radius_mm: float,
        commit: Callable[[Answer], object],
    ) -> None:
        self._radius_mm, self.claim, form = radius_mm, QComboBox(), QWidget()
        self.claim.addItems(get_args(Claim))
        self.claim.setCurrentText(proposed.claim)
        shape = proposed.ellipse or Ellipse(0, 0, 0.1, 0.1)
        values = {
            "x (mm)": shape.x * radius_mm,
            "y (mm)": shape.y * radius_mm,
            "Diameter (mm)": 2 * shape.radius * radius_mm,
            "Long axis (°)": shape.orientation_deg,
        }
        self._fields = [QLineEdit(f"{value:.1f}") for value in values.values()]
        layout = QFormLayout(form)
        layout.addRow("The tank holds", self.claim)
        for text, field in zip(values, self._fields, strict=True):
            layout.addRow(text, field)
        super().__init__(parent, "Commit to your answer", [form], lambda: commit(self._answer()))
        self.ok.setText("Commit and reveal")

    def _answer(self) -> Answer:
        x_mm, y_mm, diameter_mm, turn_deg = (parse_number(field.text()) for field in self._fields)
        x, y, radius = (length / self._radius_mm for length in (x_mm, y_mm, diameter_mm / 2))
        if radius <= 0:
            raise InputError("the diameter must be above 0")
        return Answer(
            get_args(Claim)[self.claim.currentIndex()], Ellipse(x, y, radius, radius, turn_deg)
        )


class DebriefDialog(FormDialog):
    def __init__(self, parent: QWidget, result: Debrief) -> None:
        self.debrief, score = result, label(f"Score: {result.score} of 100")
        enlarge(score, 1.6)
        marks = [
            f"{name}: {points:.0f}{f' of {out_of:.0f}' * bool(out_of)} ({remark})"
            for name, points, out_of, remark in result.marks
        ]
        mm = result.radius_mm
        truths = [
            f"Truth: ({each.x * mm:.1f}, {each.y * mm:.1f}) mm, "
            f"{2 * each.radius * mm:.1f} mm across"
            for each in result.truth
        ]
        self.moves = QTableWidget(len(result.moves), 4)
        self.moves.setHorizontalHeaderLabels(["You", "Gain (nats)", "The planner", "Gain (nats)"])
        self.moves.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.moves.setToolTip(
            "How much each reading shrank the posterior. A surprise can widen it."
        )
        self.moves.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.moves.horizontalHeader().setStretchLastSection(True)
        for index, pair in enumerate(result.moves):
            texts = [
                text
                for move in pair
                for text in ((move.placement, f"{move.gained_nats:.1f}") if move else ("", ""))
            ]
            for column, text in enumerate(texts):
                self.moves.setItem(index, column, QTableWidgetItem(text))
        parts = [score, label("\n".join(truths + marks)), self.moves, label(result.lesson)]
        super().__init__(parent, f"Debrief: {result.title}", parts, self._save)
        self.resize(640, 520)
        self.moves.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 8)
        self.ok.setText("Save the result…")
        self.buttons.button(self.buttons.StandardButton.Cancel).setText("Close")

    def _save(self) -> bool:
        if path := file_prompts.ask_to_save(
            self, "Save the result", "result.json", "JSON (*.json)"
        ):
            export_debrief(self.debrief, path)
        return path is not None
