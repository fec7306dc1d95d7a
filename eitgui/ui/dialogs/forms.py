"""A form for any settings dataclass, and a dialog round it."""

import dataclasses
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal, get_args, get_origin

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QHBoxLayout,
    QLineEdit,
    QVBoxLayout,
    QWidget,
)

from eitgui.errors import InputError
from eitgui.settings import from_table, parse_number, required_type, stated_fields, to_table
from eitgui.ui.control.controller import Controller
from eitgui.ui.dialogs.terms import MATERIALS, TERMS
from eitgui.ui.parts.widgets import label

_UNSET = "automatic"
_MOST_IN_A_COLUMN = 13  # so that any form fits a screen 768 high


def value_text(value: object) -> str:
    if isinstance(value, tuple):
        return ("; " if value and isinstance(value[0], tuple) else " ").join(map(value_text, value))
    return "" if value is None else f"{value:.10g}" if isinstance(value, float) else str(value)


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
    """Fields that are hidden, or hold other settings, are left out, and keep their values."""

    def __init__(
        self,
        settings: Any,
        offers: Mapping[str, Sequence[str]] | None = None,
        hidden: Sequence[str] = (),
    ) -> None:
        super().__init__()
        self._settings, hints = settings, stated_fields(type(settings))
        self._hints = {name: each for name, each in hints.items() if name not in hidden}
        self.editors: dict[str, QCheckBox | QComboBox | QLineEdit] = {}
        columns = QHBoxLayout(self)
        forms = [QFormLayout() for _ in range(1 + (len(self._hints) > _MOST_IN_A_COLUMN))]
        for form in forms:
            columns.addLayout(form)
        for name, annotation in self._hints.items():
            kind = required_type(annotation)
            if name != "version" and not any(
                map(dataclasses.is_dataclass, (kind, *get_args(kind)))
            ):
                text, tip = TERMS[name]
                editor = self._editor(getattr(settings, name), annotation, (offers or {}).get(name))
                editor.setToolTip(tip)
                forms[len(self.editors) * len(forms) // len(self._hints)].addRow(text, editor)
                self.editors[name] = editor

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
        editor, annotation = self.editors[name], self._hints[name]
        if isinstance(editor, QCheckBox):
            return editor.isChecked()
        text = (editor.currentText() if isinstance(editor, QComboBox) else editor.text()).strip()
        if get_origin(annotation) is tuple:
            return parse_pairs(text) if get_origin(get_args(annotation)[0]) else parse_numbers(text)
        return (
            None if text in ("", _UNSET) and required_type(annotation) is not annotation else text
        )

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

    def complain(self, text: str) -> None:
        self.complaint.setText(text)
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
    parent: QWidget, title: str, settings: Any, apply: Callable[[Any], object]
) -> None:
    form = SettingsForm(settings, {"material": MATERIALS})
    FormDialog(parent, title, [form], lambda: apply(form.settings())).open()
