"""A form for any settings dataclass, and a dialog round it."""

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any, Literal, cast, get_args, get_origin

from PySide6.QtCore import QEvent, QSignalBlocker, Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QLabel,
    QLineEdit,
    QTabWidget,
    QVBoxLayout,
    QWidget,
)

from eitgui.errors import InputError
from eitgui.inference.assumptions import MATERIALS
from eitgui.settings import RADII, declared, from_table, parse_number, required_type, to_table
from eitgui.ui.control.controller import Controller
from eitgui.ui.display.flags import without_flags
from eitgui.ui.parts.widgets import label

_UNSET = "not set"


def value_text(value: object, digits: int = 10) -> str:
    if isinstance(value, tuple):
        return ("; " if value and isinstance(value[0], tuple) else " ").join(
            value_text(each, digits) for each in value
        )
    return (
        "" if value is None else f"{value:.{digits}g}" if isinstance(value, float) else str(value)
    )


def parse_numbers(text: str) -> tuple[float, ...]:
    return tuple(parse_number(word.rstrip(",")) for word in text.replace(";", " ").split())


def parse_pairs(text: str) -> tuple[tuple[float, ...], ...]:
    pairs = tuple(parse_numbers(part) for part in text.split(";") if part.strip())
    if any(len(pair) != 2 for pair in pairs):
        raise InputError(
            "give pairs of numbers, with semicolons between the pairs: 80 120; 250 270"
        )
    return pairs


class SettingsForm(QWidget):
    """Fields that are hidden, or hold other settings, are left out, and keep their values.

    With the tank's radius, lengths are shown in millimetres. Each group is a tab.
    """

    edited = Signal()

    def __init__(
        self,
        settings: Any,
        offers: Mapping[str, Sequence[str]] | None = None,
        hidden: Sequence[str] = (),
        radius_mm: float | None = None,
    ) -> None:
        super().__init__()
        self._settings, self._radius_mm = settings, radius_mm
        self._fields = {
            name: each
            for name, each in declared(type(settings)).items()
            if each.about.label and name not in hidden
        }
        self.editors: dict[str, QCheckBox | QComboBox | QLineEdit] = {}
        self._forms: dict[str, QFormLayout] = {}
        self._shown: dict[str, str] = {}  # each length as it was filled in
        groups = dict.fromkeys(each.about.group for each in self._fields.values())
        layout, tabs = QVBoxLayout(self), QTabWidget() if len(groups) > 1 else None
        layout.setContentsMargins(0, 0, 0, 0)
        for title in groups:
            page = QWidget()
            form = QFormLayout(page)
            for name in (name for name, e in self._fields.items() if e.about.group == title):
                self._add(form, name, (offers or {}).get(name))
            if tabs is None:
                form.setContentsMargins(0, 0, 0, 0)
                layout.addWidget(page)
            else:
                tabs.addTab(page, title)
                layout.addWidget(tabs)
        self.rescale(radius_mm)

    def _add(self, form: QFormLayout, name: str, offers: Sequence[str] | None) -> None:
        (text, tip, *_), value = self._fields[name].about, getattr(self._settings, name)
        editor = self.editors[name] = self._editor(value, self._fields[name].annotation, offers)
        editor.setToolTip(tip)
        if self._radius_mm and RADII in text and isinstance(editor, QLineEdit):
            text, self._shown[name] = text.replace(RADII, "(mm)"), editor.text()
        caption = QLabel(text)
        caption.setToolTip(tip)
        caption.setBuddy(editor)
        caption.setMinimumWidth(self.fontMetrics().horizontalAdvance("n" * 22))  # forms line up
        form.addRow(caption, editor)
        self._forms[name] = form
        if isinstance(editor, QCheckBox):
            editor.toggled.connect(self.edited)
        else:
            changed = (
                editor.textChanged if isinstance(editor, QLineEdit) else editor.currentTextChanged
            )
            changed.connect(self.edited)

    def show_only(self, names: Collection[str] | None) -> None:
        """None shows them all."""
        for name, editor in self.editors.items():
            self._forms[name].setRowVisible(editor, names is None or name in names)
        self.setVisible(names is None or bool(names))

    def _scaled(self, name: str, value: Any, power: int) -> Any:
        """From tank radii to what is shown, or back. A size is shown as a diameter."""
        in_mm = self._radius_mm if name in self._shown else None
        factor = ((in_mm or 1.0) * (2 if self._fields[name].about.is_across else 1)) ** power
        if isinstance(value, tuple):
            return tuple(factor * each for each in value)
        return value if value is None else factor * value

    def rescale(self, radius_mm: float | None) -> None:
        """Lengths that were typed keep their millimetres, and the others their tank radii."""
        self._radius_mm = radius_mm
        across = [name for name, each in self._fields.items() if each.about.is_across]
        for name in self._shown if radius_mm else across:
            editor = cast(QLineEdit, self.editors[name])
            if editor.text() == self._shown.get(name, editor.text()):
                self._shown[name] = value_text(
                    self._scaled(name, getattr(self._settings, name), 1), 5
                )
                with QSignalBlocker(editor):
                    editor.setText(self._shown[name])

    @staticmethod
    def _editor(
        value: Any, annotation: Any, offers: Sequence[str] | None
    ) -> QCheckBox | QComboBox | QLineEdit:
        kind = required_type(annotation)
        if kind is bool:
            box = QCheckBox()
            box.setChecked(value)
            return box
        if offers is not None or get_origin(kind) is Literal:
            choice = QComboBox()
            choice.setEditable(offers is not None)
            unset = "" if choice.isEditable() else _UNSET
            choice.addItems([unset] * (kind is not annotation) + list(offers or get_args(kind)))
            choice.setCurrentText(value_text(value))
            return choice
        line = QLineEdit(value_text(value))
        line.setPlaceholderText(_UNSET if kind is not annotation else "")
        return line

    def _value(self, name: str) -> object:
        editor, annotation = self.editors[name], self._fields[name].annotation
        if isinstance(editor, QCheckBox):
            return editor.isChecked()
        text = (editor.currentText() if isinstance(editor, QComboBox) else editor.text()).strip()
        if name in self._shown:
            if text == self._shown[name]:
                return getattr(self._settings, name)
            if text:
                is_list = get_origin(annotation) is tuple
                return self._scaled(
                    name, parse_numbers(text) if is_list else parse_number(text), -1
                )
        if get_origin(annotation) is tuple:
            return parse_pairs(text) if get_origin(get_args(annotation)[0]) else parse_numbers(text)
        return (
            None if text in ("", _UNSET) and required_type(annotation) is not annotation else text
        )

    def texts(self) -> dict[str, str]:
        """As typed, whether or not they make sense yet."""
        return {
            name: (each.currentText() if isinstance(each, QComboBox) else each.text()).strip()
            for name, each in self.editors.items()
        }

    def table(self) -> dict[str, Any]:
        return dict(to_table(self._settings)) | {name: self._value(name) for name in self.editors}

    def settings(self) -> Any:
        return from_table(type(self._settings), self.table())


class FormDialog(QDialog):
    """OK runs `apply`. If that refuses the input, the dialog stays open and says why."""

    def __init__(
        self, parent: QWidget, title: str, parts: Sequence[QWidget], apply: Callable[[], object]
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setMinimumWidth(460)
        self._apply, self.complaint = apply, label()
        self.complaint.setStyleSheet("background: #fde3d3; color: #4a1c00; padding: 6px")
        self.complaint.hide()
        standard = QDialogButtonBox.StandardButton
        self.buttons = QDialogButtonBox(standard.Ok | standard.Cancel)
        self.ok = self.buttons.button(standard.Ok)
        self.buttons.accepted.connect(self.accept)
        self.buttons.rejected.connect(self.reject)
        layout = QVBoxLayout(self)
        for part in (*parts, self.complaint, self.buttons):
            layout.addWidget(part)

    def event(self, event: QEvent) -> bool:
        """Qt leaves wrapped text out of a window's least height, and would cut other parts off."""
        is_handled = super().event(event)
        if event.type() == QEvent.Type.LayoutRequest and (layout := self.layout()):
            needed = layout.totalMinimumHeightForWidth(self.width())
            self.resize(self.width(), max(self.height(), needed))
        return is_handled

    def complain(self, text: str) -> None:
        self.complaint.setText(without_flags(text))
        self.complaint.setVisible(bool(text))

    def attempt(self, action: Callable[[], object]) -> bool:
        """False if the action is refused, or itself returns False."""
        try:
            self.complain("")
            return action() is not False
        except InputError as error:
            self.complain(f"Not accepted: {error}")
            return False

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Esc is Stop everywhere: a dialog that is open during a reading must not swallow it."""
        parent = self.parentWidget()
        controller = parent.window().findChild(Controller) if parent else None
        if event.key() == Qt.Key.Key_Escape and controller and controller.worker.busy:
            controller.stop()
        super().keyPressEvent(event)

    def accept(self) -> None:
        if self.attempt(self._apply):
            super().accept()


def edit_settings(
    parent: QWidget,
    title: str,
    settings: Any,
    apply: Callable[[Any], object],
    radius_mm: float | None = None,
) -> None:
    form = SettingsForm(settings, {"material": MATERIALS}, radius_mm=radius_mm)
    FormDialog(parent, title, [form], lambda: apply(form.settings())).open()
