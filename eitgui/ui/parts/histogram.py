"""A marginal of the posterior. Painted directly, as six pyqtgraph plots stall the window."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QPainter, QPen

from eitgui.arrays import Floats
from eitgui.ui.parts.picture import Picture
from eitgui.ui.parts.theme import colour


class Histogram(Picture):
    """Bars, with the 95% interval between dashed lines."""

    def __init__(self) -> None:
        super().__init__()
        self.setMinimumSize(90, 70)
        self._label, self._edges, self._heights = "", np.zeros(0), np.zeros(0)
        self.ends: Sequence[str] = ()

    def show_bars(self, label: str, edges: Floats, heights: Floats, ends: Sequence[str]) -> None:
        self._label, self._edges, self._heights, self.ends = label, edges, heights, ends
        self.setAccessibleName(f"Probable {label}")
        self.setEnabled(bool(len(heights)))
        self.update()

    def render_on(self, painter: QPainter) -> None:
        if len(self._heights):  # else it only holds its place
            super().render_on(painter)

    def paint_on(self, painter: QPainter) -> None:
        line_px, middle = self.fontMetrics().height(), Qt.AlignmentFlag.AlignCenter
        floor, left, right = self.height() - 2 * line_px - 4, 16, self.width() - 16
        bars, ends = (
            np.interp(x, self._edges[[0, -1]], (left, right)).round().tolist()
            for x in (self._edges, [*map(float, self.ends)])
        )
        fill = colour("estimate", 140)
        for start, end, height in zip(bars, bars[1:], self._heights.tolist(), strict=False):
            painter.fillRect(QRectF(start, floor, end - start, -height * (floor - 6)), fill)
        between = float(np.clip(sum(ends) / 2, 0.35 * self.width(), 0.65 * self.width()))
        for x, text, is_upper in zip(ends, self.ends, (False, True), strict=True):
            painter.setPen(QPen(colour("region"), 2, Qt.PenStyle.DashLine))
            painter.drawLine(QPointF(x, floor), QPointF(x, 6))
            painter.setPen(colour("text"))
            width = self.fontMetrics().horizontalAdvance(text)
            start = x - width / 2  # unless the two numbers would meet
            start = max(start, between + 3) if is_upper else min(start, between - 3 - width)
            start = min(max(start, 0), self.width() - width)
            painter.drawText(QRectF(start, floor + 2, width + 1, line_px), middle, text)
        painter.drawLine(left - 6, floor, right + 6, floor)
        painter.drawText(QRectF(0, floor + line_px + 2, self.width(), line_px), middle, self._label)
