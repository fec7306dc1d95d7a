"""A profile's tank from above, on whose wall the electrodes can be clicked."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Signal
from PySide6.QtGui import QMouseEvent, QPainter

from eitgui.arrays import Complexes
from eitgui.bench.vessel import Tank
from eitgui.ui.disc.painter import DiscPainter
from eitgui.ui.disc.viewport import Viewport
from eitgui.ui.parts.picture import Picture
from eitgui.ui.parts.theme import colour


class PlanView(Picture):
    clicked = Signal(complex)  # the nearest point of the wall, in the outline's millimetres

    def __init__(self) -> None:
        super().__init__()
        self._tank, self._places = Tank(), np.zeros(0, complex)
        self._names: Sequence[str] = ()
        self.setMinimumSize(300, 220)
        self.setAccessibleName("Sketch of the tank from above")

    def show_tank(self, tank: Tank, places: Complexes, names: Sequence[str] = ()) -> None:
        """The electrodes' places are in tank radii. Without names they are numbered."""
        self._names = names or [str(number + 1) for number in range(len(places))]
        self._tank, self._places = tank, places
        self.update()

    @property
    def _scale(self) -> float:
        return Viewport(half_sides=self._tank.wall.half_sides).scale_px(self.width(), self.height())

    def pixel_of(self, z: complex) -> QPointF:
        return QRectF(self.rect()).center() + QPointF(z.real, -z.imag) * self._scale

    def paint_on(self, painter: QPainter) -> None:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        pen, wall = DiscPainter(painter, self.pixel_of(0), self._scale), self._tank.wall
        pen.style(colour("text"), 1.6, fill=colour("water"))
        pen.polygon(wall.edge.tolist())
        labels = wall.point(wall.angle_deg(self._places), 0.15)
        for name, place, beside in zip(self._names, self._places, labels, strict=True):
            pen.style(colour("text"), 1, fill=colour("estimate"))
            pen.circle(place, 3.5)
            pen.text(beside, name, colour("text"))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        offset, wall = (event.position() - self.pixel_of(0)) / self._scale, self._tank.wall
        nearest = wall.point(wall.angle_deg(np.array([complex(offset.x(), -offset.y())])))[0]
        self.clicked.emit(complex((nearest + wall.origin) * self._tank.radius_mm))
