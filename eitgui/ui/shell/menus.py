"""The menu bar and its shortcuts."""

import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import NamedTuple

from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QGraphicsView, QLineEdit, QMainWindow, QMenu, QMessageBox

from eitgui.resource_files import resource
from eitgui.settings import setting
from eitgui.study.measuring import StudySession
from eitgui.ui.control import operations
from eitgui.ui.control.controller import Controller
from eitgui.ui.control.trainer import Trainer
from eitgui.ui.dialogs.bench_figures import know_the_bench
from eitgui.ui.dialogs.bench_trial import BenchTestDialog
from eitgui.ui.dialogs.class_table import grade_a_class
from eitgui.ui.dialogs.course import CourseDialog
from eitgui.ui.dialogs.forms import FormDialog, edit_settings
from eitgui.ui.dialogs.manual import ManualDialog
from eitgui.ui.dialogs.ports import PortsDialog
from eitgui.ui.dialogs.profile import ProfileDialog
from eitgui.ui.dialogs.simulator import SimulatorDialog
from eitgui.ui.dialogs.study import open_a_study, plan_a_study, show_the_study, study_a_series
from eitgui.ui.dialogs.traffic import TrafficDialog
from eitgui.ui.panels.readings_table import ReadingsTable
from eitgui.ui.panels.tabs import Tabs
from eitgui.ui.panels.tank_column import TankColumn
from eitgui.ui.parts.picture import Picture
from eitgui.ui.parts.theme import THEMES, apply_theme
from eitgui.ui.shell.columns import FOLD_KEYS, Columns
from eitgui.ui.shell.exporting import EXPORTS, Exports
from eitgui.ui.shell.file_actions import FileActions
from eitgui.version import VERSION

_ABOUT = (
    f"eitgui {VERSION}\n\nFinds an object in a tank from a handful of readings, after Chen, "
    "Santosa and Titi (2024).\n\nSpace does the next step, Esc stops, and the arrow keys turn the "
    "electrodes.\n\nFor phantoms only, never for people or animals."
)


@dataclass(frozen=True)
class _Numbering:
    first_deg: float = setting(
        0.0, "Electrode 1 at (°)", "Counter-clockwise from the right; six o'clock is 270"
    )
    clockwise: bool = setting(False, "Numbered clockwise", "As seen from above")


class Parts(NamedTuple):
    """What the menus act on."""

    files: FileActions
    exports: Exports
    trainer: Trainer
    table: ReadingsTable
    tank: TankColumn
    tabs: Tabs
    columns: Columns


class Menus:
    def __init__(
        self, window: QMainWindow, controller: Controller, parts: Parts, theme: str
    ) -> None:
        self._window, self._controller, self._parts, self.theme = window, controller, parts, theme
        self.actions: dict[str, QAction] = {}
        bar = window.menuBar()
        self._file(bar.addMenu("&File"))
        self._edit(bar.addMenu("&Edit"))
        self._session(bar.addMenu("&Session"))
        self._study(bar.addMenu("S&tudy"))
        self._view(bar.addMenu("&View"))
        self._help(bar.addMenu("&Help"))
        self._controller.changed.connect(self._enable)

    def _add(self, menu: QMenu, text: str, action: Callable[[], object], keys: str = "") -> QAction:
        made = menu.addAction(text)
        made.setShortcut(QKeySequence(keys))
        made.triggered.connect(lambda: self._controller.attempt(action))
        self.actions[text.replace("&", "").rstrip("…")] = made
        return made

    def _file(self, menu: QMenu) -> None:
        files = self._parts.files
        self._add(menu, "&Open a recording…", files.open_recording, "Ctrl+O")
        self._add(menu, "Open the &next file", files.open_next, "Ctrl+Shift+O")
        self._add(menu, "Open a &folder of frames…", files.open_folder)
        self._add(menu, "Open the sa&mple", lambda: files.open(resource("samples", "ring.csv")))
        self.recent = menu.addMenu("&Recent files")
        self.recent.aboutToShow.connect(self._list_recent)
        self._add(menu, "Copy as a comman&d", files.memory.copy_command)
        self._add(menu, "For&get my choices", files.memory.forget)
        menu.addSeparator()
        self._add(menu, "Measure on a &bench…", files.new_session, "Ctrl+N")
        self._add(menu, "&Continue session…", files.continue_session)
        self._add(menu, "&Save session as…", files.save_session_as, "Ctrl+S")
        menu.addSeparator()
        exports = menu.addMenu("&Export")
        for what, keys in zip(EXPORTS, ("Ctrl+P", "Ctrl+E", "", "", "", ""), strict=True):
            self._add(exports, f"{what}…", partial(self._parts.exports.export, what), keys)
        self._add(exports, "Figure for print…", self._parts.exports.export_figure)
        self._add(exports, "Track…", self._parts.exports.export_track)
        self.pictures = exports.addMenu("Plot as PNG or SVG")
        self.pictures.aboutToShow.connect(self._list_plots)
        menu.addSeparator()
        self._add(menu, "&Quit", self._window.close, "Ctrl+Q")

    def _list_recent(self) -> None:
        self.recent.clear()
        for each in self._parts.files.recent.openings:
            text = Path(each.path).name + (
                f", against {Path(each.baseline).name}" if each.baseline else ""
            )
            self._add(self.recent, text.replace("&", "&&"), partial(self._parts.files.reopen, each))
        if self.recent.isEmpty():
            self.recent.addAction("None yet").setEnabled(False)

    def _list_plots(self) -> None:
        self.pictures.clear()
        plots: list[Picture | QGraphicsView] = [
            *self._window.findChildren(Picture),
            *self._parts.tabs.findChildren(QGraphicsView),
        ]
        for widget in plots:
            if widget.isVisible() and widget.isEnabled():
                self._add(
                    self.pictures,
                    widget.accessibleName(),
                    partial(self._parts.exports.export_picture, widget),
                )

    def _edit(self, menu: QMenu) -> None:
        stack, keys = self._controller.undo_stack, QKeySequence.StandardKey
        for action, key in (
            (stack.createUndoAction(menu), keys.Undo),
            (stack.createRedoAction(menu), keys.Redo),
        ):
            action.setShortcut(key)
            menu.addAction(action)
        self._add(
            menu, "E&xclude or include the readings", self._parts.table.toggle_excluded, "Del"
        )
        self._add(menu, "Leave out &electrodes…", self._parts.table.ask_for_electrodes)
        self._add(menu, "&Keep this answer", self._keep, "Ctrl+K")
        self._add(menu, "Add a &note…", self._add_note)

    def _session(self, menu: QMenu) -> None:
        controller = self._controller
        self._add(menu, "&Practise…", self.choose_exercise, "Ctrl+T")
        self._add(
            menu,
            "Grade a &class…",
            partial(grade_a_class, self._window, controller, self._parts.trainer),
        )
        menu.addSeparator()
        for text, name in (
            ("Simulated &dipole", "simulated"),
            ("Simulated &ring", "simulated-ring"),
            ("Simulated bo&x", "simulated-box"),
            ("Simulated bea&ker", "simulated-beaker"),
            ("Simulated sta&ggered beaker", "simulated-staggered"),
        ):
            self._add(menu, text, partial(self._simulate, name))
        menu.addSeparator()
        self._add(
            menu,
            "A&uto-run",
            partial(operations.start_auto_run, controller),
            "Ctrl+R",
        )
        self._add(menu, "Use &every reading", self._take_all)
        menu.addSeparator()
        self._add(menu, "&Assumptions…", self._edit_assumptions, "Ctrl+M")
        self._add(menu, "&Bench profile…", partial(self._edit_profile, ProfileDialog), "Ctrl+B")
        self._add(menu, "Test t&he bench…", self._test_bench)
        self._add(menu, "Re&number the electrodes…", self._renumber)
        self._add(menu, "&Simulator…", partial(self._edit_profile, SimulatorDialog), "Ctrl+I")
        self._add(menu, "Serial &traffic…", self._watch_traffic, "Ctrl+L")

    def _study(self, menu: QMenu) -> None:
        for text, action in (
            ("&Plan a study…", plan_a_study),
            ("&Open a study…", open_a_study),
            ("Study a &series…", study_a_series),
            ("&Results so far", show_the_study),
            ("&Know the bench…", know_the_bench),
        ):
            self._add(menu, text, partial(action, self._window, self._controller))

    def _view(self, menu: QMenu) -> None:
        tabs, tank = self._parts.tabs, self._parts.tank
        for number, (title, panel) in enumerate(tabs.panels.items(), start=1):
            self._add(menu, f"{title} panel", partial(tabs.bring_up, panel), f"Ctrl+{number}")
        self._add(menu, "&Start panel", partial(tabs.bring_up, tabs.welcome), "Ctrl+Home")
        for side, keys in FOLD_KEYS.items():
            self._add(
                menu, f"Fold the {side} column", partial(self._parts.columns.toggle, side), keys
            )
        menu.addSeparator()
        closer = self._add(menu, "Zoom &in", partial(tank.disc.zoom, 2.0))
        closer.setShortcuts([QKeySequence("Ctrl++"), QKeySequence("Ctrl+=")])
        self._add(menu, "Zoom &out", partial(tank.disc.zoom, 0.5), "Ctrl+-")
        self._add(menu, "&Whole tank", tank.disc.show_whole_tank, "Ctrl+0")
        play = self._add(menu, "&Play or pause", tank.frames.play_or_pause)
        spare = ["Ctrl+Space"] * (sys.platform != "darwin")  # there it is Spotlight's
        play.setShortcuts([*map(QKeySequence, ["Ctrl+G", *spare])])
        menu.addSeparator()
        group = QActionGroup(menu)
        for name in THEMES:
            action = self._add(menu, f"&{name.title()} theme", partial(self._set_theme, name))
            action.setCheckable(True)
            action.setChecked(name == self.theme)
            group.addAction(action)

    def _help(self, menu: QMenu) -> None:
        self._add(menu, "&Manual", self.open_manual, "F1")
        self._add(menu, "&About", lambda: QMessageBox.about(self._window, "eitgui", _ABOUT))

    def _enable(self) -> None:
        if snapshot := self._controller.snapshot:
            live = snapshot.profile is not None
            for name, enabled in {
                "Save session as": live and not snapshot.hides_the_truth,
                **dict.fromkeys([*EXPORTS, "Figure for print"], not snapshot.hides_the_truth),
                "Add a note": live,
                "Serial traffic": live,
                "Plan a study": live and not snapshot.scenario,
                "Know the bench": not snapshot.scenario,
                "Results so far": isinstance(self._controller.loop, StudySession),
                "Bench profile": live and not snapshot.scenario,
                "Renumber the electrodes": bool(
                    snapshot.profile
                    and not snapshot.profile.is_simulated
                    and snapshot.profile.electrodes.kind == "ring"
                ),
                "Test the bench": bool(snapshot.profile and not snapshot.profile.is_simulated),
                "Simulator": snapshot.is_sandbox,
                "Use every reading": not live,
                **dict.fromkeys(("Copy as a command", "Forget my choices"), not live),
                "Leave out electrodes": bool(len(snapshot.recording.ring_deg)),
                "Keep this answer": snapshot.scenario is None,
                "Compare panel": snapshot.scenario is None,
                "Answer panel": snapshot.scenario is not None,
                **dict.fromkeys(("Track", "Track panel", "Play or pause"), snapshot.frames > 1),
                "Auto-run": snapshot.automatic and snapshot.guided,
            }.items():
                self.actions[name].setEnabled(enabled)

    def choose_exercise(self) -> None:
        CourseDialog(self._window, self._controller, self._parts.trainer).open()

    def open_manual(self) -> None:
        manual = self._window.findChild(ManualDialog) or ManualDialog(self._window)
        manual.show()
        manual.activateWindow()

    def choose_port(self) -> None:
        if session := self._controller.session:
            shown = session.profile
            connect = partial(operations.connect_with, self._controller, shown=shown)
            PortsDialog(self._window, shown, connect).open()

    def _keep(self) -> None:
        self._parts.tabs.compare.keep()
        self._parts.tabs.bring_up(self._parts.tabs.compare)

    def _set_theme(self, name: str) -> None:
        self.theme = name
        apply_theme(name)
        self._controller.changed.emit()

    def _simulate(self, name: str) -> None:
        operations.practise(self._controller, name)

    def _take_all(self) -> None:
        if replay := self._controller.replay:
            self._controller.act("Estimating", lambda _: replay.take_all())

    def _add_note(self) -> None:
        def keep() -> None:
            text = field.text()
            self._controller.act("Saving", lambda _: session.add_note(text))

        if self._controller.session:
            session, field = self._controller.session, QLineEdit()
            FormDialog(self._window, "Add a note to the session", [field], keep).open()

    def _edit_assumptions(self) -> None:
        if loop := self._controller.loop:
            shown = loop.assumptions
            apply = partial(operations.change_assumptions, self._controller, shown)
            snapshot = self._controller.snapshot
            radius_mm = snapshot.recording.radius_mm if snapshot else None
            edit_settings(self._window, "Assumptions", shown, apply, radius_mm)

    def _edit_profile(self, dialog: type[ProfileDialog | SimulatorDialog]) -> None:
        if session := self._controller.session:
            shown = session.profile
            apply = partial(operations.change_profile, self._controller, shown=shown)
            dialog(self._window, shown, apply).open()

    def _test_bench(self) -> None:
        if session := self._controller.session:
            BenchTestDialog(self._window, self._controller, session).open()

    def _renumber(self) -> None:
        def apply(new: _Numbering) -> None:
            self._controller.preview(None)
            self._controller.act(
                "Estimating", lambda _: session.renumber(new.first_deg, new.clockwise)
            )

        if self._controller.session:
            session, ring = self._controller.session, self._controller.session.profile.electrodes
            edit_settings(
                self._window,
                "Renumber the electrodes",
                _Numbering(ring.first_deg, ring.clockwise),
                apply,
            )

    def _watch_traffic(self) -> None:
        if session := self._controller.session:
            TrafficDialog(self._window, session.traffic).show()
