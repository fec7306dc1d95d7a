"""Opening recordings, and starting, continuing and saving sessions."""

import json
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from PySide6.QtCore import QSettings
from PySide6.QtWidgets import QWidget

from eitgui.bench.profile import Profile
from eitgui.errors import InputError
from eitgui.files.choices import Choices, remembered
from eitgui.files.contents import possible_baselines
from eitgui.files.meaning.column_names import BASELINE_NAME
from eitgui.files.opening import Opening
from eitgui.files.toml_settings import load_profile
from eitgui.read_options import MissingOptionError
from eitgui.recording import Recording
from eitgui.settings import from_table, to_table
from eitgui.ui.control import operations
from eitgui.ui.control.controller import Controller
from eitgui.ui.dialogs import file_prompts
from eitgui.ui.dialogs.importing import ImportDialog
from eitgui.ui.dialogs.profile import ProfileDialog
from eitgui.ui.shell.memory import Memory
from eitgui.ui.shell.recent import Recent

_SESSION_SUFFIX = ".eitsession"


def _with_the_baseline_beside_it(opening: Opening) -> Opening:
    """If none is chosen yet, and just one file there is named like an empty tank."""
    path = Path(opening.path)
    named = [each for each in possible_baselines(path) if BASELINE_NAME.search(Path(each).stem)]
    if opening.baseline or opening.options.no_baseline or len(named) != 1:
        return opening
    return replace(opening, baseline=str(path.with_name(named[0])))


class FileActions:
    def __init__(self, window: QWidget, controller: Controller, settings: QSettings) -> None:
        self._window, self._controller, self._settings = window, controller, settings
        self.recent, self.memory = Recent(settings), Memory(controller)
        controller.changed.connect(self._remember_session)

    @property
    def unfinished(self) -> Path | None:
        name = str(self._settings.value("unfinished", ""))
        return Path(name) if name and Path(name).is_file() else None

    def _remember_session(self) -> None:
        """Synced at once, so that it is offered again even after a kill."""
        session, snapshot = self._controller.session, self._controller.snapshot
        if session and session.path and snapshot:
            if not session.profile.is_simulated:
                self._settings.setValue("profile", json.dumps(to_table(snapshot.profile)))
            name = "" if snapshot.step.kind == "done" else str(session.path.resolve())
            if name != self._settings.value("unfinished", ""):
                self.recent.remember(Opening(str(session.path)))
                self._settings.setValue("unfinished", name)
                self._settings.sync()

    def show(self, opening: Opening, recording: Recording, stated: Choices | None = None) -> None:
        self.recent.remember(opening)
        self.memory.show(opening, recording, stated)

    def _open(self, opening: Opening, offered: Opening, confirmed: bool) -> None:
        def ask(needs_a_baseline: bool = False) -> None:
            def show(first: Opening, like: str = "for the last file here") -> None:
                origin = f"Filled in as {like}." if first != opening else ""
                first = _with_the_baseline_beside_it(first) if needs_a_baseline else first
                ImportDialog(self._window, self._controller, first, self.show, origin).open()

            if offered == opening or remembered(opening.path):
                show(offered, "when it was last open")
            else:
                self._controller.compute(
                    "Reading", lambda _: offered.as_far_as_it_reads(opening), show
                )

        def loaded(recording: Recording) -> None:
            ask() if recording.layout_assumed and not confirmed else self.show(opening, recording)

        def failed(error: Exception) -> None:
            mendable = isinstance(error, MissingOptionError if opening.is_bare else InputError)
            if mendable and Path(opening.path).exists():
                ask(needs_a_baseline=isinstance(error, MissingOptionError))
            else:
                self._controller.report(error)

        self._controller.compute("Reading", lambda _: opening.load(), loaded, failed)

    def open(self, path: Path | None, baseline: Path | None = None) -> None:
        """A file that leaves anything open is shown in a dialog first, filled in like the last."""
        if path:
            opening = Opening(str(path), str(baseline) if baseline else None).resolved()
            before = remembered(path)
            offered = before.opening if before else self.recent.to_offer(path)
            if opening.baseline:
                options = replace(offered.options, no_baseline=False)
                offered = Opening(offered.path, opening.baseline, options)
            self._open(opening, offered, confirmed=False)

    def reopen(self, opening: Opening) -> None:
        """It asks nothing, unless this no longer reads the file."""
        self._open(opening, opening, confirmed=True)

    def open_recording(self) -> None:
        self.open(
            file_prompts.ask_to_open(self._window, "Open a recording", folder=self.recent.folder)
        )

    def open_folder(self) -> None:
        self.open(file_prompts.ask_for_folder(self._window, "Open a folder that holds a recording"))

    def open_next(self) -> None:
        latest = next(iter(self.recent.openings), None)
        if latest is None or (path := latest.following()) is None:
            raise InputError("no file of the same kind follows the last one opened")
        self.open(path)

    def _ask_for_session_file(self) -> Path | None:
        name = f"{datetime.now():%Y-%m-%d-%H%M}{_SESSION_SUFFIX}"
        path = file_prompts.ask_for_a_name(
            self._window, "Keep the session in", name, file_prompts.SESSIONS
        )
        if path and path.suffix != _SESSION_SUFFIX:
            path = path.with_name(path.name + _SESSION_SUFFIX)  # else Continue would not list it
        if path and path.exists() and path.stat().st_size:
            raise InputError(
                f"{path.name} exists; choose a new name, or use File, Continue session"
            )
        return path

    def _last_profile(self) -> Profile:
        try:
            return from_table(Profile, json.loads(str(self._settings.value("profile", ""))))
        except ValueError:  # none has been used, or a later release wrote it
            return load_profile("by-hand")

    def new_session(self) -> None:
        def start(profile: Profile) -> bool:
            if path := self._ask_for_session_file():
                operations.start_session(self._controller, profile, path)
            return path is not None

        session = self._controller.session
        real = session.profile if session and not session.profile.is_simulated else None
        ProfileDialog(self._window, real or self._last_profile(), start).open()

    def continue_session(self, path: Path | None = None) -> None:
        path = path or file_prompts.ask_to_open(
            self._window,
            "Continue a session",
            f"{file_prompts.SESSIONS};;{file_prompts.ANY}",
            self.recent.folder,
        )
        if path:
            operations.start_session(self._controller, None, path)

    def save_session_as(self) -> None:
        if (session := self._controller.session) and (path := self._ask_for_session_file()):
            self._controller.act("Saving", lambda _: session.save_as(path))
