"""Widgets that paint themselves, and saving them or any plot to a file."""

from pathlib import Path

from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtSvg import QSvgGenerator
from PySide6.QtWidgets import QGraphicsView, QWidget

from eitgui.errors import InputError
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
    if path.suffix.lower() != ".svg":
        saved = widget.grab().save(str(path), "PNG")
    else:
        generator, painter = QSvgGenerator(), QPainter()
        generator.setFileName(str(path))
        generator.setSize(widget.size())
        generator.setViewBox(widget.rect())
        generator.setResolution(widget.logicalDpiX())
        if saved := painter.begin(generator):
            (widget.render_on if isinstance(widget, Picture) else widget.render)(painter)
            painter.end()
    if not saved:
        raise InputError(f"{path}: cannot be written; choose another folder")
