"""The main window: it lays the parts out and remembers how they were left."""

from pathlib import Path

from PySide6.QtCore import QByteArray, QSettings, Qt
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QIcon, QKeySequence, QShortcut
from PySide6.QtWidgets import (
    QAbstractButton,
    QApplication,
    QMainWindow,
    QMessageBox,
    QSplitter,
    QTabWidget,
    QVBoxLayout,
    QWidget,
)

from eitgui.bench.base import CurrentMayFlowError
from eitgui.formats.arrays import BASELINE_NAME
from eitgui.resource_files import resource
from eitgui.ui.control.controller import Controller
from eitgui.ui.panels.bench import BenchPanel
from eitgui.ui.panels.design import DesignPanel
from eitgui.ui.panels.exercise import ExercisePanel
from eitgui.ui.panels.locate import LocatePanel
from eitgui.ui.panels.readings_table import ReadingsTable
from eitgui.ui.panels.refine import RefinePanel
from eitgui.ui.panels.tank_column import TankColumn
from eitgui.ui.panels.welcome import Welcome
from eitgui.ui.parts.theme import apply_theme
from eitgui.ui.parts.widgets import Entry
from eitgui.ui.shell.activity import Activity
from eitgui.ui.shell.file_actions import FileActions
from eitgui.ui.shell.guide_bar import GuideBar
from eitgui.ui.shell.menus import Menus

_FIRST_LAYERS = "circles density gain truth"


def _column(*widgets: QWidget, stretching: QWidget, margin: int = 0) -> QWidget:
    holder = QWidget()
    layout = QVBoxLayout(holder)
    layout.setContentsMargins(margin, margin, margin, 0)
    for widget in widgets:
        layout.addWidget(widget, int(widget is stretching))
    return holder


class MainWindow(QMainWindow):
    def __init__(self, settings: QSettings) -> None:
        super().__init__()
        self._settings, theme = settings, str(settings.value("theme", "system"))
        self.warn_in_a_dialog = True  # not when a signal ends the program: nobody may be there
        self.unconfirmed: CurrentMayFlowError | None = None
        apply_theme(theme)
        self.setWindowTitle("eitgui")
        self.setWindowIcon(QIcon(str(resource("icon.svg"))))
        self.setAcceptDrops(True)
        controller = self.controller = Controller(self)
        self.files = FileActions(self, controller, settings)
        self.welcome, self.guide, self.tank = (
            Welcome(),
            GuideBar(controller),
            TankColumn(controller),
        )
        self.bench, self.exercise = BenchPanel(controller), ExercisePanel(controller)
        self.table, self.tabs = ReadingsTable(controller), QTabWidget()
        self.locate, self.refine, self.design = (
            LocatePanel(controller),
            RefinePanel(controller),
            DesignPanel(controller),
        )
        self._lay_out()
        self.menus = Menus(self, controller, self.files, self.table, self.tabs, theme)
        self._offer_uses()
        self.activity = Activity(controller)
        self.statusBar().setFixedHeight(self.activity.sizeHint().height() + 4)
        self.statusBar().addPermanentWidget(self.activity)

        self.table.measure_requested.connect(self.guide.do_next_step)
        self.guide.commit_requested.connect(self.exercise.commit)
        self.exercise.revealed.connect(self.tank.reveal)
        controller.changed.connect(self._follow_snapshot)
        for key, action in ((Qt.Key.Key_Space, self._space), (Qt.Key.Key_Escape, controller.stop)):
            QShortcut(QKeySequence(key), self, action).setAutoRepeat(False)
        self._restore()
        self.tank.disc.setFocus()

    def _lay_out(self) -> None:
        for panel, title in (
            (self.locate, "Locate"),
            (self.refine, "Refine"),
            (self.design, "Design"),
        ):
            self.tabs.addTab(panel, title)
        self._splitter = QSplitter()
        self._splitter.setChildrenCollapsible(False)
        for part in (
            _column(self.exercise, self.bench, self.table, stretching=self.table),
            self.tank,
            self.tabs,
        ):
            self._splitter.addWidget(part)
        self._splitter.setStretchFactor(1, 1)
        self.tabs.setMinimumWidth(390)
        self.setCentralWidget(
            _column(self.welcome, self.guide, self._splitter, stretching=self._splitter, margin=8)
        )

    def _offer_uses(self) -> None:
        self.welcome.offer("Practise", "Nine exercises, no hardware", self.menus.choose_exercise)
        self.welcome.offer(
            "Measure on a bench", "Your instruments, step by step", self.files.new_session
        )
        self.welcome.offer(
            "Open a recording", "Or drop a file on this window", self.files.open_recording
        )
        if path := self.files.unfinished:
            self.welcome.offer(
                "Continue the last session",
                path.name[-30:],
                lambda: self.files.continue_session(path),
            )

    def _restore(self) -> None:
        self.resize(1340, 690)
        self._splitter.setSizes([340, 600, 390])
        geometry, sizes = self._settings.value("geometry"), self._settings.value("splitter")
        if isinstance(geometry, QByteArray) and isinstance(sizes, QByteArray):
            self.restoreGeometry(geometry)
            self._splitter.restoreState(sizes)
        self.tank.show_layers(set(str(self._settings.value("layers", _FIRST_LAYERS)).split()))

    def _follow_snapshot(self) -> None:
        snapshot, session = self.controller.snapshot, self.controller.session
        if snapshot is None:
            return
        self.setWindowTitle(f"{snapshot.recording.name} – eitgui")
        if snapshot.entries or not snapshot.is_sandbox or (session and session.path):
            self.welcome.hide()
        kept = f"Every reading is saved to {session.path}" if session and session.path else ""
        self.statusBar().showMessage(kept or " ".join(snapshot.recording.notes))

    def _space(self) -> None:
        """A button reached by Tab keeps its Space. A number being typed is taken first."""
        focused = QApplication.focusWidget()
        if isinstance(focused, QAbstractButton):
            focused.click()
        elif not isinstance(focused, Entry) or focused.commit():
            self.guide.do_next_step()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        event.setAccepted(any(url.isLocalFile() for url in event.mimeData().urls()))

    def dropEvent(self, event: QDropEvent) -> None:
        """Of two files, one is offered as the baseline of the other."""
        paths = [Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()]
        paths.sort(key=lambda path: bool(BASELINE_NAME.search(path.stem)))
        self.files.open(*paths[:2])

    def closeEvent(self, event: QCloseEvent) -> None:
        for name, value in {
            "geometry": self.saveGeometry(),
            "splitter": self._splitter.saveState(),
            "layers": " ".join(sorted(self.tank.disc.scene.layers)),
            "theme": self.menus.theme,
        }.items():
            self._settings.setValue(name, value)
        try:
            self.controller.close()
        except CurrentMayFlowError as error:
            self.unconfirmed = error
            if self.warn_in_a_dialog:
                QMessageBox.critical(self, "Current may still flow", str(error))
