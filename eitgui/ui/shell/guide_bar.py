"""The line that says what to do next, the button that does it, and Stop."""

from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QGridLayout, QWidget

from eitgui.bench.typed import TypedBench
from eitgui.session.guide.stages import Offer
from eitgui.ui.control import operations
from eitgui.ui.control.controller import Controller
from eitgui.ui.dialogs.typed import ask_for_values
from eitgui.ui.parts.theme import enlarge
from eitgui.ui.parts.widgets import FittedLabel, button, row
from eitgui.wording.words import describe_placement

_OFFERS: dict[Offer, tuple[str, str]] = {
    "skip_checks": ("Skip the checks", "Go straight to the baseline"),
    "go_on": ("Go on", "Let the value stand as it is"),
    "measure_more": ("Measure more first", "Once it is out, it will not go back just as it was"),
    "next_object": ("Next object", "Keep this answer, and find another on the same baselines"),
    "fresh_baseline": ("Next, with a fresh baseline", "If the water has drifted or been changed"),
    "live_view": ("Live view", "Follow the object and the image, and keep every frame"),
    "leave_live_view": ("Leave the live view", "Go back to single readings"),
}
_LONGEST = "Replay step by step (Space)"
_FILLED = (
    "QPushButton {{ background: {}; color: white; border-radius: 5px; padding: 9px 16px }}"
    "QPushButton:focus {{ border: 2px solid #e69f00 }}"
    "QPushButton:disabled {{ background: #7d858d }}"
)


class GuideBar(QWidget):
    answer_requested = Signal()
    next_exercise_requested = Signal()

    def __init__(self, controller: Controller) -> None:
        super().__init__()
        self._controller = controller
        self.instruction = FittedLabel("Starting…", largest=2.0)
        self.primary = button("", self.do_next_step, "Do the next step (Space)")
        self.stop = button(
            "Stop (Esc)", controller.stop, "Switch the current off and cancel the work"
        )
        self.offers = {
            name: button(text, partial(operations.take_offer, controller, name), tip)
            for name, (text, tip) in _OFFERS.items()
        }
        offers = row(None, *self.offers.values())
        offers.setFixedHeight(self.offers["go_on"].sizeHint().height())  # so that nothing moves
        for each, fill in ((self.primary, "#0072b2"), (self.stop, "#b00020")):
            enlarge(each, 1.25)
            each.setStyleSheet(_FILLED.format(fill))
        self.primary.setFixedWidth(self.primary.fontMetrics().horizontalAdvance(_LONGEST) + 40)
        for hidden in self.offers.values():
            hidden.hide()
        grid = QGridLayout(self)
        grid.setContentsMargins(2, 0, 0, 0)
        grid.setVerticalSpacing(3)
        grid.addWidget(self.instruction, 0, 0, 2, 1)
        grid.addWidget(self.primary, 0, 1)
        grid.addWidget(self.stop, 0, 2)
        grid.addWidget(offers, 1, 1, 1, 2)
        grid.setColumnStretch(0, 1)
        for signal in (
            controller.changed,
            controller.placement_changed,
            controller.worker.busy_changed,
        ):
            signal.connect(self._refresh)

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
        for name, offer in self.offers.items():
            offer.setVisible(name in snapshot.offers)
            offer.setEnabled(not controller.worker.busy)

    def do_next_step(self) -> None:
        controller, snapshot = self._controller, self._controller.snapshot
        if snapshot is None or controller.worker.busy:
            return
        bench = controller.session.bench if controller.session else None
        if snapshot.result:
            self.next_exercise_requested.emit()
        elif snapshot.scenario and snapshot.step.kind == "done":
            self.answer_requested.emit()
        elif snapshot.is_live and bench:
            operations.follow(controller)
        elif snapshot.measuring and not controller.placement:
            controller.message.emit("note", "Click the rim, or type a placement, first.")
        elif isinstance(bench, TypedBench) and controller.placement:
            self._ask_for_reading(bench)
        else:
            operations.advance(controller)

    def _ask_for_reading(self, bench: TypedBench) -> None:
        def record(*typed: str) -> None:
            bench.enter(*typed)
            operations.advance(self._controller)

        session = self._controller.session
        current = f"{session.profile.reading.current_ma:g}" if session else ""
        advice = "Switch on, read both meters, and switch off before you touch the leads."
        ask_for_values(self, "Type the reading", advice, (current, ""), record)
