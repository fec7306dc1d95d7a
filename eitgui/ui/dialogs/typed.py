"""Ask for a current and a voltage that were read by eye."""

from collections.abc import Callable

from PySide6.QtWidgets import QLineEdit, QWidget

from eitgui.ui.dialogs.forms import FormDialog
from eitgui.ui.parts.widgets import label, row

_NAMES = ("Current (mA)", "Voltage (mV)", "With the current reversed (mV, optional)")


def ask_for_values(
    parent: QWidget,
    title: str,
    advice: str,
    start: tuple[str, str],
    take: Callable[[str, str, str], object],
) -> None:
    fields = [QLineEdit(text) for text in (*start, "")]
    rows = [row(name, None, field) for name, field in zip(_NAMES, fields, strict=True)]
    FormDialog(
        parent, title, [label(advice), *rows], lambda: take(*(f.text() for f in fields))
    ).open()
    fields[1].setFocus()
    fields[1].selectAll()
