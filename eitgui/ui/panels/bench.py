"""The bench: its connection, current, output lamp and next placement."""

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QGroupBox, QLabel, QVBoxLayout

from eitgui.bench.placing import parse_placement, placement_text
from eitgui.physics.placement import Placement
from eitgui.settings import parse_number
from eitgui.ui.control import operations
from eitgui.ui.control.controller import Controller
from eitgui.ui.parts.widgets import Entry, button, check_box, label, row

_LAMPS = {
    "off": ("○ Output off", "#55606a"),
    "on": ("● Output ON", "#b34700"),
    "unknown": ("? Output unknown", "#7a5c00"),
    "may flow": ("▲ May be ON: unknown", "#b00020"),
}


class BenchPanel(QGroupBox):
    def __init__(self, controller: Controller) -> None:
        super().__init__("Bench")
        self._controller, self._lamp_state = controller, ""
        self.lamp, self._placement_label = QLabel(), QLabel()
        self.lamp.setToolTip("Whether the source is driving current through the tank")
        self.connect_button = button("Connect", self._toggle_connection)
        self.current = Entry(
            lambda text: controller.attempt(
                lambda: operations.set_current(controller, parse_number(text))
            ),
            "Current in mA; rms for a sine. A point or a comma marks the decimals.",
        )
        self.placement = Entry(
            lambda text: controller.attempt(lambda: self._place(text)),
            "Where the electrodes really are, if not as suggested",
        )
        self.two_terminal = check_box(
            "Two-terminal",
            lambda _: controller.attempt(lambda: self._place(self.placement.text())),
            "Sense on the driven pins",
        )
        self.suggested = button(
            "Suggested",
            lambda: controller.choose(None, controller.chosen),
            "Go back to the planner's placement",
        )
        self.checks = label(tip="The report lists each one")
        self._placement_row = row(
            self._placement_label, self.placement, self.two_terminal, self.suggested
        )
        self._live_row = row("Current (mA)", self.current, self.connect_button)
        layout = QVBoxLayout(self)
        for widget in (self._live_row, self._placement_row, self.checks):
            layout.addWidget(widget)
        controller.changed.connect(self._refresh)
        controller.placement_changed.connect(self._refresh)
        timer = QTimer(self)
        timer.timeout.connect(self._show_lamp)
        timer.start(40)

    def _show_lamp(self) -> None:
        state = "may flow" if self._controller.left_on else self._controller.output
        if state != self._lamp_state:
            self._lamp_state, (text, fill) = state, _LAMPS[state]
            self.lamp.setText(text)
            self.lamp.setStyleSheet(
                f"background: {fill}; color: white; padding: 3px 8px; border-radius: 3px"
            )

    def _refresh(self) -> None:
        snapshot = self._controller.snapshot
        if snapshot is None:
            return
        profile, angles_deg = snapshot.profile, self._controller.placement
        self.setVisible(profile is not None)
        self.setTitle(
            "Bench" if snapshot.scenario else profile.name.replace("&", "&&") if profile else ""
        )
        self.checks.setText(snapshot.checks)
        self.checks.setVisible(bool(snapshot.checks) and not snapshot.by_hand)
        for each in (self._live_row, self.lamp):
            each.setVisible(profile is not None and not snapshot.is_typed)
        self._placement_row.setEnabled(snapshot.measuring)
        if profile:
            probe = profile.electrodes.kind == "probe"
            leads = Placement(*(angles_deg or snapshot.resting_placement))
            self.connect_button.setText(
                "Connect" if snapshot.step.kind == "connect" else "Disconnect"
            )
            self.current.setEnabled(profile.sets_current)
            self.current.show_text(
                f"{profile.reading.current_ma:g}" if profile.sets_current else "the board's own"
            )
            self._placement_label.setText("Angle (°)" if probe else "I+ I− V+ V−")
            self.placement.takes_words = not probe
            self.placement.show_text(
                placement_text(leads, profile.electrodes) if angles_deg else ""
            )
            self.two_terminal.setVisible(probe and profile.electrodes.terminals == "both")
            self.two_terminal.setChecked(leads.is_two_terminal)
            self.suggested.setEnabled(self._controller.chosen is not None and snapshot.guided)

    def _place(self, text: str) -> None:
        if session := self._controller.session:
            electrodes = session.profile.electrodes
            placement = parse_placement(text or "0", electrodes, self.two_terminal.isChecked())
            self._controller.choose(placement, self._controller.chosen)

    def _toggle_connection(self) -> None:
        if (session := self._controller.session) and not self._controller.worker.busy:
            self._controller.preview(None)
            self._controller.act(
                "Connecting",
                lambda progress: (
                    session.disconnect() if session.bench else session.connect(progress)
                ),
            )
