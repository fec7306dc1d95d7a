"""Choose an exercise, and see how far the course has come."""

import re

from PySide6.QtWidgets import (
    QHeaderView,
    QLineEdit,
    QProgressBar,
    QTreeWidget,
    QTreeWidgetItem,
    QWidget,
)

from eitgui.errors import InputError
from eitgui.files.records import save_record
from eitgui.files.toml_settings import load_scenario
from eitgui.training.course import PASS_SCORE
from eitgui.ui.control.controller import Controller
from eitgui.ui.control.trainer import Trainer
from eitgui.ui.dialogs import file_prompts
from eitgui.ui.dialogs.forms import FormDialog
from eitgui.ui.parts.widgets import button, label, row


def _is_a_seed(text: str) -> bool:
    return text.isdecimal() and len(text) < 10


def json_name(*parts: str) -> str:
    return "-".join(re.findall(r"\w+", " ".join(parts)))[:80] + ".json"


def save_the_record(parent: QWidget, controller: Controller, trainer: Trainer) -> None:
    record = trainer.course.record
    if not record.student:
        raise InputError("a record needs your name; give it under Session, Practise")
    name = json_name(record.student, "course")
    if path := file_prompts.ask_to_save(parent, "Save my record", name, file_prompts.JSON):
        save_record(record, path)
        controller.message.emit("note", f"Saved {path}")


class CourseDialog(FormDialog):
    def __init__(self, parent: QWidget, controller: Controller, trainer: Trainer) -> None:
        self._controller = controller
        self._trainer, self._scenarios = trainer, list(trainer.course.scenarios)
        self.titles, self._task, self.seed = QTreeWidget(), label(), QLineEdit("1")
        self.progress = QProgressBar(maximum=len(self._scenarios))
        self.progress.setFormat(f"%v of %m passed, with {PASS_SCORE} or more")
        self.titles.setHeaderLabels(["Exercise", "Best score", "Tries"])
        self.titles.setRootIsDecorated(False)
        self.titles.header().setStretchLastSection(False)
        self.titles.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self._task.setMinimumHeight(4 * self._task.fontMetrics().height())
        self.seed.setToolTip("The same seed gives a whole class the same exercise")
        self.own = button("Open a scenario…", lambda: self.attempt(self._open))
        self.forget = button(
            "Forget the scores", self._forget, "For the next student. Save your record first."
        )
        self.student = QLineEdit(trainer.course.record.student)
        self.student.setPlaceholderText("for the record that you give to your teacher")
        self.student.textEdited.connect(trainer.name_student)
        self.save = button("Save my record…", lambda: self.attempt(self._save))
        self.practice = label()
        self.practice.setMinimumHeight(self.practice.fontMetrics().height())
        self.seed.textChanged.connect(self._show_practice)
        parts = [
            row("Your name", self.student, self.save),
            self.progress,
            self.titles,
            self._task,
            row("Seed", self.seed, self.own, self.forget),
            self.practice,
        ]
        super().__init__(parent, "Practise", parts, self._begin)
        self.resize(560, 540)
        self.titles.currentItemChanged.connect(self._show_task)
        self.titles.itemActivated.connect(self.accept)
        self.ok.setText("Start")
        self._list()

    def _list(self, chosen: int | None = None) -> None:
        """Unless one is chosen, the first that is still to pass."""
        course = self._trainer.course
        self.titles.clear()
        for each in self._scenarios:
            number, best = course.number_of(each), course.best_score(each)
            title = f"{number}. {each.title}" if number else each.title
            score = "" if best is None else f"{best}{' ✔' * course.has_passed(each)}"
            self.titles.addTopLevelItem(
                QTreeWidgetItem([title, score, str(course.tries(each) or "")])
            )
        self.progress.setValue(course.passed)
        following = course.after(None)
        self.choose(chosen or (self._scenarios.index(following) if following else 0))

    def choose(self, index: int) -> None:
        self.titles.setCurrentIndex(self.titles.model().index(index, 0))

    def _show_task(self, item: QTreeWidgetItem | None) -> None:
        if item:
            scenario = self._scenarios[self.titles.indexOfTopLevelItem(item)]
            self._task.setText(scenario.task)
            if not self.seed.isModified():
                self.seed.setText(str(self._trainer.course.fresh_seed(scenario)))
            self._show_practice()

    def _show_practice(self) -> None:
        scenario, text = self._scenarios[self.titles.currentIndex().row()], self.seed.text().strip()
        known = _is_a_seed(text) and self._trainer.course.is_practice(scenario, int(text))
        self.practice.setText(
            "This tank has been played here: it is practice only." if known else ""
        )

    def _save(self) -> None:
        if not self.student.text().strip():
            raise InputError("a record needs your name")
        save_the_record(self, self._controller, self._trainer)

    def _forget(self) -> None:
        self._trainer.forget_scores()
        self.student.clear()
        self._list()

    def _open(self) -> None:
        if path := file_prompts.ask_to_open(self, "Open a scenario", file_prompts.SETTINGS):
            self._scenarios.append(load_scenario(path))
            self._list(len(self._scenarios) - 1)

    def _begin(self) -> None:
        if not _is_a_seed(self.seed.text().strip()):
            raise InputError("the seed must be a whole number, of at most nine digits")
        self._trainer.start(
            self._scenarios[self.titles.currentIndex().row()], int(self.seed.text())
        )
