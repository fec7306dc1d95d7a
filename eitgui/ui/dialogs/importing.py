"""Say what a file does not, and see whether its baseline then looks like an empty tank."""

import re
from collections.abc import Callable
from pathlib import Path

from PySide6.QtWidgets import QCheckBox, QComboBox, QLineEdit, QWidget

from eitgui.files.opening import Opening
from eitgui.inference.model.signs import signs_of
from eitgui.physics.arrays import Floats
from eitgui.physics.readings import Readings
from eitgui.physics.tank import FlatTank
from eitgui.progress import Cancelled, Progress
from eitgui.recording import Recording
from eitgui.ui.control.controller import Controller
from eitgui.ui.dialogs import file_prompts
from eitgui.ui.dialogs.forms import FormDialog, SettingsForm
from eitgui.ui.parts.plots import Plot
from eitgui.ui.parts.widgets import button, label, row

Preview = tuple[Recording, list[tuple[Floats, Floats]], bool]


class ImportDialog(FormDialog):
    def __init__(
        self,
        parent: QWidget,
        controller: Controller,
        offered: Opening,
        apply: Callable[[Opening, Recording], object],
        carried_over: bool,
    ) -> None:
        self._controller, self._path, self._use = controller, offered.path, apply
        self._open, self._folder = True, str(Path(offered.path).parent)
        self.baseline = QLineEdit(offered.baseline or "")
        self.baseline.setPlaceholderText("The empty tank's file, if it is separate")
        self.form, self.summary = SettingsForm(offered.options), label()
        self.plot = Plot(
            "Baseline against the empty-tank model",
            "empty-tank model (no unit)",
            "baseline, on the same scale",
        )
        self.plot.setMinimumWidth(340)
        parts = [
            row("Baseline", self.baseline, button("Browse…", self._browse)),
            row(self.form, self.plot),
            row(button("Choose a pattern file…", self._browse_for_pattern), None),
            self.summary,
        ]
        if carried_over:
            parts.insert(0, label("Filled in as for the last file from this folder."))
        super().__init__(
            parent, f"Open {Path(offered.path).name}", parts, lambda: self._read(then_close=True)
        )
        self.setMinimumWidth(780)
        for editor in (self.baseline, *self.form.editors.values()):
            edited = (
                editor.clicked
                if isinstance(editor, QCheckBox)
                else editor.activated
                if isinstance(editor, QComboBox)
                else editor.editingFinished
            )
            edited.connect(lambda: self.attempt(self._read))
        self.attempt(self._read)

    def done(self, result: int) -> None:
        self._open = False
        super().done(result)

    def _browse(self) -> None:
        if path := file_prompts.ask_to_open(self, "Choose the baseline", folder=self._folder):
            self.baseline.setText(str(path))
            self.attempt(self._read)

    def _browse_for_pattern(self) -> None:
        editor = self.form.editors["pattern"]
        if isinstance(editor, QLineEdit) and (
            path := file_prompts.ask_to_open(self, "Choose the pattern", folder=self._folder)
        ):
            editor.setText(str(path))
            self.attempt(self._read)

    def _read(self, then_close: bool = False) -> bool:
        """Always False: the dialog closes only when the file has been read."""
        opening = Opening(self._path, self.baseline.text().strip() or None, self.form.settings())

        def work(_: Progress) -> Preview:
            recording = opening.load()
            data = recording.frame()
            if not isinstance(data, Readings):
                return recording, [], True
            signs = signs_of(data, FlatTank())
            return (
                recording,
                [(signs.model, signs.measured)],
                signs.matches_model or recording.assumptions.unequal_gains,
            )

        def show(preview: Preview) -> None:
            if self._open and then_close:
                self._use(opening, preview[0])
                self.done(FormDialog.DialogCode.Accepted)
            elif self._open:
                self._show(*preview)

        def failed(error: Exception) -> None:
            if self._open and isinstance(error, Cancelled):
                self.complain("Stopped.")
            elif self._open:
                self.plot.show_curves([])
                self.summary.clear()
                text = (
                    str(error).removeprefix(f"{self._path}: ").replace(" with --baseline", " above")
                )
                self.complain(re.sub("[Rr]un eitgui solve again with", "Set", text))

        self._controller.compute("Reading", work, show, failed)
        return False

    def _show(
        self, recording: Recording, curves: list[tuple[Floats, Floats]], matches: bool
    ) -> None:
        self.plot.show_curves(curves, line=False)
        self.complain("" if matches else "The baseline does not look like an empty round tank.")
        size = f"Frames: {len(recording.frames)}, of {len(recording.frame())} readings each."
        hint = "The dots lie on a line if the order is right. Check the start angle yourself."
        self.summary.setText("\n".join([size, *recording.notes, hint]))
