"""The line that says what to do next, the button that does it, and Stop."""

from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QHBoxLayout, QWidget

from eitgui.answer.words import unbroken
from eitgui.bench.placing import placement_in_words
from eitgui.session.guide.outlook import CANNOT_TELL, Refinement
from eitgui.session.loop import Offer
from eitgui.ui.control import operations
from eitgui.ui.control.controller import Controller
from eitgui.ui.display.snapshot import Snapshot
from eitgui.ui.parts.theme import DOUBTED, enlarge
from eitgui.ui.parts.widgets import FittedLabel, button, column, row

_OFFERS: dict[Offer, tuple[str, str]] = {
    "skip_checks": ("Skip the checks", "Go straight to the baseline"),
    "go_on": ("Go on", "Let the value stand as it is"),
    "refine_shape": ("Shape", "Choose placements for the ellipse's length and axis"),
    "refine_material": ("Material", "Choose placements for its conductivity and its true size"),
    "measure_more": ("Measure more", "Take one more reading of this object"),
    "next_object": ("Next object", "Keep this answer, and find another on the same baselines"),
    "fresh_baseline": ("Fresh baseline", "For the next object, if the water has changed"),
    "live_view": ("Live view", "Follow the object and the image, and keep every frame"),
    "leave_live_view": ("Leave the live view", "Go back to single readings"),
}
_LONGEST = "Replay step by step (Space)"
_FILLED = (
    "QPushButton {{ background: {}; color: white; border-radius: 5px; padding: 9px 16px }}"
    "QPushButton:focus {{ border: 2px solid #e69f00 }}"
    "QPushButton:disabled {{ background: #7d858d }}"
)
_AT_REST = (
    "QPushButton { color: #7d858d; border: 1px solid; border-radius: 5px; padding: 8px 16px }"
)


class GuideBar(QWidget):
    answer_requested = Signal()
    next_exercise_requested = Signal()
    value_requested = Signal()
    clicked = Signal()

    def __init__(self, controller: Controller) -> None:
        super().__init__()
        self._controller = controller
        self.instruction = FittedLabel("Starting…", largest=2.0)
        self.instruction.setIndent(4)
        self.primary = button("", self.clicked.emit, "Do the next step")
        self.stop = button(
            "Stop (Esc)", controller.stop, "Switch the current off and cancel the work"
        )
        self.offers = {
            name: button(text, partial(operations.take_offer, controller, name), tip)
            for name, (text, tip) in _OFFERS.items()
        }
        offers = row(None, *self.offers.values())
        offers.setFixedHeight(self.offers["go_on"].sizeHint().height())  # so that nothing moves
        for each in (self.primary, self.stop):
            enlarge(each, 1.25)
        self.primary.setStyleSheet(_FILLED.format("#0072b2"))
        self.stop.setStyleSheet(_AT_REST)
        self.stop.setFixedSize(self.stop.sizeHint())
        self.stop.setFocusPolicy(Qt.FocusPolicy.NoFocus)  # it has Esc, and must never take Space
        self.primary.setFixedWidth(self.primary.fontMetrics().horizontalAdvance(_LONGEST) + 40)
        for hidden in self.offers.values():
            hidden.hide()
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.instruction, 1)
        layout.addWidget(column(row(None, self.primary, self.stop), offers, spacing=3))
        for signal in (
            controller.changed,
            controller.placement_changed,
            controller.worker.busy_changed,
        ):
            signal.connect(self._refresh)

    def _ends_here(self, snapshot: Snapshot) -> bool:
        return snapshot.is_at_the_answer and not self._controller.chosen

    def _takes_a_value(self, snapshot: Snapshot) -> bool:
        return snapshot.is_typed and self._controller.placement is not None

    def _show_instruction(self, text: str, doubted: bool) -> None:
        if (style := DOUBTED if doubted else "") != self.instruction.styleSheet():
            self.instruction.setStyleSheet(style)
        self.instruction.setText(f"⚠ {text}" if doubted else unbroken(text))

    def _show_stop(self) -> None:
        can_stop = self._controller.worker.busy or self._controller.output == "on"
        if (style := _FILLED.format("#b00020") if can_stop else _AT_REST) != self.stop.styleSheet():
            self.stop.setStyleSheet(style)

    def _refresh(self) -> None:
        controller, snapshot = self._controller, self._controller.snapshot
        if snapshot is None:
            return
        text, action, busy = snapshot.step.text, snapshot.step.action, controller.worker.busy
        doubted = snapshot.doubted is not None
        if controller.chosen and snapshot.measuring and snapshot.profile:
            where = placement_in_words(controller.chosen, snapshot.profile.electrodes)
            text, action, doubted = f"Your choice: {where}", "Measure", False
        elif snapshot.is_at_the_answer:
            action = _OFFERS["next_object"][0]
        if busy and not snapshot.automatic:
            # The next instruction must not be acted on while current may flow.
            text, doubted = f"{controller.worker.label}… Hands off the tank.", False
        self._show_instruction(text, doubted)
        self._show_stop()
        self.primary.setText(f"{action} ({'Enter' if self._takes_a_value(snapshot) else 'Space'})")
        self.primary.setEnabled(bool(action) and not busy)
        for name, offer in self.offers.items():
            is_primary = name == "next_object" and self._ends_here(snapshot)
            offer.setVisible(name in snapshot.offers and not is_primary)
            offer.setEnabled(not busy)
        for name, refinement in snapshot.refinements.items():
            self._show_refinement(name, refinement)

    def _show_refinement(self, name: Offer, refinement: Refinement) -> None:
        offer, (title, tip) = self.offers[name], _OFFERS[name]
        if name == "refine_material" and refinement.may_stay_open:
            offer.setText(f"{title}: this bench cannot tell")
            offer.setToolTip(CANNOT_TELL)
            offer.setEnabled(False)
        else:
            most = "up to" if refinement.may_stay_open else "about"
            offer.setText(f"{title}: {most} {refinement.placements} more")
            offer.setToolTip(f"{tip}: {refinement}")

    def do_next_step(self) -> None:
        controller, snapshot = self._controller, self._controller.snapshot
        if snapshot is None or controller.worker.busy:
            return
        if snapshot.result:
            self.next_exercise_requested.emit()
        elif snapshot.scenario and snapshot.step.kind == "done":
            self.answer_requested.emit()
        elif snapshot.is_live and snapshot.step.kind != "connect":
            operations.follow(controller)
        elif self._ends_here(snapshot):
            operations.take_offer(controller, "next_object")
        elif snapshot.measuring and not controller.placement:
            controller.message.emit("note", "Click the rim, or type a placement, first.")
        elif self._takes_a_value(snapshot):
            self.value_requested.emit()
        else:
            operations.advance(controller)
