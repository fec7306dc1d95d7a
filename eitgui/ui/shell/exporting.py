"""Writing out what the window shows."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtWidgets import QGraphicsView, QWidget

from eitgui.display.snapshot import Snapshot
from eitgui.formats.disk import write_text
from eitgui.inference.estimate import Estimate
from eitgui.progress import Progress
from eitgui.ui.control.controller import Controller
from eitgui.ui.dialogs import file_prompts
from eitgui.ui.panels.track import TrackPanel
from eitgui.ui.parts.picture import Picture, save_picture
from eitgui.writers import export
from eitgui.writers.report import render_report

_CSV = "CSV (*.csv)"
EXPORTS = {
    "Report": ("report.html", "HTML (*.html)"),
    "Readings": ("readings.csv", _CSV),
    "Estimate": ("estimate.json", "JSON or CSV (*.json *.csv)"),
    "Image": ("image.csv", _CSV),
    "Posterior samples": ("samples.csv", _CSV),
}


class Exports:
    def __init__(self, window: QWidget, controller: Controller, track: TrackPanel) -> None:
        self._window, self._controller, self._track = window, controller, track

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
            "Readings": lambda _: export.export_readings(recording, path),
            "Estimate": lambda _: export.export_estimate(snapshot.estimate, recording, path),
            "Image": lambda _: export.export_image(summary.problem, snapshot.frame, path),
            "Posterior samples": lambda _: export.export_samples(summary, snapshot.frame, path),
        }

    def export(self, what: str) -> None:
        snapshot = self._controller.snapshot  # as it is now: frames may play on behind the dialog
        if snapshot and (path := self._ask(what, *EXPORTS[what])):
            self._write(path, self._writers(snapshot, path)[what])

    def export_track(self) -> None:
        if path := self._ask("Track", "track.csv", _CSV, of_a_frame=False):

            def write(estimates: list[Estimate]) -> None:
                self._write(path, lambda _: export.write_csv(path, export.track_rows(estimates)))

            self._track.with_track(write)

    def export_picture(self, widget: Picture | QGraphicsView) -> None:
        if path := self._ask("Plot", "plot.png", "PNG or SVG (*.png *.svg)"):
            save_picture(widget, path)
            self._say_saved(path)
