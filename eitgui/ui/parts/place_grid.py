"""Rows in which to type where objects are."""

from collections.abc import Sequence

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QGridLayout, QLabel, QWidget

from eitgui.inference.assumptions import MOST_OBJECTS
from eitgui.settings import parse_number
from eitgui.ui.parts.widgets import Field


class PlaceGrid(QWidget):
    """The first two columns are x and y."""

    entered = Signal()
    edited = Signal()

    def __init__(self, columns: int) -> None:
        super().__init__()
        self._headings, self._shown = [QLabel() for _ in range(columns)], (0, columns)
        self.fields = [[Field() for _ in range(columns)] for _ in range(MOST_OBJECTS)]
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setVerticalSpacing(3)
        for column, heading in enumerate(self._headings):
            grid.addWidget(heading, 0, column)
        for row, fields in enumerate(self.fields, start=1):
            for column, field in enumerate(fields):
                grid.addWidget(field, row, column)
                field.returnPressed.connect(self.entered)
                field.textChanged.connect(self.edited)

    def show_rows(self, rows: int, headings: Sequence[str]) -> None:
        self._shown = rows, len(headings)
        for column, heading in enumerate(self._headings):
            heading.setText(headings[column] if column < len(headings) else "")
            heading.setVisible(rows > 0 and column < len(headings))
            for row, fields in enumerate(self.fields):
                fields[column].setVisible(row < rows and column < len(headings))
                fields[column].setAccessibleName(f"{heading.text()} of object {row + 1}")

    def fill(self, rows: Sequence[Sequence[float | None]]) -> None:
        for index, fields in enumerate(self.fields):
            values = rows[index] if index < len(rows) else [None] * len(fields)
            for field, value in zip(fields, values, strict=True):
                field.setText("" if value is None else f"{value:.6g}")

    def point_at(self, x: float, y: float) -> None:
        """Into the first row with no place, or else the last."""
        rows = self.fields[: self._shown[0]]
        for fields in [each for each in rows if not each[0].text()][:1] or rows[-1:]:
            fields[0].setText(f"{x:.3g}")
            fields[1].setText(f"{y:.3g}")

    def values(self) -> list[list[float | None]]:
        rows, columns = self._shown
        return [
            [parse_number(e.text()) if e.text().strip() else None for e in fields[:columns]]
            for fields in self.fields[:rows]
        ]
