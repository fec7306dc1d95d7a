"""Ask for a current and a voltage that were read by eye."""

from collections.abc import Callable

from PySide6.QtWidgets import QFormLayout, QLineEdit, QWidget

from eitgui.ui.dialogs.forms import FormDialog
from eitgui.ui.parts.widgets import label

_NAMES = ("Current (mA)", "Voltage (mV)", "With the current reversed (mV, optional)")


def ask_for_values(
    parent: QWidget,
    title: str,
    advice: str,
    start: tuple[str, str],
    take: Callable[[str, str, str], object],
) -> None:
    fields = [QLineEdit(text) for text in (*start, "")]
    form = QWidget()
    layout = QFormLayout(form)
    for name, field in zip(_NAMES, fields, strict=True):
        layout.addRow(name, field)
    FormDialog(
        parent, title, [label(advice), form], lambda: take(*(f.text() for f in fields))
    ).open()
    fields[1].setFocus()
    fields[1].selectAll()
