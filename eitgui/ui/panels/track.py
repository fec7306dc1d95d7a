"""Track: each object's place and size against the frame."""

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

import numpy as np
from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from eitgui.answer.estimate import Estimate
from eitgui.answer.found import Found
from eitgui.answer.words import length_unit
from eitgui.arrays import Floats
from eitgui.progress import Progress
from eitgui.session.playback.tracking import identities, track
from eitgui.ui.control.controller import Controller
from eitgui.ui.display.snapshot import Snapshot
from eitgui.ui.panels.panel import Panel
from eitgui.ui.parts.theme import is_dark
from eitgui.ui.parts.widgets import button, label, row

if TYPE_CHECKING:
    from eitgui.ui.parts.plots import FramePlot

_QUANTITIES = ("x", "y", "diameter")


def _lengths(found: Found | None) -> tuple[float, float, float]:
    return (*found.centre, 2 * (found.radius or np.nan)) if found else (np.nan, np.nan, np.nan)


class TrackPanel(Panel):
    tracked = Signal(object)  # each object's path
    frame_chosen = Signal(int)
    export_requested = Signal()

    def __init__(self, controller: Controller) -> None:
        super().__init__(controller)
        self._estimates: list[Estimate] = []
        self._series: list[Floats] = []  # of each object: a row for each frame
        self.plots: list[FramePlot] = []
        self._made_for: object = None
        self._drawn_dark: bool | None = None  # None until these series are drawn
        controller.changed.connect(self._drop_if_outdated)

    def build(self) -> None:
        self.caption = label()
        self.track_button = button("Track every frame", self.with_track)
        self.export_button = button("Export the track…", self.export_requested.emit)
        self.column.addWidget(row(self.track_button, self.export_button))
        self.column.addWidget(self.caption)

    def build_plots(self) -> Iterator[QWidget]:
        from eitgui.ui.parts.plots import FramePlot

        for name in _QUANTITIES:
            self.plots.append(FramePlot(f"Track of {name}", holding=[0.0]))
            self.plots[-1].frame_clicked.connect(self.frame_chosen)
            yield self.plots[-1]

    def _basis(self) -> object:
        replay = self.controller.replay
        return replay and (
            replay,
            replay.assumptions,
            replay.exclusions,
            replay.preferences.dead_electrodes_deg,
        )

    def _drop_if_outdated(self) -> None:
        if self._estimates and self._basis() != self._made_for:
            self._take([])

    def _take(self, estimates: list[Estimate]) -> None:
        named = identities(estimates)
        self._estimates, self._drawn_dark = estimates, None
        self._series = [
            np.array([_lengths(frame.get(number)) for frame in named])
            for number in sorted(set[int]().union(*named))
        ]
        seen = [each[np.isfinite(each[:, 0])] for each in self._series]
        self.tracked.emit([(each[:, 0] + 1j * each[:, 1]).tolist() for each in seen])
        self.refresh_soon()

    def with_track(self, then: Callable[[list[Estimate]], object] = lambda _: None) -> None:
        """It is worked out first, unless it still stands."""

        def work(progress: Progress) -> list[Estimate]:
            source, estimates = replay.every_frame(), []
            self._made_for = self._basis()
            for index, estimate in enumerate(track(source, source.assumptions)):
                progress(index / len(source.frames))
                estimates.append(estimate)
            return estimates

        def done(estimates: list[Estimate]) -> None:
            self._take(estimates)
            then(estimates)

        if self._estimates:
            then(self._estimates)
        elif self.controller.replay:
            replay = self.controller.replay
            self.controller.compute("Tracking", work, done)

    def show_snapshot(self, snapshot: Snapshot) -> None:
        factor, unit = length_unit(snapshot.recording.radius_mm)
        found = sum(bool(each.objects) for each in self._estimates)
        self.caption.setText(
            f"Found in {found} of {len(self._estimates)} frames. Click a plot to go to a frame."
            if self._estimates
            else "Track every frame to plot each object's place and size here."
        )
        self.track_button.setEnabled(not self._estimates)
        frames = np.arange(len(self._estimates)) + 1
        names = [f"object {k + 1}" for k in range(len(self._series))] * (len(self._series) > 1)
        for index, (name, plot) in enumerate(zip(_QUANTITIES, self.plots, strict=True)):
            plot.setVisible(bool(self._estimates))
            plot.relabel(left=f"{name} ({unit})")
            if self._drawn_dark != is_dark():
                curves = [(frames, factor * each[:, index]) for each in self._series]
                plot.show_curves(curves, names=names if index == 0 else ())
            plot.mark(snapshot.frame if self._series else None)
        self._drawn_dark = is_dark()
