"""A study's runs against their truths, and what can be done with them."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple, get_args

from PySide6.QtCore import QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import (
    QDialogButtonBox,
    QLineEdit,
    QSizePolicy,
    QSplitter,
    QTabWidget,
    QWidget,
)

from eitgui.errors import InputError
from eitgui.files.choices import remembered
from eitgui.files.writers.printing import PrintSize
from eitgui.notices import notify
from eitgui.progress import Progress
from eitgui.read_options import ReadOptions
from eitgui.settings import parse_number
from eitgui.study import prose
from eitgui.study.figures import figures_for
from eitgui.study.folder import PLAN, REPORT, SHEET, StudyFolder, is_a_study
from eitgui.study.measuring import StudySession
from eitgui.study.plan import Method, Run, Study
from eitgui.study.results import results_of
from eitgui.study.series import runs_in_a_folder
from eitgui.study.summary import summary_of
from eitgui.study.typed_plan import read_runs
from eitgui.study.writing import write_results
from eitgui.ui.control.controller import Controller
from eitgui.ui.dialogs import file_prompts
from eitgui.ui.dialogs.forms import FormDialog
from eitgui.ui.dialogs.study_plan import StudyPlanDialog
from eitgui.ui.parts.printed import Pictures, pictures_of, show_on_tabs
from eitgui.ui.parts.widgets import button, check_box, fill_table, heading, label, plain_table, row

_MOST_ROWS = 2000


class _Shown(NamedTuple):
    headline: str
    tables: dict[str, prose.Table]
    pictures: Pictures


def _worked_out(folder: StudyFolder, progress: Progress) -> _Shown:
    with folder.held():  # the dialog may be closed meanwhile
        results = results_of(folder.load(), folder, progress)
        write_results(results, folder.path, PrintSize())
    summary = summary_of(results)
    tables = {"Runs": prose.runs_table(results)} | prose.summary_tables(summary, results.study)
    why = next((f" {e.name}: {e.problem}" for _, e in results.counted() if e.problem), "")
    return _Shown(prose.headline(summary) + why, tables, pictures_of(figures_for(results)))


class StudyDialog(FormDialog):
    """Whatever it shows has been written to the folder too."""

    def __init__(self, parent: QWidget, controller: Controller, folder: StudyFolder) -> None:
        self._controller, self._folder = controller, folder
        with ExitStack() as holding:
            holding.enter_context(folder.held())
            folder.save(study := folder.load())
            self._holding = holding.pop_all()
        self.headline, self.tables, self.figures = heading(), QTabWidget(), QTabWidget()
        self.runs = plain_table("Runs")
        self.tables.addTab(self.runs, "Runs")
        self.compare = {
            method: check_box(
                prose.method_name(method, study),
                lambda _: self.attempt(self._compare),
            )
            for method in get_args(Method)[1:]
        }
        for method, box in self.compare.items():
            box.setChecked(method in study.compare)
        self.measure = button("Measure", lambda: self.attempt(self._measure), "In the main window")
        self.sheet = button("Sheet of places", lambda: self._open(SHEET), "To lay under the tank")
        self.redo = button("Redo…", lambda: self.attempt(partial(self._ask_why, Study.redoing)))
        self.leave_out = button(
            "Leave out…", lambda: self.attempt(partial(self._ask_why, Study.leaving_out))
        )
        self.bring_back = button("Bring back", lambda: self.attempt(self._bring_back))
        self.again = button("Work out", self.work_out, "With whatever has been measured since")
        self.report = button("Open the report", lambda: self._open(REPORT), f"In {folder.path}")
        of_a_run = self.redo, self.leave_out, self.bring_back
        shown = QSplitter()
        for part in (self.tables, self.figures):
            shown.addWidget(part)
        parts = [
            self.headline,
            shown,
            row("Compare with", *self.compare.values(), None),
            row(self.measure, self.sheet, *of_a_run, None, self.again, self.report),
        ]
        super().__init__(parent, f"Study: {study.name}", parts, lambda: None)
        shown.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        shown.setSizes([620, 360])
        for each in (self.measure, self.sheet):
            each.setVisible(study.needs_an_operator)
        self.redo.setVisible(study.profile is not None)
        self.buttons.setStandardButtons(QDialogButtonBox.StandardButton.Close)
        self.resize(1000, 600)
        self._is_open = True
        self.finished.connect(self._closed)
        self.destroyed.connect(self._holding.close)
        self.work_out()

    def _closed(self) -> None:
        self._is_open = False
        self._holding.close()

    def _open(self, name: str) -> None:
        QDesktopServices.openUrl(QUrl.fromLocalFile(str(self._folder.path / name)))

    def work_out(self) -> None:
        def failed(error: Exception) -> None:
            self._controller.report(error)
            if self._is_open:
                self.headline.setText(f"Not worked out. {error}")

        self.headline.setText("Working it out… Esc stops.")
        self._controller.compute(
            "Working out the study", partial(_worked_out, self._folder), self._show, failed
        )

    def _show(self, shown: _Shown) -> None:
        if not self._is_open:
            return
        self.headline.setText(shown.headline)
        while page := self.tables.widget(1):
            self.tables.removeTab(1)
            page.deleteLater()
        for title, (header, rows) in shown.tables.items():
            table = self.runs if title == "Runs" else plain_table(title)
            fill_table(table, header, rows[:_MOST_ROWS])
            if table is not self.runs:
                self.tables.addTab(table, title)
        show_on_tabs(self.figures, shown.pictures)

    def _change(self, study: Study) -> None:
        self._folder.save(study)
        session = self._controller.session
        if isinstance(session, StudySession) and session.folder == self._folder:
            self._controller.act("Planning", lambda _: session.follow_the_plan())
        self.work_out()

    def _compare(self) -> None:
        wanted = tuple(method for method, box in self.compare.items() if box.isChecked())
        study = replace(self._folder.load(), compare=wanted)
        study.check_it_can_compare()
        self._change(study)

    def _chosen_name(self) -> str:
        if (item := self.runs.item(self.runs.currentRow(), 0)) is None:
            raise InputError("choose a run in the table first")
        return item.text()

    def _bring_back(self) -> None:
        self._change(self._folder.load().bringing_back(self._chosen_name()))

    def _ask_why(self, change: Callable[[Study, str, str], Study]) -> None:
        name, reason = self._chosen_name(), QLineEdit()
        FormDialog(
            self,
            f"Run {name}",
            [label("Why? The reason is kept, and the methods paragraph gives it."), reason],
            lambda: self._change(change(self._folder.load(), name, reason.text())),
        ).open()

    def _measure(self) -> None:
        session, folder = self._controller.session, self._folder
        if not (isinstance(session, StudySession) and session.folder == folder):
            self._controller.switch_to("Opening", lambda _: StudySession(folder))
        self.reject()


def plan_a_study(window: QWidget, controller: Controller) -> None:
    if (session := controller.session) is None:
        raise InputError("a study is planned on the bench that is open; open or simulate one first")
    StudyPlanDialog(
        window, session.profile, lambda e: StudyDialog(window, controller, e).show()
    ).open()


def _as_last_open(run: Run) -> Run:
    """What was chosen for one recording says nothing of another."""
    chosen = remembered(run.file) if run.file else None
    if chosen is None or chosen.opening.is_bare:
        return run
    options = (
        replace(chosen.opening.options, no_baseline=False)
        if run.baseline
        else chosen.opening.options
    )
    return replace(run, options=options, baseline=run.baseline or chosen.opening.baseline or "")


def _folder_for(
    window: QWidget, controller: Controller, table: Path, runs: Sequence[Run]
) -> StudyFolder | None:
    study = Study(name=table.stem, runs=tuple(map(_as_last_open, runs)))
    if not any(run.file for run in study.runs):
        if controller.session is None:
            raise InputError(f"{table}: it names no file; open the bench that is to measure it")
        study = replace(study, profile=controller.session.profile)
    elif (
        0
        < (own := sum(run.options not in (None, ReadOptions()) for run in study.runs))
        < len(study.runs)
    ):
        notify(
            f"{own} of the {len(study.runs)} recordings are read as when they were last open. "
            "The others are read as they come; open one first to choose for it."
        )
    if (path := file_prompts.ask_for_folder(window, "A folder for the study")) is None:
        return None
    folder = StudyFolder.at(path)
    folder.begin(study)
    return folder


def open_a_study(window: QWidget, controller: Controller) -> None:
    kinds = f"A study, or a table of runs ({PLAN} *.csv *.tsv *.txt *.xlsx);;{file_prompts.ANY}"
    if path := file_prompts.ask_to_open(window, "Open a study", kinds):
        folder = (
            StudyFolder.at(path)
            if is_a_study(path)
            else _folder_for(window, controller, path, read_runs(path))
        )
        if folder:
            StudyDialog(window, controller, folder).show()


def study_a_series(window: QWidget, controller: Controller) -> None:
    """Its plan is shown first, since names can be misread."""
    if not (series := file_prompts.ask_for_folder(window, "A folder whose names hold the places")):
        return
    runs, table, radius = runs_in_a_folder(series), plain_table("The plan"), QLineEdit()
    rows = [[e.name, f"{e.x_mm:g}", f"{e.y_mm:g}", Path(e.baseline).name] for e in runs]
    fill_table(table, ["Recording", "x (mm)", "y (mm)", "Baseline"], rows[:_MOST_ROWS])
    radius.setPlaceholderText("As the recordings give it")

    def begin() -> None:
        stated = ReadOptions(radius_mm=parse_number(radius.text()) if radius.text() else None)
        own = [replace(run, radius_mm=stated.radius_mm) for run in runs]
        if folder := _folder_for(window, controller, series, own):
            StudyDialog(window, controller, folder).show()

    parts = [table, row(label("Tank radius (mm)"), radius)]
    FormDialog(window, "Check the places that the names hold", parts, begin).open()


def show_the_study(window: QWidget, controller: Controller) -> None:
    if isinstance(session := controller.session, StudySession):
        StudyDialog(window, controller, session.folder).show()
