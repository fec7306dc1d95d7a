"""Say what a file does not, and see whether its baseline then looks like an empty tank."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from PySide6.QtWidgets import QCheckBox, QComboBox, QLineEdit, QWidget

from eitgui.errors import InputError
from eitgui.files.contents import Contents, contents_of, possible_baselines
from eitgui.files.meaning.variables import find_variable
from eitgui.files.opening import Opening
from eitgui.inference.model.signs import against_a_flat_tank
from eitgui.physics.readings import Readings
from eitgui.progress import Cancelled, Progress
from eitgui.read_options import ReadOptions, Role
from eitgui.recording import Recording
from eitgui.settings import from_table
from eitgui.ui.control.controller import Controller
from eitgui.ui.dialogs import file_prompts
from eitgui.ui.dialogs.file_parts import COLUMN_ROLES, VARIABLE_ROLES, PartsTable
from eitgui.ui.dialogs.forms import FormDialog, SettingsForm
from eitgui.ui.display.flags import without_flags
from eitgui.ui.parts.widgets import Fold, button, check_box, column, label, row


class _Preview(NamedTuple):
    contents: Contents
    outcome: Recording | InputError


class ImportDialog(FormDialog):
    def __init__(
        self,
        parent: QWidget,
        controller: Controller,
        offered: Opening,
        apply: Callable[[Opening, Recording], object],
        origin: str = "",
    ) -> None:
        """`origin` says where the offered choices came from."""
        from eitgui.ui.parts.plots import Plot

        self._controller, self._path, self._use = controller, Path(offered.path), apply
        self._open, self._columns = True, offered.options.columns
        self.baselines = QComboBox()
        self.baselines.setEditable(True)
        self.baselines.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
        self.baselines.addItems(["", *possible_baselines(self._path)])
        self.baseline = QLineEdit()
        self.baselines.setLineEdit(self.baseline)
        self.baseline.setText(self._beside(offered.baseline))
        self.baseline.setPlaceholderText("The empty tank's file, if it is separate")
        self.baselines.setMinimumWidth(340)
        self.no_baseline = check_box(
            "No baseline", lambda _: self._edited(), "Solve against the model of the empty tank"
        )
        self.no_baseline.setChecked(offered.options.no_baseline)
        self.form = SettingsForm(offered.options, hidden=("columns", "no_baseline"))
        self.variables = PartsTable(("Variable", "Shape"), VARIABLE_ROLES, self._variable_chosen)
        self.columns = PartsTable(("Column", "Begins"), COLUMN_ROLES, self._column_chosen)
        self.plot = Plot(
            "Baseline against the empty-tank model",
            "empty-tank model (no unit)",
            "baseline (same scale)",
        )
        self.plot.setMinimumSize(260, 240)
        self.summary, self._lists = label(), column(self.variables, self.columns)
        self._lists.setMinimumWidth(380)
        self._lists.hide()
        browse = button("Browse…", self._browse)
        pattern = row(button("Choose a pattern file…", self._browse_for_pattern), None)
        options = column(self.form, pattern, None)
        self.more = Fold("Say more about this file", options)
        parts = [
            *([label(origin)] if origin else []),
            row("Baseline", self.baselines, browse, self.no_baseline, None),
            row(options, self._lists, self.plot),
            self.summary,
            self.more,
        ]
        title = f"Open {self._path.name}"
        super().__init__(parent, title, parts, lambda: self._read(then_close=True))
        self.setMinimumWidth(780)
        self.baselines.activated.connect(self._edited)
        for editor in (self.baseline, *self.form.editors.values()):
            if isinstance(editor, QCheckBox):
                editor.clicked.connect(self._edited)
            elif isinstance(editor, QComboBox):
                editor.activated.connect(self._edited)
            else:
                editor.editingFinished.connect(self._edited)
        self._edited()

    def done(self, result: int) -> None:
        self._open = False
        super().done(result)

    def _beside(self, name: str | None) -> str:
        """Its name alone, if it is in the recording's folder."""
        return Path(name).name if name and Path(name).parent == self._path.parent else name or ""

    def _whole(self, name: str | None) -> str | None:
        try:
            return str(self._path.parent / Path(name).expanduser()) if name else None
        except RuntimeError:  # it begins with ~, and names no user
            return str(self._path.parent / str(name))

    def _field(self, name: str) -> QLineEdit:
        editor = self.form.editors[name]
        assert isinstance(editor, QLineEdit)
        return editor

    def _edited(self) -> None:
        self.attempt(self._read)

    def _browse(self, title: str = "Choose the baseline", field: QLineEdit | None = None) -> None:
        if path := file_prompts.ask_to_open(self, title, folder=str(self._path.parent)):
            (field or self.baseline).setText(self._beside(str(path)))
            self._edited()

    def _browse_for_pattern(self) -> None:
        self._browse("Choose the pattern", self._field("pattern"))

    def _column_chosen(self, _: int) -> None:
        self._columns = self.columns.roles
        self._edited()

    def _variable_chosen(self, index: int) -> None:
        """Only one can be the readings, and one the baseline."""
        name, role = list(self.variables.choices)[index], self.variables.roles[index]
        for own, setting in (("object", "variable"), ("baseline", "baseline_variable")):
            if role == own:
                self._field(setting).setText(name)
            elif self._field(setting).text() == name:
                self._field(setting).clear()
        self._columns = ()
        self._edited()

    def _opening(self) -> Opening:
        without = self.no_baseline.isChecked()
        self.baselines.setEnabled(not without)
        table = self.form.table() | {"columns": self._columns, "no_baseline": without}
        if without:
            table |= {"baseline_frame": None, "baseline_variable": None}
        options = from_table(ReadOptions, table)
        baseline = None if without else self._whole(self.baseline.text().strip())
        return Opening(str(self._path), baseline, options.with_files(self._whole))

    def _read(self, then_close: bool = False) -> bool:
        """Always False: the dialog closes only when the file has been read."""
        opening = self._opening()

        def work(_: Progress) -> _Preview:
            try:
                outcome: Recording | InputError = opening.load()
            except InputError as error:
                outcome = error
            if then_close and isinstance(outcome, Recording):
                return _Preview(Contents(), outcome)
            found = outcome.read_with.get("variable") if isinstance(outcome, Recording) else None
            return _Preview(contents_of(self._path, found or opening.options.variable), outcome)

        def show(preview: _Preview) -> None:
            if self._open and then_close and isinstance(preview.outcome, Recording):
                self._use(opening, preview.outcome)
                self.done(FormDialog.DialogCode.Accepted)
            elif self._open:
                self._show(opening.options, preview)

        def failed(error: Exception) -> None:
            if self._open:
                self.complain("Stopped." if isinstance(error, Cancelled) else str(error))

        self._controller.compute("Reading", work, show, failed)
        return False

    def _list(self, contents: Contents, options: ReadOptions) -> None:
        names, in_own_file = [e.name for e in contents.variables], not self.baseline.text().strip()
        chosen: dict[str | None, Role] = {find_variable(names, options.variable or ""): "object"}
        if in_own_file:
            chosen[find_variable(names, options.baseline_variable or "")] = "baseline"
        self.variables.show_parts(contents.variables, [chosen.get(name, "skip") for name in names])
        stated = options.columns if len(options.columns) == len(contents.columns) else ()
        self.columns.show_parts(contents.columns, stated or [e.likely for e in contents.columns])
        self._lists.setVisible(bool(contents.variables or contents.columns))

    def _show(self, options: ReadOptions, preview: _Preview) -> None:
        contents, outcome = preview
        if isinstance(outcome, InputError):
            self._list(contents, options)
            self.plot.show_curves([])
            self.summary.clear()
            text = str(outcome).removeprefix(f"{self._path}: ")
            self.complain(text[:1].upper() + text[1:])
            self.more.setChecked(self.more.isChecked() or not text.startswith("no baseline"))
            return
        self._list(contents, from_table(ReadOptions, outcome.read_with))
        data = outcome.frame()
        signs = against_a_flat_tank(data) if isinstance(data, Readings) else None
        self.plot.show_curves([(signs.model, signs.measured)] if signs else [], line=False)
        matches = signs is None or signs.matches_model
        self.complain("" if matches else "The baseline does not look like an empty round tank.")
        self.more.setChecked(self.more.isChecked() or not matches)
        frames = len(outcome.frames)
        size = f"{len(data)} readings" + f" in each of {frames} frames" * (frames > 1) + "."
        hint = "The dots lie on a line if the order is right. Check the start angle yourself."
        self.summary.setText(without_flags(" ".join([size, *outcome.notes, hint])))
