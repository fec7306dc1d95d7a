"""The teacher's table of a class."""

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
from eitgui.training.course import PASS_SCORE
from eitgui.training.grading import Class
from eitgui.ui.control.controller import Controller
from eitgui.ui.dialogs import file_prompts
from eitgui.ui.dialogs.forms import FormDialog
from eitgui.ui.parts.widgets import button, label, row
from eitgui.writers.class_table import brief_rows, export_class, remarks

_KEY = (
    f"Best scores, worked out again from what each student did; {PASS_SCORE} passes. Tries are in "
    "brackets. Point at a number for the exercise's title."
)


class ClassDialog(FormDialog):
    def __init__(self, parent: QWidget, graded: Class) -> None:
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

    def _save(self) -> None:
        kinds = "CSV or HTML (*.csv *.html)"
        if path := file_prompts.ask_to_save(self, "Save the class", "class.csv", kinds):
            export_class(self._graded, path)


def grade_a_class(window: QWidget, controller: Controller) -> None:
    if folder := file_prompts.ask_for_folder(window, "Open a folder of students' records"):
        controller.compute(
            "Grading",
            lambda progress: grade_folder(folder, progress),
            lambda graded: ClassDialog(window, graded).open(),
        )
