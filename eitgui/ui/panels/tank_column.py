"""The middle of the window: layer switches, the tank and the frame slider."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QToolButton, QVBoxLayout, QWidget

from eitgui.ui.control.controller import Controller
from eitgui.ui.disc.view import DiscView
from eitgui.ui.panels.frame_row import FrameRow
from eitgui.ui.parts.widgets import WrappingRow, check_box, row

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
        self.fold_left, self.fold_right = QToolButton(), QToolButton()
        for each in (self.fold_left, self.fold_right):
            each.setAutoRaise(True)
            each.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self._layer_row = WrappingRow(*self.layers.values())
        layout = QVBoxLayout(self)
        layout.setContentsMargins(4, 0, 4, 0)
        layout.setSpacing(3)
        for widget in (
            row(self.fold_left, self._layer_row, self.fold_right),
            self.disc,
            self.frames,
        ):
            layout.addWidget(widget, 1 if widget is self.disc else 0)
        self._was_live = False
        controller.changed.connect(self._refresh)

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
        could_draw = {
            "circles": snapshot.located is not None
            or (snapshot.is_sandbox and not len(snapshot.recording.ring_deg)),
            "density": not snapshot.withheld_headline and snapshot.estimate.verdict != "several",
            "gain": snapshot.guided and bool(snapshot.rim_gain or snapshot.profile),
            "truth": snapshot.is_sandbox,
        }
        for name, box in self.layers.items():
            box.setVisible(could_draw.get(name, True))
