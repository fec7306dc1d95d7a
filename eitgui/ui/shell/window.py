"""The main window: it lays the parts out and remembers how they were left."""

from pathlib import Path

from PySide6.QtCore import QByteArray, QMargins, QSettings, QSize, Qt
from PySide6.QtGui import (
    QCloseEvent,
    QDragEnterEvent,
    QDropEvent,
    QIcon,
    QKeySequence,
    QResizeEvent,
    QShortcut,
)
from PySide6.QtWidgets import (
    QAbstractButton,
    QApplication,
    QLineEdit,
    QMainWindow,
    QMessageBox,
    QWidget,
)

from eitgui.bench.base import CurrentMayFlowError
from eitgui.files.meaning.column_names import BASELINE_NAME
from eitgui.resource_files import resource
from eitgui.ui.control.controller import Controller
from eitgui.ui.control.trainer import Trainer
from eitgui.ui.panels.answer_card import AnswerCard
from eitgui.ui.panels.bench import BenchPanel
from eitgui.ui.panels.exercise import ExercisePanel
from eitgui.ui.panels.hand import HandPanel
from eitgui.ui.panels.readings_table import ReadingsTable
from eitgui.ui.panels.tabs import Tabs
from eitgui.ui.panels.tank_column import TankColumn
from eitgui.ui.panels.what_goes_in import WhatGoesIn
from eitgui.ui.parts.theme import apply_theme
from eitgui.ui.parts.widgets import Entry, column
from eitgui.ui.shell import columns
from eitgui.ui.shell.columns import Columns
from eitgui.ui.shell.danger_bar import DangerBar
from eitgui.ui.shell.exporting import Exports
from eitgui.ui.shell.file_actions import FileActions
from eitgui.ui.shell.guide_bar import GuideBar
from eitgui.ui.shell.menus import Menus, Parts
from eitgui.ui.shell.message_bar import MessageBar

_USUAL_SIZE = QSize(1340, 690)
_FRAME = QMargins(4, 32, 4, 4)  # what a title bar and borders may take
_FIRST_LAYERS = "circles density gain truth"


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
        self.trainer = Trainer(controller, settings)
        self.guide, self.messages = GuideBar(controller), MessageBar(controller)
        self.danger = DangerBar(controller)
        self.bench, self.exercise = BenchPanel(controller), ExercisePanel(controller, self.trainer)
        self.table, self.tank = ReadingsTable(controller), TankColumn(controller)
        self.hand, self.tabs = HandPanel(controller), Tabs(controller, self.trainer)
        self.what_goes_in = WhatGoesIn(controller)
        self.card = AnswerCard(controller)
        self.exports = Exports(self, controller, self.tabs.track, self.tank.disc.scene)
        self._lay_out()
        parts = self.files, self.exports, self.trainer, self.table, self.tank, self.tabs
        self.menus = Menus(self, controller, Parts(*parts, self.columns), theme)
        self._offer_uses()
        self._wire()
        self._restore()
        self.tank.disc.setFocus()

    def _wire(self) -> None:
        tabs, frames = self.tabs, self.tank.frames
        self.table.measure_requested.connect(self.guide.do_next_step)
        self.guide.value_requested.connect(self.columns.show_the_task)
        self.guide.value_requested.connect(self.hand.take_value)
        tabs.wanted.connect(lambda: self.columns.set_folded("right", False))
        self.guide.clicked.connect(self._big_button_clicked)
        self.messages.port_requested.connect(self.menus.choose_port)
        for signal in (self.guide.answer_requested, self.exercise.answer_requested):
            signal.connect(self._ask_for_the_answer)
        for signal in (self.guide.next_exercise_requested, tabs.answer.next_requested):
            signal.connect(self._next_exercise)
        self.tank.disc.pointed.connect(tabs.compare.point_at)
        self.tank.disc.pointed.connect(self._mark_the_answer)
        tabs.answer.marked.connect(self.tank.disc.show_marks)
        self.controller.switched.connect(self.tank.disc.setFocus)
        tabs.track.tracked.connect(self.tank.show_paths)
        tabs.track.frame_chosen.connect(frames.slider.setValue)
        tabs.track.export_requested.connect(
            lambda: self.controller.attempt(self.exports.export_track)
        )
        self.controller.changed.connect(self._show_title)
        if isinstance(application := QApplication.instance(), QApplication):
            application.focusChanged.connect(self._catch_focus)
        for key, action in (
            (Qt.Key.Key_Space, self._space),
            (Qt.Key.Key_Escape, self.controller.stop),
        ):
            QShortcut(QKeySequence(key), self, action).setAutoRepeat(False)

    def _lay_out(self) -> None:
        task = column(self.exercise, self.what_goes_in, self.hand)
        readings = column(self.bench, self.table, stretching=self.table)
        self.columns = Columns(
            columns.Parts(task, readings, self.tank, self.card, self.tabs),
            {"left": self.tank.fold_left, "right": self.tank.fold_right},
        )
        self.messages.keep_in_view(self.bench.lamp)
        parts = self.danger, self.guide, self.messages, self.columns
        self.setCentralWidget(column(*parts, stretching=self.columns, margin=6))

    def _offer_uses(self) -> None:
        offer, files = self.tabs.welcome.offer, self.files
        if path := files.unfinished:
            offer(
                "Continue the last session", path.name[-30:], lambda: files.continue_session(path)
            )
        offer("Practise", "Exercises, no hardware", self.menus.choose_exercise)
        offer("Measure on a bench", "Your instruments, step by step", files.new_session)
        offer("Open a recording", "Or drop a file on this window", files.open_recording)
        offer(
            "Plan a study",
            "Many places, against their truths",
            self.menus.actions["Plan a study"].trigger,
        )
        offer("Read the manual", "From a beaker to a first answer", self.menus.open_manual)

    def _restore(self) -> None:
        self.resize(_USUAL_SIZE)
        geometry, sizes = self._settings.value("geometry"), self._settings.value("columns")
        if isinstance(geometry, QByteArray):
            self.restoreGeometry(geometry)
        # It may have been left on a larger screen.
        room = self.screen().availableGeometry().marginsRemoved(_FRAME)
        if not (self.isMaximized() or room.contains(self.geometry())):
            self.resize(self.size().boundedTo(room.size()))
            self.move(room.left(), room.top() - _FRAME.top())
        self.columns.share_out(self.width())
        if isinstance(sizes, QByteArray):
            self.columns.restoreState(sizes)
        self.tank.show_layers(set(str(self._settings.value("layers", _FIRST_LAYERS)).split()))

    def _catch_focus(self, old: QWidget | None, new: QWidget | None) -> None:
        """Qt hands a vanished control's focus to the next button, which would then take Space."""
        gone = old is None or not (old.isVisible() and old.isEnabled())
        if gone and isinstance(new, QAbstractButton) and new.window() is self:
            self.tank.disc.setFocus()

    def _show_title(self) -> None:
        if snapshot := self.controller.snapshot:
            self.setWindowTitle(f"{snapshot.recording.name} – eitgui")

    def _ask_for_the_answer(self) -> None:
        self.tabs.bring_up(self.tabs.answer)
        self.tabs.answer.holds.setFocus()

    def _mark_the_answer(self, z: complex) -> None:
        snapshot = self.controller.snapshot
        if snapshot and snapshot.hides_the_truth:
            self.tabs.bring_up(self.tabs.answer)
            self.tabs.answer.point_at(z)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.columns.follow(self.width())

    def _next_exercise(self) -> None:
        if not self.trainer.go_on():
            self.menus.choose_exercise()

    def _big_button_clicked(self) -> None:
        """Whatever field was being typed into lets go of the keys."""
        focused = QApplication.focusWidget()
        self._step_after_typing(focused)
        if isinstance(focused, QLineEdit) and not self.hand.isAncestorOf(focused):
            self.tank.disc.setFocus()

    def _space(self) -> None:
        """A button reached by Tab keeps its Space."""
        focused = QApplication.focusWidget()
        focused.click() if isinstance(focused, QAbstractButton) else self._step_after_typing(
            focused
        )

    def _step_after_typing(self, focused: QWidget | None) -> None:
        """A value that is being typed is taken first, and the step waits for that work."""
        was_busy = self.controller.worker.busy
        if isinstance(focused, Entry) and not focused.commit():
            return
        if self.controller.worker.busy and not was_busy:
            self.controller.when_idle(self.guide.do_next_step)
        else:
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
            "columns": self.columns.saveState(),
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
