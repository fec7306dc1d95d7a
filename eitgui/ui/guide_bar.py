"""The line that says what to do next, the button that does it, Stop, and messages."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QApplication, QGridLayout, QLineEdit, QWidget

from eitgui.bench.typed import TypedBench
from eitgui.session.words import describe_placement
from eitgui.ui import operations
from eitgui.ui.controller import Controller
from eitgui.ui.forms import FormDialog
from eitgui.ui.theme import enlarge
from eitgui.ui.widgets import button, label, row

_BANNERS = {
    "danger": "background: #b00020; color: white; font-weight: bold; font-size: 15pt",
    "error": "background: #fde3d3; color: #4a1c00",
    "note": "background: #dcecf7; color: #06304a",
}
_FILLED = (
    "QPushButton {{ background: {}; color: white; border-radius: 5px; padding: 9px 16px }}"
    "QPushButton:focus {{ border: 2px solid #e69f00 }}"
    "QPushButton:disabled {{ background: #7d858d }}"
)


class GuideBar(QWidget):
    commit_requested = Signal()

    def __init__(self, controller: Controller) -> None:
        super().__init__()
        self._controller, self._level = controller, ""
        self.instruction, self.banner = label("Starting…"), label()
        self.primary = button("", self.do_next_step, "Do the next step (Space)")
        self.stop = button(
            "Stop (Esc)", controller.stop, "Switch the current off and cancel the work"
        )
        enlarge(self.instruction, 2.1)
        for each, fill in ((self.primary, "#0072b2"), (self.stop, "#b00020")):
            enlarge(each, 1.25)
            each.setStyleSheet(_FILLED.format(fill))
        self.primary.setMinimumWidth(200)
        self.banner.hide()
        grid = QGridLayout(self)
        grid.setContentsMargins(2, 0, 0, 0)
        for column, widget in enumerate((self.instruction, self.primary, self.stop)):
            grid.addWidget(widget, 0, column)
        grid.addWidget(self.banner, 1, 0, 1, 3)
        grid.setColumnStretch(0, 1)
        for signal in (
            controller.changed,
            controller.placement_changed,
            controller.worker.busy_changed,
        ):
            signal.connect(self._refresh)
        controller.message.connect(self._show_message)

    def _show_message(self, level: str, text: str) -> None:
        if self._level == "danger" and level != "danger" and self._controller.output == "unknown":
            return  # nothing lesser may hide it
        self._level = level
        self.banner.setText(text)
        self.banner.setVisible(bool(text))
        if text:
            self.banner.setStyleSheet(f"{_BANNERS[level]}; padding: 7px; border-radius: 4px")
        if level == "danger":
            QApplication.beep()

    def _refresh(self) -> None:
        controller, snapshot = self._controller, self._controller.snapshot
        if snapshot is None:
            return
        text, action = snapshot.step.text, snapshot.step.action
        if controller.chosen and snapshot.measuring:
            where = describe_placement(controller.chosen, snapshot.recording.ring_deg)
            text, action = f"Your choice: {where}", "Measure"
        if controller.worker.busy and not snapshot.automatic:
            # The next instruction must not be acted on while current may flow.
            text = f"{controller.worker.label}… Hands off the tank."
        self.instruction.setText(text)
        self.primary.setText(f"{action} (Space)")
        self.primary.setEnabled(bool(action) and not controller.worker.busy)

    def do_next_step(self) -> None:
        controller, snapshot = self._controller, self._controller.snapshot
        if snapshot is None or controller.worker.busy:
            return
        bench = controller.session.bench if controller.session else None
        if snapshot.scenario and snapshot.step.kind == "done":
            self.commit_requested.emit()
        elif snapshot.measuring and not controller.placement:
            controller.message.emit("note", "Click the rim, or type a placement, first.")
        elif isinstance(bench, TypedBench) and controller.placement:
            self._ask_for_reading(bench)
        else:
            operations.advance(controller)

    def _ask_for_reading(self, bench: TypedBench) -> None:
        def record() -> None:
            bench.enter(*(field.text() for field in fields))
            operations.advance(self._controller)

        session = self._controller.session
        fields = [
            QLineEdit(f"{session.profile.reading.current_ma:g}" if session else ""),
            QLineEdit(),
            QLineEdit(),
        ]
        names = ("Current (mA)", "Voltage (mV)", "With the current reversed (mV, optional)")
        rows = [row(name, None, field) for name, field in zip(names, fields, strict=True)]
        steps = label("Switch on, read both meters, and switch off before you touch the leads.")
        FormDialog(self, "Type the reading", [steps, *rows], record).open()
        fields[1].setFocus()
