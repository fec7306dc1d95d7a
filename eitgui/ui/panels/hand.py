"""For someone holding leads: where they go, the value to type, and how far the doubt has fallen."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QLabel, QProgressBar, QVBoxLayout, QWidget

from eitgui.answer.words import name_electrode
from eitgui.bench.typed import TypedBench, has_unit, typed_measurement
from eitgui.errors import InputError
from eitgui.session.loop import Angles
from eitgui.ui.control import operations
from eitgui.ui.control.controller import Controller
from eitgui.ui.display.snapshot import Snapshot
from eitgui.ui.parts.lead_cards import Card, LeadCards
from eitgui.ui.parts.theme import enlarge
from eitgui.ui.parts.widgets import Field, label

_ADVICE = "Switch on, read the meter, and switch off before you touch the leads"


def _cards(snapshot: Snapshot, angles_deg: Angles) -> list[Card]:
    names = [name_electrode(angle, snapshot.recording.ring_deg) for angle in angles_deg]
    if snapshot.leads is None:
        return [Card(name, "check" if snapshot.doubted else "clip on", False) for name in names]
    stay = [old == new for old, new in zip(snapshot.leads, angles_deg, strict=True)]
    return [Card(n, "stays" if each else "move", each) for n, each in zip(names, stay, strict=True)]


class HandPanel(QWidget):
    def __init__(self, controller: Controller) -> None:
        super().__init__()
        self._controller, self._queried, self._step = controller, "", object()
        self.cards, self.expected, self.doubt = LeadCards(), label(), QProgressBar()
        self.voltage = Field(f"The voltage, in mV unless you add a unit. {_ADVICE}.", True)
        self.reversed = Field("The voltage with the current reversed, if you read it", True)
        self.current = Field("The current, in mA unless you add a unit", True)
        self.voltage.setPlaceholderText("mV, then Enter")
        self.reversed.setPlaceholderText("optional")
        enlarge(self.voltage, 1.6)
        self.expected.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.doubt.setToolTip("The radius of the 95% region, against the profile's precision")
        self._fields = QWidget()
        grid = QGridLayout(self._fields)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setVerticalSpacing(3)
        grid.addWidget(self.voltage, 0, 0, 1, 2)
        grid.addWidget(self.expected, 0, 2, 1, 2)
        for column, part in enumerate(
            (QLabel("Reversed"), self.reversed, QLabel("mA"), self.current)
        ):
            grid.addWidget(part, 1, column)
        grid.setColumnStretch(1, 3)
        grid.setColumnStretch(3, 2)
        self.expected.setFixedHeight(2 * self.fontMetrics().height() + 2)
        self.setTabOrder(self.voltage, self.reversed)
        self.setTabOrder(self.reversed, self.current)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(4)
        for part in (self.cards, self._fields, self.doubt):
            layout.addWidget(part)
        self.hide()
        for field in (self.voltage, self.reversed, self.current):
            field.returnPressed.connect(self.take_value)
        controller.switched.connect(self._start_afresh)
        for signal in (controller.changed, controller.placement_changed):
            signal.connect(self._refresh)
        controller.worker.busy_changed.connect(self._hold_while_busy)

    def _start_afresh(self) -> None:
        self._clear()
        self.current.clear()
        self._refresh()

    def _clear(self) -> None:
        self._queried = ""
        self.voltage.clear()
        self.reversed.clear()

    def _hold_while_busy(self) -> None:
        """A value typed before the next placement is shown could not be meant for it."""
        for field in (self.voltage, self.reversed):
            field.setReadOnly(self._controller.worker.busy)

    def _refresh(self) -> None:
        snapshot, angles_deg = self._controller.snapshot, self._controller.placement
        self.setVisible(bool(snapshot and snapshot.by_hand))
        if not (snapshot and snapshot.by_hand and snapshot.profile):
            return
        self.cards.setVisible(snapshot.profile.electrodes.kind == "ring")
        self.cards.show_cards(_cards(snapshot, angles_deg) if angles_deg else ())
        self.doubt.setValue(round(100 * snapshot.narrowing.share))
        self.doubt.setFormat(snapshot.narrowing.text)
        self._fields.setVisible(snapshot.is_typed)
        self._fields.setEnabled(angles_deg is not None)
        if not self.current.text():
            self.current.setText(f"{snapshot.last_current_ma:.10g}")
        expected = snapshot.expected if self._controller.chosen is None else None
        in_words = expected.in_words(snapshot.last_current_ma) if expected else ""
        self.expected.setText(f"expect\n{in_words}" if in_words else "")
        if self._step != (snapshot.step, angles_deg) and snapshot.is_typed and angles_deg:
            self._clear()
            self.voltage.setFocus()
        self._step = snapshot.step, angles_deg

    def _enter(self, bench: TypedBench, snapshot: Snapshot) -> None:
        typed = self.current.text(), self.voltage.text(), self.reversed.text()
        if not typed[1].strip():
            raise InputError(f"{_ADVICE}. Then type the voltage, and press Enter.")
        assert snapshot.profile is not None
        raw, expected = typed_measurement(snapshot.profile.limits, *typed), snapshot.expected
        query = expected.query_about_unit(raw) if expected and not has_unit(typed[1]) else None
        if query and query != self._queried:
            self._queried = query
            raise InputError(f"{query} Type it with its unit, or press Enter again to keep it.")
        bench.enter(*typed)

    def take_value(self) -> None:
        controller = self._controller
        bench = controller.session.bench if controller.session else None
        snapshot = controller.snapshot
        if controller.worker.busy or not (snapshot and isinstance(bench, TypedBench)):
            return
        if controller.attempt(lambda: self._enter(bench, snapshot)):
            operations.advance(controller, self._clear)
        else:
            self.voltage.selectAll()
        self.voltage.setFocus()
