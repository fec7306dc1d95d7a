"""Choose an exercise, and see how far the course has come."""

from PySide6.QtWidgets import (
    QHeaderView,
    QLineEdit,
    QProgressBar,
    QTreeWidget,
    QTreeWidgetItem,
    QWidget,
)

from eitgui.errors import InputError
from eitgui.files.toml_settings import load_scenario
from eitgui.training.course import PASS_SCORE
from eitgui.ui.control.trainer import Trainer
from eitgui.ui.dialogs import file_prompts
from eitgui.ui.dialogs.forms import FormDialog
from eitgui.ui.parts.widgets import button, label, row


class CourseDialog(FormDialog):
    def __init__(self, parent: QWidget, trainer: Trainer) -> None:
        self._trainer, self._scenarios = trainer, list(trainer.course.scenarios)
        self.titles, self._task, self.seed = QTreeWidget(), label(), QLineEdit("1")
        self.progress = QProgressBar(maximum=len(self._scenarios))
        self.progress.setFormat(f"%v of %m passed, with {PASS_SCORE} or more")
        self.titles.setHeaderLabels(["Exercise", "Best score"])
        self.titles.setRootIsDecorated(False)
        self.titles.header().setStretchLastSection(False)
        self.titles.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self._task.setMinimumHeight(4 * self._task.fontMetrics().height())
        self.seed.setToolTip("The same seed gives a whole class the same exercise")
        self.own = button("Open a scenario…", lambda: self.attempt(self._open))
        self.forget = button("Forget the scores", self._forget, "For the next student")
        parts = [
            self.progress,
            self.titles,
            self._task,
            row("Seed", self.seed, self.own, self.forget),
        ]
        super().__init__(parent, "Practise", parts, self._begin)
        self.resize(520, 420)
        self.titles.currentItemChanged.connect(self._show_task)
        self.titles.itemActivated.connect(self.accept)
        self.ok.setText("Start")
        self._list()

    def _list(self, chosen: int | None = None) -> None:
        """Unless one is chosen, the first that is still to pass."""
        course = self._trainer.course
        self.titles.clear()
        for each in self._scenarios:
            number, best = course.number_of(each), course.best_scores.get(each.title)
            title = f"{number}. {each.title}" if number else each.title
            score = "" if best is None else f"{best}{' ✔' * course.has_passed(each)}"
            self.titles.addTopLevelItem(QTreeWidgetItem([title, score]))
        self.progress.setValue(course.passed)
        following = course.after(None)
        self.choose(chosen or (self._scenarios.index(following) if following else 0))

    def choose(self, index: int) -> None:
        self.titles.setCurrentIndex(self.titles.model().index(index, 0))

    def _show_task(self, item: QTreeWidgetItem | None) -> None:
        self._task.setText(
            self._scenarios[self.titles.indexOfTopLevelItem(item)].task if item else ""
        )

    def _forget(self) -> None:
        self._trainer.forget_scores()
        self._list()

    def _open(self) -> None:
        if path := file_prompts.ask_to_open(self, "Open a scenario", file_prompts.SETTINGS):
            self._scenarios.append(load_scenario(path))
            self._list(len(self._scenarios) - 1)

    def _begin(self) -> None:
        if not self.seed.text().strip().isdecimal():
            raise InputError("the seed must be a whole number")
        self._trainer.start(
            self._scenarios[self.titles.currentIndex().row()], int(self.seed.text())
        )
