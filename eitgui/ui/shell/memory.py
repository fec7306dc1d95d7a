"""The open recording's assumptions and exclusions, kept for the next time that it is opened."""

from dataclasses import replace

from PySide6.QtGui import QGuiApplication

from eitgui.errors import InputError
from eitgui.files.choices import Choices, fingerprint, remembered
from eitgui.files.opening import Opening
from eitgui.recording import Recording
from eitgui.session.playback.replay import Exclusions, Replay
from eitgui.ui.control import operations
from eitgui.ui.control.controller import Controller

_CHANGED = "The readings have changed since this file was last open, so none is left out now."
_AGAIN = "As when this file was last open: {}. File, Forget my choices undoes that."


def _in_words(choices: Choices) -> str:
    rows, electrodes = choices.exclusions.rows, choices.exclusions.electrodes
    parts = ["your assumptions hold"] if choices.assumptions else []
    if electrodes:
        parts.append(f"electrode {', '.join(map(str, electrodes))} is left out")
    if rows:
        parts.append(f"{len(rows)} readings are left out" if rows[1:] else "1 reading is left out")
    return "; ".join(parts)


class Memory:
    def __init__(self, controller: Controller) -> None:
        self._controller = controller
        self._open: tuple[Choices, Recording] | None = None  # and as the file itself has it
        self._replay: Replay | None = None  # that those belong to
        controller.changed.connect(self._keep)

    def show(self, opening: Opening, recording: Recording, stated: Choices | None = None) -> None:
        """What a command line states takes the place of what is remembered."""
        choices, note = stated or Choices(opening), ""
        if not _in_words(choices) and (before := remembered(opening.path)) and _in_words(before):
            choices = replace(before, opening=opening, frame=choices.frame or before.frame)
            if before.fingerprint != fingerprint(recording):
                choices = replace(
                    choices, exclusions=Exclusions(), frame=stated.frame if stated else None
                )
                note = _CHANGED if before.exclusions != Exclusions() else ""
            note = f"{note} {_AGAIN.format(_in_words(choices))}" if _in_words(choices) else note
        self._show(choices, recording, note.strip())

    def _show(self, choices: Choices, recording: Recording, note: str) -> None:
        def opened() -> None:
            self._replay = self._controller.replay
            self._open = replace(choices, fingerprint=""), recording
            self._keep()
            self._controller.message.emit("note", note)

        assumed = choices.applied_to(recording)
        operations.show_recording(
            self._controller, assumed, choices.frame, choices.exclusions, opened
        )

    @property
    def _now(self) -> tuple[Choices, Recording] | None:
        snapshot = self._controller.snapshot
        if not (self._open and snapshot and self._controller.replay is self._replay):
            return None
        (choices, own), shown = self._open, snapshot.recording
        is_own = shown.assumptions == own.assumptions_of(shown.frame_of.number)
        now = replace(
            choices,
            assumptions=None if is_own else shown.assumptions,
            exclusions=snapshot.exclusions,
            frame=shown.frame_of.number if len(own.frames) > 1 else None,
            fingerprint=choices.fingerprint or fingerprint(own),
        )
        return now, own

    def _keep(self) -> None:
        """Not at each frame of a film."""
        if (
            (now := self._now)
            and self._open
            and replace(now[0], frame=self._open[0].frame) != self._open[0]
        ):
            self._open = now
            now[0].remember()

    def _from_a_file(self) -> tuple[Choices, Recording]:
        if not (now := self._now):
            raise InputError("no recording is open")
        return now

    def forget(self) -> None:
        choices, own = self._from_a_file()
        self._show(Choices(choices.opening, frame=choices.frame), own, "")

    def copy_command(self) -> None:
        choices, own = self._from_a_file()
        command = choices.command(own.assumptions_of(choices.frame or 1))
        QGuiApplication.clipboard().setText(command)
        self._controller.message.emit("note", f"Copied: {command}")
