"""Widgets that paint themselves, and saving them or any plot to a file."""

from pathlib import Path

from PySide6.QtCore import QBuffer
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtSvg import QSvgGenerator
from PySide6.QtWidgets import QGraphicsView, QWidget

from eitgui.disk import write_bytes
from eitgui.ui.parts.theme import colour


class Picture(QWidget):
    def paint_on(self, painter: QPainter) -> None:
        raise NotImplementedError

    def render_on(self, painter: QPainter) -> None:
        painter.setFont(self.font())
        painter.fillRect(self.rect(), colour("base"))
        self.paint_on(painter)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            self.render_on(painter)


def save_picture(widget: Picture | QGraphicsView, path: Path) -> None:
    """SVG if the name ends in .svg, else PNG."""
    # Qt cuts the old file short before it writes, and keeps quiet if the disk is full.
    buffer = QBuffer()
    buffer.open(QBuffer.OpenModeFlag.WriteOnly)
    if path.suffix.lower() != ".svg":
        widget.grab().save(buffer, "PNG")
    else:
        generator = QSvgGenerator()
        generator.setOutputDevice(buffer)
        generator.setSize(widget.size())
        generator.setViewBox(widget.rect())
        generator.setResolution(widget.logicalDpiX())
        with QPainter(generator) as painter:
            (widget.render_on if isinstance(widget, Picture) else widget.render)(painter)
    write_bytes(path, bytes(buffer.data().data()))
