"""The marks of an exercise, and the student's placements beside the planner's."""

import re
from collections.abc import Callable

from PySide6.QtWidgets import QHeaderView, QTableWidget, QTableWidgetItem, QVBoxLayout, QWidget

from eitgui.answer.words import LEAD_NAMES
from eitgui.training.course import PASS_SCORE
from eitgui.training.debrief import Debrief
from eitgui.training.decisions import Move
from eitgui.training.scenario import Scenario
from eitgui.ui.control.controller import Controller
from eitgui.ui.control.trainer import Trainer
from eitgui.ui.dialogs.course import save_the_record
from eitgui.ui.parts.widgets import button, column, heading, label, row, scrolling

_NATS = "Each reading's gain is in nats: 0.7 halves what is still possible."
_WORDS_OF_A_PLACEMENT = re.compile(
    "|".join(f"{re.escape(e)} " for e in LEAD_NAMES) + "|,|probe at "
)


def _cells(move: Move | None) -> tuple[str, str]:
    if move is None:
        return "", ""
    return _WORDS_OF_A_PLACEMENT.sub("", move.placement), f"{move.gained_nats or 0.0:.1f}"


class DebriefView(QWidget):
    def __init__(
        self, controller: Controller, trainer: Trainer, go_on: Callable[[], object]
    ) -> None:
        super().__init__()
        self.score, self.marks, self._lesson = heading(factor=1.4), label(), label()
        self.costliest = heading(factor=1.0)
        self.moves, self._nats = QTableWidget(0, 4), label(_NATS)
        self.moves.setHorizontalHeaderLabels(["You", "Gain", "The planner", "Gain"])
        self.moves.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.moves.setTabKeyNavigation(False)
        self.moves.setToolTip("A surprise can widen the doubt, which is a gain below 0.")
        self.moves.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        modes = QHeaderView.ResizeMode.Stretch, QHeaderView.ResizeMode.ResizeToContents
        for index in range(4):
            self.moves.horizontalHeader().setSectionResizeMode(index, modes[index % 2])
        self.next_button = button("Next exercise", go_on)
        self.again = button("Try again", trainer.try_again, "With the object somewhere else")
        self.save_record = button(
            "Save my record…",
            lambda: controller.attempt(lambda: save_the_record(self, controller, trainer)),
            "The whole course so far, for your teacher",
        )
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        parts = self.costliest, self.marks, self._lesson, self.moves, self._nats
        layout.addWidget(self.score)
        layout.addWidget(scrolling(column(*parts, None)), 1)
        layout.addWidget(row(self.next_button, self.again, self.save_record))

    def show_result(self, result: Debrief, scenario: Scenario) -> None:
        self.score.setText(f"Score: {result.score} of 100 ({PASS_SCORE} passes)")
        mm = result.radius_mm
        truths = [
            f"Truth: ({e.x * mm:.1f}, {e.y * mm:.1f}) mm, {2 * e.radius * mm:.1f} mm across"
            + f", along {e.orientation_deg:.0f}°" * ("orientation" in scenario.topics)
            for e in result.truth
        ]
        marks = [
            f"{name}: {points:.0f}{f' of {out_of:.0f}' * bool(out_of)} ({remark})"
            for name, points, out_of, remark in result.marks
        ]
        self.marks.setText("\n".join(truths + marks))
        self._lesson.setText(result.lesson)
        self.costliest.setText(result.costliest)
        for each in (self.moves, self._nats):
            each.setVisible("information" in scenario.topics)
        self.moves.setRowCount(len(result.moves))
        rows_px = (len(result.moves) + 1.3) * self.moves.verticalHeader().defaultSectionSize()
        self.moves.setFixedHeight(round(rows_px))  # the whole panel scrolls
        for index, (own, planned) in enumerate(result.moves):
            for place, text in enumerate((*_cells(own), *_cells(planned))):
                self.moves.setItem(index, place, QTableWidgetItem(text))
