"""A figure that was drawn for print, shown on the screen."""

from collections.abc import Mapping

from PySide6.QtCore import QPoint, QRect, Qt
from PySide6.QtGui import QImage, QPainter, QPaintEvent
from PySide6.QtWidgets import QTabWidget, QWidget

from eitgui.files.writers.printing import Drawing

SCREEN_DPI = 200.0  # enough for a dense screen


class Printed(QWidget):
    """On white in either theme, as it will be on paper."""

    def __init__(self, png: bytes, caption: str) -> None:
        super().__init__()
        self._image = QImage.fromData(png)
        self.setAccessibleName(caption)
        self.setToolTip(caption)
        self.setMinimumSize(300, 260)

    def paintEvent(self, event: QPaintEvent) -> None:
        area = QRect(
            QPoint(), self._image.size().scaled(self.size(), Qt.AspectRatioMode.KeepAspectRatio)
        )
        area.moveCenter(self.rect().center())
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), Qt.GlobalColor.white)
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
            painter.drawImage(area, self._image)


Pictures = dict[str, tuple[bytes, str]]  # by title: the PNG and its caption


def show_on_tabs(tabs: QTabWidget, pictures: Pictures) -> None:
    """In place of any before; the same one stays in front."""
    index = max(tabs.currentIndex(), 0)
    while page := tabs.widget(0):
        tabs.removeTab(0)
        page.deleteLater()
    for title, picture in pictures.items():
        tabs.addTab(Printed(*picture), title)
    tabs.setCurrentIndex(index)


def pictures_of(drawings: Mapping[str, Drawing]) -> Pictures:
    """It is slow, so it belongs on the worker's thread."""
    titles = {name: "Noise" if name == "snr" else name.capitalize() for name in drawings}
    return {titles[name]: (e.for_the_screen(SCREEN_DPI), e.caption) for name, e in drawings.items()}
