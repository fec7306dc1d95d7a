"""Small widgets, made the same way everywhere."""

from collections.abc import Callable

from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QFontMetrics, QKeyEvent, QResizeEvent
from PySide6.QtWidgets import (
    QCheckBox,
    QHBoxLayout,
    QLabel,
    QLineEdit,
    QPushButton,
    QSizePolicy,
    QWidget,
)


def button(text: str, action: Callable[[], object], tip: str = "") -> QPushButton:
    made = QPushButton(text)
    made.setToolTip(tip)
    # A click must not take the focus, or Space would repeat it instead of doing the next step.
    made.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    made.setAutoDefault(False)
    made.clicked.connect(lambda: action())
    return made


def check_box(text: str, action: Callable[[bool], object], tip: str = "") -> QCheckBox:
    made = QCheckBox(text)
    made.setToolTip(tip)
    made.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    made.clicked.connect(lambda: action(made.isChecked()))
    return made


def label(text: str = "", tip: str = "") -> QLabel:
    """Plain text only: names and notes come from files."""
    made = QLabel(text)
    made.setTextFormat(Qt.TextFormat.PlainText)
    made.setWordWrap(True)
    made.setToolTip(tip)
    return made


class FittedLabel(QLabel):
    """Bold text that shrinks to fit, so that a long instruction moves nothing else."""

    def __init__(self, text: str, largest: float) -> None:
        super().__init__(text)
        self._usual_pt, self._largest = self.font().pointSizeF(), largest
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setWordWrap(True)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)

    def _fit(self) -> None:
        font, factor = self.font(), self._largest
        font.setBold(True)
        while True:
            font.setPointSizeF(self._usual_pt * factor)
            needed = QFontMetrics(font).boundingRect(
                self.rect(), Qt.TextFlag.TextWordWrap, self.text()
            )
            if needed.height() <= self.height() or factor <= 1:
                break
            factor -= 0.125
        self.setFont(font)

    def setText(self, text: str) -> None:
        if text != self.text():
            super().setText(text)
            self._fit()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit()


def row(*parts: QWidget | str | None) -> QWidget:
    """Widgets side by side. Text becomes a label, and None becomes space that stretches."""
    holder = QWidget()
    layout = QHBoxLayout(holder)
    layout.setContentsMargins(0, 0, 0, 0)
    for part in parts:
        if part is None:
            layout.addStretch()
        else:
            layout.addWidget(QLabel(part) if isinstance(part, str) else part)
    return holder


class Entry(QLineEdit):
    """A field that is parsed by us, never by the locale, and reports only real edits."""

    def __init__(self, action: Callable[[str], object], tip: str, one_word: bool = True) -> None:
        super().__init__()
        self.setToolTip(tip)
        self.setAccessibleName(tip)
        self.one_word, self._action, self._in_force = one_word, action, ""
        self.editingFinished.connect(self.commit)

    def commit(self) -> bool:
        """Hand on what was typed. False if that was refused."""
        if not self.isModified():
            return True
        self.setModified(False)
        if self._action(self.text()) is False:
            self.setText(self._in_force or self.text())  # never show a value that is not in force
            return False
        return True

    def show_text(self, text: str) -> None:
        self._in_force = text
        if not self.isModified():
            self.setText(text)

    def event(self, event: QEvent) -> bool:
        space = isinstance(event, QKeyEvent) and event.key() == Qt.Key.Key_Space
        typing_words = self.isModified() and not self.one_word
        if space and event.type() == QEvent.Type.ShortcutOverride and not typing_words:
            return False  # leaves Space to the window
        return super().event(event)
