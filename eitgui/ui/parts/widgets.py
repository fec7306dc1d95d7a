"""Small widgets, made the same way everywhere."""

from collections.abc import Callable, Sequence

from PySide6.QtCore import QEvent, Qt, Signal
from PySide6.QtGui import QFontMetrics, QKeyEvent, QResizeEvent
from PySide6.QtWidgets import (
    QCheckBox,
    QHBoxLayout,
    QLabel,
    QLineEdit,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QTableWidget,
    QTableWidgetItem,
    QVBoxLayout,
    QWidget,
)

from eitgui.ui.parts.theme import enlarge

_FOR_EDITING = {ord(letter) for letter in "ACVXYZ"}  # with Ctrl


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
    """Text that shrinks to fit, so that a long one moves nothing else."""

    cut_short = Signal(bool)  # it does not fit even at the usual size

    def __init__(self, text: str, largest: float, bold: bool = True) -> None:
        super().__init__(text)
        self._usual_pt, self._largest, self._bold = self.font().pointSizeF(), largest, bold
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setWordWrap(True)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)

    def _fit(self) -> None:
        font, factor = self.font(), self._largest
        room = self.rect().adjusted(max(self.indent(), 0), 0, 0, 0)
        font.setBold(self._bold)
        while True:
            font.setPointSizeF(self._usual_pt * factor)
            needed = QFontMetrics(font).boundingRect(room, Qt.TextFlag.TextWordWrap, self.text())
            if (fits := needed.height() <= self.height()) or factor <= 1:
                break
            factor = max(factor - 0.125, 1)
        self.setFont(font)
        align = Qt.AlignmentFlag
        self.setAlignment(align.AlignLeft | (align.AlignVCenter if fits else align.AlignTop))
        self.cut_short.emit(not fits)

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


class WrappingRow(QWidget):
    """Widgets side by side, on two lines where one is too narrow for all of them."""

    def __init__(self, *parts: QWidget) -> None:
        super().__init__()
        self._parts, self._lines = parts, (QHBoxLayout(), QHBoxLayout())
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        for line in self._lines:
            line.setSpacing(6)
            line.addStretch()
            layout.addLayout(line)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self._on_first = 0
        self._arrange(len(parts))

    def _arrange(self, on_first: int) -> None:
        if on_first != self._on_first:
            self._on_first = on_first
            for index, part in enumerate(self._parts):
                line = self._lines[index >= on_first]
                self._lines[index < on_first].removeWidget(part)
                line.removeWidget(part)
                line.insertWidget(line.count() - 1, part)

    def resizeEvent(self, event: QResizeEvent) -> None:
        fits = sum(part.sizeHint().width() + 6 for part in self._parts) <= self.width()
        self._arrange(len(self._parts) if fits else len(self._parts) // 2)


def column(
    *parts: QWidget | None, spacing: int = 6, margin: int = 0, stretching: QWidget | None = None
) -> QWidget:
    """Widgets one above another. None becomes space that stretches."""
    holder = QWidget()
    layout = QVBoxLayout(holder)
    layout.setContentsMargins(margin, margin, margin, margin)
    layout.setSpacing(spacing)
    for part in parts:
        if part is None:
            layout.addStretch(1)
        else:
            layout.addWidget(part, int(part is stretching))
    return holder


def scrolling(content: QWidget) -> QScrollArea:
    """However much it comes to hold, it asks for no more room."""
    area = QScrollArea()
    area.setWidget(content)
    area.setWidgetResizable(True)
    area.setFrameShape(QScrollArea.Shape.NoFrame)
    area.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    for each in (area.viewport(), content):
        each.setAutoFillBackground(False)
    return area


def heading(text: str = "", factor: float = 1.1) -> QLabel:
    made = label(text)
    enlarge(made, factor)
    return made


class Field(QLineEdit):
    """It leaves the window its shortcuts; and Space, unless several words are being typed."""

    takes_words = False  # Qt sends events before the constructor has ended

    def __init__(self, tip: str = "", takes_words: bool = False) -> None:
        super().__init__()
        self.takes_words = takes_words
        self.setToolTip(tip)
        self.setAccessibleName(tip)

    def event(self, event: QEvent) -> bool:
        is_offered = isinstance(event, QKeyEvent) and event.type() == QEvent.Type.ShortcutOverride
        return False if is_offered and self._is_the_windows(event) else super().event(event)  # type: ignore[arg-type]

    def _is_the_windows(self, event: QKeyEvent) -> bool:
        if event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            return event.key() not in _FOR_EDITING
        typing_words = self.takes_words and self.isModified() and bool(self.text())
        return event.key() == Qt.Key.Key_Space and not typing_words


class Entry(Field):
    """A field that is parsed by us, never by the locale, and reports only real edits."""

    def __init__(
        self, action: Callable[[str], object], tip: str, takes_words: bool = False
    ) -> None:
        super().__init__(tip, takes_words)
        self._action, self._in_force = action, ""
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


class Fold(QCheckBox):
    """Shows what most people never need."""

    def __init__(self, text: str, content: QWidget) -> None:
        super().__init__(text)
        content.hide()
        self.toggled.connect(content.setVisible)


def plain_table(name: str) -> QTableWidget:
    """To be read, and not edited."""
    table = QTableWidget()
    table.setAccessibleName(name)
    table.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
    table.setSelectionBehavior(QTableWidget.SelectionBehavior.SelectRows)
    table.setTabKeyNavigation(False)
    table.verticalHeader().hide()
    table.verticalHeader().setDefaultSectionSize(table.fontMetrics().height() + 7)
    table.horizontalHeader().setStretchLastSection(True)
    return table


def fill_table(table: QTableWidget, header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    table.setColumnCount(len(header))
    table.setHorizontalHeaderLabels(list(header))
    table.setRowCount(len(rows))
    for index, cells in enumerate(rows):
        for place, text in enumerate(cells):
            table.setItem(index, place, QTableWidgetItem(text))
    table.resizeColumnsToContents()


def fit_to_its_rows(table: QTableWidget) -> None:
    """With room for a scroll bar below."""
    rows = table.verticalHeader().length() + table.horizontalHeader().sizeHint().height()
    table.setFixedHeight(rows + table.horizontalScrollBar().sizeHint().height() + 4)
