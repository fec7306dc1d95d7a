"""The middle of the window: layer switches, the disc, the frame slider and the answer."""

from functools import partial
from typing import get_args

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QHBoxLayout, QToolButton, QVBoxLayout, QWidget

from eitgui.inference.assumptions import Form
from eitgui.ui.control import operations
from eitgui.ui.control.controller import Controller
from eitgui.ui.disc.view import DiscView
from eitgui.ui.panels.answer_words import AnswerWords
from eitgui.ui.panels.frame_row import FrameRow
from eitgui.ui.parts.widgets import FittedLabel, WrappingRow, button, check_box, row
from eitgui.wording import answers

_LAYERS = {
    "potential": "The voltage that the next placement sets up in the empty tank",
    "sensitivity": "Where a small object would change that reading most, on a log scale",
    "image": "A picture of the change, which assumes no object. Stripes mark what was not seen.",
    "circles": "The paper's two circles, from three dipoles; the centre is where they cross",
    "density": "Where the centre probably is",
    "gain": "How much of the doubt a reading at each place on the rim should remove",
    "truth": "The simulated object. Drag it, or drag its two handles to shape it.",
}
_EXCLUSIVE = {"potential", "sensitivity", "image"}  # each fills the tank
_MARKS = {"ok": "✔", "no_anomaly": "○", "underdetermined": "…", "poor_fit": "✖"}


class TankColumn(QWidget):
    def __init__(self, controller: Controller) -> None:
        super().__init__()
        self._controller, self.disc = controller, DiscView(controller)
        self.layers = {
            name: check_box(name.title(), partial(self._switch_layer, name), tip)
            for name, tip in _LAYERS.items()
        }
        self.frames = FrameRow(controller)
        self.frames.previewed.connect(self.disc.show_frame)
        self.headline, self.words = FittedLabel("", largest=1.35), AnswerWords()
        self.answer, self.notes = self.words.answer, self.words.notes
        self.warnings = self.words.warnings
        self.fold_left, self.fold_right = QToolButton(), QToolButton()
        for each in (self.fold_left, self.fold_right):
            each.setAutoRaise(True)
            each.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self._layer_row = WrappingRow(*self.layers.values())
        self.forms = {
            form: button(
                f"A {form}",
                partial(operations.state_form, controller, form),
                "Give one answer, for this form",
            )
            for form in get_args(Form)
        }
        self.question = row("Which is it?", *self.forms.values(), None)
        self.question.hide()
        top = QWidget()
        two_lines = 2 * self.fontMetrics().lineSpacing()  # a narrow column wraps the headline
        top.setFixedHeight(max(self.words.more.sizeHint().height(), two_lines))
        beside = QHBoxLayout(top)
        beside.setContentsMargins(0, 0, 0, 0)
        for part in (self.headline, self.words.more):
            beside.addWidget(part, int(part is self.headline))
        layout = QVBoxLayout(self)
        layout.setContentsMargins(4, 0, 4, 0)
        layout.setSpacing(3)
        for widget in (
            row(self.fold_left, self._layer_row, self.fold_right),
            self.disc,
            self.frames,
            top,
            self.question,
            self.words,
        ):
            layout.addWidget(widget, 1 if widget is self.disc else 0)
        self._was_live = False
        controller.changed.connect(self._refresh)
        controller.switched.connect(self.words.start_over)

    def show_layers(self, names: set[str]) -> None:
        for name, box in self.layers.items():
            box.setChecked(name in names)
        self.disc.set_layers(names)
        self._controller.want_image("image" in names)

    def _switch_layer(self, name: str, on: bool) -> None:
        names = self.disc.scene.layers - {name}
        self.show_layers(
            (names - _EXCLUSIVE if name in _EXCLUSIVE else names) | {name} if on else names
        )

    def show_paths(self, paths: list[list[complex]]) -> None:
        self.disc.scene.paths = paths
        self.disc.update()

    def _refresh(self) -> None:
        snapshot = self._controller.snapshot
        if snapshot is None:
            return
        if snapshot.is_live and not self._was_live:
            self._switch_layer("image", on=True)
        self._was_live = snapshot.is_live
        estimate, recording = snapshot.estimate, snapshot.recording
        count = f"{estimate.readings} reading{'s' * (estimate.readings != 1)}"
        mark = _MARKS["ok" if estimate.several else estimate.verdict]
        verdict = f"{mark} {answers.headline(estimate)}"
        self.headline.setText(f"{snapshot.withheld_headline or verdict} ({count})")
        answer = answers.describe_estimate(estimate, recording.radius_mm, recording.ring_deg)
        self.words.show_words(snapshot.warnings, answer, estimate.notes)
        self.question.setVisible(len(estimate.to_draw) > len(estimate.objects))
        self.notes.setToolTip("\n".join(recording.notes))
        self.layers["truth"].setVisible(snapshot.is_sandbox)
        self.layers["circles"].setVisible(
            snapshot.located is not None or not len(recording.ring_deg)
        )
