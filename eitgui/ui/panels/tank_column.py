"""The middle of the window: layer switches, the disc, the frame slider and the answer."""

from collections import defaultdict
from functools import partial
from typing import get_args

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QLabel, QSlider, QVBoxLayout, QWidget

from eitgui.inference.assumptions import Form
from eitgui.physics.ellipse import Ellipse
from eitgui.progress import Progress
from eitgui.session.replay import Replay
from eitgui.session.tracking import identities, track
from eitgui.ui.control import operations
from eitgui.ui.control.controller import Controller
from eitgui.ui.disc.view import DiscView
from eitgui.ui.parts.theme import enlarge
from eitgui.ui.parts.widgets import button, check_box, label, row
from eitgui.wording import answers

_LAYERS = {
    "potential": "The voltage that the next placement sets up in the empty tank",
    "sensitivity": "Where a small object would change that reading most, on a log scale",
    "image": "A difference image, which assumes no object. Hatched where few readings are blind.",
    "circles": "The paper's two circles, from three dipoles; the centre is where they cross",
    "density": "Where the centre probably is",
    "gain": "The information to expect from a reading at each place on the rim",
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
        self.slider, self._frame_label = QSlider(Qt.Orientation.Horizontal), QLabel()
        self.slider.setAccessibleName("Frame")
        self.slider.valueChanged.connect(self._follow_slider)
        self.track_button = button("Track", self._track, "Solve every frame and draw the path")
        self._frames = row(self._frame_label, self.slider, self.track_button)
        self.headline, self.answer, self.notes = label(), label(), label()
        self.forms = {
            form: button(
                f"A {form}",
                partial(operations.state_form, controller, form),
                "Give one answer, for this form",
            )
            for form in get_args(Form)
        }
        self.question = row("Which is it?", *self.forms.values())
        self.question.hide()
        self.headline.setWordWrap(False)
        heading = row(self.headline, None, self.question)
        heading.setMinimumHeight(self.question.sizeHint().height())
        self.answer.setToolTip("± is a 95% interval")
        enlarge(self.headline, 1.35)
        enlarge(self.answer, 1.15, bold=False)
        self.answer.setMinimumHeight(2 * self.answer.fontMetrics().height())
        # Room is kept for the usual text, so that the disc does not jump between readings.
        self.notes.setMinimumHeight(2 * self.notes.fontMetrics().height())
        for text in (self.answer, self.notes):
            text.setAlignment(Qt.AlignmentFlag.AlignTop)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(4, 0, 4, 0)
        layout.setSpacing(3)
        for widget in (
            row(*self.layers.values(), None),
            self.disc,
            self._frames,
            heading,
            self.answer,
            self.notes,
        ):
            layout.addWidget(widget, 1 if widget is self.disc else 0)
        self._frames.hide()
        self._wanted_frame: int | None = None
        self._was_live = False
        controller.changed.connect(self._refresh)
        controller.switched.connect(self._forget)
        controller.worker.busy_changed.connect(self._catch_up_with_slider)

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

    def reveal(self, truths: tuple[Ellipse, ...]) -> None:
        self.disc.revealed = truths
        self.disc.rebuild()

    def _forget(self) -> None:
        self.disc.scene.paths = []
        self.reveal(())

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
        self.headline.setText(f"{mark} {answers.headline(estimate)} ({count})")
        answer = answers.describe_estimate(estimate, recording.radius_mm, recording.ring_deg)
        self.answer.setText(answer.replace(" ± ", "\xa0±\xa0").replace(" mm", "\xa0mm"))
        notes = [f"⚠ {warning}" for warning in snapshot.warnings] + list(estimate.notes)
        self.notes.setText(" ".join(notes))
        self.question.setVisible(len(estimate.to_draw) > len(estimate.objects))
        self.notes.setToolTip("\n".join(recording.notes))
        self.layers["truth"].setVisible(snapshot.is_sandbox)
        self.layers["circles"].setVisible(
            snapshot.located is not None or not len(recording.ring_deg)
        )
        self._frames.setVisible(snapshot.frames > 1)
        self._frame_label.setText(f"Frame {snapshot.frame} of {snapshot.frames}")
        if self._wanted_frame is None:
            self.disc.show_frame(None)
            with QSignalBlocker(self.slider):
                self.slider.setRange(1, snapshot.frames)
                self.slider.setValue(snapshot.frame)

    def _follow_slider(self, frame: int) -> None:
        self._wanted_frame, replay = frame, self._controller.loop
        if isinstance(replay, Replay):
            self.disc.show_frame(replay.source.frame(frame))
        self._catch_up_with_slider()

    def _catch_up_with_slider(self) -> None:
        """Only the latest position is solved, so that dragging never queues up work."""
        replay, frame = self._controller.loop, self._wanted_frame
        if frame and not self._controller.worker.busy:
            self._wanted_frame = None
            if isinstance(replay, Replay):
                operations.show_recording(self._controller, replay.source, frame, quietly=True)

    def _track(self) -> None:
        def work(progress: Progress) -> list[list[complex]]:
            estimates, paths = [], defaultdict[int, list[complex]](list)
            for index, estimate in enumerate(track(source, source.assumptions)):
                progress(index / len(source.frames))
                estimates.append(estimate)
            for named in identities(estimates):
                for number, found in named.items():
                    paths[number].append(found.ellipse.centre)
            return list(paths.values())

        def show(paths: list[list[complex]]) -> None:
            self.disc.scene.paths = paths
            self.disc.update()

        if isinstance(self._controller.loop, Replay):
            source = self._controller.loop.source
            self._controller.compute("Tracking", work, show)
