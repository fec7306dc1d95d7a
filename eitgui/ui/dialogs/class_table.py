"""The teacher's table of a class."""

from collections.abc import Callable
from html import escape

from PySide6.QtWidgets import (
    QDialogButtonBox,
    QHeaderView,
    QPlainTextEdit,
    QTableWidget,
    QTableWidgetItem,
    QWidget,
)

from eitgui.files.records import grade_folder
from eitgui.files.writers.class_table import brief_rows, export_class, remarks
from eitgui.training.course import PASS_SCORE
from eitgui.training.grading import Class, Grade
from eitgui.ui.control.controller import Controller
from eitgui.ui.control.trainer import Trainer
from eitgui.ui.dialogs import file_prompts
from eitgui.ui.dialogs.forms import FormDialog
from eitgui.ui.parts.widgets import button, label, row

_KEY = (
    f"Best scores, worked out again from what each student did; {PASS_SCORE} passes. Tries are in "
    "brackets. Point at a number for the exercise's title. Open a score to see that attempt."
)


class ClassDialog(FormDialog):
    def __init__(
        self, parent: QWidget, graded: Class, review: Callable[[str, Grade], object]
    ) -> None:
        self._graded, (header, *rows) = graded, brief_rows(graded)
        self.table = QTableWidget(len(rows), len(header))
        self.table.setAccessibleName("The class")
        self.table.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.table.setTabKeyNavigation(False)
        self.table.verticalHeader().hide()
        self.table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        tips = [""] * (len(header) - len(graded.titles)) + graded.titles
        for column, (text, tip) in enumerate(zip(header, tips, strict=True)):
            heading = QTableWidgetItem(text)
            heading.setToolTip(escape(tip))
            self.table.setHorizontalHeaderItem(column, heading)
            for index, cells in enumerate(rows):
                self.table.setItem(index, column, QTableWidgetItem(cells[column]))
        self._review, self._first = review, len(header) - len(graded.titles)
        self.table.cellActivated.connect(self._open)
        self.remarks = QPlainTextEdit(
            "\n".join(remarks(graded)) or "Every score is as it was saved."
        )
        self.remarks.setReadOnly(True)
        self.remarks.setMaximumHeight(7 * self.remarks.fontMetrics().height())
        self.save = button("Save as CSV or a page…", lambda: self.attempt(self._save))
        parts = [label(_KEY), self.table, self.remarks, row(self.save, None)]
        super().__init__(parent, "The class", parts, lambda: None)
        self.buttons.setStandardButtons(QDialogButtonBox.StandardButton.Close)
        self.resize(860, 520)

    def _open(self, index: int, column: int) -> None:
        student = self._graded.students[index]
        if column >= self._first:
            grade = student.grades.get(self._graded.titles[column - self._first])
            if grade and grade.attempt:
                self._review(student.name, grade)
            self.complain("" if grade and grade.attempt else "That has no actions to play again.")

    def _save(self) -> None:
        kinds = "CSV or HTML (*.csv *.html)"
        if path := file_prompts.ask_to_save(self, "Save the class", "class.csv", kinds):
            export_class(self._graded, path)


def grade_a_class(window: QWidget, controller: Controller, trainer: Trainer) -> None:
    def review(name: str, grade: Grade) -> None:
        assert grade.attempt is not None
        assert grade.attempt.scenario is not None
        whose = f"This is {name}'s attempt of {grade.attempt.time[:10]}, played again."
        trainer.review(
            grade.attempt.scenario, grade.attempt, lambda: controller.message.emit("note", whose)
        )

    if folder := file_prompts.ask_for_folder(window, "Open a folder of students' records"):
        controller.compute(
            "Grading",
            lambda progress: grade_folder(folder, progress),
            lambda graded: ClassDialog(window, graded, review).show(),
        )
