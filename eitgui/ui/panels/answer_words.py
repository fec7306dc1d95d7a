"""The answer in words, under the disc. It is never cut short, though notes may be."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QMessageBox, QSizePolicy, QVBoxLayout, QWidget

from eitgui.ui.parts.theme import enlarge
from eitgui.ui.parts.widgets import button, heading, label, unbroken

_USUAL_LINES, _SPACING = 7, 3


class AnswerWords(QWidget):
    """It grows for a long answer, and then stays so until `start_over`, or the disc would jump."""

    def __init__(self) -> None:
        super().__init__()
        self.warnings, self.answer, self.notes = heading(factor=1.0), label(), label()
        self.more = button("", self._show_all, "What else the answer rests on")
        self.more.hide()
        self.more.setFixedWidth(self.fontMetrics().horizontalAdvance("+9 notes") + 14)
        self.answer.setToolTip("± is a 95% interval")
        enlarge(self.answer, 1.1, bold=False)
        self._notes: Sequence[str] = ()
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(_SPACING)
        for part in (self.warnings, self.answer, self.notes):
            part.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
            layout.addWidget(part)
        layout.addStretch()
        self.start_over()

    def start_over(self) -> None:
        self.setFixedHeight(_USUAL_LINES * self.fontMetrics().height())
        self._fit()

    def show_words(self, warnings: Sequence[str], answer: str, notes: Sequence[str]) -> None:
        self.warnings.setText(" ".join(f"⚠\xa0{each}" for each in warnings))
        self.answer.setText(unbroken(answer))
        self._notes = notes
        self._fit()

    def _height_of(self, part: QWidget, text: str) -> int:
        room = self.rect().adjusted(0, 0, 0, 10_000)
        return part.fontMetrics().boundingRect(room, Qt.TextFlag.TextWordWrap, text).height()

    def _fit(self) -> None:
        taken = 0
        for part in (self.warnings, self.answer):
            part.setVisible(bool(part.text()))
            part.setFixedHeight(self._height_of(part, part.text()))
            taken += part.height() + _SPACING if part.text() else 0
        if self.isVisible() and taken > self.height():
            self.setFixedHeight(taken)
        shown = len(self._notes)
        while (
            shown and taken + self._height_of(self, " ".join(self._notes[:shown])) > self.height()
        ):
            shown -= 1
        self.notes.setText(" ".join(self._notes[:shown]))
        self.notes.setFixedHeight(self._height_of(self, self.notes.text()) if shown else 0)
        left = len(self._notes) - shown
        self.more.setText(f"+{left} note{'s' if left > 1 else ''}")
        self.more.setVisible(left > 0)

    def resizeEvent(self, event: QResizeEvent) -> None:
        if event.size().width() != event.oldSize().width():
            self.start_over()

    def _show_all(self) -> None:
        box = QMessageBox(QMessageBox.Icon.NoIcon, "Notes", "\n\n".join(self._notes), parent=self)
        box.setTextFormat(Qt.TextFormat.PlainText)
        box.open()
