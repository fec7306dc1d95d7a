"""Drawing in tank coordinates."""

import math
from collections.abc import Iterable, Sequence

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QBrush, QColor, QImage, QPainter, QPainterPath, QPen, QPolygonF

from eitgui.answer.marks import Mark
from eitgui.arrays import Floats, Mask
from eitgui.ui.display.layers import Field
from eitgui.ui.parts.theme import colour

SOLID, DASHED, DOTTED = Qt.PenStyle.SolidLine, Qt.PenStyle.DashLine, Qt.PenStyle.DotLine
DASHES = {"-": SOLID, "--": DASHED, ":": DOTTED}


def polar(radius: float, angle_deg: float) -> complex:
    return complex(
        radius * math.cos(math.radians(angle_deg)), radius * math.sin(math.radians(angle_deg))
    )


def field_image(field: Field, values: Floats | None = None) -> QImage:
    """The field, or other values on its scale. Each fades to clear, so that lines show over it."""
    shown = field.values if values is None else values
    levels = (np.clip((shown - field.low) / (field.high - field.low), 0, 1) * 255).astype(np.uint8)
    if field.is_density:
        pixels = np.empty((*levels.shape, 4), dtype=np.uint8)
        ink = colour("region")
        pixels[..., :3] = ink.red(), ink.green(), ink.blue()
        pixels[..., 3] = levels * 0.75
    elif field.low == -field.high:
        inks = np.array([colour(name).getRgb() for name in ("less", "more")], np.uint8)
        pixels = inks[(levels > 127).astype(int)]
        pixels[..., 3] = 1.6 * np.abs(levels - 127.5)
    else:
        pixels = np.full((*levels.shape, 4), colour("other").getRgb(), np.uint8)
        pixels[..., 3] = 150 * (levels / 255) ** 1.5
    height, width = levels.shape
    return QImage(pixels.tobytes(), width, height, QImage.Format.Format_RGBA8888).copy()


class DiscPainter:
    def __init__(self, painter: QPainter, middle: QPointF, scale: float) -> None:
        self.painter, self._middle, self.scale = painter, middle, scale

    def at(self, z: complex) -> QPointF:
        return self._middle + QPointF(z.real * self.scale, -z.imag * self.scale)

    def style(
        self,
        ink: QColor,
        width: float = 1.5,
        dashes: Qt.PenStyle = SOLID,
        fill: QColor | None = None,
    ) -> None:
        self.painter.setPen(QPen(ink, width, dashes))
        self.painter.setBrush(Qt.BrushStyle.NoBrush if fill is None else fill)

    def line(self, points: Iterable[complex]) -> None:
        self.painter.drawPolyline(QPolygonF([self.at(z) for z in points]))

    def polygon(self, points: Iterable[complex]) -> None:
        self.painter.drawPolygon(QPolygonF([self.at(z) for z in points]))

    def circle(self, z: complex, radius_px: float) -> None:
        self.painter.drawEllipse(self.at(z), radius_px, radius_px)

    def dots(self, points: Sequence[complex], ink: QColor) -> None:
        """Round while they are few; hundreds of round dots take too long to draw."""
        cap = Qt.PenCapStyle.RoundCap if len(points) <= 64 else Qt.PenCapStyle.SquareCap
        self.painter.setPen(QPen(ink, 9 if len(points) <= 64 else 4, SOLID, cap))
        self.painter.drawPoints(QPolygonF([self.at(z) for z in points]))

    def text(self, z: complex, words: str, ink: QColor, bold: bool = False) -> None:
        self.painter.save()
        font = self.painter.font()
        font.setBold(bold)
        self.painter.setFont(font)
        self.painter.setPen(ink)
        box = QRectF(self.at(z) - QPointF(60, 15), self.at(z) + QPointF(60, 15))
        self.painter.drawText(box, Qt.AlignmentFlag.AlignCenter, words)
        self.painter.restore()

    def mark(self, mark: Mark) -> None:
        ink, points = colour(mark.ink, mark.alpha), np.asarray(mark.points).tolist()
        fill = colour(mark.ink, 55) if mark.is_filled else None
        self.style(ink, mark.width_px, DASHES[mark.dashes], fill)
        match mark.kind:
            case "line":
                self.line(points)
            case "outline":
                self.polygon(points)
            case "dots":
                self.dots(points, ink)
            case "cross":
                for arm in (5 + 5j, 5 - 5j):
                    self.line(points[0] + side * arm / self.scale for side in (-1, 1))
            case _:
                self.text(
                    points[0] + (13 + 13j) * (mark.kind == "tag") / self.scale, mark.words, ink
                )

    def image(self, field: Field, image: QImage) -> None:
        self.painter.drawImage(QRectF(self.at(field.top_left), self.at(field.bottom_right)), image)

    def hatch(self, field: Field, mask: Mask, ink: QColor) -> None:
        """Over these cells of the field."""
        cell = (field.bottom_right - field.top_left) / len(mask)
        brush = QBrush(ink, Qt.BrushStyle.BDiagPattern)
        for row, column in np.argwhere(mask).tolist():
            corner = field.top_left + complex(column * cell.real, row * cell.imag)
            self.painter.fillRect(QRectF(self.at(corner), self.at(corner + cell)), brush)

    def clip_to(self, points: Iterable[complex]) -> None:
        inside = QPainterPath()
        inside.addPolygon(QPolygonF([self.at(z) for z in points]))
        self.painter.setClipPath(inside)
