"""Writing out what the window shows."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from PySide6.QtWidgets import QGraphicsView, QWidget

from eitgui.answer.estimate import Estimate
from eitgui.disk import write_text
from eitgui.files.writers import export
from eitgui.files.writers.figures import export_figure
from eitgui.files.writers.printing import PrintSize
from eitgui.files.writers.readings import export_readings
from eitgui.files.writers.report import render_report
from eitgui.files.writers.segmentation import export_segmentation
from eitgui.files.writers.tables import write_table
from eitgui.progress import Progress
from eitgui.session.playback.replay import Replay
from eitgui.ui.control.controller import Controller
from eitgui.ui.dialogs import file_prompts
from eitgui.ui.dialogs.forms import edit_settings
from eitgui.ui.disc.scene import Scene
from eitgui.ui.display.snapshot import Snapshot
from eitgui.ui.panels.track import TrackPanel
from eitgui.ui.parts.picture import Picture, save_picture

_CSV = "CSV or a workbook (*.csv *.xlsx)"
_FIGURES = "PDF, SVG or PNG (*.pdf *.svg *.png)"
EXPORTS = {
    "Report": ("report.html", "HTML (*.html)"),
    "Readings": ("readings.csv", "CSV, a workbook, EIDORS or pyEIT (*.csv *.xlsx *.mat *.npz)"),
    "Estimate": ("estimate.json", "JSON or CSV (*.json *.csv)"),
    "Image": ("image.csv", _CSV),
    "Segmentation": ("segmentation.png", "PNG or MAT (*.png *.mat)"),
    "Posterior samples": ("samples.csv", _CSV),
}


class Exports:
    def __init__(
        self, window: QWidget, controller: Controller, track: TrackPanel, scene: Scene
    ) -> None:
        self._window, self._controller, self._track, self._scene = window, controller, track, scene
        self._size = PrintSize()

    def _ask(self, what: str, name: str, kinds: str, of_a_frame: bool = True) -> Path | None:
        """The name that is offered says where it came from."""
        snapshot, session = self._controller.snapshot, self._controller.session
        if snapshot is None:
            return None
        source = [] if session and not session.path else [Path(snapshot.recording.name).stem]
        frame = [f"frame-{snapshot.frame}"] * (
            of_a_frame and bool(str(snapshot.recording.frame_of))
        )
        offered = "-".join([*source, *frame, name])
        return file_prompts.ask_to_save(self._window, f"Export: {what}", offered, kinds)

    def _say_saved(self, path: Path) -> None:
        self._controller.message.emit("note", f"Saved {path}")

    def _write(self, path: Path, work: Callable[[Progress], object]) -> None:
        self._controller.compute("Exporting", work, lambda _: self._say_saved(path))

    def _writers(self, snapshot: Snapshot, path: Path) -> dict[str, Callable[[Progress], object]]:
        recording, summary = snapshot.recording, snapshot.analysis.summary
        kept = self._controller.to_compare
        return {
            "Report": lambda watch: write_text(
                path, render_report(recording, summary, kept, watch)
            ),
            "Readings": lambda _: self._export_readings(snapshot, path),
            "Estimate": lambda _: export.export_estimate(snapshot.estimate, recording, path),
            "Image": lambda _: export.export_image(summary.problem, snapshot.frame, path),
            "Segmentation": lambda _: export_segmentation(snapshot.estimate, path),
            "Posterior samples": lambda _: export.export_samples(summary, snapshot.frame, path),
        }

    def _export_readings(self, snapshot: Snapshot, path: Path) -> None:
        """The frame as it is shown, among all the others."""
        loop, shown = self._controller.loop, snapshot.recording
        whole = (
            loop.every_frame() if isinstance(loop, Replay) else loop.recording() if loop else shown
        )
        frames = list(whole.frames)
        frames[snapshot.frame - 1 : snapshot.frame] = shown.frames
        whole = replace(whole, frames=frames).assuming(shown.assumptions, snapshot.frame)
        export_readings(whole, path, min(snapshot.frame, len(frames)))

    def export_figure(self) -> None:
        """With the image, if that is on the screen."""

        def write(size: PrintSize) -> None:
            self._size = size
            if snapshot and (path := self._ask("Figure", "figure.pdf", _FIGURES)):
                estimate = replace(snapshot.estimate, used_deg=snapshot.used_deg)
                image = imager.image(snapshot.recording.frame()) if imager else None
                self._write(path, lambda _: export_figure(path, size, estimate, marks, image))

        snapshot, marks = (
            self._scene.snapshot,
            self._scene.recent_placements + self._scene.in_the_water,
        )
        imager = snapshot.imager if snapshot and self._controller.wants_image else None
        edit_settings(self._window, "A figure for print", self._size, write)

    def export(self, what: str) -> None:
        snapshot = self._controller.snapshot  # as it is now: frames may play on behind the dialog
        if snapshot and (path := self._ask(what, *EXPORTS[what])):
            self._write(path, self._writers(snapshot, path)[what])

    def export_track(self) -> None:
        if path := self._ask("Track", "track.csv", _CSV, of_a_frame=False):

            def write(estimates: list[Estimate]) -> None:
                self._write(path, lambda _: write_table(path, export.track_rows(estimates)))

            self._track.with_track(write)

    def export_picture(self, widget: Picture | QGraphicsView) -> None:
        if path := self._ask("Plot", "plot.png", "PNG or SVG (*.png *.svg)"):
            save_picture(widget, path)
            self._say_saved(path)
