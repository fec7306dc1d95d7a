"""Opening, starting, continuing and exporting: the actions that involve a file."""

from collections.abc import Callable
from datetime import datetime
from functools import partial
from pathlib import Path

from PySide6.QtCore import QSettings
from PySide6.QtWidgets import QGraphicsView, QWidget

from eitgui.bench.profile import Profile
from eitgui.display.snapshot import Snapshot
from eitgui.errors import InputError
from eitgui.formats import export
from eitgui.formats.files import write_text
from eitgui.formats.load import load
from eitgui.formats.options import MissingOptionError
from eitgui.formats.report import render_report
from eitgui.formats.toml_settings import load_profile
from eitgui.progress import Progress
from eitgui.session.recording import Recording
from eitgui.ui.control import operations
from eitgui.ui.control.controller import Controller
from eitgui.ui.dialogs import file_prompts
from eitgui.ui.dialogs.importing import ImportDialog
from eitgui.ui.dialogs.profile import ProfileDialog
from eitgui.ui.parts.picture import Picture, save_picture

_MOST_RECENT = 8
Writer = Callable[[Snapshot, Path, Progress], object]


def _write_report(snapshot: Snapshot, path: Path, progress: Progress) -> None:
    write_text(
        path,
        render_report(snapshot.recording, snapshot.analysis.summary, (), progress),
    )


EXPORTS: dict[str, tuple[str, str, Writer]] = {
    "Report": ("report.html", "HTML (*.html)", _write_report),
    "Readings": (
        "readings.csv",
        "CSV (*.csv)",
        lambda shot, path, _: export.export_readings(shot.recording, path),
    ),
    "Estimate": (
        "estimate.json",
        "JSON or CSV (*.json *.csv)",
        lambda shot, path, _: export.export_estimate(shot.estimate, shot.recording, path),
    ),
    "Image": (
        "image.csv",
        "CSV (*.csv)",
        lambda shot, path, _: export.export_image(shot.analysis.summary.problem, shot.frame, path),
    ),
    "Posterior samples": (
        "samples.csv",
        "CSV (*.csv)",
        lambda shot, path, _: export.export_samples(shot.analysis.summary, shot.frame, path),
    ),
}


class FileActions:
    def __init__(self, window: QWidget, controller: Controller, settings: QSettings) -> None:
        self._window, self._controller, self._settings = window, controller, settings
        controller.changed.connect(self._remember_session)

    @property
    def recent(self) -> list[Path]:
        names = str(self._settings.value("recent", "")).splitlines()
        return [Path(name) for name in names if Path(name).exists()]

    @property
    def unfinished(self) -> Path | None:
        name = str(self._settings.value("unfinished", ""))
        return Path(name) if name and Path(name).is_file() else None

    def _remember(self, path: Path) -> None:
        paths = list(dict.fromkeys([path.resolve(), *self.recent]))[:_MOST_RECENT]
        self._settings.setValue("recent", "\n".join(map(str, paths)))

    def _remember_session(self) -> None:
        """Synced at once, so that it is offered again even after a kill."""
        session, snapshot = self._controller.session, self._controller.snapshot
        if session and session.path and snapshot:
            name = "" if snapshot.step.kind == "done" else str(session.path.resolve())
            if name != self._settings.value("unfinished", ""):
                self._remember(session.path)
                self._settings.setValue("unfinished", name)
                self._settings.sync()

    def open(self, path: Path | None, baseline: Path | None = None) -> None:
        """A file that leaves anything open is shown in a dialog first."""
        if path is None:
            return

        def show(recording: Recording) -> None:
            self._remember(path)
            operations.show_recording(self._controller, recording)

        def ask() -> None:
            ImportDialog(self._window, self._controller, path, baseline, show).open()

        def loaded(recording: Recording) -> None:
            ask() if recording.layout_assumed else show(recording)

        def failed(error: Exception) -> None:
            ask() if isinstance(error, MissingOptionError) else self._controller.report(error)

        self._controller.compute("Reading", lambda _: load(path, baseline), loaded, failed)

    def open_recording(self) -> None:
        self.open(file_prompts.ask_to_open(self._window, "Open a recording"))

    def open_folder(self) -> None:
        self.open(file_prompts.ask_for_folder(self._window, "Open a folder that holds a recording"))

    def _ask_for_session_file(self) -> Path | None:
        name = f"{datetime.now():%Y-%m-%d-%H%M}.eitsession"
        path = file_prompts.ask_to_save(
            self._window, "Keep the session in", name, file_prompts.SESSIONS
        )
        if path and not path.suffix:
            path = path.with_suffix(".eitsession")  # else Continue would not list it
        if path and path.exists() and path.stat().st_size:
            raise InputError(
                f"{path.name} exists; choose a new name, or use File, Continue session"
            )
        return path

    def new_session(self) -> None:
        def start(profile: Profile) -> bool:
            if path := self._ask_for_session_file():
                operations.start_session(self._controller, profile, path)
            return path is not None

        session = self._controller.session
        real = session.profile if session and not session.profile.is_simulated else None
        ProfileDialog(self._window, real or load_profile("keithley2400"), start).open()

    def continue_session(self, path: Path | None = None) -> None:
        path = path or file_prompts.ask_to_open(
            self._window, "Continue a session", file_prompts.SESSIONS
        )
        if path:
            operations.start_session(self._controller, None, path)

    def save_session_as(self) -> None:
        if (session := self._controller.session) and (path := self._ask_for_session_file()):
            self._controller.act("Saving", lambda _: session.save_as(path))

    def export(self, what: str) -> None:
        name, kinds, write = EXPORTS[what]
        snapshot = self._controller.snapshot
        if snapshot and (
            path := file_prompts.ask_to_save(self._window, f"Export: {what}", name, kinds)
        ):
            self._controller.compute(
                "Exporting",
                partial(write, snapshot, path),
                lambda _: self._controller.message.emit("note", f"Saved {path}"),
            )

    def export_picture(self, widget: Picture | QGraphicsView) -> None:
        if path := file_prompts.ask_to_save(
            self._window, "Save the plot", "plot.png", "PNG or SVG (*.png *.svg)"
        ):
            save_picture(widget, path)
